"""Tags in place of detected events."""

import numpy as np
import pandas as pd
import pytest

from napari_boiling import InputWarning, run
from napari_boiling.edits.annotations import EVENT_TAG, Annotation
from napari_boiling.edits.corrections import FittingEdit
from napari_boiling.edits.record import Edit
from napari_boiling.experiment.schema import Experiment
from napari_boiling.pipeline.annotating import import_annotations
from napari_boiling.samples import stereo_bursts as truth
from napari_boiling.stereo.interface import summarise_interface
from napari_boiling.wall.analysis.summary import summarise_wall
from napari_boiling.wall.processor import WallProcessor
from tests.analysis.scenes import PIXEL, STEP
from tests.analysis.test_cycles import FLUID, two_sites
from tests.edits.cases import watch
from tests.exports.cases import write_dry_spot
from tests.interface.surfaces import HEATER, stored_frames


def tag(name, first, last=None, at=None):
    shape = {"shape": "point", "vertices": [at]} if at else {}
    payload = Annotation(tag=name, **shape).model_dump(mode="json")
    return FittingEdit("", range(first, (last or first) + 1), Edit(kind=EVENT_TAG, payload=payload))


def cycles(*tags):
    """The left site fires at frames 2, 12, ... and the right one at 3, 19, 35."""
    experiment = Experiment(fluid=FLUID, wall={})
    stored = two_sites().assign_coords(frame=("time", np.arange(50)))
    return summarise_wall(stored, experiment, event_tags=tags).tables["bubble_cycles"]


def test_only_the_tagged_bubbles_count_and_they_keep_what_was_detected():
    left = (15, 14)
    found = cycles(tag("nucleation", 11, at=left), tag("nucleation", 22, at=left))
    assert list(found["nucleation_time [s]"] / STEP) == pytest.approx([11, 22])
    assert found["period [s]"][0] == pytest.approx(11 * STEP)
    # The spot is largest, with a radius of 6 pixels, in frames 14 and 24.
    assert list(found["growth_time [s]"] / STEP) == pytest.approx([3, 2])
    assert list(found["dry_diameter [m]"] / PIXEL) == pytest.approx([12, 12], rel=0.03)


def test_tags_with_no_place_go_to_the_bubble_that_fits_their_time():
    found = cycles(tag("nucleation", 19), tag("maximum dry area", 21), tag("departure", 27))
    (cycle,) = found.to_dict("records")
    assert cycle["site"] == "r12.0c47.0"
    assert (cycle["growth_time [s]"], cycle["contact_time [s]"]) == pytest.approx(
        (2 * STEP, 8 * STEP)
    )
    assert cycle["dry_diameter [m]"] / PIXEL == pytest.approx(14, rel=0.03)


def test_a_later_tag_alone_changes_only_its_own_bubble():
    found = cycles(tag("departure", 18, at=(15, 14))).set_index("nucleation_time [s]")
    contact = found["contact_time [s]"][found["site"] == "r15.0c14.0"] / STEP
    assert len(found) == 8
    assert list(contact) == pytest.approx([contact.iloc[0], 6, *[contact.iloc[0]] * 3])
    assert contact.iloc[0] < 6


def test_a_tag_that_fits_no_bubble_is_reported():
    with pytest.warns(InputWarning, match="departure tag in wall frame 1 is not used"):
        assert len(cycles(tag("departure", 1))) == 8


def test_tagged_bursts_replace_the_detected_ones():
    times = np.arange(truth.FRAMES) / truth.FRAME_RATE
    stored = stored_frames(map(truth.burst_spheres, times))
    experiment = Experiment(heater={"width": HEATER, "depth": HEATER}, stereo={})
    within_last = round(np.mean(truth.PINNED[-1]) * truth.FRAME_RATE)
    tags = [tag("burst", within_last), tag("burst", 9, 14), tag("burst", 0)]
    with pytest.warns(InputWarning, match="burst tag in stereo frame 0 is not used"):
        summary = summarise_interface(stored, experiment, tags)
    found = summary.tables["bursts"][["start [s]", "end [s]"]]
    np.testing.assert_allclose(found, [times[[9, 14]], truth.PINNED[-1]], atol=0.25 * times[1])
    assert summary.facts["Tagged bursts"] == "2, in place of the 3 detected"


def test_a_new_tag_is_taken_up_by_the_next_run_and_no_frame_is_computed(tmp_path, monkeypatch):
    experiment = write_dry_spot(tmp_path, frames=14)
    results = run(experiment, out=tmp_path / "results")
    (tmp_path / "a.csv").write_text("first_frame,tag,shape,vertices [px]\n8,nucleation,point,12 6")
    import_annotations(experiment, tmp_path / "a.csv")
    computed = watch(monkeypatch, WallProcessor)
    run(experiment, out=results)
    events = pd.read_csv(results / "tables/bubble_events.csv")
    assert events[["kind", "frame", "row", "column"]].values.tolist() == [["nucleation", 8, 6, 12]]
    assert computed == []
