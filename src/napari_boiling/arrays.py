"""Names for the array types in signatures, and the arithmetic that several steps share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def robust_deviation(residuals: Array) -> float:
    """The standard deviation about zero of normal noise, which outliers do not change."""
    return 1.48 * float(np.median(np.abs(residuals)))


def ratio(above: Array | float, below: Array | float) -> Floats:
    """NaN where there is nothing to divide by."""
    quotient: Floats = above / np.where(np.equal(below, 0), np.nan, below)
    return quotient


def diameter_of(area: Array | float) -> Floats:
    """Of the circle with this area."""
    return np.asarray(np.sqrt(4 / np.pi * area), float)


def colour_range(frames: Iterable[Array]) -> tuple[float, float] | None:
    """Limits that a few wild pixels do not stretch, or None where nothing was measured.

    >>> colour_range([np.array([2.0, np.nan]), np.array([2.0])]), colour_range([np.array([np.nan])])
    ((2.0, 2.0), None)
    """
    values = np.concatenate([frame.ravel()[:: frame.size // 50_000 | 1] for frame in frames])
    values = values[np.isfinite(values)].astype(float)
    if not values.size:
        return None
    low, high = np.percentile(values, (0.2, 99.8))
    if low == high:
        low, high = values.min(), values.max()
    return float(low), float(high)
