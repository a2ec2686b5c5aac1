"""The files behind a path, a pattern or a folder."""

import glob
import re
from pathlib import Path

from napari_boiling.errors import InputError


def natural_key(path: Path) -> list[str | int]:
    """Sorts frame_2 before frame_10."""
    parts = re.split(r"([0-9]+)", path.as_posix().casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def frame_files(path: Path) -> list[Path]:
    """The files that hold a recording's frames, in order."""
    if path.is_file():
        return [path]
    if path.is_dir():
        found = [
            file
            for file in path.iterdir()
            if file.suffix.lower() in (".png", ".tif", ".tiff", ".jpg", ".bmp")
        ]
    else:
        found = [Path(name) for name in glob.glob(str(path))]
    if not found:
        raise InputError(f"{path} does not exist or holds no images. Check the path.")
    return sorted(found, key=natural_key)
