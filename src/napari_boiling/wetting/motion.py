"""Which way each piece of a contact line moves, judged over as many frames as its noise demands."""

from collections import deque
from dataclasses import dataclass

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.wetting.patches import DryFrame

LONGEST_LAG = 32
"""In frames. A line that has not shifted clearly in that time stands still."""
SIGNIFICANT = 4.0
"""In deviations of a line's place. Noise shifts one segment in 16,000 that far."""

# In pixels. Less than this may be the jitter of a sharp line that crosses from pixel to pixel,
# and counts only where there is no older frame. Less than the second is rounding.
_CLEAR, _ROUNDING = 0.3, 0.01
_WHOLE, _UNMEASURED = 250, 255


def corners_of(cells: Integers, columns: int) -> Integers:
    """The four pixels around each segment, as (4, n) flat indices."""
    return cells + np.array([0, 1, columns + 1, columns])[:, None]


def place_noise(frame: DryFrame, corners: Integers, noise: float) -> Floats:
    """Each segment's standard deviation in pixels, from the level's and its step at the line."""
    if not noise:
        return np.zeros(corners.shape[1])
    step = np.ptp(frame.level.reshape(-1)[corners], axis=0)
    return np.asarray(noise / np.maximum(step, noise / 10))


@dataclass(frozen=True)
class Motion:
    """For each segment."""

    ways: Integers
    """+1 where liquid advances, -1 where it recedes, and 0 where neither can be told."""
    is_fast: Mask
    """Whether one frame was enough to tell."""


class History:
    """The dry share of each pixel in the last frames without a break."""

    def __init__(self) -> None:
        self._covers: deque[Array] = deque(maxlen=LONGEST_LAG)

    def clear(self) -> None:
        self._covers.clear()

    def add(self, frame: DryFrame, corners: Integers, deviations: Floats) -> Motion:
        """Compare with 1, 2, 4, … frames before. The first clear shift tells the way."""
        cover = cv2.convertScaleAbs(frame.cover, alpha=_WHOLE).reshape(-1)
        if not frame.measured.all():
            cover[~frame.measured.reshape(-1)] = _UNMEASURED
        now, known = cover[corners].sum(axis=0, dtype=int), len(self._covers)
        ways, is_fast = np.zeros(len(now), np.int8), np.zeros(len(now), bool)
        least = np.maximum(SIGNIFICANT * deviations, _ROUNDING)
        open_ = np.arange(len(now))
        for lag in sorted({min(2**k, known) for k in range(LONGEST_LAG.bit_length())} - {0}):
            earlier = self._covers[-lag][corners[:, open_]]
            was = earlier.sum(axis=0, dtype=int)
            # The four pixels hold two pixels' length of line.
            shift = (was - now[open_]) / (2 * _WHOLE)
            is_clear = (np.abs(shift) > _CLEAR) | (was == 0) | (was == 4 * _WHOLE)
            moved = (np.abs(shift) > least[open_]) & (earlier != _UNMEASURED).all(axis=0)
            if lag == 1:
                is_fast[:] = moved & is_clear
            moved &= is_clear | (lag == known)
            ways[open_[moved]] = np.sign(shift[moved])
            open_ = open_[~moved]
        self._covers.append(cover)
        return Motion(ways, is_fast)
