"""Depth steps, where one surface passes behind another."""

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Mask

_LEAST_STEP = 1.0
"""In pixels. Within less, the two surfaces' correlation peaks are one."""


def hidden_nodes(disparity: Floats, step: int) -> Mask:
    """The nodes whose place in the right view belongs to a nearer surface."""
    known = np.isfinite(disparity)
    rows, columns = np.nonzero(known)
    values = disparity[known]
    places = np.rint(columns - values / step).astype(int)
    places -= places.min(initial=0)
    width = places.max(initial=0) + 1
    places += rows * width
    nearest = np.full(len(disparity) * width, -np.inf, np.float32)
    np.maximum.at(nearest, places, values)
    known[rows, columns] = nearest[places] > values + step
    return known


def _square(side: int) -> Array:
    return np.ones((side, side), np.uint8)


def _spread(disparity: Floats, side: int) -> Floats:
    """The greatest minus the least of the known values in a square about each node."""
    ends = (
        np.where(np.isnan(disparity), np.float32(-1e6), each) for each in (disparity, -disparity)
    )
    return np.asarray(sum(cv2.dilate(each, _square(side)) for each in ends))


def _continued_behind(disparity: Floats, vapor: Mask) -> Floats:
    """Gaps in a row take the farther of their ends, which the nearer hides from the right view."""
    ends = []
    for way in (np.s_[:, :], np.s_[:, ::-1]):
        stops = np.isfinite(disparity[way]) | ~vapor[way]
        last = np.maximum.accumulate(stops * np.arange(stops.shape[1]), axis=1)
        ends.append(np.take_along_axis(disparity[way], last, axis=1)[way])
    return np.minimum(ends[0], ends[1])


def step_uncertainty(disparity: Floats, vapor: Mask) -> Floats:
    """What a node beside a depth step owes to not knowing which side it is on, in pixels.

    The views are compared over 3 × 3 nodes, so the step may lie up to two nodes from where it was
    found. A node that is on the wrong side with a chance p has the variance p J², for a step of J.
    With the step's place spread evenly, p is 3/8 in the first row and 1/8 in the second.
    """
    filled = _continued_behind(disparity, vapor)
    near, far = _spread(filled, 3), _spread(filled, 5)
    # The gentlest slope nearby is the surfaces' own.
    slope = cv2.erode(np.where(np.isnan(filled), np.float32(1e6), near), _square(5))
    first, second = np.maximum(near - slope, 0), np.maximum(far - 2 * slope, 0)
    # An outline is no step, however steep the surface is there.
    is_step = (second > _LEAST_STEP) & cv2.erode(vapor.view(np.uint8), _square(7)).view(bool)
    return np.where(is_step, np.sqrt(first**2 / 4 + second**2 / 8), np.float32(0))
