"""Clips of which a part is stamped for slow playback, as phones and video editors save them."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from napari_boiling.arrays import Integers

_SHORTEST_SLOW, _SHORTEST_REAL = 8, 3
"""Steps in a row. Fewer long ones than this are dropped frames."""


class SlowMotion(NamedTuple):
    frames: range
    """From the first frame that is slowed to the last."""
    rate: float
    """Of the parts that play in real time, in Hz."""
    beats: Integers
    """Each frame's place in the camera's steady count."""


def find_slow_motion(ticks: Integers, tick: float) -> SlowMotion | None:
    """From the frames' stamps, which count ticks of so many seconds."""
    steps = np.diff(ticks)
    if len(steps) < _SHORTEST_SLOW + _SHORTEST_REAL or steps.min() < 1:
        return None
    fast = sliding_window_view(steps, _SHORTEST_REAL).max(axis=1).min()
    lasting = sliding_window_view(steps, _SHORTEST_SLOW).min(axis=1)
    slow = lasting.max()
    # A camera that is short of light or of bandwidth may halve its rate too, but it does not fall
    # from high speed to that of a screen, which is 60 Hz at most.
    is_for_screen = 1 / (slow * tick) < 63 and 1 / (fast * tick) > 90
    if slow < fast * (1.8 if is_for_screen else 3.5):
        return None
    is_slowed = np.convolve(lasting > 1.25 * fast + 0.5, np.ones(_SHORTEST_SLOW)) > 0
    period = steps[~is_slowed & (steps <= 1.5 * fast + 0.5)].mean()
    expected = np.where(is_slowed, slow, period)
    counts = np.where(steps - expected >= 1, np.rint(steps / expected), 1).astype(int)
    first, last = np.flatnonzero(is_slowed)[[0, -1]]
    return SlowMotion(range(first, last + 2), 1 / (period * tick), np.append(0, counts.cumsum()))
