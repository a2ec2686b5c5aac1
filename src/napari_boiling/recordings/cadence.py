"""The steady beat behind time stamps that are rounded, late or have gaps."""

from typing import NamedTuple

import numpy as np

from napari_boiling.arrays import Floats, Integers

_JITTER = 0.3
"""The share of a period by which stamps may scatter. A lost frame shifts them by a whole one."""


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


def find_cadence(stamps: Floats, resolution: float) -> Cadence:
    """The cadence of two or more rising stamps, which are rounded to `resolution` seconds.

    >>> find_cadence(np.array([0.0, 0.033, 0.067, 0.133, 0.167]), 0.001).beats.tolist()
    [0, 1, 2, 4, 5]
    """
    places, steps = np.arange(len(stamps)), np.diff(stamps)
    typical = float(np.quantile(steps, 0.5, method="lower"))
    if typical == 0:  # the clock ticks more slowly than the frames come, perhaps only in seconds
        resolution = max(resolution, float(np.median(steps[steps > 0])))
    period, residuals = _fit(places, stamps)
    if np.ptp(residuals) <= 1.1 * resolution + _JITTER * typical:
        return Cadence(places, period, resolution, True)

    usual = steps[np.abs(steps - typical) <= max(typical / 2, 1.1 * resolution)]
    period = float(usual.mean()) or period
    is_unusual = np.abs(steps - period) > max(period / 2, resolution)
    lost = np.cumsum(np.where(is_unusual, np.rint(np.minimum(steps / period, 1e9)) - 1, 0))
    # A stamp that is merely late is followed by an early one, so only a lasting lag is a loss.
    lasting = np.minimum.accumulate(np.append(0, lost)[::-1])[::-1].clip(0)
    beats = places + lasting.astype(int)
    period, residuals = _fit(beats, stamps)
    scatter = np.ptp(residuals) if lasting.any() else np.quantile(np.abs(residuals), 0.9)
    is_steady = scatter <= 1.1 * resolution + _JITTER * period
    # Equal stamps cannot serve as times, however unsteady the rest.
    return Cadence(beats, period, resolution, bool(is_steady or steps.min() == 0))
