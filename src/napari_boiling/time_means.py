"""Means over time of samples that may be unevenly spaced."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from napari_boiling.arrays import Floats, Mask, ratio

# In usual intervals. Across a longer one, two samples would stand for too much that nobody saw.
_PAUSE = 10.5
_GAP = 1.5


def _usual(intervals: Floats) -> Floats:
    """The median of the intervals around each."""
    usual: Floats = ndimage.median_filter(intervals, 7, mode="mirror")
    return usual


def follows_gap(times: Floats) -> Mask:
    """Whether samples were dropped just before each one."""
    intervals = np.diff(times)
    return np.append(False, intervals >= _GAP * _usual(intervals))[: len(times)]


def time_spans(times: ArrayLike) -> Floats:
    """The time for which each sample stands: from halfway to the last to halfway to the next.

    A pause, which is over ten times as long as the intervals around it, belongs to no sample.

    >>> time_spans([0, 1, 2, 5, 6, 7, 100, 101, 102]).tolist()
    [1.0, 1.0, 2.0, 2.0, 1.0, 1.0, 1.0, 1.0, 1.0]
    """
    times = np.asarray(times, float)
    if len(times) < 2:
        return np.ones(len(times))
    intervals = np.diff(times)
    usual = _usual(intervals)
    first, last = np.minimum(intervals, usual)[[0, -1]]
    sides = np.hstack([first, np.where(intervals < _PAUSE * usual, intervals, usual), last])
    spans: Floats = (sides[:-1] + sides[1:]) / 2
    return spans


def counted_frames(start_up: Mask) -> Mask:
    """Start-up frames are left out of every mean, unless they are half of all or more.

    >>> counted_frames(np.array([True, False, False])).tolist()
    [False, True, True]
    >>> counted_frames(np.array([True, True, False])).tolist()
    [True, True, True]
    """
    counted: Mask = ~start_up | (start_up.mean() >= 0.5)
    return counted


def weighted_mean(values: ArrayLike, weights: Floats) -> float:
    """Over the values that were measured; NaN if none was."""
    values = np.asarray(values, float)
    known = np.isfinite(values)
    return float(ratio(values[known] @ weights[known], weights[known].sum()))
