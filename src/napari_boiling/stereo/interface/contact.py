"""The apparent contact angle along the heater's front edge."""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats, Integers, Mask
from napari_boiling.errors import InputError
from napari_boiling.experiment.interface import AnalysisSettings

_DEFAULTS = AnalysisSettings()

# Lengths, in contact bands.
_TOUCHING = 0.1  # a mesh that comes this close hides no meniscus
_FITTED = 2  # how much interface the angle is extrapolated from
_HIGHEST_OVERHANG = 4
_SHORTEST_LINE = 2.99  # a median of fewer than three strips outvotes no false match

_STEEPEST_HIDDEN = np.cos(np.radians(45))  # a steeper meniscus would be in view


@dataclass(frozen=True)
class ContactAngles:
    """The contact angle in each strip of the front edge in which it could be measured."""

    points: Floats
    """(n, 3) the middle of each strip's lowest triangle, in metres."""
    angles: Floats
    """(n,) in radians, through the liquid: near 0 under overhanging vapor, near π on a film."""
    hidden: Mask
    """(n,) where the meniscus was out of sight, and was taken to run straight to the edge."""

    @property
    def median(self) -> float:
        """In radians; NaN if no interface is attached."""
        return float(np.median(self.angles)) if len(self.angles) else np.nan


def contact_angles(
    vertices: Floats,
    faces: Integers,
    heater_width: float,
    heater_depth: float,
    band: float = _DEFAULTS.contact_band,
) -> ContactAngles:
    """The contact angle of the interface that faces the heater's front edge. Lengths in metres.

    With n the normal out of the vapor, cos θ = −n_y. The edge is cut into strips of width `band`.
    In each, a line is fitted to cos θ against height and read at the wall, which is exact for
    planes, cones, cylinders and spheres. Where vapor overhangs the edge and hides its meniscus,
    tan θ = y / (z − heater_depth / 2) on the lowest triangles (Mira-Hernández 2019, 3.3.2).

    This is the apparent angle at the scale of `band`, not the microscopic one. Faces run
    anticlockwise as seen from the liquid.

    >>> ramp = np.array([[-1, 0, 5], [1, 0, 5], [0, 0.3, 4.7]]) * 1e-3
    >>> round(np.degrees(contact_angles(ramp, np.array([[0, 1, 2]]), 0.01, 0.01).median))
    135
    """
    if not min(heater_width, heater_depth, band) > 0:
        raise InputError("the heater's width and depth, and the band, must be positive lengths.")
    corners, normals, areas = _front_triangles(vertices, faces, heater_width, band)
    centres = corners.mean(axis=1)
    bottoms, tops = corners[..., 1].min(axis=1), corners[..., 1].max(axis=1)

    _, strip = np.unique(np.floor(centres[:, 0] / band), return_inverse=True)
    order = np.lexsort((centres[:, 1], strip))
    lowest = order[np.unique(strip[order], return_index=True)[1]]
    gap = np.full(len(lowest), np.inf)
    np.minimum.at(gap, strip, bottoms)

    def mean(values: Floats, among: Mask) -> Floats:
        return np.bincount(strip, areas * among * values) / np.bincount(strip, areas * among)

    # A facet of a curved surface has the surface's slope halfway up, not at its centroid.
    heights, cosines = (bottoms + tops) / 2, -normals[:, 1]
    fitted = bottoms <= gap[strip] + _FITTED * band
    height = mean(heights, fitted)
    above = heights - height[strip]
    # The small constant leaves a strip with one row of triangles without a slope.
    slope = mean(above * cosines, fitted) / (mean(above**2, fitted) + (0.005 * band) ** 2)
    at_wall = mean(cosines, fitted) - slope * height

    overhang = centres[:, 2] - heater_depth / 2
    underside = centres[:, 1] <= np.maximum(band, centres[lowest, 1][strip])
    to_edge = mean(np.cos(np.arctan2(centres[:, 1], overhang)), underside)

    touching = gap <= _TOUCHING * band
    # Beyond a cosine of 1 the surface curls under before it reaches the wall. A sliver that is
    # lower than its gap does not show how the surface bends.
    attached = touching | ((gap <= band) & (at_wall <= 1) & (2 * (height - gap) >= gap))
    chord = np.arccos(np.clip(at_wall + slope * heights[lowest] / 2, -1, 1))
    lands_past_edge = (overhang[lowest] - band / 2) * np.sin(chord) > (
        centres[lowest, 1] * np.cos(chord)
    )
    hidden = ~touching & (lands_past_edge | ~attached) & (to_edge >= _STEEPEST_HIDDEN)
    measured = attached | hidden
    widths = np.maximum(np.ptp(corners[lowest, :, 0], axis=1), band)
    if widths[measured].sum() < _SHORTEST_LINE * band:
        measured[:] = False
    angles = np.arccos(np.clip(np.where(hidden, to_edge, at_wall), -1, 1))
    return ContactAngles(centres[lowest][measured], angles[measured], hidden[measured])


def cosine_density(angles: Floats, bins: int = 20) -> tuple[Floats, Floats]:
    """The middles of equal bins from −1 to 1, and the probability density of cos θ in each.

    Angles are in radians. Those that are NaN are left out; if all are, so is the density.
    """
    counts, edges = np.histogram(np.cos(angles[np.isfinite(angles)]), bins, (-1, 1))
    return (edges[:-1] + edges[1:]) / 2, counts / (counts.sum() or np.nan) / np.diff(edges)


def _front_triangles(
    vertices: Floats, faces: Integers, heater_width: float, band: float
) -> tuple[Floats, Floats, Floats]:
    """Corners, unit normals and areas of the low triangles that face the front edge."""
    low = vertices[:, 1] <= _HIGHEST_OVERHANG * band
    corners = vertices[faces[low[faces[:, 0]] | low[faces[:, 1]] | low[faces[:, 2]]]].astype(float)
    crosses = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    x, y, z = corners.mean(axis=1).T
    facing = crosses[:, 2] > np.abs(crosses[:, 0]) / 2
    kept = facing & (np.abs(x) <= heater_width / 2) & (y >= 0) & (z >= 0)
    lengths = np.linalg.norm(crosses[kept], axis=1)
    return corners[kept], crosses[kept] / lengths[:, None], lengths / 2
