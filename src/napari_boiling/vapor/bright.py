"""Vapor that is bright on a dark ground: lit from the side, or with its background subtracted.

There is no lamp to measure contrast against, so it is measured against the bubbles' own rims.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from skimage.filters import threshold_otsu

from napari_boiling.arrays import Array, Floats, robust_deviation


def otsu_level(values: Array) -> float:
    """The level that best parts the values in two. Rounding errors alone are not parted."""
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-4 * max(abs(low), abs(high)):
        return high
    return float(threshold_otsu(values.ravel()))


def dark_background(frames: Sequence[Array]) -> Floats:
    """What stays lit while vapor moves or, if nothing moves, the smooth floor under the vapor."""
    stack = np.sort(np.array(frames, np.float32), axis=0)
    low = stack[len(stack) // 4]
    side = min(low.shape) // 2 | 1
    floor = cv2.morphologyEx(cv2.blur(low, (9, 9)), cv2.MORPH_OPEN, np.ones((side, side), "u1"))
    floor = cv2.blur(floor, (side, side))
    changing = np.mean((stack[-1] - low) ** 2) > 0.25 * np.mean((stack[-1] - floor) ** 2)
    return np.asarray(low if changing else floor)


def brightening(image: Array, background: Floats) -> Floats:
    """By how many counts each pixel is brighter than the liquid."""
    change = np.subtract(image, background, dtype=np.float32)
    sample = change[::4, ::4].ravel()
    return np.asarray(change - np.median(sample[sample <= otsu_level(sample)]))


def rim_brightness(changes: Sequence[Floats]) -> float:
    """The mean of what is over half as bright as that mean, and never within reach of noise."""
    values = np.concatenate([change.ravel() for change in changes])
    darker = values[values < 0]
    # The default contrast, a fifth, then lies at four times the noise.
    least = 20 * robust_deviation(darker) if darker.size else 0.0
    level = 2 * otsu_level(values)
    for _ in range(10):
        values_above = values[values > max(level, least / 2) / 2]
        level = float(values_above.mean()) if values_above.size else 0.0
    return max(level, least) or 1.0
