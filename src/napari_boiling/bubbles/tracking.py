"""Following bubbles from frame to frame.

Dry patches are followed by their overlap, but a small bubble may move further than its own width
between frames, or hide behind another. So each is sought where its last velocity would take it.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from napari_boiling.arrays import Array, Floats, Integers, diameter_of
from napari_boiling.bubbles.splitting import contacts
from napari_boiling.experiment.bubbles import TrackSettings

_DEFAULTS = TrackSettings()
_BOX = ("top", "bottom", "left", "right")
_COUNTS = ("track", "frame", "label", "area", *_BOX, "label_before", "label_after")
_SIGHTING = np.dtype(
    [*((name, "i4") for name in _COUNTS), ("row", "f4"), ("column", "f4"), ("touching", "?")]
)
_HEADING = np.dtype(
    [
        *((name, "i4") for name in ("track", "missed", "links")),
        *((name, "f8") for name in ("time", "diameter")),
        *((name, "f8", 2) for name in ("place", "velocity")),
    ]
)
# A diameter may change by this share and this many pixels: a newborn bubble grows fast.
_SIZE_CHANGE, _SIZE_SLACK = 0.5, 4.0
# Of two equally good claims on a bubble, that of the track seen last wins.
_MISS_COST = 0.05


def _measure(labels: Integers, frame: int) -> Array:
    rows, columns = np.nonzero(labels)
    owners = labels[rows, columns]
    areas = np.bincount(owners)
    present = np.flatnonzero(areas)
    seen = np.zeros(len(present), _SIGHTING)
    seen["frame"], seen["label"], seen["area"] = frame, present, areas[present]
    for name, along in (("row", rows), ("column", columns)):
        seen[name] = np.bincount(owners, along)[present] / areas[present]
    boxes = [box for box in ndimage.find_objects(labels) if box]
    limits = np.reshape([(r.start, r.stop - 1, c.start, c.stop - 1) for r, c in boxes], (-1, 4))
    for name, values in zip(_BOX, limits.T, strict=True):
        seen[name] = values
    seen["touching"] = np.isin(present, labels.flat[np.concatenate(contacts(labels))])
    return seen


def _under(seen: Array, labels: Integers) -> Integers:
    rows, columns = np.rint([seen["row"], seen["column"]]).astype(int)
    return np.asarray(labels[rows, columns])


class _Linker:
    """Keeps the heading of each track that may still go on."""

    def __init__(self, settings: TrackSettings) -> None:
        self._settings, self._live, self._count = settings, np.zeros(0, _HEADING), 0

    def _match(self, now: Array, time: float) -> tuple[Integers, Integers]:
        """The pairs of least total cost. Leaving a track and a bubble unpaired costs 1."""
        live = self._live
        expected = live["place"] + live["velocity"] * (time - live["time"])[:, None]
        larger = np.maximum.outer(live["diameter"], now["diameter"])
        growth = np.subtract.outer(live["diameter"], now["diameter"])
        cost = (
            (cdist(expected, now["place"]) / (self._settings.search_radius + larger / 2)) ** 2
            + (growth / (_SIZE_CHANGE * larger + _SIZE_SLACK)) ** 2
            + _MISS_COST * np.log2(1 + live["missed"])[:, None]
        )
        old, new = linear_sum_assignment(np.minimum(cost, 1))
        good = cost[old, new] < 1
        return old[good], new[good]

    def link(self, seen: Array, time: float) -> Integers:
        """The track of each bubble of the next frame."""
        now = np.zeros(len(seen), _HEADING)
        now["time"], now["diameter"] = time, diameter_of(seen["area"])
        now["place"] = np.column_stack([seen["row"], seen["column"]])
        old, new = self._match(now, time)
        before = self._live[old]
        step = (now["place"][new] - before["place"]) / (time - before["time"])[:, None]
        # A centre jumps when its bubble touches another, so the heading is a running mean.
        weight = 1 / np.minimum(before["links"] + 1, 3)[:, None]
        now["velocity"][new] = before["velocity"] + weight * (step - before["velocity"])
        now["track"][new], now["links"][new] = before["track"], before["links"] + 1
        born = np.flatnonzero(now["links"] == 0)
        now["track"][born] = self._count + np.arange(len(born))
        self._count += len(born)
        lost = np.delete(self._live, old)
        lost["missed"] += 1
        self._live = np.concatenate([now, lost[lost["missed"] <= self._settings.memory]])
        tracks: Integers = now["track"]
        return tracks


def _ids(sightings: Array) -> pd.Categorical:
    first = sightings[np.unique(sightings["track"], return_index=True)[1]]
    names = pd.Series([f"f{s['frame']}r{s['row']:.0f}c{s['column']:.0f}" for s in first], dtype=str)
    # A ring and the bubble inside it can share their centre.
    names = names.where(~names.duplicated(), names + "n" + first["label"].astype(str))
    return pd.Categorical.from_codes(sightings["track"], names)


def track_bubbles(
    frames: Iterable[Integers],
    times: Floats,
    settings: TrackSettings = _DEFAULTS,
    *,
    first_frame: int = 0,
) -> pd.DataFrame:
    """One row for each bubble in each frame of labels, in pixels. Frames are read one at a time.

    `track` is an id that names the track's first frame and centre, as in f120r34c56, so it does
    not change with other tracks. `label` is the bubble's value in its frame. `row` and `column`
    are its centre; `top`, `bottom`, `left` and `right` its outermost pixels. `label_before` and
    `label_after` are the values at its centre in the neighbouring frames, or −1 if there is none.
    """
    linker, earlier, parts = _Linker(settings), None, [np.zeros(0, _SIGHTING)]
    for frame, (labels, time) in enumerate(zip(frames, times, strict=True), first_frame):
        seen = _measure(labels, frame)
        seen["track"], seen["label_after"] = linker.link(seen, time), -1
        seen["label_before"] = -1 if earlier is None else _under(seen, earlier)
        parts[-1]["label_after"] = _under(parts[-1], labels)
        parts.append(seen)
        earlier = labels
    sightings = np.concatenate(parts)
    table = pd.DataFrame(sightings).assign(track=_ids(sightings))
    table.insert(2, "time [s]", np.asarray(times, float)[sightings["frame"] - first_frame])
    return table
