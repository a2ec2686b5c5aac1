"""The noise of frames in which much may move."""

import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Floats

_PIXELS = 400_000


def quiet_noise(frames: Floats) -> float:
    """The standard deviation where (time, row, column) changes least, or along one frame's rows.

    A pixel is chosen by how quiet its neighbours are, so that its own noise has no say. Where
    they do not change at all, as in a camera's clipped parts, there is no noise to see.
    """
    pairs = max(min(len(frames) - 1, _PIXELS // frames[0].size), 1)
    if len(frames) > 1:
        changes = np.abs(frames[1 : pairs + 1].astype(np.float32) - frames[:pairs])
    else:
        changes = np.abs(np.diff(frames.astype(np.float32), axis=1))
    ring = np.ones((1, 5, 5), np.float32)
    ring[0, 2, 2] = 0
    around = ndimage.correlate(changes, ring) if changes.size else changes
    known = np.isfinite(around + changes)
    if 2 * np.count_nonzero(usable := known & (around > 0)) <= np.count_nonzero(known):
        return 0.0
    quiet = changes[usable & (around <= np.quantile(around[usable], 0.25))]
    # The mean size of a difference, without the few that a passing line made.
    return float(quiet[quiet <= np.quantile(quiet, 0.99)].mean()) / 1.1
