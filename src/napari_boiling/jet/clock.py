"""One series of frames for cameras that run at their own rates."""

from collections.abc import Sequence

import numpy as np

from napari_boiling.arrays import Floats, Integers

# A moment midway between two frames goes the same way whatever the rounding.
_HALF = 0.5 + 1e-6


def _period(times: Floats) -> float:
    return float(np.diff(times).min()) if len(times) > 1 else np.inf


def shared_times(clocks: Sequence[Floats]) -> Floats:
    """Those beats of the fastest camera, continued both ways, at which any camera has a frame."""
    fastest = min(clocks, key=_period)
    if len(fastest) == 1:
        return np.unique(np.concatenate(clocks))
    step = _period(fastest)
    beats = np.unique(np.floor((np.concatenate(clocks) - fastest[0]) / step + _HALF))
    return np.asarray(fastest[0] + beats * step)


def nearest_frames(own: Floats, times: Floats) -> Integers:
    """A camera's frame at each of `times`, or −1 where it has none within half a period."""
    if len(own) == 1:
        return np.where(np.arange(len(times)) == np.abs(times - own[0]).argmin(), 0, -1)
    reach = _HALF * _period(own)
    frames = np.searchsorted(own + reach, times).clip(max=len(own) - 1)
    return np.where(np.abs(own[frames] - times) <= reach, frames, -1)
