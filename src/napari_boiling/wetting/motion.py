"""Which way each piece of a contact line moves, judged over as many frames as its noise demands."""

from dataclasses import dataclass

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.wetting.patches import DryFrame

LONGEST_LAG, LOOKAHEAD = 32, 8
"""In frames. A line that has not shifted clearly from so far back to so far ahead stands still."""
SIGNIFICANT = 4.0
"""In deviations of a line's place. Noise shifts one segment in 16,000 that far."""

# In pixels. Less than this may be the jitter of a sharp line that crosses from pixel to pixel,
# and counts only where there is no further frame. Less than the second is rounding.
_CLEAR, _ROUNDING = 0.3, 0.01
_REACHES = (0, 1, 2, 4, 8, 16, LONGEST_LAG - 1)
_WHOLE, _UNMEASURED = 250, 255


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
    """The dry share of each pixel in the frames around the one that is judged."""

    def __init__(self) -> None:
        self._covers: dict[int, Array] = {}

    def add(self, index: int, frame: DryFrame) -> None:
        """Frames come in order, up to `LOOKAHEAD` before they are judged."""
        cover = self._covers[index] = cv2.convertScaleAbs(frame.cover, alpha=_WHOLE).reshape(-1)
        if not frame.measured.all():
            cover[~frame.measured.reshape(-1)] = _UNMEASURED
        self._covers.pop(index - LOOKAHEAD - LONGEST_LAG - 1, None)

    def motion(self, index: int, run: range, corners: Integers, deviations: Floats) -> Motion:
        """Since the frame before. `run` holds the frames around it that follow without a break.

        The first clear shift tells the way, over 1, 3, 5, 9, … frames. These reach ahead too, or
        a line that turns back would keep its old way for as long.
        """
        ways, is_fast = np.zeros(corners.shape[1], np.int8), np.zeros(corners.shape[1], bool)
        least, open_ = np.maximum(SIGNIFICANT * deviations, _ROUNDING), np.arange(len(ways))
        windows = [
            (max(index - 1 - reach, run[0]), min(index + min(reach, LOOKAHEAD), run[-1]))
            for reach in _REACHES
        ]
        for first, last in dict.fromkeys(windows):
            ends = np.array([self._covers[x][corners[:, open_]] for x in (first, last)])
            was, now = ends.sum(axis=1, dtype=int)
            # The four pixels hold two pixels' length of line.
            shift = (was - now) / (2 * _WHOLE)
            is_clear = (np.abs(shift) > _CLEAR) | (was % (4 * _WHOLE) == 0)
            moved = (np.abs(shift) > least[open_]) & (ends != _UNMEASURED).all(axis=(0, 1))
            if (first, last) == windows[0]:
                is_fast[:] = moved & is_clear
            moved &= is_clear | ((first, last) == windows[-1])
            ways[open_[moved]] = np.sign(shift[moved])
            open_ = open_[~moved]
        return Motion(ways, is_fast)
