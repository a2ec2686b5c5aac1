"""Bubbles that show as thin rims around a clear middle, whether the rims are dark or bright."""

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.experiment.masking import MaskSettings
from napari_boiling.vapor.shapes import ELLIPTICAL, parts_of, shapes_of

# Just inside a rim some of its contrast lingers, at least this share. Outside, none does.
_GLOW = 0.02


def square(side: int) -> Array:
    return np.ones((side, side), np.uint8)


def clear_vapor(mask: Mask, contrast: Floats) -> Mask:
    """Where vapor shows less than half the contrast of the rims nearby: no interface is there."""
    inner = cv2.erode(mask.view(np.uint8), square(3)).view(bool)
    return np.asarray(inner & (2 * contrast < cv2.dilate(contrast, square(15))))


def _enclosed(rims: Mask, contrast: Floats, largest_hole: int, *, specks: bool) -> Mask:
    """The clear parts that are the insides of bubbles, and not the liquid around or between them.

    `specks` are the parts too narrow to judge by their contrast.
    """
    clear = (~rims).view(np.uint8)
    parts, area = parts_of(~rims)
    if (count := len(area)) < 2:
        return np.zeros_like(rims)
    band = cv2.erode(clear, square(3)) > cv2.erode(clear, square(9))
    pixels = np.bincount(parts[band], minlength=count)
    glow = np.bincount(parts[band], contrast[band], count) / np.maximum(pixels, 1)
    liquid = 1 + int(area[1:].argmax())
    small = area <= largest_hole
    oval = shapes_of(parts * small[parts], count).fullness > ELLIPTICAL
    inside = np.where(pixels > 0, oval | (glow > glow[liquid] + _GLOW), small & specks)
    inside[[0, liquid]] = False
    return np.asarray(inside[parts])


def rim_mask(contrast: Floats, settings: MaskSettings) -> Mask:
    """The rims and what they enclose. `contrast` is 0 in the liquid and about 1 on a rim."""
    lit = contrast > settings.contrast
    # A blurred edge lies at half of its height, which also parts bubbles that nearly touch.
    rims = lit & (2 * contrast > cv2.dilate(contrast, square(5)))
    mask = rims | _enclosed(rims, contrast, settings.largest_hole, specks=True)
    # That opens a faint rim where a strong one passes, so the wider rims are searched too.
    missed = _enclosed(lit, contrast, settings.largest_hole, specks=False) & ~mask
    mask |= lit & cv2.dilate(missed.view(np.uint8), square(5)).view(bool) | missed
    return np.asarray(mask)
