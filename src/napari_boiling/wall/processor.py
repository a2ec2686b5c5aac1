"""The wall pipeline: temperature, heat flux, dry map and contact lines, frame by frame."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.identity import RecordingIdentity
from napari_boiling.edits.paint import EXCLUSION
from napari_boiling.edits.record import Edit
from napari_boiling.errors import InputError, collect, required, warn
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.wall import Back, Wall
from napari_boiling.flags import Flag
from napari_boiling.models.heater import constant_flux
from napari_boiling.processing import (
    EDITED,
    Axis,
    Cache,
    Progress,
    StoredFrames,
    StoredStep,
    Summary,
    Variable,
    no_progress,
)
from napari_boiling.recordings.clock import timing
from napari_boiling.wall.analysis.problems import analysis_problems
from napari_boiling.wall.conduction import Solved, time_step
from napari_boiling.wall.dry import DryThreshold
from napari_boiling.wall.dry_maps import Fluxes, Wetting, wetting_by_flux, wetting_by_phase
from napari_boiling.wall.heating import heating_of
from napari_boiling.wall.measurement import Measurement, back_temperature_of, pixel_size_of
from napari_boiling.wall.noise import smooth
from napari_boiling.wall.phase.alignment import AlignedPhase
from napari_boiling.wall.plausibility import warn_of_implausible
from napari_boiling.wall.sensors import Reading, Sensor, open_sensor, sensor_problems
from napari_boiling.wall.stack import WallSurface, slab_of, stack_of
from napari_boiling.wall.survey import (
    NoiseLevels,
    Survey,
    noise_levels,
    sample_surfaces,
    survey_noise,
)
from napari_boiling.wall.uncertainty import Uncertainty, error_sources
from napari_boiling.wetting.corrections import EVENT_KINDS, REACH, WallPaint
from napari_boiling.wetting.measures import (
    BY_FLUX,
    BY_PHASE,
    WETTING_VARIABLES,
    pixel_axes,
)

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
# What the conduction reads and the sensor does not. The back's kind and mask say where dots are.
_CONDUCTION_KEYS = (
    "heater",
    *(f"wall.{key}" for key in ("layers", "conduction", "heater_depth", "start_time")),
    *(
        f"wall.sensor{key}"
        for key in (".depth", "_depth_uncertainty", ".uncertainty", ".radiation")
    ),
    *(f"wall.back.{key}" for key in Back.model_fields if key not in ("kind", "mask")),
)
_DRY_KEYS = ("wall.dry", "fluid", "wall.analysis.droplet")
# Readings that are kept: enough for the survey and one warm-up, within 25 MB.
_MOST_HELD, _HELD_PIXELS = 500, 2**22
# Ringing is told from the frames to both sides.
_REACH = REACH | {EXCLUSION: (1, 1)}


class WallProcessor:
    """The `Processor` for a camera's recording of the wall."""

    group: ClassVar[str] = "wall"
    steps: ClassVar[tuple[StoredStep, ...]] = (
        StoredStep(variables=(*_READING,)),
        StoredStep(_CONDUCTION_KEYS, (*_SURFACE,)),
        StoredStep(_DRY_KEYS, (*WETTING_VARIABLES, *BY_FLUX, *BY_PHASE)),
    )
    stored = StoredFrames()

    def __init__(
        self, experiment: Experiment, cache: Cache | None = None, edits: Sequence[Edit] = ()
    ) -> None:
        self._experiment, self._heater = experiment, experiment.heater
        self._cache = cache or Cache()
        self.corrections = Corrections(self.group, edits, self._identity, _REACH)

    def _identity(self) -> RecordingIdentity:
        source = self._wall.recording
        return self._cache.get(
            "wall identity", source, lambda: RecordingIdentity.of(self.sensor.recording)
        )

    @cached_property
    def _wall(self) -> Wall:
        return required(self._experiment.wall, "wall", "Add a [wall] table with its recording.")

    @cached_property
    def sensor(self) -> Sensor:
        return open_sensor(self._wall, self._cache)

    @cached_property
    def times(self) -> Floats:
        return self.sensor.times + self._wall.start_time

    @cached_property
    def variables(self) -> Mapping[str, Variable]:
        absent = None if self._wall.back.kind == "dots" else "back_temperature"
        level = BY_PHASE if self._wall.dry.recording else BY_FLUX
        variables = _READING | _SURFACE | WETTING_VARIABLES | level
        return {name: variable for name, variable in variables.items() if name != absent}

    @cached_property
    def aligned(self) -> AlignedPhase | None:
        """The phase recording that gives the dry map, if there is one."""
        if (source := self._wall.dry.recording) is None:
            return None
        return AlignedPhase(self._wall, source, self.sensor.shape, self.times, self._cache)

    @property
    def axes(self) -> Mapping[str, Axis]:
        return pixel_axes(self.sensor.shape, pixel_size_of(self._wall))

    def problems(self) -> list[InputError]:
        if absent := collect(lambda: self._wall):
            return absent
        wall = self._wall
        problems = sensor_problems(wall, self._cache)
        checks: list[Callable[[], object]] = [
            lambda: pixel_size_of(wall),
            *(partial(slab_of, layer, f"wall.layers.{i}") for i, layer in enumerate(wall.layers)),
            lambda: stack_of(wall),
            lambda: back_temperature_of(wall),
            lambda: constant_flux(self._heater),
        ]
        if not problems:
            checks.append(lambda: heating_of(self._heater, self.times, self.sensor.companions))
            checks.append(lambda: self.aligned.check() if self.aligned else None)
        problems += collect(*checks)
        if not problems:
            warn_of_implausible(wall, self._heater, stack_of(wall), time_step(self.times))
            problems += analysis_problems(wall.analysis, self.sensor.shape, self.times)
        return problems

    def prepare(self, progress: Progress = no_progress) -> None:
        self.sensor.prepare(progress)
        self._uncertainties(progress)
        threshold_warnings: tuple[str, ...] = ()
        if self.aligned:
            self.aligned.phase.prepare(progress)
        elif self._wall.dry.threshold is None:
            threshold_warnings = self._found_threshold(progress).warnings
        if self._wall.analysis.droplet:  # the wall is dry and steady until the droplet lands
            return
        for text in threshold_warnings:
            warn(text, "wall.dry.threshold")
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
        if self.aligned:
            estimates |= self.aligned.phase.estimates()
        elif wall.dry.threshold is None:
            estimates["wall.dry.threshold"] = self._threshold
            if wall.dry.refine is None:
                estimates["wall.dry.refine"] = True
        return estimates

    def frames(self, start: int, stop: int) -> Iterator[Mapping[str, Array]]:
        # Estimating reads other frames, so it comes before these are held.
        self._uncertainties()
        up_to_flux = lru_cache(3)(self._up_to_flux)

        def flux(index: int) -> Floats | None:
            return up_to_flux(index)["heat_flux"] if 0 <= index < len(self.times) else None

        wetting = self._wetting(flux)
        for index in range(start, stop):
            yield wetting(index) | up_to_flux(index)

    def summarise(self, stored: "xr.Dataset") -> Summary:
        from napari_boiling.wall.analysis.summary import summarise_wall
        from napari_boiling.wall.summary import budget_table, summarise_heat

        unstated = [s.name for s in error_sources(self._wall, self._heater) if s.size is None]
        temperature, flux = self._uncertainties()
        heat = summarise_heat(stored, budget_table(temperature, flux, unstated))
        edits, tags = map(self.corrections.of, EVENT_KINDS)
        analyses = summarise_wall(stored, self._experiment, event_edits=edits, event_tags=tags)
        return heat | self.sensor.summary() | analyses

    def _solve(self, index: int) -> tuple[Solved, WallSurface, WallSurface]:
        """One frame's solution, its smoothed surface, and that surface's uncertainty."""
        solved = self._measurement.conduction.solve(index)
        factors = self._levels.factors(len(self.times) - 1 - index)
        levels = np.multiply(self._levels.smoothed, factors)
        parts, edges = zip(*map(smooth, solved.measured(), levels), strict=True)
        surface, blanked = WallSurface(*parts), self._paint(index).blanked
        sources = zip(self._uncertainties(), edges, factors, strict=True)
        spread = (part.of(surface, edge, by) for part, edge, by in sources)
        return solved, WallSurface(*map(blanked, surface)), WallSurface(*map(blanked, spread))

    def _paint(self, index: int) -> WallPaint:
        return WallPaint.of(self.corrections, index, self.sensor.shape)

    def _wetting(self, flux: Fluxes) -> Wetting:
        size, settings = pixel_size_of(self._wall), self._wall.dry
        if self.aligned:
            return wetting_by_phase(flux, self.aligned, size, self._paint)

        def noise(index: int) -> float:
            return self._levels.flux * self._levels.factors(len(self.times) - 1 - index)[1]

        return wetting_by_flux(flux, self._threshold, settings.refines, size, noise, self._paint)

    @cached_property
    def _read(self) -> Callable[[int], Reading]:
        """Keeps recent frames, since another layer or heater needs the same ones again."""
        sensor, unread = self.sensor, dict.fromkeys(("layers", "conduction", "dry", "analysis"))
        held = _HELD_PIXELS // (sensor.shape[0] * sensor.shape[1])
        return self._cache.get(
            "wall readings",
            self._wall.model_copy(update=unread),
            lambda: lru_cache(min(held, _MOST_HELD))(sensor.read),
            portable=False,
        )

    def _reading(self, index: int) -> Reading:
        if not self.stored.has(index, "sensor_temperature"):
            return self._read(index)
        read = partial(self.stored.read, index)
        back = read("back_temperature") if "back_temperature" in self.variables else None
        return Reading(read("sensor_temperature"), read("sensor_flags"), back)

    def _up_to_flux(self, index: int) -> dict[str, Array]:
        if self.stored.has(index, "heat_flux"):
            return {"heat_flux": self.stored.read(index, "heat_flux")}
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
        return self._cache.get(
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
        return self._cache.get("wall noise", self._key, lambda: survey_noise(self._measurement))

    @cached_property
    def _levels(self) -> NoiseLevels:
        levels = self._cache.get(
            "wall noise levels",
            (self._key, self._noise),
            lambda: noise_levels(self._measurement, self._noise),
        )
        return levels.with_smoothing(self._wall.conduction.smoothing)

    def _survey(self, progress: Progress) -> Survey:
        sample = self._cache.get(
            "wall sample",
            self._key,
            lambda: sample_surfaces(self._measurement, progress),
            portable=False,
        )
        return self._cache.get(
            "wall survey",
            self._smoothed_key,
            lambda: Survey(self._measurement, sample, self._noise, self._levels),
            portable=False,
        )

    def _found_threshold(self, progress: Progress = no_progress) -> DryThreshold:
        fluid = None if self._wall.analysis.droplet else self._experiment.fluid
        key = self._smoothed_key, fluid
        return self._cache.get(
            "wall threshold", key, lambda: self._survey(progress).threshold(fluid)
        )

    @cached_property
    def _threshold(self) -> float:
        given = self._wall.dry.threshold
        return self._found_threshold().value if given is None else given

    def _uncertainties(self, progress: Progress = no_progress) -> list[Uncertainty]:
        return self._cache.get(
            "wall uncertainty",
            self._smoothed_key,
            lambda: self._survey(progress).uncertainties(self._heater),
        )
