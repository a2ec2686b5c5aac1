"""Edits to tracks, events and bursts, and the review queue, on tables written by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from napari_boiling import InputWarning
from napari_boiling.edits.corrections import FittingEdit
from napari_boiling.edits.events import EventChange, correct_events
from napari_boiling.edits.record import Edit
from napari_boiling.edits.review import review_queue
from napari_boiling.edits.tracks import TrackChange, correct_tracks
from napari_boiling.experiment.schema import Experiment
from napari_boiling.samples import stereo_bursts as truth
from napari_boiling.stereo.corrections import BurstChange
from napari_boiling.stereo.interface import summarise_interface
from napari_boiling.wetting.corrected_events import corrected_events
from tests.edits.cases import disc
from tests.interface.surfaces import HEATER, stored_frames

# Track a rises through frames 0 to 2, and goes on as b after a gap. Track c rests.
SIGHTINGS = pd.DataFrame(
    [
        (name, frame, 50.0 - 5 * frame, 10.0, 12)
        for name, frame in zip("aaabb", (0, 1, 2, 4, 5), strict=True)
    ]
    + [("c", frame, 30.0, 40.0, 12) for frame in range(6)],
    columns=["track", "frame", "row", "column", "area"],
).sort_values("frame", kind="stable", ignore_index=True)
EVENTS = pd.DataFrame(
    [
        ("a-nucleation", "nucleation", "a", 2, 0.002, 10.0, 10.0, np.nan),
        ("b-nucleation", "nucleation", "b", 3, 0.003, 30.0, 30.0, np.nan),
        ("a-maximum", "maximum", "a", 5, 0.005, 10.0, 10.0, 1e-3),
    ],
    columns=["event", "kind", "bubble", "frame", "time [s]", "row", "column", "dry_diameter [m]"],
)
TIMES = {frame: frame / 1000 for frame in range(12)}


def placed(change, first, last=None):
    frames = range(first, (last or first) + 1)
    return FittingEdit("", frames, Edit(kind="event", payload=change.model_dump(mode="json")))


def tracks_after(*edits):
    table, lost = correct_tracks(SIGHTINGS, edits)
    assert not lost
    groups = table.groupby("track", observed=True)
    return {name: (list(rows["frame"]), rows["edited"].all()) for name, rows in groups}


def test_tracks_are_joined_split_and_deleted():
    join = placed(TrackChange(action="join", place=(41, 10), other=(30, 11)), 2, 4)
    split = placed(TrackChange(action="split", place=(30, 40)), 4)
    assert tracks_after(join) == {"a": ([0, 1, 2, 4, 5], True), "c": ([0, 1, 2, 3, 4, 5], False)}
    assert tracks_after(join, split, placed(TrackChange(action="delete", place=(25, 10)), 5)) == {
        "c": ([0, 1, 2, 3], True),
        "f4r30c40e": ([4, 5], True),
    }


def test_a_join_leaves_no_track_two_bubbles_in_a_frame():
    found = tracks_after(placed(TrackChange(action="join", place=(45, 10), other=(30, 40)), 1, 3))
    frames = {name: frames for name, (frames, _) in found.items()}
    assert frames == {"a": [0, 1, 3, 4, 5], "b": [4, 5], "c": [0, 1, 2], "f2r40c10e": [2]}


def test_an_edit_with_no_bubble_at_its_place_is_reported():
    edit = placed(TrackChange(action="delete", place=(5, 25)), 1)
    table, lost = correct_tracks(SIGHTINGS, [edit])
    assert (len(table), lost) == (len(SIGHTINGS), [edit])


def test_events_are_moved_added_and_deleted():
    edits = [
        # It was made when the nucleation was found one frame later.
        placed(
            EventChange(action="move", event="nucleation", place=(10, 11), target=(9, 9), delay=-2),
            3,
        ),
        placed(EventChange(action="add", event="departure", place=(11, 11)), 9),
        placed(EventChange(action="delete", event="nucleation", place=(30, 30)), 3),
    ]
    table, lost = correct_events(EVENTS, edits, TIMES)
    assert not lost
    assert table[["event", "time [s]", "row", "edited"]].values.tolist() == [
        ["a-nucleation", 0.001, 9, True],
        ["a-maximum", 0.005, 10, False],
        ["a-departure", 0.009, 11, True],
    ]


def test_a_moved_maximum_is_measured_again_and_a_lost_edit_is_told():
    dry = np.array([disc((40, 40), 15, 15, radius) for radius in range(12)])
    coords = {"time": list(TIMES.values()), "frame": ("time", list(TIMES))}
    stored = xr.Dataset({"dry": (("time", "y", "x"), dry)}, coords)
    edits = [
        placed(
            EventChange(action="move", event="maximum", place=(10, 10), target=(15, 15), delay=5), 5
        ),
        placed(EventChange(action="delete", event="departure", place=(10, 10)), 8),
    ]
    with pytest.warns(InputWarning, match="frame 8 is kept but not applied"):
        table = corrected_events(EVENTS, edits, stored, 1e-8)
    assert table["dry_diameter [m]"].iloc[-1] == pytest.approx(2e-3, rel=0.01)


def test_the_review_queue_finds_spikes_steps_and_doubt_and_spares_a_smooth_swing():
    noise = np.random.default_rng(3).normal(0, 0.002, (2, 200))
    area, ambiguous = 1 + 0.3 * np.sin(np.arange(200) / 8) + noise[0], 0.1 + noise[1]
    area[40] -= 0.5
    area[120:] += 0.2
    ambiguous[77] = 0.2
    series = {"visible_area": ("time", area), "ambiguous_fraction": ("time", ambiguous)}
    queue = review_queue(xr.Dataset(series, {"frame": ("time", 1000 + np.arange(200))}))
    reasons = {doubt.frame: doubt.reason for doubt in queue}
    assert (queue[0].frame, reasons.keys()) == (1040, {1040, 1077, 1120})
    assert "ambiguous" in reasons[1077]


def test_bursts_are_deleted_and_moved():
    times = np.arange(truth.FRAMES) / truth.FRAME_RATE
    stored = stored_frames(map(truth.burst_spheres, times))
    first, second = (round(np.mean(pinned) * truth.FRAME_RATE) for pinned in truth.PINNED[:2])
    edits = [
        placed(BurstChange(deleted=True), first),
        placed(BurstChange(), second - 2, second + 3),
    ]
    experiment = Experiment(heater={"width": HEATER, "depth": HEATER}, stereo={})
    bursts = summarise_interface(stored, experiment, edits).tables["bursts"]
    assert bursts["edited [1]"].tolist() == [True] + [False] * (len(truth.PINNED) - 2)
    assert bursts["pinned_time [s]"][0] == pytest.approx(5 / truth.FRAME_RATE)
