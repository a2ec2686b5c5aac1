"""Transient conduction into the liquid that rewets a dry spot (Myers 2005, 5.4).

The liquid is a semi-infinite solid, at one temperature when it touches a wall whose temperature
is constant. Convection and evaporation at the line are left out. Everything is in SI units:
`effusivity` is the liquid's √(k ρ c_p), and `difference` is the wall's temperature less its own.
"""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats

# The radius lingers near its maximum, which says nothing of the speed.
_SHRUNK = 0.9
_FEWEST_FRAMES = 3


def conduction_flux(time: Floats | float, difference: float, effusivity: float) -> Floats:
    """q″ = k ΔT / √(π α t), at `time` after the liquid came (equations 5 and 6)."""
    return np.asarray(effusivity * difference / np.sqrt(np.pi * time))


def rewetting_heat(
    time: Floats | float, radius: float, speed: float, difference: float, effusivity: float
) -> Floats:
    """The heat in watts while a spot shrinks as r = r₀ − v t (equation 8).

    q = 4π k ΔT √(v / (π α)) [(r₀ − r)^(3/2) / 3 + r (r₀ − r)^(1/2)]. Units are SI,
    with the effusivity k / √α in W √s / (m² K). It is 0 before the spot
    begins to shrink, and NaN after it has closed.

    >>> float(rewetting_heat(5e-3, 0.4e-3, 0.04, 10.0, 300.0).round(5))
    0.01604
    """
    travel = speed * np.maximum(time, 0)
    shape = travel**1.5 / 3 + (radius - travel) * np.sqrt(travel)
    heat = 4 * np.pi * conduction_flux(1 / speed, difference, effusivity) * shape
    return np.where(travel <= radius * (1 + 1e-9), heat, np.nan)


def rewetting_heat_along(
    times: Floats, radii: Floats, difference: float, effusivity: float
) -> Floats:
    """Equation 7 for any history of the radius, with the area changing evenly between the times."""
    rates = -np.pi * np.diff(radii**2) / np.diff(times)
    # One time after another, since a table of all pairs would grow as the square of the frames.
    sums = [-np.diff(np.sqrt(np.maximum(time - times, 0))) @ rates for time in times]
    heat: Floats = 2 * conduction_flux(1, difference, effusivity) * np.array(sums)
    return heat


@dataclass(frozen=True)
class RewettingFit:
    """One model's best match to the measured heat."""

    difference: float
    heat: Floats
    residual: float
    """The root mean square of the mismatch, as a share of the measured heat's."""

    @classmethod
    def of(cls, heat_per_kelvin: Floats, measured: Floats) -> "RewettingFit":
        known = np.isfinite(heat_per_kelvin)
        model, measured = heat_per_kelvin[known], measured[known]
        difference = model @ measured / (model @ model)
        residual = np.linalg.norm(measured - difference * model) / np.linalg.norm(measured)
        return cls(float(difference), difference * heat_per_kelvin, float(residual))


@dataclass(frozen=True)
class Rewetting:
    speed: float
    linear: RewettingFit
    """By equation 8, with a straight line through the radii, as published."""
    measured: RewettingFit
    """By equation 7, with the radii as they are."""


def fit_rewetting(
    times: Floats, radii: Floats, heat: Floats, effusivity: float
) -> Rewetting | None:
    """Fit ΔT to the heat from a spot's maximum on. None unless the spot is seen to shrink."""
    shrinking = (radii > 0) & (radii < _SHRUNK * radii[0])
    if shrinking.sum() < _FEWEST_FRAMES or not heat.any() or np.isnan(effusivity):
        return None
    times = times - times[0]
    slope, intercept = np.polyfit(times[shrinking], radii[shrinking], 1)
    if slope >= 0:
        return None
    start = (radii[0] - intercept) / slope
    linear = rewetting_heat(times - start, radii[0], -slope, 1, effusivity)
    along = rewetting_heat_along(times, radii, 1, effusivity)
    return Rewetting(float(-slope), RewettingFit.of(linear, heat), RewettingFit.of(along, heat))
