"""Annotations, detected events and edits as the rows of one table."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from napari_boiling.edits.annotations import CYCLE_TAGS, EVENT_TAG
from napari_boiling.results.annotations import measure_of
from napari_boiling_plugins.workspace.annotations import live_annotations
from napari_boiling_plugins.workspace.branch import Branch

SOURCES = ANNOTATED, DETECTED, EDITED = "annotations", "detected events", "edits"
COLUMNS = ("source", "id", "group", "first", "last", "start", "end", "tag", "shape", "note")
"""`first` and `last` are frames, and `start` and `end` their times in seconds."""

_EVENT_NAMES = {kind: tag for tag, kind in CYCLE_TAGS.items()}


def _events(branch: Branch) -> Iterator[tuple[str, int, int]]:
    """What the last run found, by name, first frame and last frame."""
    if (events := branch.last_table("bubble_events")) is not None:
        yield from zip(
            events["kind"].map(_EVENT_NAMES), events["frame"], events["frame"], strict=True
        )
    if (departures := branch.last_table("bubble_departures")) is not None:
        yield from (("departure", frame, frame) for frame in departures["frame"])
    if (bursts := branch.last_table("bursts")) is not None and branch.record:
        times, (start, stop) = branch.processor.times, branch.record.frames
        frames = np.interp(
            bursts[["start [s]", "end [s]"]].to_numpy(float), times, range(len(times))
        )
        # A burst that the recording cuts off has no time at that end.
        for first, last in np.where(np.isnan(frames), (start, stop - 1), frames.round()):
            yield "burst", int(first), int(last)


def _edits(branch: Branch) -> Iterator[tuple[str, int, int]]:
    corrections = branch.processor.corrections
    for each in corrections.of(*(set(corrections.reach) - {EVENT_TAG})):
        yield each.kind.replace("_", " "), each.frames[0], each.frames[-1]


def timeline_rows(branches: Mapping[str, Branch]) -> pd.DataFrame:
    """In order of time. Call this in the background."""
    rows = [
        (
            *(ANNOTATED, name, row["group"], row["first_frame"], row["last_frame"]),
            *(row["start [s]"], row["end [s]"], row["tag"]),
            *(f"{row['shape']} {measure_of(row)}".strip(), row["note"]),
        )
        for name, row in live_annotations(branches.values()).to_dict("index").items()
    ]
    for group, branch in branches.items():
        if not (branch.corrections and branch.clock):
            continue
        times = branch.processor.times
        for source, found in ((DETECTED, _events(branch)), (EDITED, _edits(branch))):
            # Each stroke of the brush is an edit, but a frame is listed once.
            for name, start, end in dict.fromkeys(found) if source == EDITED else found:
                first, last = max(start, 0), min(end, len(times) - 1)
                rows.append(
                    (source, "", group, first, last, times[first], times[last], name, "", "")
                )
    return pd.DataFrame(rows, columns=COLUMNS).sort_values(
        "start", kind="stable", ignore_index=True
    )
