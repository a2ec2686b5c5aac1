"""From temperatures inside a block to its surface (Mira-Hernández 2019, C.2.4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats


@dataclass(frozen=True)
class Extrapolation:
    """One rake's result for each sample; NaN without readings at two depths."""

    wall_temperature: Floats
    heat_flux: Floats
    temperature_uncertainty: Floats
    flux_uncertainty: Floats
    """Standard uncertainties from the thermocouples' own errors, which are independent."""
    residuals: Floats
    """(sample, thermocouple) readings less the fitted profile, in K."""
    side_loss: Floats | float = 0.0
    """A fin's h P / A, in W/(m³ K)."""


def thermal_resistance(
    depths: Floats, thicknesses: Sequence[float], conductivities: Sequence[float]
) -> Floats:
    """∫ dz / k from the surface to each depth, in m² K/W. The last layer goes on for ever."""
    tops = np.cumsum([0, *thicknesses[:-1]])
    within = np.clip(depths[:, None] - tops, 0, [*thicknesses[:-1], np.inf])
    resistance: Floats = (within / conductivities).sum(axis=1)
    return resistance


def extrapolate(
    temperature: Floats,
    resistance: Floats,
    temperature_uncertainty: float = 0.0,
    resistance_uncertainty: Floats | float = 0.0,
) -> Extrapolation:
    """Fit T = T_w + q R to each row of (sample, thermocouple) °C, leaving out NaN.

    R = ∫ dz / k from the surface is in m² K/W, and q is the flux into the fluid in W/m². This
    holds for steady, one-dimensional conduction with no heat source between the thermocouples
    and the surface. An error in R acts as an error q δR in the reading, and both kinds are
    propagated to first order through the least-squares solution.

    >>> fit = extrapolate(np.array([[115.0, 120.0]]), np.array([2e-3, 4e-3]) / 400, 0.1)
    >>> fit.wall_temperature.round(6), fit.heat_flux.round(), fit.temperature_uncertainty.round(3)
    (array([110.]), array([1000000.]), array([0.224]))
    """
    usable = np.isfinite(temperature)
    readings = np.where(usable, temperature, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = usable / usable.sum(axis=1, keepdims=True)
        middle = (share * resistance).sum(axis=1, keepdims=True)
        offset = usable * (resistance - middle)
        spread = (offset**2).sum(axis=1, keepdims=True)
        flux_weights = offset / np.where(spread > 1e-20 * middle**2, spread, np.nan)
    wall_weights = share - middle * flux_weights
    wall, flux = (wall_weights * readings).sum(axis=1), (flux_weights * readings).sum(axis=1)
    variance = temperature_uncertainty**2 + (flux[:, None] * resistance_uncertainty) ** 2
    return Extrapolation(
        wall_temperature=wall,
        heat_flux=flux,
        temperature_uncertainty=np.sqrt((wall_weights**2 * variance).sum(axis=1)),
        flux_uncertainty=np.sqrt((flux_weights**2 * variance).sum(axis=1)),
        residuals=temperature - wall[:, None] - flux[:, None] * resistance,
    )
