"""Names for the array types in signatures, and the arithmetic that several steps share."""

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
