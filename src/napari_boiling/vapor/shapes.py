"""How nearly the labelled parts of a picture are ellipses."""

from typing import NamedTuple

import cv2
import numpy as np

from napari_boiling.arrays import Floats, Integers, Mask

ELLIPTICAL = 0.93
"""The least `fullness` of a bubble's section. A square has 0.95, a triangle 0.83, and the pocket
between three discs less still."""


class Shapes(NamedTuple):
    """Each is indexed by label."""

    area: Integers
    fullness: Floats
    """The area over that of the ellipse with the same moments: 1 for an ellipse, else less."""
    roundness: Floats
    """2ab / (a² + b²) of that ellipse's axes: 1 for a circle, and 0.8 if one is twice the other."""


def parts_of(mask: Mask) -> tuple[Integers, Integers]:
    """The labels of a mask's parts, which join by sides only, and the area of each label."""
    _, parts, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8), connectivity=4)
    boxes[0] = 0  # what is outside the mask
    return np.asarray(parts, np.int32), np.asarray(boxes[:, cv2.CC_STAT_AREA], np.int32)


def shapes_of(labels: Integers, count: int) -> Shapes:
    """Of the labels from 1 to below `count`."""
    rows, columns = np.nonzero(labels)
    owners = labels[rows, columns]
    area = np.bincount(owners, minlength=count)

    def mean(values: Floats | Integers) -> Floats:
        return np.bincount(owners, values, count) / np.maximum(area, 1)

    y, x = rows - mean(rows)[owners], columns - mean(columns)[owners]
    # A pixel is a square, with a moment of its own.
    xx, yy = mean(x * x) + 1 / 12, mean(y * y) + 1 / 12
    spread = np.sqrt(xx * yy - mean(x * y) ** 2)
    return Shapes(area, area / (4 * np.pi * spread), 2 * spread / (xx + yy))
