"""Names for the array types in signatures, and the scatter that several steps measure."""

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
