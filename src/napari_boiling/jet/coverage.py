"""How much of the gap the vapor covers."""

from collections.abc import Iterable

import numpy as np

from napari_boiling.arrays import Floats, Mask


def vapor_coverage(masks: Iterable[Mask], gap: Mask) -> Floats:
    """The share of the gap's pixels that is vapor in each mask: an area, not a void fraction.

    >>> vapor_coverage([np.eye(4, dtype=bool)], np.ones((4, 4), bool))
    array([0.25])
    """
    covered = [np.count_nonzero(np.logical_and(mask, gap)) for mask in masks]
    return np.asarray(np.divide(covered, np.count_nonzero(gap)), float)
