"""One pipeline as the viewer sees it: stored where the results are current, otherwise computed."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.edits.annotations import EVENT_TAG
from napari_boiling.edits.corrections import Corrections, FittingEdit, Spans
from napari_boiling.edits.store import Contents
from napari_boiling.errors import InputError
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import input_paths, value_at
from napari_boiling.pipeline.processors import processor_for
from napari_boiling.processing import Axis, Progress
from napari_boiling.results.fingerprint import Recipe, only_analysis, recipe_of
from napari_boiling.results.store import Results
from napari_boiling_plugins.workspace.clock import Clock
from napari_boiling_plugins.workspace.inputs import Inputs

if TYPE_CHECKING:
    import pandas as pd


class PipelineState:
    """Made in the background, anew for each change of the settings or the results."""

    def __init__(
        self,
        experiment: Experiment,
        group: str,
        inputs: Inputs,
        results: Results | None,
        contents: Contents,
        progress: Progress,
    ) -> None:
        self.experiment, self.group, self.progress = experiment, group, progress
        self.cache = inputs.caches[group]
        self.processor = processor_for(experiment, group, self.cache, contents.edits)
        # Looking at the inputs again would be most of what a stroke costs.
        given = repr(experiment.model_dump(exclude_unset=True))
        self.problems = self.cache.get("problems", given, self.processor.problems, portable=False)
        self.corrections = self._corrections()
        """None if the recording cannot be read. The main thread may use them."""
        misfits = self.corrections.notices() if self.corrections else []
        self.notices = [*contents.notices, *misfits]
        """About the edits that are not applied."""
        stored = results.groups.get(group) if results else None
        self.record = stored.record if stored else None
        recipe = recipe_of(experiment, group, inputs.digest)
        self.changes = self._changes(results, recipe)
        """The keys that differ from what the results were computed with."""
        self.stored = stored if only_analysis(self.changes, group) else None
        """The stored frames, if the settings are theirs. `is_stored` tells which are current."""
        applied = self.record.edits if self.record else {}
        # Results that are opened far from their experiment's edits show as they were computed.
        orphaned = self.corrections is None or (self._is_as_run(results) and not contents.edits)
        edits = applied if orphaned else self.processor.corrections.spans
        self.edits_changed = self.record is not None and edits != applied
        settled = stored and stored.record.complete and not self.changes
        self._last_results = results if settled else None
        self.results = None if self.edits_changed else self._last_results
        """The results, if this pipeline's are complete and current, summary and all."""
        is_repeatable = settled and self.record is not None and not self.record.changes(recipe)
        self.lacks_only_tags = (
            bool(is_repeatable) and self.edits_changed and self._are_tags(edits, applied)
        )
        """Whether a run would keep every frame, and only take up the tags in its statistics."""
        self._computed = np.zeros(0, bool)
        if self.stored:
            self._computed = self.stored.computed & ~self.stored.record.outdated(edits)
        self.clock = self._clock()

    def _corrections(self) -> Corrections | None:
        corrections = self.processor.corrections
        with suppress(InputError):
            _ = corrections.identity, corrections.spans  # read now, in the background
            return corrections
        return None

    def _are_tags(self, edits: Spans, applied: Spans) -> bool:
        """Of an edit that is gone, it is known only that it changed no frame."""
        tags = {each.id for each in self.processor.corrections.of(EVENT_TAG)}
        gone = (span for name, span in applied.items() if name not in edits)
        return edits.keys() - applied.keys() <= tags and all(start == stop for start, stop in gone)

    def _is_as_run(self, results: Results | None) -> bool:
        used = results.experiment.model_copy(update={"provenance": None}) if results else None
        return self.experiment == used

    def _changes(self, results: Results | None, recipe: Recipe) -> set[str]:
        if self.record is None:
            return set()
        changes = self.record.changes(recipe)
        if not self._is_as_run(results):
            return changes
        # Results show as they are whichever release computed them, and where their inputs are
        # gone. Only an input that is there and has changed makes them stale.
        inputs = {key for key, _ in input_paths(self.experiment)}
        return {key for key in changes if key.removesuffix(".path") in inputs and recipe.get(key)}

    def _clock(self) -> Clock | None:
        with suppress(InputError):
            return Clock(self.processor.times)
        if self.stored:
            return Clock(self.stored.fields["time"].values, self.stored.record.frames[0])
        return None

    @property
    def stored_warnings(self) -> list[str]:
        """The warnings of the last run, while its settings are the present ones.

        Its checks' are left out if the inputs could be checked again just now.
        """
        if self.record is None or self.changes:
            return []
        every = [*self.record.warnings, *self.record.frame_warnings]
        rechecked = [] if self.problems else self.record.check_warnings
        return [warning for warning in every if warning not in rechecked]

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
        frame = self.preview(index)
        return {name: frame[name] for name in names}

    def preview(self, index: int) -> Mapping[str, Array]:
        """One frame as computed now, whether or not it is stored."""

        def compute() -> Mapping[str, Array]:
            self.prepare()
            return next(self.processor.frames(index, index + 1))

        key = self.experiment, index, self.processor.corrections.affecting(index)
        # Every layer asks for the middle frame too, for its colours.
        is_middle = self.clock is not None and index == len(self.clock.frames) // 2
        return self.cache.get(
            "middle frame" if is_middle else "preview", key, compute, portable=False
        )

    def table(self, name: str) -> "pd.DataFrame | None":
        """A table of current results, read once."""
        return self.last_table(name) if self.results else None

    def last_table(self, name: str) -> "pd.DataFrame | None":
        """A table of the last run, if that lacks no more than `edits_since_run`."""
        if not (self._last_results and self.record and name in self.record.tables):
            return None
        key, read = self.record.model_dump_json(), partial(self._last_results.table, name)
        return self.cache.get(name, key, read, portable=False)

    def edits_since_run(self, kind: str) -> list[FittingEdit]:
        applied = self.record.edits if self.record else {}
        return [each for each in self.processor.corrections.of(kind) if each.id not in applied]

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
