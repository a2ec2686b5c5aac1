"""Difference-of-Gaussian features: an interface's texture without the lighting."""

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Mask


def _blur(image: Array, sigma: float) -> Floats:
    size = 2 * round(3 * sigma) + 1
    return np.asarray(cv2.GaussianBlur(image, (size, size), sigma))


def bounding_box(mask: Mask, margin: int = 0) -> tuple[slice, slice]:
    """The rows and columns that hold a mask, with a margin. They are empty if the mask is."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    if width == 0:
        return slice(0, 0), slice(0, 0)
    return (
        slice(max(top - margin, 0), top + height + margin),
        slice(max(left - margin, 0), left + width + margin),
    )


def published_features(image: Array, region: Mask | None = None, floor: float = 0.0) -> Floats:
    """Dark features from 0 to 1, as in section 3.2.3 of Mira-Hernández (2019).

    The difference of Gaussians of 1.1 and 1 pixels is divided by its standard deviation in
    `region`, or by `floor` if that is greater. Values above 1 become 1, and those below 0.1, 0.
    """
    grey = image.astype(np.float32)
    difference = _blur(grey, 1.1) - _blur(grey, 1.0)
    sample = difference if region is None else difference[region]
    deviation = max(float(sample.std()) if sample.size else 0.0, floor)
    if deviation == 0:
        return np.zeros_like(grey)
    features = np.minimum(difference / deviation, 1)
    return np.where(features < 0.1, np.float32(0), features)


def masked_features(image: Array, mask: Mask, scale: float) -> Floats:
    """Signed features of unit local variance, made from the pixels in `mask` alone; 0 outside.

    A bubble's outline is no fixed line on its surface, and would pull the matches near it.
    `scale` is the narrower Gaussian's standard deviation in pixels.
    """
    # The outline is blurred over a pixel or so.
    inside = cv2.erode(mask.view(np.uint8), np.ones((3, 3), np.uint8)).astype(np.float32)
    grey = image * inside
    narrow, wide = (_blur(grey, s) / (_blur(inside, s) + 1e-9) for s in (scale, 2 * scale))
    difference = (wide - narrow) * inside
    squares, size = difference**2, (2 * round(9 * scale) + 1,) * 2
    variance = cv2.blur(squares, size) / (cv2.blur(inside, size) + 1e-6)
    # The floor keeps the noise of featureless vapor from being raised to full contrast.
    floor = (
        0.1 * cv2.mean(squares)[0] / (cv2.mean(inside)[0] + 1e-9) + 1e-9 * cv2.mean(grey)[0] ** 2
    )
    return np.asarray(difference / np.sqrt(variance + (floor + 1e-30)), np.float32)
