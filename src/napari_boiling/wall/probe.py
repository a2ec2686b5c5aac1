"""Temperature and flux at a place over time, and along a line in one frame."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.wall.stack import WallSurface


def region_means(frames: Iterable[Mapping[str, Array]], region: Mask) -> WallSurface:
    """The means over a region's measured pixels, for each frame; NaN where there are none."""
    pixels = np.nonzero(region)

    def mean(image: Array) -> float:
        values = image[pixels]
        values = values[np.isfinite(values)]
        return float(values.mean(dtype=float)) if values.size else math.nan

    means = [[mean(frame[name]) for name in WallSurface._fields] for frame in frames]
    return WallSurface(*np.reshape(means, (-1, 2)).T)


def line_profile(frame: Mapping[str, Array], ends: Floats) -> tuple[Floats, WallSurface]:
    """The distance in pixels along a line, and the surface there by bilinear interpolation.

    `ends` holds the row and column of each end. Values outside the image are NaN, as are those
    that would draw on a pixel that was not measured.
    """
    length = math.dist(*ends)
    count = math.ceil(length - 1e-6) + 1
    points = np.linspace(ends[0], ends[1], count)

    def along(image: Array) -> Floats:
        missing = ~np.isfinite(image)
        values, spoilt = (
            ndimage.map_coordinates(part, points.T, float, order=1, mode="nearest")
            for part in (np.where(missing, 0, image), missing.astype(float))
        )
        outside = ((points < -0.5) | (points > np.subtract(image.shape, 0.5))).any(axis=1)
        return np.where(outside | (spoilt > 1e-6), np.nan, values)

    return np.linspace(0, length, count), WallSurface(
        *(along(frame[name]) for name in WallSurface._fields)
    )
