"""Still images and TIFF stacks."""

import threading
from pathlib import Path

import imageio.v3 as iio
import tifffile

from napari_boiling.arrays import Array
from napari_boiling.recordings.recording import Recording


class Image(Recording):
    format = "image"

    def __init__(self, path: Path) -> None:
        self.path = path
        self._pixels = iio.imread(path)
        self.shape, self.dtype = (1, *self._pixels.shape), self._pixels.dtype

    def _read(self, index: int) -> Array:
        return self._pixels.copy()


class Tiff(Recording):
    format = "TIFF"

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file, self._lock = tifffile.TiffFile(path), threading.Lock()
        first = self._read(0)
        self.shape, self.dtype = (len(self._file.pages), *first.shape), first.dtype

    def _read(self, index: int) -> Array:
        with self._lock:
            return self._file.pages[index].asarray()
