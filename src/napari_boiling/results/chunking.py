"""How many frames share a file of the store, and filling those files."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from napari_boiling.arrays import Array
from napari_boiling.atomic import write_file
from napari_boiling.results.store import COMPUTED, StoredGroup

_CHUNK_BYTES = 2**19
"""Reading one frame decompresses its whole chunk, which at this size takes under a millisecond."""
_FEWEST_BLOCKS = 8
"""A block is the least that one worker gets, so that even a short run can use several."""
_LONGEST_BLOCK = 1000


def block_length(frames: int, largest_frame: int, step: int) -> int:
    """Frames in one chunk of a series: a multiple of `step`, and of every field's chunks.

    `largest_frame` is the size in bytes of one frame of the largest variable.

    >>> block_length(8000, 640 * 512 * 4, 50), block_length(8000, 100 * 4, 50)
    (50, 1000)
    """
    most = min(_CHUNK_BYTES // largest_frame, _LONGEST_BLOCK, frames // _FEWEST_BLOCKS)
    return step * max(1, most // step)


def chunk_length(block: int, frame_bytes: int) -> int:
    """The longest part of a block that is small enough to be read for a single frame."""
    fitting = min(block, max(1, _CHUNK_BYTES // max(1, frame_bytes)))
    return next(length for length in range(fitting, 0, -1) if block % length == 0)


class _ChunkWriter:
    """Writes one variable's frames as format 2 lays them out. Zarr takes three times as long."""

    def __init__(self, path: Path, array: "zarr.Array[Any]") -> None:
        self._path, self._length = path, array.chunks[0]
        self._codec: Any = array.compressors[0]
        self._number: int | None = None
        self._chunk = np.empty(array.chunks, array.dtype)

    def _file(self, number: int) -> Path:
        return self._path / (str(number) + ".0" * (self._chunk.ndim - 1))

    def put(self, position: int, values: Array) -> None:
        if (shape := np.shape(values)) != self._chunk.shape[1:]:
            raise ValueError(
                f"{self._path.name} has the shape {shape}, not {self._chunk.shape[1:]}"
            )
        number, place = divmod(position, self._length)
        if number != self._number:
            self.flush()
            if self._length > 1 and self._file(number).exists():
                self._codec.decode(self._file(number).read_bytes(), out=self._chunk)
            elif self._length > 1:
                self._chunk.fill(math.nan if self._chunk.dtype.kind == "f" else 0)
            self._number = number
        self._chunk[place] = values

    def flush(self) -> None:
        if self._number is not None:
            write_file(self._file(self._number), self._codec.encode(self._chunk))
            self._number = None


def write_frames(stored: StoredGroup, first: int, frames: Iterable[Mapping[str, Array]]) -> None:
    """Store consecutive frames from the position `first` on, then mark them as computed.

    What a frame leaves out stays as it is stored.
    """
    writers: dict[str, _ChunkWriter] = {}
    stop = first
    for frame in frames:
        for name, values in frame.items():
            if name not in writers:
                writers[name] = _ChunkWriter(stored.path / name, stored.array(name))
            writers[name].put(stop, values)
        stop += 1
    for writer in writers.values():
        writer.flush()
    mark_computed(stored, range(first, stop), True)


def mark_computed(stored: StoredGroup, positions: Iterable[int], is_computed: bool) -> None:
    writer = _ChunkWriter(stored.path / COMPUTED, stored.array(COMPUTED))
    for position in positions:
        writer.put(position, np.asarray(is_computed))
    writer.flush()
