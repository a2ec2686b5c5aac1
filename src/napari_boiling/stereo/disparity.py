"""From correlation curves to a disparity for each node, or a flag that says why there is none."""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats, Integers
from napari_boiling.flags import Flag
from napari_boiling.stereo.correlation import Correlation, find_peaks


@dataclass(frozen=True)
class Matches:
    """One frame's result, on the grid. Disparities are in pixels."""

    disparity: Floats
    uncertainty: Floats
    peak_ratio: Floats
    flags: Integers


def published_matches(correlation: Correlation) -> Matches:
    peaks = find_peaks(correlation)
    flags = np.where(np.isnan(peaks.disparity), Flag.AMBIGUOUS, 0).astype(np.uint16)
    flags[correlation.slots < 0] = Flag.MASKED
    return Matches(peaks.disparity, 0.2 + 0 * peaks.disparity, peaks.ratio, flags)
