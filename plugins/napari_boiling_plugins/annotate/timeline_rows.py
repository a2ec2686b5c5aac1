"""Annotations, detected events and edits as the rows of one table."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from napari_boiling.edits.annotations import CYCLE_TAGS, EVENT_TAG
from napari_boiling.results.annotations import measure_of
from napari_boiling_plugins.workspace.annotations import live_annotations
from napari_boiling_plugins.workspace.pipeline_state import PipelineState

SOURCES = ANNOTATED, DETECTED, EDITED = "annotations", "detected events", "edits"
COLUMNS = ("source", "id", "group", "first", "last", "start", "end", "tag", "shape", "note")
"""`first` and `last` are frames, and `start` and `end` their times in seconds."""

_EVENT_NAMES = {kind: tag for tag, kind in CYCLE_TAGS.items()}


def _events(pipeline: PipelineState) -> Iterator[tuple[str, int, int]]:
    """What the last run found, by name, first frame and last frame."""
    if (events := pipeline.last_table("bubble_events")) is not None:
        yield from zip(
            events["kind"].map(_EVENT_NAMES), events["frame"], events["frame"], strict=True
        )
    if (departures := pipeline.last_table("bubble_departures")) is not None:
        yield from (("departure", frame, frame) for frame in departures["frame"])
    if (bursts := pipeline.last_table("bursts")) is not None and pipeline.record:
        times, (start, stop) = pipeline.processor.times, pipeline.record.frames
        frames = np.interp(
            bursts[["start [s]", "end [s]"]].to_numpy(float), times, range(len(times))
        )
        # A burst that the recording cuts off has no time at that end.
        for first, last in np.where(np.isnan(frames), (start, stop - 1), frames.round()):
            yield "burst", int(first), int(last)


def _edits(pipeline: PipelineState) -> Iterator[tuple[str, int, int]]:
    corrections = pipeline.processor.corrections
    for each in corrections.of(*(set(corrections.reach) - {EVENT_TAG})):
        yield each.kind.replace("_", " "), each.frames[0], each.frames[-1]


def timeline_rows(pipelines: Mapping[str, PipelineState]) -> pd.DataFrame:
    """In order of time. Call this in the background."""
    rows = [
        (
            *(ANNOTATED, name, row["group"], row["first_frame"], row["last_frame"]),
            *(row["start [s]"], row["end [s]"], row["tag"]),
            *(f"{row['shape']} {measure_of(row)}".strip(), row["note"]),
        )
        for name, row in live_annotations(pipelines.values()).to_dict("index").items()
    ]
    for group, pipeline in pipelines.items():
        if not (pipeline.corrections and pipeline.clock):
            continue
        times = pipeline.processor.times
        for source, found in ((DETECTED, _events(pipeline)), (EDITED, _edits(pipeline))):
            # Each stroke of the brush is an edit, but a frame is listed once.
            for name, start, end in dict.fromkeys(found) if source == EDITED else found:
                first, last = max(start, 0), min(end, len(times) - 1)
                rows.append(
                    (source, "", group, first, last, times[first], times[last], name, "", "")
                )
    return pd.DataFrame(rows, columns=COLUMNS).sort_values(
        "start", kind="stable", ignore_index=True
    )
