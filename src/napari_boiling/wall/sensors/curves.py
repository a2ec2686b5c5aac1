"""Polynomials that turn a camera's counts into temperature."""

from dataclasses import dataclass, replace

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError
from napari_boiling.experiment.sensor import HIGHEST_DEGREE

_BOLTZMANN = 1.380649e-23
_PIXELS_AT_ONCE = 4096
# In half-ranges of the calibration from its middle. Further out, a polynomial may turn back.
_FURTHEST = 2.0


@dataclass(frozen=True)
class ResponseCurves:
    """T = Σ c_ij x^i e^j in °C, for each pixel, or one for all.

    x is ln(I/E) and e is ln E, for counts I and excitation E, each scaled to ±1 over the
    calibration. The glow is proportional to E, so the terms in e only take up what is left: an
    unknown dark level, or a lamp monitor that is not linear. Al Hashimi (2017, 4.2.3 and 5.2.1)
    fits I and E themselves, which holds only for the excitations that were calibrated.

    The maps have the image's shape, or (1, 1) where all pixels share a value.
    """

    powers: tuple[tuple[int, int], ...]
    """Each term's i and j."""
    coefficients: Floats
    """One map for each term; NaN at a pixel that does not follow the temperature."""
    centre: Floats
    half_range: Floats
    lamp_centre: float
    lamp_spread: float
    coldest: Floats
    hottest: Floats
    residual: Floats
    """The standard deviation of the calibration points about the curve, in K."""

    @property
    def degree(self) -> int:
        return max(i for i, _ in self.powers)

    def temperature(self, counts: Floats, excitation: float = 1.0) -> Floats:
        """An image's temperature, from counts above the dark level; NaN far out of range."""
        x = self._scaled(counts, excitation)
        x[np.abs(x) > _FURTHEST] = np.nan
        return self._evaluate(x, excitation)

    def anchored(self, counts: Floats, temperature: float, excitation: float) -> "ResponseCurves":
        """These curves with each pixel's gain set so that `counts` read `temperature`."""
        x = np.zeros_like(self.centre)
        for _ in range(8):  # Newton's method, on a curve that is nearly straight
            value = self._evaluate(x, excitation)
            slope = (self._evaluate(x + 0.01, excitation) - value) / 0.01
            x -= (value - temperature) / slope
        shift = (self._scaled(counts, excitation) - x) * self.half_range
        return replace(self, centre=self.centre + shift)

    def _scaled(self, counts: Floats, excitation: float) -> Floats:
        x = _logarithm(np.asarray(counts, np.float32) / np.float32(excitation))
        x -= self.centre
        x /= self.half_range
        return x

    def _evaluate(self, x: Floats, excitation: float) -> Floats:
        e = (np.log(excitation) - self.lamp_centre) / self.lamp_spread
        weights = np.zeros((self.degree + 1, len(self.powers)), np.float32)
        for term, (i, j) in enumerate(self.powers):
            weights[i, term] = np.clip(e, -_FURTHEST, _FURTHEST) ** j
        *lower, highest = np.tensordot(weights, self.coefficients, 1)
        result: Floats = highest * x
        for coefficient in lower[:0:-1]:
            result += coefficient
            result *= x
        result += lower[0]
        return result


def fit_curves(
    images: Floats,
    temperature: Floats,
    excitation: Floats | None = None,
    degree: int | None = None,
) -> ResponseCurves:
    """Fit each pixel of `images`, which are (point, row, column) counts above the dark level.

    A count that is NaN is left out. Without a `degree`, it is the lowest whose residual is within
    a fifth of the best one's.

    >>> temperature = np.linspace(40, 100, 7)
    >>> curves = fit_curves(3000 * np.exp(-0.02 * temperature).reshape(-1, 1, 1), temperature)
    >>> round(curves.temperature(np.array([[3000 * np.exp(-0.02 * 75)]])).item(), 2)
    75.0
    """
    lamp = np.log(excitation) if excitation is not None else np.zeros(len(temperature))
    levels = len(np.unique(temperature))
    if levels <= (degree or 1):
        raise InputError(
            f"a curve of degree {degree or 1} needs {(degree or 1) + 1} different temperatures, "
            f"and the calibration has {levels}. Add temperatures, or lower the degree."
        )
    counts = images.reshape(len(images), -1)
    if degree is None:
        some = counts[:, :: max(1, counts.shape[1] // 1000)]
        # One level is kept spare where possible, so that the residual means something.
        tried = range(1, max(1, min(HIGHEST_DEGREE, levels - 2)) + 1)
        errors = [_typical(_fit(some, temperature, lamp, each).residual) for each in tried]
        degree = next(n for n in tried if errors[n - 1] <= 1.2 * min(errors) + 1e-3)
    curves = _fit(counts, temperature, lamp, degree, images.shape[1:])
    dead = ~(curves.half_range > 0.2 * _typical(curves.half_range))
    dead |= ~(curves.residual <= max(2.0, 10 * _typical(curves.residual)))
    if dead.all() or _typical(curves.residual) > 0.3 * np.std(temperature):
        raise InputError(
            "the calibration's counts do not follow its temperatures. Check that the rows of the "
            "table are in the order of the images, and that the images are not saturated."
        )
    curves.coefficients[:, dead] = curves.residual[dead] = np.nan
    return curves


def varshni_intensity(
    temperature: Floats, reference_temperature: float, alpha: float, beta: float
) -> Floats:
    """The glow of quantum dots relative to that at a reference temperature, both in °C.

    ln(I/I_ref) = (α/k) [T_ref/(T_ref + β) − T/(T + β)] with T in K, α in J/K and β in K. This is
    Al Hashimi (2017), equation 6, with the signs that give 1 at T_ref and quenching above it. It
    is an estimate, for dots that are not damaged by heat.

    >>> varshni_intensity(np.array([25.0, 100.0]), 25.0, 6.09e-23, 150.0).round(3)
    array([1.   , 0.809])
    """
    kelvin, reference = temperature + 273.15, reference_temperature + 273.15
    quenching = reference / (reference + beta) - kelvin / (kelvin + beta)
    intensity: Floats = np.exp(alpha / _BOLTZMANN * quenching)
    return intensity


def _logarithm(values: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(values)


def _typical(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else np.inf


def _powers(temperature: Floats, lamp: Floats, degree: int) -> tuple[tuple[int, int], ...]:
    """Terms in the excitation are fitted only if it was varied apart from the temperature."""
    trend = np.polynomial.Polynomial.fit(temperature, lamp, degree)
    spread = np.std(lamp - trend(temperature))
    lamp_degree = int(spread > 0.01)
    if spread > 0.05:  # and at more than two levels, so that its square tells something new
        line = np.polynomial.Polynomial.fit(lamp, lamp**2, 1)
        lamp_degree += int(np.std(lamp**2 - line(lamp)) > 0.3 * spread**2)
    for highest in range(lamp_degree, -1, -1):
        powers = tuple((i, j) for j in range(highest + 1) for i in range(degree + 1 - j))
        if len(powers) < len(temperature):
            break
    return powers


def _fit(
    counts: Floats,
    temperature: Floats,
    lamp: Floats,
    degree: int,
    shape: tuple[int, ...] = (1, -1),
) -> ResponseCurves:
    powers = _powers(temperature, lamp, degree)
    lamp_centre, lamp_spread = (lamp.max() + lamp.min()) / 2, np.ptp(lamp) / 2 or 1e-9
    e = (lamp - lamp_centre) / lamp_spread
    maps = np.empty((5 + len(powers), counts.shape[1]), np.float32)
    for start in range(0, counts.shape[1], _PIXELS_AT_ONCE):
        block = slice(start, start + _PIXELS_AT_ONCE)
        maps[:, block] = _fit_pixels(_logarithm(counts[:, block].T) - lamp, e, temperature, powers)
    centre, half_range, coldest, hottest, residual = maps[:5].reshape(5, *shape)
    return ResponseCurves(
        powers=powers,
        coefficients=maps[5:].reshape(len(powers), *shape),
        centre=centre,
        half_range=half_range,
        lamp_centre=float(lamp_centre),
        lamp_spread=float(lamp_spread),
        coldest=coldest,
        hottest=hottest,
        residual=residual,
    )


def _fit_pixels(
    logarithm: Floats, e: Floats, temperature: Floats, powers: tuple[tuple[int, int], ...]
) -> Floats:
    """Least squares for (pixel, point) values. Returns five maps, then the coefficients."""
    usable = np.isfinite(logarithm)

    def limits(values: Floats) -> tuple[Floats, Floats]:
        known = np.where(usable, values, np.nan)
        return np.fmin.reduce(known, axis=1), np.fmax.reduce(known, axis=1)

    low, high = limits(logarithm)
    centre, half_range = (high + low) / 2, np.maximum((high - low) / 2, 1e-12)
    x = np.where(usable, (logarithm - centre[:, None]) / half_range[:, None], 0.0)
    x_to_the = [usable.astype(float)]
    for _ in range(max(i for i, _ in powers)):
        x_to_the.append(x_to_the[-1] * x)
    design = np.stack([x_to_the[i] * e**j for i, j in powers], axis=1)
    # The small ridge keeps a dead pixel's singular system from stopping the others.
    normal = design @ design.transpose(0, 2, 1) + 1e-10 * np.eye(len(powers))
    coefficients = np.linalg.solve(normal, (design @ temperature)[..., None])[..., 0]
    misfit = np.einsum("pt,ptn->pn", coefficients, design) - temperature * usable
    spare = usable.sum(axis=1) - len(powers)
    residual = np.sqrt((misfit**2).sum(axis=1) / np.maximum(spare, 1))
    residual[spare < min(1, len(temperature) - len(powers))] = np.nan
    return np.vstack([centre, half_range, *limits(temperature), residual, coefficients.T])
