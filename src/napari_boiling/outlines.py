"""The geometry of points and shapes that are drawn on a picture, in its pixels."""

import numpy as np
from scipy.spatial import KDTree
from skimage.draw import polygon2mask

from napari_boiling.arrays import Floats, Mask


def ellipse_outline(box: Floats, corners: int = 32) -> Floats:
    """A polygon on the ellipse that fits a rectangle, whose corners are given in turn.

    >>> ellipse_outline(np.array([[0, 0], [4, 0], [4, 2], [0, 2]]), 4).round(9).tolist()
    [[4.0, 1.0], [2.0, 2.0], [0.0, 1.0], [2.0, 0.0]]
    """
    turn = np.linspace(0, 2 * np.pi, corners, endpoint=False)[:, None]
    first, second = np.diff(box[:3], axis=0) / 2
    outline: Floats = box.mean(axis=0) + first * np.cos(turn) + second * np.sin(turn)
    return outline


def pixels_within(outline: Floats, shape: tuple[int, ...]) -> Mask:
    """The pixels whose centres lie inside rows and columns, or else the one at their middle.

    >>> np.argwhere(pixels_within(np.array([[1.2, 2.7]]), (3, 4))).tolist()
    [[1, 3]]
    """
    inside: Mask = polygon2mask(shape, outline) if len(outline) > 2 else np.zeros(shape, bool)
    if not inside.any():
        inside[tuple(np.round(outline.mean(axis=0)).astype(int))] = True
    return inside


def spacing_of(points: Floats) -> float:
    """The median distance to the nearest neighbour, of two points or more.

    >>> spacing_of(np.array([[0, 0], [3, 4], [6, 8]]))
    5.0
    """
    return float(np.median(KDTree(points).query(points, 2)[0][:, 1]))
