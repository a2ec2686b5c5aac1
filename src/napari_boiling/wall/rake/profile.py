"""A block whose profile is no straight line: a fin that loses heat through its side, or a
conductivity that follows the temperature."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.wall.rake.extrapolation import Extrapolation, extrapolate, thermal_resistance
from napari_boiling.wall.slabs import VaryingSlab

# Runge-Kutta steps between two thermocouples, and Gauss-Newton steps from the straight line.
_STEPS, _ITERATIONS = 4, 6
# In lengths over which a fin cools by 1/e. Beyond it, next to no heat would reach the surface, and
# only the noise of a block at the room's temperature asks for that.
_LONGEST_FIN = 3.0
# For derivatives: in K, W/m² and W/(m³ K), each small enough for the profile to be linear in it.
_NUDGES = np.array([1e-3, 10.0, 0.1])


@dataclass(frozen=True)
class Rod:
    """Steady conduction along z, the depth: dT/dz = Q / k(T) and dQ/dz = s (T − T_ambient).

    Q is the flux toward the fluid. s = h P / A, in W/(m³ K), is the side's coefficient times its
    perimeter over the cross-section, and 0 down to `insulated_depth`. The last slab has no end.
    """

    slabs: tuple[VaryingSlab, ...]
    ambient_temperature: float = 0.0
    insulated_depth: float = 0.0

    def march(self, surface: Floats, depths: Floats) -> tuple[Floats, Floats]:
        """T and dT/dz as (..., depth), from the surface's T, Q and s along the first axis."""
        state = surface[:2]
        bottoms = np.cumsum([slab.thickness for slab in self.slabs[:-1]])
        planes = np.unique([0, self.insulated_depth, *bottoms, *depths])

        def slope(slab: VaryingSlab, is_bare: bool, state: Floats) -> Floats:
            conductivity = slab.properties(state[0])[0]
            lost = is_bare * surface[2] * (state[0] - self.ambient_temperature)
            return np.array([state[1] / conductivity, lost])

        found = [(state[0], slope(self.slabs[0], False, state)[0])]
        for top, bottom in pairwise(planes):
            slab = self.slabs[np.searchsorted(bottoms, (top + bottom) / 2)]
            rate, step = partial(slope, slab, top >= self.insulated_depth), (bottom - top) / _STEPS
            for _ in range(_STEPS):
                first = rate(state)
                second = rate(state + step / 2 * first)
                third = rate(state + step / 2 * second)
                last = rate(state + step * third)
                state = state + step / 6 * (first + 2 * second + 2 * third + last)
            found.append((state[0], rate(state)[0]))
        temperature, gradient = np.stack(found, axis=-1)[..., np.searchsorted(planes, depths)]
        return temperature, gradient

    def resistance(self, depths: Floats) -> Floats:
        """∫ dz / k, for the slabs' usual conductivities."""
        thicknesses = [slab.thickness for slab in self.slabs]
        return thermal_resistance(depths, thicknesses, [slab.conductivity for slab in self.slabs])


def fit_rod(
    rod: Rod,
    temperature: Floats,
    depths: Floats,
    loss: float | None,
    *,
    temperature_uncertainty: float,
    depth_uncertainty: float,
) -> Extrapolation:
    """Fit the surface to each row of (sample, thermocouple) °C by least squares, leaving out NaN.

    Without a `loss`, s is fitted too, which takes three depths. It is never negative: where the
    profile bends the other way, the fit is that without loss, with the uncertainty of a free one.
    """
    usable, unknowns = np.isfinite(temperature), 3 if loss is None else 2
    levels = sum((usable & (depths == depth)).any(axis=1) for depth in np.unique(depths))
    enough = np.asarray(levels) >= unknowns
    line = extrapolate(temperature, rod.resistance(depths))
    surface = np.array([line.wall_temperature, line.heat_flux, np.full(len(usable), loss or 0.0)])
    surface[:, ~enough] = 0
    nudges = np.diag(_NUDGES)[:, :unknowns, None]
    most = _LONGEST_FIN**2 / (rod.resistance(depths).max() * depths.max())
    for _ in range(_ITERATIONS):
        fitted, gradient = rod.march(surface, depths)
        changes = (rod.march(surface[:, None] + nudges, depths)[0] - fitted) * usable
        jacobian, misfit = np.moveaxis(changes, 0, -1), np.where(usable, temperature - fitted, 0)
        weights = np.linalg.pinv(jacobian, 1e-9) * _NUDGES[:unknowns, None]
        step = np.einsum("sut,st->us", weights, misfit)
        if loss is None:
            allowed = np.clip(surface[2] + step[2], 0, most) - surface[2]
            bound, step[2] = ~np.isclose(allowed, step[2]), allowed
            misfit -= jacobian[..., 2] * (allowed / _NUDGES[2])[:, None]
            rest = np.linalg.pinv(jacobian[bound, :, :2]) * _NUDGES[:2, None]
            step[:2, bound] = np.einsum("sut,st->us", rest, misfit[bound])
        surface[:unknowns] += step
    surface[:, ~enough] = np.nan
    variance = temperature_uncertainty**2 + (gradient * depth_uncertainty) ** 2
    spread = np.sqrt(np.einsum("sut,st->us", weights**2, variance)) + 0 * surface[0]
    residuals = temperature - rod.march(surface, depths)[0]
    return Extrapolation(surface[0], surface[1], spread[0], spread[1], residuals, surface[2])


def curvature(residuals: Floats, resistance: Floats) -> tuple[float, float]:
    """The size in K of a parabola in one rake's residuals about its straight line, and by how much
    that parabola would move the surface. Independent errors of σ give a size of about σ."""
    usable = np.isfinite(residuals)
    if len(np.unique(resistance[usable])) < 3:
        return 0.0, 0.0
    place = resistance[usable] / resistance[usable].max()
    line = np.polynomial.Polynomial.fit(place, place**2, 1)
    bow = place**2 - line(place)
    size = float(residuals[usable] @ bow / np.linalg.norm(bow))
    return abs(size), float(-line(0) * size / np.linalg.norm(bow))
