"""Vapor bursts in the contact angle's signal (Mira-Hernández 2019, 3.3.2 and 3.3.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal

import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Floats, Integers
from napari_boiling.errors import InputError
from napari_boiling.experiment.interface import AnalysisSettings

_DEFAULTS = AnalysisSettings()

_HYSTERESIS = 0.2  # a burst lasts until the cosine is this far below the threshold
_TOP, _FOOT = 0.15, 0.85  # where a flank begins and ends, as shares of the drop from the plateau
_TRIAL_CORNERS = 1000
_BURST_SHARE = 0.1  # of the recording, from which bursts set the regime
_SHORTEST_PLUME = 10  # in shortest bursts: a briefer signal may just fall between two bursts


@dataclass(frozen=True)
class Burst:
    """One plateau of cos θ. Times are in seconds, and NaN where the recording cuts it off."""

    start: float
    end: float
    cosine: float
    """The plateau's level."""
    beside_gap: bool
    """It begins or ends where no angle was measured, so it may have lasted longer."""
    edited: bool = False

    @property
    def pinned_time(self) -> float:
        """How long the interface stayed pinned to the edge."""
        return self.end - self.start

    @property
    def middle(self) -> float:
        """The time at which bursts are aligned."""
        return (self.start + self.end) / 2


@dataclass(frozen=True)
class Signature:
    """cos θ of the whole bursts, aligned at the middles of their plateaus."""

    lags: Floats
    """(m,) seconds from the middle."""
    cosines: Floats
    """(bursts, m), NaN where nothing was measured."""

    @property
    def count(self) -> Integers:
        counts: Integers = np.isfinite(self.cosines).sum(axis=0)
        return counts

    @property
    def mean(self) -> Floats:
        mean: Floats = np.nansum(self.cosines, axis=0) / np.where(self.count, self.count, np.nan)
        return mean

    @property
    def deviation(self) -> Floats:
        """The sample standard deviation between bursts."""
        squares = np.nansum((self.cosines - self.mean) ** 2, axis=0)
        deviation: Floats = np.sqrt(squares / np.where(self.count > 1, self.count - 1, np.nan))
        return deviation


def find_bursts(
    times: Floats,
    cosines: Floats,
    threshold: float = _DEFAULTS.burst_threshold,
    shortest: float = _DEFAULTS.shortest_burst,
) -> list[Burst]:
    """The plateaus of cos θ that stay above `threshold` for at least `shortest` seconds.

    A plateau starts and ends where straight lines through its flanks meet its level, so its
    length does not depend on the threshold. `cosines` is NaN where nothing was measured.

    >>> times = np.arange(50) * 1e-3
    >>> signal = np.interp(times, [0.005, 0.0105, 0.0372, 0.045], [-0.4, 0.9, 0.9, -0.4])
    >>> [round(burst.pinned_time, 4) for burst in find_bursts(times, signal)]
    [0.0267]
    """
    times, cosines = np.asarray(times, float), np.asarray(cosines, float)
    if times.ndim != 1 or times.shape != cosines.shape:
        raise InputError("give one time for each cosine.")
    if len(times) < 2:
        return []
    if not (np.diff(times) > 0).all():
        raise InputError("the times must increase from each frame to the next.")
    signal = _bridged(times, cosines, shortest)
    resting = signal[signal < threshold - _HYSTERESIS]
    rest = float(np.median(resting)) if len(resting) else threshold - _HYSTERESIS
    step = np.median(np.diff(times))

    # One stray frame neither makes a burst nor splits one.
    steady = ndimage.median_filter(np.nan_to_num(signal, nan=-np.inf), 3, mode="nearest")
    bursts = []
    for (run,) in ndimage.find_objects(ndimage.label(steady >= threshold - _HYSTERESIS)[0]):
        high = run.start + np.flatnonzero(steady[run] >= threshold)
        if len(high) * step >= shortest * (1 - 1e-9):
            bursts.append(_plateau(times, signal, high, rest))
    return bursts


def burst_signature(times: Floats, cosines: Floats, bursts: Sequence[Burst]) -> Signature:
    """Align the whole bursts, over one mean pinned time before and after their middles."""
    whole = [burst for burst in bursts if np.isfinite(burst.pinned_time)]
    if not whole:
        return Signature(np.empty(0), np.empty((0, 0)))
    step = np.median(np.diff(times))
    reach = int(np.ceil(np.mean([burst.pinned_time for burst in whole]) / step)) + 2
    lags = step * np.arange(-reach, reach + 1)
    middles = np.array([burst.middle for burst in whole])
    return Signature(lags, np.interp(middles[:, None] + lags, times, cosines, np.nan, np.nan))


def release_regime(
    times: Floats,
    cosines: Floats,
    bursts: Sequence[Burst],
    shortest: float = _DEFAULTS.shortest_burst,
) -> Literal["burst", "plume", "undetermined"]:
    """Whether vapor leaves in bursts or as a steady plume.

    It is "burst" if whole bursts are pinned for a tenth of the recording. Otherwise it is "plume",
    provided that half the frames have an angle, they cover ten times `shortest`, and the recording
    cuts off no burst that could have changed the answer.
    """
    if len(times) < 2:
        return "undetermined"
    needed = _BURST_SHARE * (times[-1] - times[0])
    if np.nansum([burst.pinned_time for burst in bursts]) >= needed:
        return "burst"
    measured = np.isfinite(cosines).mean()
    long_enough = measured * (times[-1] - times[0]) >= _SHORTEST_PLUME * shortest
    seen = sum(np.fmin(b.end, times[-1]) - np.fmax(b.start, times[0]) for b in bursts)
    return "plume" if measured >= 0.5 and long_enough and seen < needed else "undetermined"


def _bridged(times: Floats, cosines: Floats, longest: float) -> Floats:
    """The signal with its short gaps filled by straight lines."""
    known = np.flatnonzero(np.isfinite(cosines))
    filled = np.full(len(times), np.nan)
    filled[known] = cosines[known]
    for index in np.flatnonzero(np.diff(known) > 1):
        before, after = ends = known[index : index + 2]
        if times[after - 1] - times[before] < longest:
            filled[before:after] = np.interp(times[before:after], times[ends], cosines[ends])
    return filled


def _plateau(times: Floats, signal: Floats, high: Integers, rest: float) -> Burst:
    """The burst whose frames above the threshold are `high`."""
    # The flanks' frames are among them, so their median would lie below the plateau.
    level = float(np.nanpercentile(signal[high], 75, method="lower"))
    top = high[signal[high] >= level - _TOP * (level - rest)]
    level = float(np.nanmedian(signal[top[0] : top[-1] + 1]))
    depths = (level - signal) / (level - rest)
    middle, first, last = top[len(top) // 2], top[0], top[-1]
    start, gap_before = _corner(times[middle::-1], depths[middle::-1], middle - first)
    end, gap_after = _corner(times[middle:], depths[middle:], last - middle)
    return Burst(start, end, level, gap_before or gap_after)


def _corner(times: Floats, depths: Floats, last: int) -> tuple[float, bool]:
    """Where a flank leaves the plateau, and whether a gap hides that flank.

    The arrays run outward from the plateau's middle, and `last` is its last frame. `depths` are 0
    on the plateau and 1 at rest.
    """
    count = sum(1 for _ in takewhile(lambda depth: depth < _FOOT, depths[last + 1 :]))
    stop = last + 1 + count
    if count < 2:  # too steep for the frames to show its slope, or not recorded
        if stop == len(times):
            return np.nan, False
        return float(times[last] + times[last + 1]) / 2, bool(np.isnan(depths[stop]))
    # Least squares of a hinge, flat and then straight, tried at each of many corners.
    near = slice(max(last - count, 0), stop)
    corners = np.linspace(times[near.start], times[last + 1], _TRIAL_CORNERS)
    hinges = np.maximum((times[near] - corners[:, None]) * np.sign(times[1] - times[0]), 0)
    explained = hinges @ np.nan_to_num(depths[near]) / np.linalg.norm(hinges, axis=1)
    return float(corners[explained.argmax()]), False
