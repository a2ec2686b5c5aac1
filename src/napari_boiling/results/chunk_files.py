"""One variable's frames in the files of a Zarr array of format 2, chunked along time alone.

Going through Zarr takes three times as long, which a frame at a time adds up.
"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.atomic import write_file

if TYPE_CHECKING:
    import zarr


class ChunkFiles:
    def __init__(self, path: Path, array: "zarr.Array[Any]") -> None:
        self.path, self.length = path, array.chunks[0]
        self._array, self._shape, self._dtype = array, array.chunks, array.dtype
        self._codec: Any = next(iter(array.compressors), None)
        layout: Any = array.metadata
        # Another program may have stored the results again in a layout of its own.
        self._is_ours = (
            self._codec is not None
            and not array.filters
            and (layout.order, layout.dimension_separator) == ("C", ".")
            and array.chunks[1:] == array.shape[1:]
        )

    def _file(self, number: int) -> Path:
        return self.path / (str(number) + ".0" * (len(self._shape) - 1))

    def empty(self) -> Array:
        return np.empty(self._shape, self._dtype)

    def read(self, number: int) -> Array:
        """A chunk's frames. Those that were never written are NaN, or else 0."""
        if not self._is_ours:
            return np.asarray(self._array[number * self.length : (number + 1) * self.length])
        try:
            content = self._file(number).read_bytes()
        except FileNotFoundError:
            return np.full(self._shape, math.nan if self._dtype.kind == "f" else 0, self._dtype)
        return np.frombuffer(self._codec.decode(content), self._dtype).reshape(self._shape).copy()

    def write(self, number: int, chunk: Array) -> None:
        write_file(self._file(number), self._codec.encode(chunk))
