"""What a bounded sample of frames tells about the whole recording."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Floats
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.experiment.heater import Heater
from napari_boiling.processing import Progress
from napari_boiling.wall.conduction import solve_conduction
from napari_boiling.wall.dry import DryThreshold, find_bare_threshold, find_dry_threshold
from napari_boiling.wall.measurement import Measurement, pixel_size_of
from napari_boiling.wall.noise import measure_noise, noise_spectrum, smooth
from napari_boiling.wall.stack import Drive, Stack, WallSurface
from napari_boiling.wall.uncertainty import (
    COVERAGE,
    NoiseInterval,
    Sensitivity,
    Uncertainty,
    error_sources,
    noise_interval,
)

# The sample: so many frames from each of so many places, after a warm-up of so many steps.
_PLACES, _FRAMES_AT_A_PLACE, _STRIDE, _WARM_UP = 4, 3, 4, 24
_NOISE_PLACES, _NOISE_PIXELS = 8, 40_000
# Uncertainties are worked out on squares with sides of this many pixels.
_SIDE = 48
_SQUARES = 48
_SENSITIVITY_FRAMES = 160


def _rounded(value: float) -> float:
    """Short enough to survive being written to the experiment file."""
    return float(f"{value:.4g}")


def survey_noise(measurement: Measurement) -> float:
    """The sensor's noise in kelvin, from runs of three frames."""
    run = min(3, len(measurement))
    starts = np.unique(np.linspace(0, len(measurement) - run, _NOISE_PLACES).astype(int))
    rows, columns = measurement.sensor.shape
    # Pairs of rows, spread over the image.
    pairs = np.arange(0, max(rows - 1, 1), max(rows * columns // _NOISE_PIXELS, 2))
    picked = pairs[:, None] + np.arange(min(rows, 2))
    runs = [
        [measurement.reading(start + k).temperature[picked] for k in range(run)]
        for start in starts.tolist()
    ]
    return _rounded(measure_noise(np.swapaxes(runs, 1, 2)))


def sample_surfaces(measurement: Measurement, progress: Progress) -> WallSurface:
    """Unsmoothed frames from all over the recording, after the start-up where it is long enough."""
    conduction, count = measurement.new_conduction(_WARM_UP), len(measurement)
    settled = np.flatnonzero(~conduction.start_up)
    first = min(settled[0] if len(settled) else count, count // 2)
    last = max(count - 1 - conduction.solver.lookahead, first)
    span = (_FRAMES_AT_A_PLACE - 1) * _STRIDE
    places = np.linspace(first, max(last - span, first), _PLACES).astype(int)
    indices = np.unique(np.minimum(places[:, None] + np.arange(0, span + 1, _STRIDE), last))
    surfaces = []
    for done, index in enumerate(indices.tolist()):
        progress("Sampling the heat flux", done, len(indices))
        surfaces.append(conduction.solve(index).measured())
    return WallSurface(*np.swapaxes(surfaces, 0, 1))


@dataclass(frozen=True)
class NoiseLevels:
    """Standard deviations in the unsmoothed surface."""

    smoothed: tuple[float, float]
    """What `smooth` is told of, for temperature and flux."""
    flux: float
    at_end: Floats
    """By what factor both are larger in the last frames, which have no later ones to draw on."""

    def with_smoothing(self, strength: float) -> "NoiseLevels":
        temperature, flux = self.smoothed
        return replace(self, smoothed=(strength * temperature, strength * flux))

    def factors(self, frames_left: int) -> list[float]:
        """For temperature and flux, in a frame with so many after it."""
        inside = frames_left >= len(self.at_end)
        return [1.0, 1.0] if inside else self.at_end[-1 - frames_left].tolist()


def _growth_at_end(measurement: Measurement) -> Floats:
    """Solve white noise with and without the frames that follow."""
    solver, wall = measurement.solver, measurement.wall
    if not solver.lookahead:
        return np.ones((0, 2))
    count, side = 3 * solver.lookahead + 8, np.minimum(solver.plate.shape, _SIDE // 2)
    white = np.random.default_rng(0).standard_normal((count + solver.lookahead, *side))

    def deviations(frames: int) -> Floats:
        surface = solve_conduction(
            white[:frames],
            measurement.stack,
            np.arange(frames) * solver.plate.time_step,
            pixel_size_of(wall),
            back_temperature=0,
            settings=wall.conduction,
        )
        spread: Floats = np.sqrt(np.mean(np.square(surface), axis=(2, 3)))
        return spread.T[count - solver.lookahead : count]

    growth: Floats = deviations(count) / deviations(len(white))
    return growth


def noise_levels(measurement: Measurement, noise: float) -> NoiseLevels:
    """For a smoothing of 1."""
    spectrum = noise * noise_spectrum(measurement.solver, _SIDE // 4)
    temperature, flux = np.sqrt(np.mean(spectrum**2, axis=(1, 2))).tolist()
    # A temperature that was measured on the surface itself stays as it was measured.
    derived = measurement.stack.sensor_delay > 0 or measurement.wall.sensor.radiation is not None
    return NoiseLevels((temperature * derived, flux), flux, _growth_at_end(measurement))


class Survey:
    """The estimates that rest on the sample, for one setting of the noise control."""

    def __init__(
        self, measurement: Measurement, sample: WallSurface, noise: float, levels: NoiseLevels
    ) -> None:
        self._measurement, self._sample = measurement, sample
        self._noise, self._levels = noise, levels

    @cached_property
    def _smoothed(self) -> list[Floats]:
        return [
            np.array([smooth(image, level)[0] for image in part])
            for part, level in zip(self._sample, self._levels.smoothed, strict=True)
        ]

    @cached_property
    def _intervals(self) -> list[NoiseInterval]:
        spectra = self._noise * noise_spectrum(self._measurement.solver, _SIDE)
        parts = zip(self._smoothed, spectra, self._levels.smoothed, strict=True)
        return [noise_interval(self._squares(part), gain, level) for part, gain, level in parts]

    def threshold(self, fluid: Fluid | None) -> DryThreshold:
        """Without a fluid, it is for droplets in air."""
        (temperature, flux), noise = self._smoothed, self._intervals[1].flat / COVERAGE
        if fluid is None:
            found = find_bare_threshold(flux, noise)
        else:
            found = find_dry_threshold(flux, noise, wall_temperature=temperature, fluid=fluid)
        return replace(found, value=_rounded(found.value))

    def _squares(self, frames: Floats) -> Floats:
        random = np.random.default_rng(0)
        corners = random.integers(
            np.maximum(np.subtract(frames.shape[1:], _SIDE), 0) + 1, size=(_SQUARES, 2)
        )
        return np.array(
            [
                frames[number % len(frames), top : top + _SIDE, left : left + _SIDE]
                for number, (top, left) in enumerate(corners)
            ]
        )

    def _sensitivities(self, heater: Heater) -> list[Sensitivity]:
        measurement, wall = self._measurement, self._measurement.wall
        sources = [source for source in error_sources(wall, heater) if source.size is not None]
        if not sources:
            return [Sensitivity.fit(self._sample, {})] * 2
        # The window in which most happens, so that the fit sees both wet and dry wall.
        activity = np.nan_to_num(self._smoothed[1].std(axis=0))
        centre = np.unravel_index(ndimage.uniform_filter(activity, _SIDE).argmax(), activity.shape)
        top, left = np.maximum(
            np.minimum(np.subtract(centre, _SIDE // 2), np.subtract(activity.shape, _SIDE)), 0
        )
        first = max(len(measurement) - _SENSITIVITY_FRAMES, 0) // 2
        frames = range(first, min(first + _SENSITIVITY_FRAMES, len(measurement)))
        drive = measurement.drives(frames, np.s_[top : top + _SIDE, left : left + _SIDE])

        def solve(stack: Stack, drive: Drive) -> Floats:
            surface = solve_conduction(
                drive.sensor,
                stack,
                measurement.times[first : frames.stop],
                pixel_size_of(wall),
                heater_flux=drive.heater,
                back_temperature=drive.back,
                settings=wall.conduction,
            )
            return np.array(surface)[:, len(frames) // 4 :]

        base = solve(measurement.stack, drive)
        effects = {
            source.name: solve(*source.shift(measurement.stack, drive, source.size or 0.0)) - base
            for source in sources
        }
        return [
            Sensitivity.fit(
                WallSurface(*base), {name: pair[part] for name, pair in effects.items()}
            )
            for part in range(2)
        ]

    def uncertainties(self, heater: Heater) -> list[Uncertainty]:
        """Of temperature and of flux."""
        solver, wall = self._measurement.solver, self._measurement.wall
        calibration = self._measurement.sensor.calibration_uncertainty
        steady = np.sqrt(np.mean(noise_spectrum(solver, _SIDE // 4, steady=True) ** 2, axis=(1, 2)))
        own = np.sqrt(np.maximum(np.square(calibration) - wall.sensor.uncertainty**2, 0))
        parts = zip(self._intervals, steady, self._sensitivities(heater), strict=True)
        return [
            Uncertainty(interval, np.asarray(COVERAGE * gain * own, np.float32), sensitivity)
            for interval, gain, sensitivity in parts
        ]
