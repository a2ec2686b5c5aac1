"""The wall pipeline for a phase recording, which gives the dry map and no temperature."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.identity import RecordingIdentity
from napari_boiling.edits.record import Edit
from napari_boiling.errors import InputError, blaming, collect, required, warn
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import value_at
from napari_boiling.experiment.wall import Wall
from napari_boiling.flags import Flag
from napari_boiling.processing import EDITED, Axis, Cache, Progress, Summary, Variable, no_progress
from napari_boiling.recordings.clock import timing
from napari_boiling.wall.analysis.problems import analysis_problems
from napari_boiling.wall.measurement import pixel_size_of
from napari_boiling.wall.phase.reading import PhaseRecording
from napari_boiling.wall.sensors.companions import Companions, whole_file
from napari_boiling.wetting.corrections import EVENT_KINDS, REACH, WallPaint
from napari_boiling.wetting.measures import (
    BY_PHASE,
    WETTING_VARIABLES,
    DryMap,
    measure_phase,
    pixel_axes,
)

if TYPE_CHECKING:
    import xarray as xr

_VARIABLES = {
    **BY_PHASE,
    **WETTING_VARIABLES,
    "flags": Variable(("y", "x"), "uint16", "1", "Why a value is missing or doubtful"),
    "edited": EDITED,
}
_NEED_HEAT_FLUX = ("wall.dry.threshold", "wall.dry.recording", "wall.analysis.droplet")


class PhaseProcessor:
    """The `Processor` for `kind = "phase"`."""

    group: ClassVar[str] = "wall"
    variables: Mapping[str, Variable] = _VARIABLES

    def __init__(
        self, experiment: Experiment, cache: Cache | None = None, edits: Sequence[Edit] = ()
    ) -> None:
        self._experiment, self._cache = experiment, cache or Cache()
        self._wall: Wall = required(experiment.wall, "wall", "Add a [wall] table.")
        self.corrections = Corrections(self.group, edits, self._identity, REACH)

    def _identity(self) -> RecordingIdentity:
        source = self._wall.recording
        return self._cache.get(
            "wall identity", source, lambda: RecordingIdentity.of(self.phase.recording)
        )

    @cached_property
    def phase(self) -> PhaseRecording:
        wall = self._wall
        source = required(wall.recording, "wall.recording", "Give the recording from below.")
        return PhaseRecording("wall", source, wall.frame_rate, wall.dry.polarity, self._cache)

    @cached_property
    def times(self) -> Floats:
        return self.phase.times + self._wall.start_time

    @property
    def axes(self) -> Mapping[str, Axis]:
        return pixel_axes(self.phase.shape, pixel_size_of(self._wall))

    @cached_property
    def _left_out(self) -> Mask:
        if (mask := self._wall.sensor.mask) is None:
            return np.zeros(self.phase.shape, bool)
        whole = whole_file(self.phase.source)
        with blaming("wall.sensor.mask"):
            return Companions(self.phase.source, self.phase.shape, whole.shape[1:], None).mask(mask)

    def problems(self) -> list[InputError]:
        for key in (key for key in _NEED_HEAT_FLUX if value_at(self._experiment, key) is not None):
            warn("has no effect on a phase recording, which gives no heat flux.", key)
        problems = collect(lambda: self.times, lambda: pixel_size_of(self._wall))
        problems = problems or collect(lambda: self._left_out)
        return problems or analysis_problems(self._wall.analysis, self.phase.shape, self.times)

    def prepare(self, progress: Progress = no_progress) -> None:
        self.phase.prepare(progress)
        assert self.phase.polarity

    def estimates(self) -> Mapping[str, object]:
        estimates = self.phase.estimates()
        if self._wall.frame_rate is None and (rate := timing(self.phase.recording).rate):
            estimates["wall.frame_rate"] = rate
        return estimates

    def _paint(self, index: int) -> WallPaint:
        return WallPaint.of(self.corrections, index, self.phase.shape)

    def _dry_map(self, index: int) -> DryMap:
        fraction = self.phase.liquid_fraction(index)
        fraction[self._left_out] = np.nan
        paint = self._paint(index)
        return paint.on(paint.blanked(fraction), 0.5)

    def frames(self, start: int, stop: int) -> Iterator[Mapping[str, Array]]:
        size, noise = pixel_size_of(self._wall), self.phase.noise
        before = self._dry_map(start - 1) if 0 < start < stop else None
        for index in range(start, stop):
            now = self._dry_map(index)
            flags = np.where(self._left_out, Flag.MASKED, self.phase.unreadable * Flag.AMBIGUOUS)
            yield {
                **measure_phase(now, before, size, noise),
                "flags": self._paint(index).flagged(flags.astype(np.uint16)),
                "edited": np.asarray(self.corrections.is_edited(index)),
            }
            before = now

    def summarise(self, stored: "xr.Dataset") -> Summary:
        from napari_boiling.wall.analysis.summary import summarise_wall

        edits, tags = map(self.corrections.of, EVENT_KINDS)
        facts = {}
        if reader := self.phase.reader:
            facts["Dry wall"] = (
                f"{self.phase.polarity}er than wet wall by {reader.levels.contrast:.3g} counts, "
                f"beside a noise of {reader.levels.noise:.2g}"
            )
        analyses = summarise_wall(stored, self._experiment, event_edits=edits, event_tags=tags)
        return Summary(facts=facts) | analyses
