"""Parting clusters of bubbles that have no deep neck, along the rims that the image shows."""

import cv2
import numpy as np
from scipy import ndimage
from skimage.segmentation import watershed

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.vapor.rims import square
from napari_boiling.vapor.shapes import ELLIPTICAL, parts_of, shapes_of

# A body that is this nearly an ellipse is one bubble, whatever bands of light cross it.
_ONE_BUBBLE = 0.98
# A clear middle that is more than 1.8 times as long as wide is a band of light.
_ROUND = 0.85
_SMALLEST_MIDDLE = 3


def part_clusters(labels: Integers, contrast: Floats, clear: Mask, smallest_area: int) -> Integers:
    """Give each round, clear middle in a lumpy body a bubble of its own, out to its rim."""
    smooth: Array = cv2.GaussianBlur(contrast, (0, 0), 0.5)
    # The blur fills a small bubble's middle, which is then only a dip.
    dips = smooth < 0.7 * cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, square(7))
    inner = cv2.erode((labels > 0).view(np.uint8), square(3)).view(bool)
    found, area = parts_of(clear | (dips & inner))
    middles = shapes_of(found, len(area))
    large = area >= _SMALLEST_MIDDLE
    own = large & (middles.fullness > ELLIPTICAL) & (middles.roundness > _ROUND)
    # All other middles belong to what is left of the body.
    markers = np.where(own, np.arange(len(area)) + 1, large)[found]
    parted, last = labels.copy(), int(labels.max())
    lumpy = shapes_of(labels, last + 1).fullness < _ONE_BUBBLE
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        if box is None or not lumpy[label]:
            continue
        body = labels[box] == label
        values, seeds = np.unique(np.append(markers[box] * body, 0), return_inverse=True)
        if len(values) > 2:
            seeds = seeds[:-1].reshape(body.shape)
            parts = watershed(smooth[box], seeds, mask=body, compactness=0.02)
            cut = shapes_of(parts, len(values))
            bubbles = (cut.fullness > ELLIPTICAL) & (cut.area >= smallest_area)
            parted[box][body] = last + 1 + (parts * bubbles[parts])[body]
            last += len(values)
    return parted
