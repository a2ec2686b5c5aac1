"""One pipeline as the viewer sees it: stored where the results are current, otherwise computed."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.errors import InputError
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import value_at
from napari_boiling.pipeline.processors import processor_for
from napari_boiling.processing import Axis, Progress
from napari_boiling.results.fingerprint import Recipe, only_analysis, recipe_of
from napari_boiling.results.store import Results
from napari_boiling_plugins.workspace.clock import Clock
from napari_boiling_plugins.workspace.inputs import Inputs

if TYPE_CHECKING:
    import pandas as pd


class Branch:
    """Made in the background, anew for each change of the settings or the results."""

    def __init__(
        self,
        experiment: Experiment,
        group: str,
        inputs: Inputs,
        results: Results | None,
        progress: Progress,
    ) -> None:
        self.experiment, self.group, self.progress = experiment, group, progress
        self.memo = inputs.memos[group]
        self.processor = processor_for(experiment, group, self.memo)
        self.problems = self.processor.problems()
        stored = results.groups.get(group) if results else None
        self.record = stored.record if stored else None
        self.changes = self._changes(results, recipe_of(experiment, group, inputs.digest))
        """The keys that differ from what the results were computed with."""
        self.stored = stored if only_analysis(self.changes, group) else None
        """The stored frames, if they are current. The summary among them may not be."""
        current = stored and stored.record.complete and not self.changes
        self.results = results if current else None
        """The results, if this pipeline's are complete and current, summary and all."""
        self._computed = self.stored.computed if self.stored else np.zeros(0, bool)
        self.clock = self._clock()

    def _changes(self, results: Results | None, recipe: Recipe) -> set[str]:
        if results is None or self.record is None:
            return set()
        # Results opened for their own sake show as they are, whichever release computed them,
        # and even where their inputs are gone.
        as_run = self.experiment == results.experiment.model_copy(update={"provenance": None})
        return set() if as_run else self.record.changes(recipe)

    def _clock(self) -> Clock | None:
        with suppress(InputError):
            return Clock(self.processor.times)
        if self.stored:
            return Clock(self.stored.fields["time"].values, self.stored.record.frames[0])
        return None

    def is_stored(self, index: int) -> bool:
        position = index - self.stored.record.frames[0] if self.stored else -1
        return 0 <= position < len(self._computed) and bool(self._computed[position])

    @cached_property
    def is_whole(self) -> bool:
        """Whether every frame is stored."""
        if self.clock is None:
            return False
        ends = (self.clock.frame_on(0), self.clock.frame_on(self.clock.tick_count - 1))
        return all(self.is_stored(end or 0) for end in ends) and bool(self._computed.all())

    def frame(self, index: int, names: Iterable[str]) -> Mapping[str, Array]:
        """Some variables of one frame. Unless it is stored, call this in the background."""
        if self.stored and self.is_stored(index):
            return self.stored.frame(index - self.stored.record.frames[0], names)

        def compute() -> Mapping[str, Array]:
            self.prepare()
            return next(self.processor.frames(index, index + 1))

        frame = self.memo.get("preview", (self.experiment, index), compute, portable=False)
        return {name: frame[name] for name in names}

    def table(self, name: str) -> "pd.DataFrame | None":
        """A table of current results, read once."""
        if not (self.results and self.record and name in self.record.tables):
            return None
        return self.memo.get(name, self, partial(self.results.table, name), portable=False)

    def prepare(self) -> None:
        if self.problems:
            raise self.problems[0]
        self.processor.prepare(self.progress)

    def estimates(self) -> Mapping[str, object]:
        """The values in use for settings that were left out."""
        if self.results and self.record:
            return {key: value_at(self.results.experiment, key) for key in self.record.estimates}
        self.prepare()
        return self.processor.estimates()

    def axes_of(self, variable: str) -> list[Axis] | None:
        """A field's axes, or None if this pipeline has no such field."""
        if self.stored:
            stale = self.results is None and variable in self.stored.record.summary_fields
            if stale or variable not in self.stored.fields:
                return None
            field = self.stored.fields[variable]
            return [Axis(field[d].values, field[d].attrs["units"]) for d in field.dims[-2:]]
        self.prepare()
        described = self.processor.variables.get(variable)
        return [self.processor.axes[dim] for dim in described.dims] if described else None
