"""The body that a rim alone suggests.

The solution u of Poisson's equation inside an ellipse is a paraboloid, so √u is an ellipsoid. In
any other outline it is as smooth, and is thick where the outline is wide.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numba import njit
from scipy.linalg import solveh_banded

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.stereo.bodies.rims import Rim
from napari_boiling.stereo.bodies.thickness import Spheroid

_CELLS = (5, 14)
"""The fewest and the most cells to the radius of a circle of the outline's area."""


@dataclass(frozen=True)
class Inflation:
    """A body on a square lattice of places, whose border lies outside of it."""

    rim: Rim
    places: Floats
    """(rows, columns, 2)."""
    inside: Mask
    middle: Floats
    """The depth of the smooth surface that spans the rim."""
    squares: Floats
    """The half thickness squared. It passes through 0 at the rim."""
    spread: float
    """The relative uncertainty of the thickness, which nothing here has measured."""
    laplacian: Floats
    """Its bands, for the nodes inside and a value of 0 at the rim."""

    @property
    def cell(self) -> float:
        return float(self.places[0, 1, 0] - self.places[0, 0, 0])

    @property
    def half_thickness(self) -> Floats:
        return np.sqrt(np.maximum(self.squares, 0))

    def interpolated(self, values: Floats) -> Floats:
        """Values on the lattice with the NaN filled in, by a membrane that is 0 at the rim."""
        known = values[self.inside]
        bands, hold = self.laplacian.copy(), 1e3 * np.isfinite(known)
        bands[0] += hold
        filled = np.zeros(values.shape)
        filled[self.inside] = _solved(bands, np.where(hold, hold * known, 0))
        return filled


def _solved(bands: Floats, loads: Floats) -> Floats:
    solution: Floats = solveh_banded(bands, loads, lower=True, check_finite=False)
    return solution


@njit(cache=True, nogil=True, error_model="numpy")
def _distances(corners: Array, values: Array, distance: Array, nearest: Array) -> None:
    """Each node's distance from a polygon, positive inside, and the polygon's value nearest it."""
    for i in range(distance.shape[0]):
        for j in range(distance.shape[1]):
            least, sign = np.inf, -1
            for k in range(len(corners)):
                x, y = j - corners[k, 0], i - corners[k, 1]
                u, v = corners[k - 1, 0] - corners[k, 0], corners[k - 1, 1] - corners[k, 1]
                if (y < 0) != (i < corners[k - 1, 1]) and x < y * u / v:
                    sign = -sign
                t = min(max((x * u + y * v) / (u * u + v * v + 1e-12), 0.0), 1.0)
                square = (x - t * u) ** 2 + (y - t * v) ** 2
                if square < least:
                    least, nearest[i, j] = square, values[k] + t * (values[k - 1] - values[k])
            distance[i, j] = sign * max(np.sqrt(least), 1e-3)


def inflate(body: Spheroid) -> Inflation | None:
    """None for a rim that encloses next to nothing."""
    rim = body.rim
    radius = np.sqrt(body.long * body.short) / rim.pixel
    cell = rim.pixel * radius / np.clip(radius / 4, *_CELLS)
    corner = rim.places.min(axis=0) - cell
    columns, rows = np.ceil(np.ptp(rim.places, axis=0) / cell).astype(int) + 3
    places = corner + cell * np.indices((columns, rows)).T
    # Corners half a cell apart are enough, and the ends of a long side must stay.
    sides = np.hypot(*np.diff(rim.places, axis=0, prepend=rim.places[-1:]).T) / cell
    chosen = (np.diff(np.floor(2 * sides.cumsum()), prepend=-1) > 0) | (np.roll(sides, -1) > 1)
    bends = rim.depths - rim.places @ rim.tilt
    distance, nearest = np.empty((2, rows, columns))
    _distances((rim.places[chosen] - corner) / cell, bends[chosen], distance, nearest)
    inside = distance > 0
    if inside.sum() < 9:
        return None

    # A link that the rim cuts is shorter, and so stiffer (the ghost fluid method).
    nodes, steps = np.flatnonzero(inside), np.array([[1], [columns], [-1], [-columns]])
    here, beside = distance.take(nodes), distance.take(nodes + steps)
    cut = np.where(beside < 0, 1 - beside / here, 0)
    apart = inside.cumsum().take(nodes + steps[:2]) - np.arange(1, len(nodes) + 1)
    bands = np.zeros((apart.max() + 1, len(nodes)))
    links = np.nonzero(beside[:2] > 0)
    bands[apart[links], links[1]] = -1
    bands[0] = np.maximum(cut, 1).sum(axis=0)
    loads = np.column_stack([np.ones(len(nodes)), cut.sum(axis=0) * nearest.take(nodes)])
    paraboloid, nearest[inside] = _solved(bands, loads).T

    # Outside, u goes on with the slope that it has at the rim nearby.
    slopes = np.zeros(inside.shape)
    slopes[inside] = paraboloid / here
    around = cv2.blur(slopes, (3, 3)) / np.maximum(cv2.blur(inside.astype(float), (3, 3)), 1e-9)
    squares = distance * np.where(inside, slopes, np.maximum(around, 0.1))
    squares *= 2 * (cell * body.deep) ** 2 * (body.long**-2 + body.short**-2)
    middle = nearest + places @ rim.tilt
    return Inflation(rim, places, inside, middle, squares, body.spread, bands)
