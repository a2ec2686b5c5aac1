"""Which frames of a run are most likely to be wrong."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from napari_boiling.arrays import Floats, robust_deviation

if TYPE_CHECKING:
    import xarray as xr

ACCEPTED = "accepted"
"""The kind of edit that says that a person has looked at a frame and found it right."""

_STEADY = ("visible_area", "wetted_fraction", "contact_line_length", "bubble_count")
"""The series that should not jump."""
_LEAST_SCORE = 2.5


class SuspectFrame(NamedTuple):
    frame: int
    score: float
    """How far it stands out, in robust standard deviations of the recording's own scatter."""
    reason: str


def _scores(excess: Floats, least_scatter: float) -> Floats:
    return excess / max(robust_deviation(excess), least_scatter, 1e-30)


def _jumps(series: Floats) -> Floats:
    """How far each step departs from the steps around it. A spike counts once."""
    from scipy import ndimage

    known, scores = np.isfinite(series), np.zeros(len(series))
    steps = np.diff(series[known])
    if len(steps) > 2:
        surprise = steps - ndimage.median_filter(steps, 5, mode="mirror")
        scatter = max(0.02 * float(np.ptp(series[known])), 0.01 * float(series[known].mean()))
        found = np.abs(_scores(surprise, scatter))
        found[1:][np.abs(surprise[1:] + surprise[:-1]) < 0.5 * np.abs(surprise[:-1])] = 0
        scores[np.flatnonzero(known)[1:]] = found
    return scores


def review_queue(stored: "xr.Dataset") -> list[SuspectFrame]:
    """The frames of one group of results that stand out from the rest, the worst first."""
    criteria = {
        f"the {name.replace('_', ' ')} jumps": _jumps(stored[name].values.astype(float))
        for name in _STEADY
        if name in stored
    }
    if "ambiguous_fraction" in stored:
        share = np.nan_to_num(stored["ambiguous_fraction"].values)
        criteria["unusually much is ambiguous"] = _scores(share - np.median(share), 0.01)
    if not criteria:
        return []
    reasons, scores = list(criteria), np.array(list(criteria.values()))
    worst, frames = scores.max(axis=0), stored["frame"].values
    return [
        SuspectFrame(int(frames[at]), float(worst[at]), reasons[scores[:, at].argmax()])
        for at in np.argsort(-worst, kind="stable")
        if worst[at] > _LEAST_SCORE
    ]
