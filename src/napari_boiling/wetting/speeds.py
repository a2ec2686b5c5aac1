"""The speed of the contact line from the areas that it swept, with its uncertainty."""

import numpy as np

from napari_boiling.arrays import Floats, Mask, ratio
from napari_boiling.wetting.motion import LONGEST_LAG
from napari_boiling.wetting.sweeping import DIRECTIONS

_COVERAGE = 1.96
# Frames are pooled until the 95% interval is the first share of the speed. Beyond the second,
# the speed is not resolved.
_WANTED, _RESOLVED = 0.25, 0.5
# Noise lets a few segments of a still line pass for moving. Their speed is that of the noise.
# So the first share of a frame's line must move, and the second of all the frames' lines.
_MOVING_AT_ONCE, _LEAST_MOVING = 0.1, 0.01


def is_precise(area: Floats, variance: Floats, share: float = _WANTED) -> Mask:
    return np.asarray((area > 0) & (_COVERAGE * np.sqrt(variance) <= share * area))


def _speed(area: Floats, exposure: Floats, variance: Floats) -> Floats:
    """The speed and half of its 95% interval; NaN where it is not resolved."""
    both = ratio(np.array([area, _COVERAGE * np.sqrt(variance)]), exposure)
    return np.where(is_precise(area, variance, _RESOLVED), both, np.nan)


class Speeds:
    """Gathers each frame's swept area, its moving length × time, and the area's variance."""

    def __init__(self, frames: int) -> None:
        self._sums = np.full((3, len(DIRECTIONS), frames), np.nan)
        self._exposure = 0.0

    def add(self, index: int, sums: Floats, exposure: float) -> None:
        """`exposure` is the whole line's length × time, moving or not."""
        self._sums[..., index] = sums * (sums[1].sum() > _MOVING_AT_ONCE * exposure)
        self._exposure += exposure

    def _named(self, speeds: Floats) -> dict[str, Floats]:
        is_real = np.nansum(self._sums[1], axis=-1) > _LEAST_MOVING * self._exposure
        return {
            f"{name}_speed{part} [m/s]": values[row] * (1 if is_real[row] else np.nan)
            for part, values in zip(("", "_uncertainty"), speeds, strict=True)
            for row, name in enumerate(DIRECTIONS)
        }

    def means(self) -> dict[str, float]:
        """All the swept area over all the moving line and its time."""
        speeds = self._named(_speed(*np.nansum(self._sums, axis=-1)))
        return {name: float(value) for name, value in speeds.items()}

    def series(self) -> dict[str, Floats]:
        """Each frame's, pooled with as many to both sides as the noise demands, up to a break."""
        seen, own = np.isfinite(self._sums[0, 0]), np.nan_to_num(self._sums)
        frames, breaks = np.arange(len(seen)), np.flatnonzero(~seen)
        bounds, run = np.hstack([-1, breaks, len(seen)]), np.searchsorted(breaks, frames)
        totals, pooled = np.cumsum(np.pad(own, ((0, 0), (0, 0), (1, 0))), axis=-1), own
        for reach in 2 ** np.arange(LONGEST_LAG.bit_length() - 1):
            first = np.maximum(frames - reach, bounds[run] + 1)
            last = np.minimum(frames + reach + 1, bounds[run + 1])
            wider = totals[..., last] - totals[..., first]
            pooled = np.where(is_precise(pooled[0], pooled[2]), pooled, wider)
        return self._named(np.where(own[1] > 0, _speed(*pooled), np.nan))
