"""The wall pipeline for a microheater array."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import xarray as xr

from napari_boiling.arrays import Array, Floats
from napari_boiling.edits.annotations import EVENT_TAG
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.events import EVENT
from napari_boiling.edits.identity import RecordingIdentity
from napari_boiling.edits.paint import EXCLUSION
from napari_boiling.edits.record import Edit
from napari_boiling.errors import InputError, blaming, collect, required, warn
from napari_boiling.experiment.schema import Experiment
from napari_boiling.flags import Flag
from napari_boiling.models.heater import constant_flux
from napari_boiling.processing import EDITED, Axis, Cache, Progress, Summary, Variable, no_progress
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.logs import sample_times
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.recording import Recording
from napari_boiling.wall.analysis.problems import analysis_problems
from napari_boiling.wall.analysis.summary import summarise_wall
from napari_boiling.wall.array.balance import (
    Conducted,
    SubstrateModel,
    conduct,
    even_steps,
    mean_coefficient,
)
from napari_boiling.wall.array.signals import KEY, ArrayFiles, Signals
from napari_boiling.wall.array.substrate import Substrate, heater_size_of, substrate_of
from napari_boiling.wall.array.summary import summarise_heaters
from napari_boiling.wall.array.uncertainty import ArrayUncertainty, heater_uncertainties
from napari_boiling.wall.dry import DryThreshold, find_dry_threshold
from napari_boiling.wall.plausibility import warn_of_doubtful_back
from napari_boiling.wall.property_curves import warn_of_temperatures
from napari_boiling.wall.stack import Stack
from napari_boiling.wall.summary import budget_table, uncertainty_facts
from napari_boiling.wall.uncertainty import COVERAGE
from napari_boiling.wetting.contact_lines import refined_level
from napari_boiling.wetting.corrections import DRY, WallPaint
from napari_boiling.wetting.measures import BY_FLUX

_FIELD = ("y", "x")
_VARIABLES = {
    "wall_temperature": Variable(_FIELD, "float32", "degC", "Wall temperature"),
    "heat_flux": Variable(_FIELD, "float32", "W/m^2", "Heat flux into the fluid"),
    "substrate_flux": Variable(_FIELD, "float32", "W/m^2", "Heat flux into the substrate"),
    "wall_temperature_uncertainty": Variable(
        _FIELD, "float32", "K", "Wall temperature, half of the 95% interval"
    ),
    "heat_flux_uncertainty": Variable(
        _FIELD, "float32", "W/m^2", "Heat flux, half of the 95% interval"
    ),
    "flags": Variable(_FIELD, "uint16", "1", "Why a value is missing or doubtful"),
    "mean_wall_temperature": Variable((), "float64", "degC", "Mean temperature of the heaters"),
    "mean_heat_flux": Variable((), "float64", "W/m^2", "Mean heat flux into the fluid"),
    "heater_flux": Variable((), "float64", "W/m^2", "Mean electrical heat flux"),
    "start_up": Variable((), "bool", "1", "Frame still feels the assumed start"),
    "dry": Variable(_FIELD, "bool", "1", "Whether the heater is dry"),
    "wetted_fraction": Variable((), "float64", "1", "Share of the live heaters that is wet"),
    **BY_FLUX,
    "edited": EDITED,
}
_SURVEYED_SAMPLES = 500


class ArrayProcessor:
    """A `Processor` whose pixels are heaters."""

    group: ClassVar[str] = "wall"
    variables: Mapping[str, Variable] = _VARIABLES

    def __init__(
        self, experiment: Experiment, cache: Cache | None = None, edits: Sequence[Edit] = ()
    ) -> None:
        self._wall = required(experiment.wall, "wall", "Add a [wall] table.")
        self._settings = required(self._wall.array, KEY, "Add a [wall.array] table.")
        self._experiment, self._heater, self._cache = (
            experiment,
            experiment.heater,
            cache or Cache(),
        )
        reach = {DRY: (0, 0), EXCLUSION: (0, 0), EVENT: None, EVENT_TAG: None}
        self.corrections = Corrections(self.group, edits, self._identity, reach)

    def _identity(self) -> RecordingIdentity:
        return RecordingIdentity.of_table(self.files.table, self.files.layout.shape)

    @cached_property
    def files(self) -> ArrayFiles:
        return self._cache.get(
            "array files", self._settings, lambda: ArrayFiles(self._settings), portable=False
        )

    @cached_property
    def video(self) -> Recording | None:
        with blaming("wall.recording"):
            return open_source(self._wall.recording) if self._wall.recording else None

    @cached_property
    def video_times(self) -> Floats | None:
        """Each of the video's frames on the shared clock, which it starts with the table."""
        if self.video is None:
            return None
        rate = self._wall.frame_rate or (
            None if self.video.frame_rate else self._settings.sample_rate
        )
        with blaming("wall.frame_rate"):
            return frame_times(self.video, rate) + self._wall.start_time

    def temperature(self, index: int) -> Floats:
        """One sample's °C at the heaters' places, which needs no conduction."""
        return self.files.layout.image(self._signals.temperature[index].astype(np.float32))

    def problems(self) -> list[InputError]:
        warn_of_doubtful_back(self._wall.back)
        if self._wall.dry.recording:
            warn(
                "has no effect on a heater array, whose flux gives the dry map.",
                "wall.dry.recording",
            )
        if self._wall.dry.recording:
            warn(
                "has no effect on an array, whose heat flux says what is dry.", "wall.dry.recording"
            )
        problems = collect(self._check_clocks, lambda: self._heater_flux, self._substrate)
        return problems or analysis_problems(
            self._wall.analysis, self.files.layout.shape, self.times
        )

    def prepare(self, progress: Progress = no_progress) -> None:
        self._conducted(progress)
        self._uncertainties()
        if self._wall.dry.threshold is None:
            for text in self._found_threshold().warnings:
                warn(text, "wall.dry.threshold")

    @cached_property
    def times(self) -> Floats:
        rate, table = self._settings.sample_rate, self.files.table
        if rate is None and not table.has_times:
            rate = self._wall.frame_rate or (self.video.frame_rate if self.video else None)
        return sample_times(table, rate, KEY) + self._wall.start_time

    @property
    def axes(self) -> Mapping[str, Axis]:
        return {
            name: Axis((np.arange(count) - (count - 1) / 2) * self._heater_size, "m")
            for name, count in zip(_FIELD, self.files.layout.shape, strict=True)
        }

    def estimates(self) -> Mapping[str, object]:
        estimates = dict[str, object]()
        if self._settings.dead_coefficient is None and not self._signals.live.all():
            estimates[f"{KEY}.dead_coefficient"] = self._model.dead_coefficient
        if self._wall.dry.threshold is None:
            estimates["wall.dry.threshold"] = self._threshold
            if self._wall.dry.refine is None:
                estimates["wall.dry.refine"] = True
        return estimates

    def frames(self, start: int, stop: int) -> Iterator[Mapping[str, Array]]:
        conducted, live, layout = self._conducted(), self._signals.live, self.files.layout
        uncertainty = self._uncertainties()
        refines = self._wall.dry.refines
        halves = uncertainty.temperature.half, uncertainty.flux.half
        for index in range(start, stop):
            temperature = self._signals.temperature[index]
            measured = np.isfinite(temperature)
            flags = np.zeros(len(live), np.uint16)
            flags[live] = conducted.filled[index] * Flag.FILLED
            flags |= np.uint16(Flag.START_UP if index < conducted.start_up else 0)
            flags[~measured] = Flag.DEAD
            paint = WallPaint.of(self.corrections, index, layout.shape)
            solved = (self._sample(table, index) for table in (conducted.flux, *halves))
            wall, supplied, lost, wall_half, flux_half = (
                paint.blanked(layout.image(values))
                for values in (temperature, self._heater_flux[index], *solved)
            )
            flux, measured = supplied - lost, np.isfinite(wall)
            level = refined_level(flux, self._threshold) if refines else flux
            dry = paint.on(level, self._threshold).dry
            yield {
                "wall_temperature": wall.astype(np.float32),
                "heat_flux": flux.astype(np.float32),
                "substrate_flux": lost.astype(np.float32),
                "wall_temperature_uncertainty": wall_half.astype(np.float32),
                "heat_flux_uncertainty": flux_half.astype(np.float32),
                "flags": paint.flagged(layout.image(flags, Flag.MASKED)),
                "mean_wall_temperature": _mean(wall[measured]),
                "mean_heat_flux": _mean(flux[measured]),
                "heater_flux": _mean(supplied[measured]),
                "start_up": np.array(index < conducted.start_up),
                "dry": dry,
                "wetted_fraction": _mean(~dry[measured]),
                "edited": np.array(self.corrections.is_edited(index)),
                "dry_threshold": np.array(self._threshold),
                "dry_refined": np.array(refines),
                "heat_flux_noise": np.array(uncertainty.unsmoothed_noise),
            }

    def summarise(self, stored: xr.Dataset) -> Summary:
        lines = self.files.calibration if self._settings.calibration else None
        noise, budget = self._conducted().noise, budget_table(*self._uncertainties()[:3])
        own = summarise_heaters(stored, self.files.layout, self._signals.live, lines, noise)
        own |= Summary({}, {"wall_uncertainty": budget}, uncertainty_facts(budget, "heater"))
        edits, tags = self.corrections.of(EVENT), self.corrections.of(EVENT_TAG)
        video = self.video, self.video_times
        return own | summarise_wall(stored, self._experiment, *video, edits, tags)

    def _check_clocks(self) -> None:
        with blaming(f"{KEY}.table"):
            _, step = even_steps(self.times)
        if (video := self.video_times) is None:
            return
        required(self._wall.pixel_size, "wall.pixel_size", "Give the width of the video's pixels.")
        frame = float(np.median(np.diff(video))) if len(video) > 1 else np.inf
        if abs(video[-1] - self.times[-1]) > 0.99 * max(step, frame):
            warn(
                f"The video ends at {video[-1]:.4g} s and {self.files.table.path} at "
                f"{self.times[-1]:.4g} s. They are taken to start together."
            )

    @property
    def _heater_size(self) -> float:
        return heater_size_of(self._settings)

    @cached_property
    def _signals(self) -> Signals:
        sensor = self._wall.sensor
        key = (self._settings, sensor.valid_range)
        return self._cache.get("array signals", key, lambda: self.files.signals(sensor))

    @cached_property
    def _heater_flux(self) -> Floats:
        """(sample, heater), in W/m²."""
        if (power := self._signals.power) is not None:
            return power / self._heater_size**2
        if self._heater.log or self._heater.map:
            raise InputError(
                f"does not apply to an array. Give a flux, or the bridge's supply in [{KEY}].",
                "heater.log" if self._heater.log else "heater.map",
            )
        remedy = f"Give each heater's flux, or the bridge's supply_voltage in [{KEY}]."
        flux = required(constant_flux(self._heater), "heater.flux", remedy)
        return np.broadcast_to(flux, self._signals.temperature.shape)

    @cached_property
    def _mean_heater_flux(self) -> float:
        return float(self._heater_flux[np.isfinite(self._signals.temperature)].mean())

    def _substrate(self) -> Substrate:
        return substrate_of(self._wall, self._settings, self.files.layout.shape)

    def _substrate_as_warm_as_the_heaters(self) -> Substrate:
        substrate, temperature = self._substrate(), self._signals.temperature
        coldest, hottest = np.nanquantile(temperature, (0.001, 0.999)).tolist()
        warn_of_temperatures(self._wall.layers, coldest, hottest)
        if not (stack := Stack(substrate.slabs)).varies:
            return substrate
        mean = float(np.nanmean(temperature))
        warn(
            f"an array's are constant: their properties are those at {mean:.0f} °C.", "wall.layers"
        )
        return replace(substrate, slabs=stack.at(mean).slabs)

    @property
    def _key(self) -> Hashable:
        return self._wall.model_copy(update={"dry": None, "analysis": None}), self._heater

    @cached_property
    def _model(self) -> SubstrateModel:
        def build() -> SubstrateModel:
            live, settings = self._signals.live, self._settings
            alive, dead = (self.files.layout.image(mask, False) for mask in (live, ~live))
            with blaming(f"{KEY}.table"):
                _, step = even_steps(self.times)
            given = settings.dead_coefficient or settings.coefficient
            model = SubstrateModel(
                self._substrate_as_warm_as_the_heaters(),
                alive,
                dead,
                self._wall.conduction,
                step,
                given,
            )
            if settings.dead_coefficient or live.all():
                return model
            temperature = np.nanmean(self._signals.temperature[:, live], axis=0)
            found = mean_coefficient(model, temperature, self._mean_heater_flux)
            return replace(model, dead_coefficient=found or given)

        return self._cache.get("array model", self._key, build, portable=False)

    def _conducted(self, progress: Progress = no_progress) -> Conducted:
        def solve() -> Conducted:
            temperature = self._signals.temperature[:, self._signals.live]
            return conduct(self._model, temperature, self.times, self._mean_heater_flux, progress)

        return self._cache.get("array conduction", self._key, solve)

    def _uncertainties(self) -> ArrayUncertainty:
        def find() -> ArrayUncertainty:
            solution = self._model, self._conducted(), self._mean_heater_flux
            calibration = self.files.calibration_uncertainty(self._signals)
            return heater_uncertainties(self._wall, self._heater, *solution, calibration)

        return self._cache.get("array uncertainty", self._key, find)

    def _found_threshold(self) -> DryThreshold:
        def find() -> DryThreshold:
            last, lost = len(self.times) - 1, self._conducted().flux
            some = np.linspace(min(self._conducted().start_up, last), last, _SURVEYED_SAMPLES)
            samples, image = np.unique(some.astype(int)), self.files.layout.image
            return find_dry_threshold(
                np.array([image(self._heater_flux[i] - self._sample(lost, i)) for i in samples]),
                self._uncertainties().flux.by_source["noise"] / COVERAGE,
                wall_temperature=np.array([self.temperature(i) for i in samples]),
                fluid=self._experiment.fluid,
            )

        return self._cache.get("array threshold", (self._key, self._experiment.fluid), find)

    @cached_property
    def _threshold(self) -> float:
        given = self._wall.dry.threshold
        return self._found_threshold().value if given is None else given

    def _sample(self, table: Floats, index: int) -> Floats:
        """Each heater's value in a (step, live heater) table; NaN where its temperature is."""
        values: Floats = 0 * self._signals.temperature[index]
        values[self._signals.live] += table[self._conducted().places[index]]
        return values


def _mean(values: Array) -> Floats:
    return np.array(values.mean() if values.size else np.nan)
