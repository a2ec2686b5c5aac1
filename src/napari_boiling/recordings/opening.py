"""Opening a recording, whatever its format."""

import os
from pathlib import Path

from napari_boiling.experiment.source import Source
from napari_boiling.recordings.files import frame_files
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.selection import Selection
from napari_boiling.recordings.sequence import FileSequence

SUFFIXES = (".tif", ".tiff", ".png", ".jpg", ".jpeg", ".bmp", ".cine", ".seq")


def looks_like_recording(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() in SUFFIXES


def _open_file(path: Path) -> Recording:
    from napari_boiling.recordings.images import Image, Tiff

    return Tiff(path) if path.suffix.lower() in (".tif", ".tiff") else Image(path)


def open_recording(
    path: str | os.PathLike[str], *, variable: str | None = None, time_axis: int | None = None
) -> Recording:
    """Open a file, a folder of images or a pattern, reading no frame until it is asked for."""
    files = frame_files(Path(path))
    return _open_file(files[0]) if len(files) == 1 else FileSequence(Path(path), files, _open_file)


def open_source(source: Source) -> Recording:
    """Open a source as a grey recording, with its frames, crop, flip and rotation applied."""
    whole = open_recording(source.path, variable=source.variable, time_axis=source.time_axis)
    return Selection(whole, source)


def input_files(path: str | os.PathLike[str]) -> list[Path]:
    """Every file behind a path, a pattern or a folder."""
    return frame_files(Path(path))
