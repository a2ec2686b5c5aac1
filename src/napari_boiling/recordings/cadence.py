"""The steady beat behind time stamps that are rounded, late or have gaps."""

from typing import NamedTuple

import numpy as np

from napari_boiling.arrays import Floats, Integers

_JITTER = 0.3
"""The share of a period by which stamps may scatter. A lost frame shifts them by a whole one."""
LONGEST_BEAT = 0.2
"""Seconds. Cameras run freely at 5 Hz or more. Slower frames were each taken on demand, by a
person or a timer, so that their stamps tell when, and hide no steady beat."""
_LATENESS = 0.02
"""Seconds by which a computer may stamp a frame late: a tick of Windows's clock is 0.016 s."""


class Cadence(NamedTuple):
    beats: Integers
    """The beat on which each frame fell, from 0. A beat that is left out is a dropped frame."""
    period: float
    """Seconds from beat to beat."""
    resolution: float
    """The step, in seconds, to which the stamps turn out to be rounded."""
    is_steady: bool
    """Whether the beats explain the stamps. If not, the frame rate itself varied."""


def _fit(beats: Integers, stamps: Floats) -> tuple[float, Floats]:
    centred = beats - beats.mean()
    period = float(centred @ stamps / (centred @ centred))
    return period, stamps - stamps.mean() - period * centred


def _scatter(period: float, resolution: float) -> float:
    return 1.1 * resolution + (_JITTER * period if period < LONGEST_BEAT else _LATENESS)


def cadence_at(stamps: Floats, resolution: float, period: float) -> Cadence | None:
    """The cadence, if stamps are beats of this very period that were only rounded.

    Knowing the period tells a gap from rounding where the clock is nearly as slow as the frames.

    >>> cadence_at(np.array([0, 1, 3, 4, 6, 8, 9]) / 1000, 0.001, 1 / 800).beats.tolist()
    [0, 1, 2, 3, 5, 6, 7]
    """
    width = resolution / period + 1e-6
    if width > 1.001:
        return None
    phases = np.unique(np.round(stamps / period, 6) % 1)
    # The phases fill a band of that width, so one of the widest spaces between them ends it.
    spaces = np.diff(phases, prepend=phases[-1] - 1)
    found = []
    for at in np.argsort(-spaces)[:20]:
        beats = np.floor(stamps / period - phases[at] + spaces[at] / 2).astype(int)
        steps = np.diff(beats)
        if 1 - spaces[at] <= width and steps.min() == np.quantile(steps, 0.5, method="lower") == 1:
            found.append(beats - beats[0])
    return Cadence(min(found, key=np.max), period, resolution, True) if found else None


def find_cadence(stamps: Floats, resolution: float, numbers: Integers | None = None) -> Cadence:
    """The cadence of two or more rising stamps, which are rounded to `resolution` seconds.

    The frames' `numbers` are its beats, if the stamps bear them out.

    >>> find_cadence(np.array([0.0, 0.033, 0.067, 0.133, 0.167]), 0.001).beats.tolist()
    [0, 1, 2, 4, 5]
    """
    places, steps = np.arange(len(stamps)), np.diff(stamps)
    typical = float(np.quantile(steps, 0.5, method="lower"))
    if typical == 0:  # the clock ticks more slowly than the frames come, perhaps only in seconds
        resolution = max(resolution, float(np.median(steps[steps > 0])))
    for beats in (places,) if numbers is None else (numbers, places):
        period, residuals = _fit(beats, stamps)
        if np.ptp(residuals) <= _scatter(min(typical, period), resolution):
            return Cadence(beats, period, resolution, True)

    usual = steps[np.abs(steps - typical) <= max(typical / 2, 1.1 * resolution)]
    period = float(usual.mean()) or period
    is_unusual = np.abs(steps - period) > max(period / 2, resolution)
    lost = np.cumsum(np.where(is_unusual, np.rint(np.minimum(steps / period, 1e9)) - 1, 0))
    # A stamp that is merely late is followed by an early one, so only a lasting lag is a loss.
    lasting = np.minimum.accumulate(np.append(0, lost)[::-1])[::-1].clip(0)
    beats = places + lasting.astype(int)
    period, residuals = _fit(beats, stamps)
    may_be_late = not lasting.any() and period < LONGEST_BEAT
    scatter = np.quantile(np.abs(residuals), 0.9) if may_be_late else np.ptp(residuals)
    is_steady = scatter <= _scatter(period, resolution)
    # Equal stamps cannot serve as times, however unsteady the rest.
    return Cadence(beats, period, resolution, bool(is_steady or steps.min() == 0))
