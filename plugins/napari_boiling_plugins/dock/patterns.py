"""Chosen or dropped files, and one path for several of them."""

import re
from collections.abc import Sequence
from pathlib import Path

from qtpy.QtGui import QDropEvent

from napari_boiling.errors import InputError
from napari_boiling.recordings.opening import input_files
from napari_boiling.recordings.signatures import IMAGE_SUFFIXES, TEXT_SUFFIXES

_FRAMES = (*IMAGE_SUFFIXES, *TEXT_SUFFIXES)


def paths_of(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]


def is_series(files: Sequence[Path]) -> bool:
    """Whether these are frames. Two files are more likely the recordings of two cameras."""
    shapes = {re.sub(r"\d+", "#", file.name) for file in files}
    return len(files) > 2 and len(shapes) == 1 and files[0].suffix.lower() in _FRAMES


def pattern_of(files: Sequence[Path]) -> Path:
    """The file itself, or the pattern that names these numbered images and no others."""
    if len(files) == 1:
        return files[0]
    # Split so that the numbers are at the odd positions.
    names = [re.split(r"(\d+)", file.name) for file in files]
    parts = [part[0] if len(set(part)) == 1 else "*" for part in zip(*names, strict=False)]
    pattern = files[0].with_name("".join(parts))
    if "*" not in parts or set(input_files(pattern)) != set(files):
        raise InputError(
            f"The {len(files)} files are not one whole series of numbered images. Choose all of a "
            "series, then set the frames to use under More settings."
        )
    return pattern
