"""How far the surface's temperature and flux may be off, and why (Al Hashimi, 4.2.4 and 5.6)."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

import numpy as np
from scipy import fft

from napari_boiling.arrays import Floats
from napari_boiling.experiment.heater import Heater
from napari_boiling.experiment.wall import Wall
from napari_boiling.wall.noise import smooth
from napari_boiling.wall.slabs import PROPERTIES
from napari_boiling.wall.stack import Drive, Stack, WallSurface
from napari_boiling.wall.translucent import Emission

COVERAGE = 1.96
"""Standard deviations in half of a 95% interval."""


@dataclass(frozen=True)
class NoiseInterval:
    """Half the 95% interval that noise leaves after smoothing, which does least at edges."""

    flat: float
    at_edge: float
    typical: float

    @classmethod
    def fit(cls, error: Floats, edges: Floats, unsmoothed: float) -> "NoiseInterval":
        """The interval that holds 95% of these errors. `unsmoothed` is that without smoothing."""
        terms, size = np.column_stack([1 - edges, edges]), np.abs(error)
        ends = np.maximum(np.linalg.lstsq(terms, size)[0], unsmoothed / 100)
        ends *= np.quantile(size / (terms @ ends), 0.95)
        return cls(*map(float, (*ends, np.sqrt(np.mean((terms @ ends) ** 2)))))

    def at(self, edges: Floats, factor: float) -> Floats:
        """For the map of edges that `smooth` gives, times a factor."""
        half = edges * np.float32(factor * (self.at_edge - self.flat))
        half += factor * self.flat
        return half


def noise_interval(scenes: Floats, spectrum: Floats, smoothed: float) -> NoiseInterval:
    """Find the interval by adding known noise to square scenes and smoothing it away again.

    `spectrum` is the noise's standard deviation in each cosine of a scene, and `smoothed` the
    noise that `smooth` is told of.
    """
    unsmoothed = COVERAGE * float(np.sqrt(np.mean(spectrum**2)))
    if not smoothed or not unsmoothed or not np.isfinite(scenes).any():
        return NoiseInterval(unsmoothed, unsmoothed, unsmoothed)
    white = np.random.default_rng(0).standard_normal((len(scenes), *spectrum.shape))
    noise = fft.idctn(white * spectrum, axes=(1, 2), norm="ortho")
    noisy = scenes + noise[:, : scenes.shape[1], : scenes.shape[2]]
    results, edges = np.swapaxes([smooth(scene, smoothed) for scene in noisy], 0, 1)
    measured = np.isfinite(scenes)
    return NoiseInterval.fit((results - scenes)[measured], edges[measured], unsmoothed)


Case = tuple[Stack, Drive]


@dataclass(frozen=True)
class ErrorSource:
    """An input that is off by the same amount in every frame."""

    name: str
    size: float | None
    """Its standard uncertainty, or None if the experiment states none."""
    shift: Callable[[Stack, Drive, float], Case]
    """Gives the wall with this input off by an amount."""


def _shift_layer(index: int, name: str, stack: Stack, drive: Drive, size: float) -> Case:
    slabs = list(stack.slabs)
    slabs[index] = replace(slabs[index], **{name: getattr(slabs[index], name) + size})
    # The sensor and the heater keep their places within their layers.
    old, new = ([0, *accumulate(s.thickness for s in each)] for each in (stack.slabs, slabs))
    sensor, heater = np.interp([stack.sensor_depth, stack.heater_depth], old, new).tolist()
    return replace(stack, slabs=tuple(slabs), sensor_depth=sensor, heater_depth=heater), drive


def _shift_depth(stack: Stack, drive: Drive, size: float) -> Case:
    deeper = stack.sensor_depth + size
    depth = deeper if deeper < stack.thickness else max(stack.sensor_depth - size, 0)
    return replace(stack, sensor_depth=depth), drive


def _shift_temperatures(sensor: bool, back: bool, stack: Stack, drive: Drive, size: float) -> Case:
    return stack, Drive(drive.sensor + size * sensor, drive.back + size * back, drive.heater)


def _shift_heater(stack: Stack, drive: Drive, size: float) -> Case:
    heated = drive.heater[drive.heater > 0]
    extra = drive.heater * (size / heated.mean()) if heated.size else size
    return stack, drive._replace(heater=drive.heater + extra)


def _shift_coefficient(stack: Stack, drive: Drive, size: float) -> Case:
    return replace(stack, back_coefficient=stack.back_coefficient + size), drive


def _shift_reflectivity(name: str, stack: Stack, drive: Drive, size: float) -> Case:
    if stack.optics is None:
        return stack, drive
    value = getattr(stack.optics, name)
    # Downward where it can be, since a mirror shows nothing of the film.
    changes = {name: value - size if value >= size else min(value + size, (1 + value) / 2)}
    return replace(stack, optics=replace(stack.optics, **changes)), drive


def _shift_absorption(index: int, stack: Stack, drive: Drive, size: float) -> Case:
    if stack.optics is None:
        return stack, drive
    spectra = list(stack.optics.absorption)
    spectra[index] = tuple(value * (1 - size) for value in spectra[index])
    return replace(stack, optics=replace(stack.optics, absorption=tuple(spectra))), drive


def _shift_room(stack: Stack, drive: Drive, size: float) -> Case:
    return _shift_temperatures(True, False, stack, drive, size * Emission.of(stack).room_gain)


def _optical_sources(wall: Wall) -> Iterator[ErrorSource]:
    if (radiation := wall.sensor.radiation) is None or not radiation.is_given:
        return
    for name in ("film_reflectivity", "face_reflectivity"):
        size = getattr(radiation, f"{name}_uncertainty")
        yield ErrorSource(name.replace("_", " "), size, partial(_shift_reflectivity, name))
    yield ErrorSource("room temperature", radiation.room_temperature_uncertainty, _shift_room)
    for index, layer in enumerate(wall.layers):
        if layer.absorption:
            shift = partial(_shift_absorption, index)
            yield ErrorSource(f"layer {index + 1} absorption", layer.absorption_uncertainty, shift)


def error_sources(wall: Wall, heater: Heater) -> Iterator[ErrorSource]:
    back = wall.back
    # The dots are read through the sensor's calibration, and share its error.
    offset = partial(_shift_temperatures, True, back.kind == "dots")
    yield ErrorSource("calibration, all pixels", wall.sensor.uncertainty or None, offset)
    yield ErrorSource("sensor depth", wall.sensor_depth_uncertainty, _shift_depth)
    yield ErrorSource("heater flux", heater.flux_uncertainty, _shift_heater)
    if back.kind != "adiabatic":
        offset = partial(_shift_temperatures, False, True)
        yield ErrorSource("back temperature", back.temperature_uncertainty, offset)
    if back.kind == "convective":
        yield ErrorSource("back coefficient", back.coefficient_uncertainty, _shift_coefficient)
    for index, layer in enumerate(wall.layers):
        for name in ("thickness", *PROPERTIES):
            yield ErrorSource(
                f"layer {index + 1} {name.replace('_', ' ')}",
                getattr(layer, f"{name}_uncertainty"),
                partial(_shift_layer, index, name),
            )
    yield from _optical_sources(wall)


@dataclass(frozen=True)
class Sensitivity:
    """The squared error of one part of the surface, from sources that are the same in every frame.

    Solving each frame again for each source would multiply the work. Instead, each source's
    effect on a sample is regressed on the local temperature and flux, and what that leaves
    unexplained counts everywhere.
    """

    centre: tuple[float, float]
    rows: Floats
    """Each row r adds (r · [1, T − T₀, q − q₀])² to the square of the half interval."""
    rest: float
    by_source: Mapping[str, float]
    """Each source's root-mean-square half interval."""
    of_mean: Mapping[str, float]
    """Each source's half interval for the mean over the sample."""

    @classmethod
    def fit(cls, surface: WallSurface, effects: Mapping[str, Floats]) -> "Sensitivity":
        """`effects` holds the change that one standard uncertainty of each source causes."""
        measured = np.isfinite(surface.heat_flux)
        if not effects or not measured.any():
            return cls((0.0, 0.0), np.zeros((0, 3)), 0.0, {}, {})
        temperature, flux = (part[measured].astype(float) for part in surface)
        centre = float(temperature.mean()), float(flux.mean())
        terms = np.column_stack([np.ones_like(flux), temperature - centre[0], flux - centre[1]])
        changes = COVERAGE * np.column_stack([effect[measured] for effect in effects.values()])
        # A spread that is mere rounding must not be fitted.
        scale = np.maximum(np.abs([1, *centre]), 1)
        slopes = np.linalg.lstsq(terms / scale, changes, rcond=1e-4)[0] / scale[:, None]
        rest = float(np.mean((changes - terms @ slopes) ** 2, axis=0).sum())
        by_source, of_mean = (
            dict(zip(effects, sizes.tolist(), strict=True))
            for sizes in (np.sqrt(np.mean(changes**2, axis=0)), np.abs(changes.mean(axis=0)))
        )
        return cls(centre, np.linalg.qr(slopes.T).R, rest, by_source, of_mean)

    def squared(self, surface: WallSurface) -> Floats | float:
        total: Floats | float = self.rest
        for constant, per_kelvin, per_flux in self.rows.tolist():
            constant -= per_kelvin * self.centre[0] + per_flux * self.centre[1]
            change = per_kelvin * surface.wall_temperature + per_flux * surface.heat_flux
            total = total + (change + constant) ** 2
        return total


@dataclass(frozen=True)
class Uncertainty:
    """Half the 95% interval of one part of the surface. The sources add as independent."""

    noise: NoiseInterval
    calibration: Floats
    """From each pixel's own calibration: an image, or a single value."""
    sensitivity: Sensitivity

    def of(self, surface: WallSurface, edges: Floats, noisier: float) -> Floats:
        """For every pixel of a frame whose noise is `noisier` times the usual."""
        half = self.noise.at(edges, noisier)
        if self.sensitivity.by_source or self.calibration.any():
            half = np.sqrt(half**2 + self.calibration**2 + self.sensitivity.squared(surface))
        half[np.isnan(surface.heat_flux)] = math.nan
        return half

    @property
    def of_mean(self) -> Mapping[str, float]:
        return self.sensitivity.of_mean

    def budget(self) -> dict[str, float]:
        """Each source's root-mean-square share."""
        budget = {"camera noise": self.noise.typical, **self.sensitivity.by_source}
        if self.calibration.any():
            budget["calibration, each pixel"] = float(np.sqrt(np.nanmean(self.calibration**2)))
        return budget
