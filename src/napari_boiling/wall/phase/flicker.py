"""Undoing a lamp's flicker, in a frame of which any share may be dry."""

import numpy as np

from napari_boiling.arrays import Array, Floats

_PIXELS = 1500
# A lamp that changes by more than this is not told from a wall that dries or rewets all at once.
_GAINS = np.geomspace(0.72, 1 / 0.72, 23)[:, None]
_OFFSETS = np.linspace(-0.45, 0.45, 19)[:, None]
# In contrasts. A pixel further than this from both of its levels lies on a line.
_NEAR = 0.15


def steadied(frame: Array, dark: Floats, bright: Floats, contrast: float) -> Floats:
    """The frame under the gain and the offset that bring most pixels to one of their levels.

    The offset allows for a camera's dark level, and for a picture that was stretched or inverted.
    """
    some = np.linspace(0, frame.size - 1, min(_PIXELS, frame.size)).astype(int)
    seen, low, high = (np.asarray(x).reshape(-1)[some] / contrast for x in (frame, dark, bright))
    known = np.isfinite(seen + low + high)
    seen, low, high = seen[known], low[known], high[known]

    def nearest(values: Floats) -> Floats:
        return np.asarray(np.where(2 * values < low + high, low, high))

    gain, offset = 1.0, 0.0
    if len(seen):
        trials = np.concatenate([seen * _GAINS, seen + _OFFSETS])
        misfit = np.minimum(np.abs(trials - nearest(trials)), 2 * _NEAR).mean(axis=1)
        # Of two that fit alike, the smaller change is meant.
        fitted = trials[np.argmin(misfit + 0.1 * np.abs(trials - seen).mean(axis=1))]
        for _ in range(2):
            wanted = nearest(fitted)
            if not (near := np.abs(fitted - wanted) < _NEAR).any():
                break
            x, y = seen[near], wanted[near]
            # The noise is in x, so x is fitted. The added variance holds the gain at 1 where all
            # pixels are alike.
            gain = (y.var() + _NEAR**2 / 9) / (np.mean((y - y.mean()) * x) + _NEAR**2 / 9)
            offset = y.mean() - gain * x.mean()
            fitted = gain * seen + offset
    return np.asarray(frame, np.float32) * np.float32(gain) + np.float32(offset * contrast)
