"""How many frames share a file of the store, and filling those files."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.results.chunk_files import ChunkFiles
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
    """Gathers one variable's frames into chunks, and hands each to `write` when it is left."""

    def __init__(self, files: ChunkFiles, write: Callable[[ChunkFiles, int, Array], None]) -> None:
        self._files, self._write = files, write
        self._open: tuple[int, Array] | None = None

    def put(self, position: int, values: Array) -> None:
        files = self._files
        number, place = divmod(position, files.length)
        if self._open is None or self._open[0] != number:
            self.flush()
            self._open = number, files.read(number) if files.length > 1 else files.empty()
        chunk = self._open[1]
        if (shape := np.shape(values)) != chunk.shape[1:]:
            raise ValueError(f"{files.path.name} has the shape {shape}, not {chunk.shape[1:]}")
        chunk[place] = values

    def flush(self) -> None:
        if self._open is not None:
            self._write(self._files, *self._open)
            self._open = None


def write_frames(stored: StoredGroup, first: int, frames: Iterable[Mapping[str, Array]]) -> None:
    """Store consecutive frames from the position `first` on, then mark them as computed.

    What a frame leaves out stays as it is stored. A thread compresses and writes, in order, while
    the next frame is computed.
    """
    writers: dict[str, _ChunkWriter] = {}
    waiting: deque[Future[None]] = deque()
    stop = first
    with ThreadPoolExecutor(1) as disk:

        def write(files: ChunkFiles, number: int, chunk: Array) -> None:
            waiting.append(disk.submit(files.write, number, chunk))
            if len(waiting) > len(writers):
                waiting.popleft().result()

        for frame in frames:
            for name, values in frame.items():
                if name not in writers:
                    writers[name] = _ChunkWriter(stored.files(name), write)
                writers[name].put(stop, values)
            stop += 1
        for writer in writers.values():
            writer.flush()
        for written in waiting:
            written.result()
    mark_computed(stored, range(first, stop), True)


def mark_computed(stored: StoredGroup, positions: Iterable[int], is_computed: bool) -> None:
    writer = _ChunkWriter(stored.files(COMPUTED), ChunkFiles.write)
    for position in positions:
        writer.put(position, np.asarray(is_computed))
    writer.flush()
