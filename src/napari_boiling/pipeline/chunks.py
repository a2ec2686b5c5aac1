"""The pieces of work of a run, and doing one of them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.pipeline.reuse import EarlierFrames
from napari_boiling.processing import Processor, Stepwise
from napari_boiling.results import writing
from napari_boiling.results.chunking import write_frames
from napari_boiling.results.store import COMPUTED, StoredGroup

Chunk = Sequence[int]
"""The frames that are missing from one piece of work."""


def unfinished_blocks(stored: StoredGroup) -> list[list[Chunk]]:
    """The work that is left. A block's chunks write to the same files, so one worker does them."""
    first, missing = stored.record.frames[0], np.flatnonzero(~stored.computed)

    def split(positions: Array, length: int) -> list[Array]:
        return np.split(positions, np.flatnonzero(np.diff(positions // length)) + 1)

    return [
        [(first + chunk).tolist() for chunk in split(block, writing.CHUNK_FRAMES)]
        for block in split(missing, stored.array(COMPUTED).chunks[0])
        if block.size
    ]


class Filler:
    """Computes and stores what a group's frames lack."""

    def __init__(self, folder: Path, processor: Processor) -> None:
        stored = StoredGroup(folder, processor.group)
        self._stored, self._processor, self._first = stored, processor, stored.record.frames[0]
        self._kept = EarlierFrames(processor, stored)
        if isinstance(processor, Stepwise):
            processor.stored = self._kept

    def fill(self, chunk: Chunk, advance: Callable[[int], None]) -> None:
        for run in np.split(np.asarray(chunk), np.flatnonzero(np.diff(chunk) > 1) + 1):
            start, stop = int(run[0]), int(run[-1]) + 1
            frames = self._lacking(start, stop, advance)
            write_frames(self._stored, start - self._first, frames)

    def _lacking(
        self, start: int, stop: int, advance: Callable[[int], None]
    ) -> Iterator[Mapping[str, Array]]:
        for index, frame in enumerate(self._processor.frames(start, stop), start):
            yield {name: frame[name] for name in frame if not self._kept.has(index, name)}
            advance(1)
