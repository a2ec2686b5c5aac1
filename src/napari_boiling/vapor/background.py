"""The background of a view, estimated where no image of it was taken."""

from collections.abc import Sequence

import cv2
import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.experiment.masking import Polarity
from napari_boiling.vapor.bright import dark_background
from napari_boiling.vapor.masking import lamp_gain
from napari_boiling.vapor.polarity import find_polarity


def _envelope(image: Floats) -> Floats:
    """The image with every dip filled that has light on both sides, in its row or its column.

    What darkens toward the border all the way, as the seam's shadow does, is no such dip.
    """
    # The opening removes lens spots, which can outshine the background. A median, unlike a mean,
    # carries no light across the heater's edge.
    side = 2 * (min(image.shape) // 60) + 1
    smooth = cv2.medianBlur(image, 5)
    smooth = cv2.morphologyEx(smooth, cv2.MORPH_OPEN, np.ones((side, side), "u1"))
    filled = [
        np.minimum(
            np.maximum.accumulate(smooth, axis),
            np.flip(np.maximum.accumulate(np.flip(smooth, axis), axis), axis),
        )
        for axis in (0, 1)
    ]
    envelope = np.maximum(*filled)
    # Where nothing was filled, the image itself has the sharper edges.
    return np.where(envelope > 1.05 * smooth, np.maximum(envelope, image), image)


def _heater(image: Floats) -> Mask:
    """A wide, evenly dark body that stands on the bottom edge."""
    smooth = cv2.blur(image, (5, 5))[::-1]
    light = float(np.quantile(smooth, 0.95))
    even = np.maximum.accumulate(np.abs(smooth - smooth[0]), axis=0) < 0.05 * light
    dark = (even & (smooth[0] < 0.3 * light))[::-1].astype(np.uint8)
    wide = cv2.morphologyEx(dark, cv2.MORPH_OPEN, np.ones((1, 2 * (image.shape[1] // 8) + 1), "u1"))
    return np.asarray(cv2.dilate(wide, np.ones((7, 7), "u1")) > 0)


def estimate_background(frames: Sequence[Array], polarity: Polarity | None = None) -> Floats:
    """The background of one view, from one frame or from several spread over a recording.

    What never moves is background. Where vapor lingers, or if nothing moves at all, the light
    is carried in from the sides. The vapor's `polarity` is found if it is not given.
    """
    if (polarity or find_polarity(frames)) == "bright":
        return dark_background(frames)
    stack = np.array(frames, dtype=np.float32)
    lit = _envelope(stack[0])
    for frame in stack[1:]:
        frame /= lamp_gain(frame, lit)[0] or 1.0
    stack.sort(axis=0)
    low, median, high = (stack[round(q * (len(stack) - 1))] for q in (0.1, 0.5, 0.9))
    light = float(np.quantile(high, 0.95))
    noise = lamp_gain(high, median)[1]
    changes = cv2.blur(high - low, (3, 3)) > np.maximum(0.15 * high, 8 * noise + 0.02 * light)
    changes = cv2.morphologyEx(changes.view(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), "u1"))
    if changes.mean() < 1e-4:
        return np.where(_heater(median), median, _envelope(median))
    # Vapor darkens a lit pixel, but may brighten one in front of the heater.
    usual = np.where((high > 0.5 * light) & (median < 0.85 * high), high, median)
    swept = cv2.morphologyEx(changes, cv2.MORPH_CLOSE, np.ones((15, 15), "u1")) > 0
    return np.where(ndimage.binary_fill_holes(swept), _envelope(usual), usual)
