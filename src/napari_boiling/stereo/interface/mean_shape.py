"""The mean shape of aligned vapor bursts (Mira-Hernández 2019, section 3.3.3)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats, Integers
from napari_boiling.errors import InputError
from napari_boiling.stereo.mesh import CELL_TRIANGLES

# Where the bursts that see the interface change, the mean steps. No triangle spans such a step.
_LONGEST_EDGE = 5  # in median edges


@dataclass(frozen=True)
class MeanShape:
    """The mean interface at one moment of a burst, on the grid of the lines of sight."""

    points: Floats
    """(rows, columns, 3) in metres; NaN where no more than half of the bursts have a point."""
    deviation: Floats
    """(rows, columns) sample standard deviation between the bursts, along the line of sight."""
    triangles: Integers
    """(rows, columns) bit field, as in a stored frame."""


def mean_shape(surfaces: Iterable[Floats]) -> MeanShape:
    """Average interfaces along each line of sight, taking one at a time.

    Each of `surfaces` is one burst at the same moment: (rows, columns, 3) points in metres, NaN
    where a line of sight meets no interface.
    """
    bursts = 0
    for bursts, points in enumerate(surfaces, 1):
        seen = np.isfinite(points).all(axis=-1, keepdims=True)
        if bursts == 1:
            counts, sums, squares = (np.zeros(x.shape) for x in (seen, points, points))
        known = np.where(seen, points, 0).astype(float)
        counts += seen
        sums += known
        squares += known**2
    if not bursts:
        raise InputError("there is no surface to average.")
    mean = sums / np.where(2 * counts > bursts, counts, np.nan)
    variance = (squares - sums * mean) / np.where(counts > 1, counts - 1, np.nan)
    return MeanShape(mean, np.sqrt(np.maximum(variance.sum(axis=-1), 0)), _triangles(mean))


def _triangles(points: Floats) -> Integers:
    rows, columns = points.shape[0] - 1, points.shape[1] - 1
    kept = np.zeros(points.shape[:2], np.uint8)
    for bit, steps in enumerate(CELL_TRIANGLES[:2]):
        corners = np.array([points[i : i + rows, j : j + columns] for i, j in steps])
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=0), axis=-1).max(axis=0)
        if np.isfinite(longest).any():
            kept[:-1, :-1][longest <= _LONGEST_EDGE * np.nanmedian(longest)] |= 1 << bit
    return kept
