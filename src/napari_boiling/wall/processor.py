"""The wall pipeline: temperature, heat flux, dry map and contact lines, frame by frame."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.edits.annotations import EVENT_TAG
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.events import EVENT
from napari_boiling.edits.paint import EXCLUSION
from napari_boiling.edits.record import Edit
from napari_boiling.edits.subject import Subject
from napari_boiling.errors import InputError, collect, required, warn
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.wall import Back, Wall
from napari_boiling.flags import Flag
from napari_boiling.processing import (
    EDITED,
    Axis,
    Kept,
    Memo,
    Progress,
    StoredStep,
    Summary,
    Variable,
    no_progress,
)
from napari_boiling.recordings.clock import timing
from napari_boiling.wall.analysis.problems import analysis_problems
from napari_boiling.wall.conduction import Solved, time_step
from napari_boiling.wall.dry import DryThreshold
from napari_boiling.wall.heating import constant_flux, heating_of
from napari_boiling.wall.measurement import Measurement, back_temperature_of, pixel_size_of
from napari_boiling.wall.noise import smooth
from napari_boiling.wall.plausibility import warn_of_implausible
from napari_boiling.wall.sensors import Reading, Sensor, open_sensor, sensor_problems
from napari_boiling.wall.stack import Surface, slab_of, stack_of
from napari_boiling.wall.survey import (
    NoiseLevels,
    Survey,
    noise_levels,
    sample_surfaces,
    survey_noise,
)
from napari_boiling.wall.uncertainty import Uncertainty, error_sources
from napari_boiling.wetting.corrections import DRY, WallPaint
from napari_boiling.wetting.measures import WETTING_VARIABLES, wetting

if TYPE_CHECKING:
    import xarray as xr

_IMAGE = ("y", "x")
_READING = {
    "sensor_temperature": Variable(_IMAGE, "float32", "degC", "Sensor temperature, unsmoothed"),
    "sensor_flags": Variable(
        _IMAGE, "uint16", "1", "Why a sensor temperature is missing or doubtful"
    ),
    "back_temperature": Variable(_IMAGE, "float32", "degC", "Back temperature, from the dots"),
}
_SURFACE = {
    "wall_temperature": Variable(_IMAGE, "float32", "degC", "Wall temperature"),
    "heat_flux": Variable(_IMAGE, "float32", "W/m^2", "Heat flux into the fluid"),
    "wall_temperature_uncertainty": Variable(
        _IMAGE, "float32", "K", "Wall temperature, half of the 95% interval"
    ),
    "heat_flux_uncertainty": Variable(
        _IMAGE, "float32", "W/m^2", "Heat flux, half of the 95% interval"
    ),
    "flags": Variable(_IMAGE, "uint16", "1", "Why a value is missing or doubtful"),
    "mean_wall_temperature": Variable((), "float64", "degC", "Mean wall temperature"),
    "mean_heat_flux": Variable((), "float64", "W/m^2", "Mean heat flux into the fluid"),
    "heater_flux": Variable((), "float64", "W/m^2", "Mean electrical heat flux"),
    "start_up": Variable((), "bool", "1", "Frame still feels the assumed start"),
    "edited": EDITED,
}
VARIABLES = _READING | _SURFACE | WETTING_VARIABLES
# What the conduction reads and the sensor does not. The back's kind and mask say where dots are.
_CONDUCTION_KEYS = (
    "heater",
    *(f"wall.{key}" for key in ("layers", "conduction", "heater_depth", "start_time")),
    *(f"wall.sensor{key}" for key in (".depth", "_depth_uncertainty", ".uncertainty")),
    *(f"wall.back.{key}" for key in Back.model_fields if key not in ("kind", "mask")),
)
# The next frame's contact lines move from this one's.
_REACH = {DRY: (0, 1), EXCLUSION: (0, 1), EVENT: None, EVENT_TAG: None}


class WallProcessor:
    """The `Processor` for a camera's recording of the wall."""

    group: ClassVar[str] = "wall"
    steps: ClassVar[tuple[StoredStep, ...]] = (
        StoredStep(variables=(*_READING,)),
        StoredStep(_CONDUCTION_KEYS, (*_SURFACE,)),
        StoredStep(("wall.dry",), (*WETTING_VARIABLES,)),
    )
    kept = Kept()

    def __init__(
        self, experiment: Experiment, memo: Memo | None = None, edits: Sequence[Edit] = ()
    ) -> None:
        self._experiment, self._heater = experiment, experiment.heater
        self._memo = memo or Memo()
        self.corrections = Corrections(self.group, edits, self._subject, _REACH)

    def _subject(self) -> Subject:
        source = self._wall.recording
        return self._memo.get("wall subject", source, lambda: Subject.of(self.sensor.recording))

    @cached_property
    def _wall(self) -> Wall:
        return required(self._experiment.wall, "wall", "Add a [wall] table with its recording.")

    @cached_property
    def sensor(self) -> Sensor:
        return open_sensor(self._wall, self._memo)

    @cached_property
    def times(self) -> Floats:
        return self.sensor.times + self._wall.start_time

    @cached_property
    def variables(self) -> Mapping[str, Variable]:
        absent = None if self._wall.back.kind == "dots" else "back_temperature"
        return {name: variable for name, variable in VARIABLES.items() if name != absent}

    @property
    def axes(self) -> Mapping[str, Axis]:
        """From the image's centre, along its rows and its columns."""
        size = pixel_size_of(self._wall)
        return {
            name: Axis((np.arange(count) - (count - 1) / 2) * size, "m")
            for name, count in zip(_IMAGE, self.sensor.shape, strict=True)
        }

    def problems(self) -> list[InputError]:
        if absent := collect(lambda: self._wall):
            return absent
        wall = self._wall
        problems = sensor_problems(wall, self._memo)
        checks: list[Callable[[], object]] = [
            lambda: pixel_size_of(wall),
            *(partial(slab_of, layer, f"wall.layers.{i}") for i, layer in enumerate(wall.layers)),
            lambda: stack_of(wall),
            lambda: back_temperature_of(wall),
            lambda: constant_flux(self._heater),
        ]
        if not problems:
            checks.append(lambda: heating_of(self._heater, self.times, self.sensor.companions))
        problems += collect(*checks)
        if not problems:
            warn_of_implausible(wall, self._heater, stack_of(wall), time_step(self.times))
            problems += analysis_problems(wall.analysis, self.sensor.shape, self.times)
        return problems

    def prepare(self, progress: Progress = no_progress) -> None:
        self.sensor.prepare(progress)
        self._uncertainties(progress)
        saw_dry = self._wall.dry.threshold is not None or self._found_threshold(progress).saw_dry
        if self._wall.analysis.droplet:  # the wall is dry and steady until the droplet lands
            return
        if not saw_dry:
            warn(
                "no dry wall stands out from the wet in the sampled frames, so the threshold lies "
                "below all their heat flux. If part or all of the wall is dry, give a threshold.",
                "wall.dry.threshold",
            )
        if self._start_up.all():
            warn(
                "is shorter than the wall's start-up, so every frame's heat flux depends on the "
                "assumed start. Use a longer recording if there is one.",
                "wall.recording",
            )

    def estimates(self) -> Mapping[str, object]:
        wall, estimates = self._wall, dict[str, object]()
        if wall.frame_rate is None and (rate := timing(self.sensor.recording).rate):
            estimates["wall.frame_rate"] = rate
        if wall.conduction.noise is None:
            estimates["wall.conduction.noise"] = self._noise
        if wall.dry.threshold is None:
            estimates["wall.dry.threshold"] = self._threshold
        return estimates

    def frames(self, start: int, stop: int) -> Iterator[Mapping[str, Array]]:
        # Estimating reads other frames, so it comes before these are held.
        self._uncertainties()
        previous = self._up_to_flux(start - 1)["heat_flux"] if 0 < start < stop else None
        for index in range(start, stop):
            frame = self._up_to_flux(index)
            yield frame | self._wetting(index, frame["heat_flux"], previous)
            previous = frame["heat_flux"]

    def summarise(self, stored: "xr.Dataset") -> Summary:
        from napari_boiling.wall.analysis.summary import summarise_wall
        from napari_boiling.wall.summary import budget_table, summarise_heat

        unstated = [s.name for s in error_sources(self._wall, self._heater) if s.size is None]
        temperature, flux = self._uncertainties()
        heat = summarise_heat(stored, budget_table(temperature, flux, unstated))
        edits, tags = self.corrections.of(EVENT), self.corrections.of(EVENT_TAG)
        analyses = summarise_wall(stored, self._experiment, event_edits=edits, event_tags=tags)
        return heat | self.sensor.summary() | analyses

    def _solve(self, index: int) -> tuple[Solved, Surface, Surface]:
        """One frame's solution, its smoothed surface, and that surface's uncertainty."""
        solved = self._measurement.conduction.solve(index)
        factors = self._levels.factors(len(self.times) - 1 - index)
        levels = np.multiply(self._levels.smoothed, factors)
        parts, edges = zip(*map(smooth, solved.measured(), levels), strict=True)
        surface, blanked = Surface(*parts), self._paint(index).blanked
        sources = zip(self._uncertainties(), edges, factors, strict=True)
        spread = (part.of(surface, edge, by) for part, edge, by in sources)
        return solved, Surface(*map(blanked, surface)), Surface(*map(blanked, spread))

    def _paint(self, index: int) -> WallPaint:
        return WallPaint.of(self.corrections, index, self.sensor.shape)

    def _wetting(self, index: int, flux: Floats, previous_flux: Floats | None) -> dict[str, Array]:
        size, paints = pixel_size_of(self._wall), map(self._paint, (index, index - 1))
        return wetting(flux, previous_flux, self._threshold, size, self._levels.flux, *paints)

    def _reading(self, index: int) -> Reading:
        if not self.kept.has(index, "sensor_temperature"):
            return self.sensor.read(index)
        read = partial(self.kept.read, index)
        back = read("back_temperature") if "back_temperature" in self.variables else None
        return Reading(read("sensor_temperature"), read("sensor_flags"), back)

    def _up_to_flux(self, index: int) -> dict[str, Array]:
        if self.kept.has(index, "heat_flux"):
            return {"heat_flux": self.kept.read(index, "heat_flux")}
        solved, surface, uncertainty = self._solve(index)
        reading = self._measurement.reading(index)
        paint = self._paint(index)
        missing = solved.missing if paint.excluded is None else np.isnan(surface.heat_flux)

        def mean(image: Floats) -> Array:
            values = image if missing is None or image.size == 1 else image[~missing]
            return np.asarray(values.mean() if values.size else np.nan, float)

        back = reading.back_temperature
        return {
            "sensor_temperature": reading.temperature,
            "sensor_flags": reading.flags,
            **({} if back is None else {"back_temperature": back}),
            **surface._asdict(),
            "wall_temperature_uncertainty": uncertainty.wall_temperature,
            "heat_flux_uncertainty": uncertainty.heat_flux,
            "flags": paint.flagged(self._flags(index, reading.flags, solved)),
            "mean_wall_temperature": mean(surface.wall_temperature),
            "mean_heat_flux": mean(surface.heat_flux),
            "heater_flux": mean(self._measurement.heating.at(index)),
            "start_up": np.asarray(self._start_up[index]),
            "edited": np.asarray(self.corrections.is_edited(index)),
        }

    def _flags(self, index: int, from_sensor: Array, solved: Solved) -> Array:
        flags: Array = from_sensor | np.uint16(Flag.START_UP if self._start_up[index] else 0)
        if solved.filled is not False:
            filled = np.broadcast_to(solved.filled, flags.shape)
            flags[filled if solved.missing is None else filled & ~solved.missing] |= int(
                Flag.FILLED
            )
        if solved.missing is not None and solved.missing.all():
            # The sensor may have seen the wall, but none of the dots under it.
            flags[from_sensor == 0] |= int(Flag.MASKED)
        return flags

    @cached_property
    def _key(self) -> Hashable:
        """All that the unsmoothed surface depends on."""
        conduction = self._wall.conduction.model_copy(update={"smoothing": 0, "noise": None})
        later = {"conduction": conduction, "dry": None, "analysis": None}
        return self._wall.model_copy(update=later), self._heater

    @cached_property
    def _smoothed_key(self) -> Hashable:
        return self._key, self._noise, self._wall.conduction.smoothing

    @cached_property
    def _measurement(self) -> Measurement:
        return self._memo.get(
            "wall measurement",
            self._key,
            lambda: Measurement(self._wall, self._heater, self.sensor, self._reading),
            portable=False,
        )

    @cached_property
    def _start_up(self) -> Mask:
        return self._measurement.conduction.start_up

    @cached_property
    def _noise(self) -> float:
        if self._wall.conduction.noise is not None:
            return self._wall.conduction.noise
        return self._memo.get("wall noise", self._key, lambda: survey_noise(self._measurement))

    @cached_property
    def _levels(self) -> NoiseLevels:
        levels = self._memo.get(
            "wall noise levels",
            (self._key, self._noise),
            lambda: noise_levels(self._measurement, self._noise),
        )
        return levels.with_smoothing(self._wall.conduction.smoothing)

    def _survey(self, progress: Progress) -> Survey:
        sample = self._memo.get(
            "wall sample",
            self._key,
            lambda: sample_surfaces(self._measurement, progress),
            portable=False,
        )
        return self._memo.get(
            "wall survey",
            self._smoothed_key,
            lambda: Survey(self._measurement, sample, self._noise, self._levels),
            portable=False,
        )

    def _found_threshold(self, progress: Progress = no_progress) -> DryThreshold:
        return self._memo.get(
            "wall threshold", self._smoothed_key, lambda: self._survey(progress).threshold()
        )

    @cached_property
    def _threshold(self) -> float:
        given = self._wall.dry.threshold
        return self._found_threshold().value if given is None else given

    def _uncertainties(self, progress: Progress = no_progress) -> list[Uncertainty]:
        return self._memo.get(
            "wall uncertainty",
            self._smoothed_key,
            lambda: self._survey(progress).uncertainties(self._heater),
        )
