"""One frame's two views, rectified where they show vapor."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.stereo.grid import Grid
from napari_boiling.stereo.lamps import ripple_features
from napari_boiling.stereo.rectification import Rectification
from napari_boiling.vapor.features import bounding_box, masked_features, published_features

Features = Literal["published", "textured", "clear"]
"""What is matched: the published method's features, or those of a kind of vapor."""

_MARGIN = 4
"""Pixels around the vapor that the filters read."""


@dataclass(frozen=True)
class VaporView:
    """A rectified view. To save time, only `box` of its image is resampled."""

    mask: Mask
    box: tuple[slice, slice]
    image: Floats

    def features(self, grid: Grid, kind: Features) -> Floats:
        """The whole view's features, at the scale that suits a grid; 0 outside the box."""
        features, mask = np.zeros(self.mask.shape, np.float32), self.mask[self.box]
        if mask.size and kind == "published":
            features[self.box] = published_features(self.image, mask)
        elif mask.size:
            find = ripple_features if kind == "clear" else masked_features
            features[self.box] = find(self.image, mask, grid.step / 4)
        return features


Pair = tuple[VaporView, VaporView]


def rectify_pair(
    rectification: Rectification, images: tuple[Array, Array], masks: tuple[Mask, Mask]
) -> Pair:
    """Rectify the left and the right image, given with their vapor masks in raw pixels."""

    def rectify(view: int) -> VaporView:
        resample = (rectification.left, rectification.right)[view]
        mask = resample(masks[view]) & rectification.seen[view]
        box = bounding_box(mask, _MARGIN)
        image = resample(images[view], box) if mask[box].size else np.empty((0, 0), np.float32)
        return VaporView(mask, box, image)

    return rectify(0), rectify(1)
