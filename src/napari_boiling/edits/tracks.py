"""Splitting, joining and deleting tracks.

An edit names a track by a place in a frame, because a changed threshold renames the tracks.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from napari_boiling.edits.corrections import FittingEdit
from napari_boiling.edits.record import Frozen

if TYPE_CHECKING:
    import pandas as pd

TRACK = "track"
_SLACK = 2.0  # pixels beyond a bubble's radius


class TrackChange(Frozen):
    """Places are rows and columns: `place` in the edit's first frame, and `other` in its last."""

    action: Literal["split", "join", "delete"]
    """A split makes the sighting at `place` the first of a new track. A join lets the track at
    `place` go on as that at `other`, and cuts off what either had in between or beyond."""
    place: tuple[float, float]
    other: tuple[float, float] | None = None


def sighting_at(sightings: "pd.DataFrame", frame: int, place: tuple[float, float]) -> int | None:
    """The position in the table of the bubble that lies at a place."""
    found = np.flatnonzero(sightings["frame"].to_numpy() == frame)
    rows, columns, areas = sightings.iloc[found][["row", "column", "area"]].to_numpy(float).T
    distances = np.hypot(rows - place[0], columns - place[1]) / (np.sqrt(areas / np.pi) + _SLACK)
    return int(found[distances.argmin()]) if (distances <= 1).any() else None


def correct_tracks(
    sightings: "pd.DataFrame", edits: Sequence[FittingEdit]
) -> tuple["pd.DataFrame", list[FittingEdit]]:
    """The table with its edits made and the column `edited`, and the edits that found no bubble.

    It has a row for each bubble in each frame, in order of time, with the columns track, frame,
    row, column and area. A new track is named after its first frame and centre.
    """
    import pandas as pd

    table = sightings.assign(edited=False)
    if not edits:
        return table, []
    frames, (tracks, names) = table["frame"].to_numpy(), pd.factorize(table["track"])
    firsts = np.unique(tracks, return_index=True)[1]
    edited, lost = np.zeros(len(table), bool), []

    def cut(track: int, frame: int) -> int:
        tail = (tracks == track) & (frames >= frame)
        edited[tracks == track] = True
        tracks[tail] = new = int(tracks.max()) + 1
        return new

    for edit in edits:
        change, (start, end) = edit.payload(TrackChange), (edit.frames[0], edit.frames[-1])
        first = sighting_at(table, start, change.place)
        last = sighting_at(table, end, change.other) if change.other else first
        if first is None or last is None or min(tracks[first], tracks[last]) < 0:
            lost.append(edit)
        elif change.action == "delete":
            tracks[tracks == tracks[first]] = -1
        elif change.action == "split":
            cut(tracks[first], start)
        else:
            cut(tracks[first], start + 1)
            tail = cut(tracks[last], end)
            tracks[tracks == tail] = tracks[first]

    kept = tracks >= 0
    _, starts, codes = np.unique(tracks[kept], return_index=True, return_inverse=True)
    known = dict(zip(firsts.tolist(), names, strict=True))
    labels = [
        known.get(at)
        or "f{:.0f}r{:.0f}c{:.0f}e".format(*table.iloc[at][["frame", "row", "column"]])
        for at in np.flatnonzero(kept)[starts].tolist()
    ]
    table = table.assign(edited=edited)[kept].assign(track=pd.Categorical(np.take(labels, codes)))
    return table.reset_index(drop=True), lost
