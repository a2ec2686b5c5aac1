"""Validation against a sphere of known diameter (Mira-Hernández 2019, appendix A)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, warn

FEWEST_POINTS = 10

_COVERAGE = 68.5  # per cent
_TRIAL_SPHERES = 100
_TRIAL_POINTS = 1000
_DOUBTFUL_SCALE = 0.05


@dataclass(frozen=True)
class SphereFit:
    """How far a reconstruction lies from a sphere of known size. Lengths are in metres."""

    diameter: float
    """The known diameter."""
    centre: Floats
    errors: Floats
    """Each point's distance from the sphere, positive outside it."""
    free_diameter: float
    """The diameter that fits best, which shows an error of scale."""

    @property
    def bound(self) -> float:
        """The distance within which 68.5% of the points lie."""
        return float(np.nanpercentile(np.abs(self.errors), _COVERAGE))

    def __str__(self) -> str:
        return (
            f"68.5% of the points lie within {1e3 * self.bound:.3g} mm "
            f"({2 * self.bound / self.diameter:.2g} radii) of a {1e3 * self.diameter:g} mm sphere; "
            f"the diameter that fits best is {1e3 * self.free_diameter:.4g} mm"
        )

    def density(self, bins: int = 40) -> tuple[Floats, Floats]:
        """The middles of equal bins within four bounds, and the errors' density in each, per m."""
        reach = 4 * max(self.bound, 1e-9 * self.diameter)
        errors = self.errors[np.isfinite(self.errors)]
        counts, edges = np.histogram(errors, bins, (-reach, reach))
        return (edges[:-1] + edges[1:]) / 2, counts / len(errors) / np.diff(edges)


def fit_sphere(points: Floats, diameter: float) -> SphereFit:
    """Place a sphere of known `diameter` on (n, 3) points, in metres. Points may be NaN.

    The error is e = |p − c| − diameter / 2. Stray points do not move the centre c, as long as they
    are fewer than half, but all points count toward the bound.
    """
    points = np.asarray(points, float)
    known = points[np.isfinite(points).all(axis=1)]
    if not diameter > 0:
        raise InputError("the sphere's diameter must be a positive length.")
    if len(known) < FEWEST_POINTS:
        raise InputError(
            f"a sphere cannot be fitted to {len(known)} points. Check the vapor mask and the mesh."
        )
    # In radii, the solver's tolerances suit a sphere of any size.
    radius = diameter / 2
    origin = known.mean(axis=0)
    scaled = (known - origin) / radius
    free = _refine(scaled, _least_median_sphere(scaled))
    centre = origin + radius * _refine(scaled, free[:3])
    free_diameter = float(free[3] * diameter)
    if abs(free[3] - 1) > _DOUBTFUL_SCALE:
        warn(
            f"The mesh is closest to a sphere of {1e3 * free_diameter:.4g} mm, not "
            f"{1e3 * diameter:.4g} mm. Check the diameter and the calibration."
        )
    errors = np.linalg.norm(points - centre, axis=1) - radius
    return SphereFit(diameter, centre, errors, free_diameter)


def _least_median_sphere(points: Floats) -> Floats:
    """Of spheres through four points each, the centre and radius of least median error."""
    random = np.random.default_rng(0)
    fours = points[random.integers(len(points), size=(_TRIAL_SPHERES, 4))]
    # |p|² = 2 p·c + (r² − |c|²) is linear in c and in the bracket.
    matrices = np.concatenate([2 * fours, np.ones((_TRIAL_SPHERES, 4, 1))], axis=2)
    centres = (np.linalg.pinv(matrices) @ (fours**2).sum(axis=2, keepdims=True))[:, :3, 0]
    radii = np.linalg.norm(fours[:, 0] - centres, axis=1)
    sample = random.permutation(points)[:_TRIAL_POINTS]
    errors = np.linalg.norm(sample - centres[:, None], axis=2) - radii[:, None]
    best = np.median(np.abs(errors), axis=1).argmin()
    return np.append(centres[best], radii[best])


def _refine(points: Floats, sphere: Floats) -> Floats:
    """Robust least squares from a centre and a radius, or from a centre alone for radius 1."""

    def errors(trial: Floats) -> Floats:
        distances: Floats = np.linalg.norm(points - trial[:3], axis=1)
        return distances - (trial[3] if len(trial) == 4 else 1)

    for _ in range(2):  # the second pass knows the noise better
        scale = max(3 * np.median(np.abs(errors(sphere))), 1e-9)
        sphere = least_squares(errors, sphere, loss="cauchy", f_scale=scale).x
    return sphere
