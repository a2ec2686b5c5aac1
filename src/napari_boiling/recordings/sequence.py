"""A recording that is spread over numbered files."""

from collections.abc import Callable
from pathlib import Path

from napari_boiling.arrays import Array
from napari_boiling.recordings.recording import Recording


class FileSequence(Recording):
    def __init__(self, path: Path, files: list[Path], open_file: Callable[[Path], Recording]):
        first = open_file(files[0])
        self.path, self._files, self._open = path, files, open_file
        self.format, self.dtype = first.format, first.dtype
        self.shape = (len(files), *first.shape[1:])

    def _read(self, index: int) -> Array:
        return self._open(self._files[index])[0]
