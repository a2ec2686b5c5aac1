"""Which steps of an earlier run still hold, frame by frame."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from napari_boiling.arrays import Array, Integers
from napari_boiling.processing import Processor, Stepwise, StoredFrames, StoredStep
from napari_boiling.results.fingerprint import is_under, only_analysis
from napari_boiling.results.store import Record, StoredGroup


def steps_of(processor: Processor) -> tuple[StoredStep, ...]:
    if isinstance(processor, Stepwise):
        return processor.steps
    return (StoredStep(variables=tuple(processor.variables)),)


def steps_before(processor: Processor, keys: Iterable[str]) -> int:
    """How many of the first steps read none of these keys."""
    steps = steps_of(processor)

    def first_to_read(key: str) -> int:
        if only_analysis([key], processor.group):
            return len(steps)
        return next((count for count, step in enumerate(steps) if is_under(key, step.keys)), 0)

    return min(map(first_to_read, keys), default=len(steps))


def variables_of(processor: Processor, steps: int) -> set[str]:
    """What so many of the first steps store."""
    stored = {name for step in steps_of(processor)[:steps] for name in step.variables}
    return stored.intersection(processor.variables)


def _kept_steps(record: Record) -> Integers:
    """For each frame of the recording, up to the last that is stored."""
    counts = np.zeros(record.frames[1], int)
    for start, stop, count in record.kept:
        counts[start:stop] = count
    return counts


def still_holding(
    processor: Processor, earlier: StoredGroup, steps: int
) -> list[tuple[int, int, int]]:
    """`Record.kept` for a run whose settings leave so many steps as they were."""
    frames = range(*earlier.record.frames)
    counts = _kept_steps(earlier.record)[frames.start :]
    counts[earlier.computed] = steps
    # An edit may act on any step.
    counts[earlier.record.outdated(processor.corrections.spans)] = 0
    start, ranges = frames.start, []
    for count, alike in groupby(np.minimum(counts, steps).tolist()):
        ranges.append((start, start := start + len([*alike]), count))
    return ranges


class EarlierFrames(StoredFrames):
    """What a run found when it began. No worker writes that, so each may read all of it."""

    def __init__(self, processor: Processor, stored: StoredGroup) -> None:
        self._stored, self._counts = stored, _kept_steps(stored.record)
        self._variables = {
            count: variables_of(processor, count) for count in np.unique(self._counts).tolist()
        }

    def has(self, index: int, name: str) -> bool:
        return 0 <= index < len(self._counts) and name in self._variables[self._counts[index]]

    def read(self, index: int, name: str) -> Array:
        return self._stored.frame(index - self._stored.record.frames[0], [name])[name]
