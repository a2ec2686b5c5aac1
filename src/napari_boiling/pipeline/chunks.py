"""The pieces of work of a run, and doing one of them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.pipeline.reuse import KeptInStore
from napari_boiling.processing import Processor, Stepwise
from napari_boiling.results import writing
from napari_boiling.results.store import StoredGroup

Chunk = Sequence[int]
"""The frames that are missing from one of the store's chunks, which no two workers may share."""


def unfinished_chunks(stored: StoredGroup) -> list[Chunk]:
    missing = np.flatnonzero(~stored.computed)
    chunks = np.split(missing, np.flatnonzero(np.diff(missing // writing.CHUNK_FRAMES)) + 1)
    return [(stored.record.frames[0] + chunk).tolist() for chunk in chunks if chunk.size]


class Filler:
    """Computes and stores what a group's frames lack."""

    def __init__(self, folder: Path, processor: Processor) -> None:
        stored = StoredGroup(folder, processor.group)
        self._folder, self._processor, self._first = folder, processor, stored.record.frames[0]
        self._kept = KeptInStore(processor, stored)
        if isinstance(processor, Stepwise):
            processor.kept = self._kept

    def fill(self, chunk: Chunk, advance: Callable[[int], None]) -> None:
        for run in np.split(np.asarray(chunk), np.flatnonzero(np.diff(chunk) > 1) + 1):
            start, stop = int(run[0]), int(run[-1]) + 1
            frames = self._lacking(start, stop, advance)
            writing.write_chunk(self._folder, self._processor.group, start - self._first, frames)

    def _lacking(
        self, start: int, stop: int, advance: Callable[[int], None]
    ) -> Iterator[Mapping[str, Array]]:
        for index, frame in enumerate(self._processor.frames(start, stop), start):
            yield {name: frame[name] for name in frame if not self._kept.has(index, name)}
            advance(1)
