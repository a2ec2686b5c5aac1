"""Closed bodies against the ellipsoids that were rendered. -s prints the manual's figures."""

import numpy as np
import pandas as pd
import pytest
import trimesh

from napari_boiling import export, run
from napari_boiling.errors import InputWarning
from napari_boiling.results.store import Results
from napari_boiling.samples import clear_vapor
from napari_boiling.samples.catalogue import sample_path
from napari_boiling.samples.stereo_camera import Rig
from napari_boiling.stereo import bodies_of
from napari_boiling.stereo.bodies.tracks import departures, track_numbers
from tests.stereo.scenes import (
    BALL,
    MM,
    RIG,
    ellipsoid,
    frame_of,
    signed_distance,
    write_bubbles,
    write_clear,
)

BUBBLES = [
    ellipsoid([-5, 13, 3], [3, 1.9, 3], (0.4, 0, 0.3)),
    ellipsoid([4, 13, -4], [2.9, 2.4, 2.6]),
    ellipsoid([5, 6.5, 2], [1.6, 1.5, 1.8]),
    ellipsoid([-4, 1.5, -2], 2.4),
    ellipsoid([0.5, 7, 0], 0.9),
]


def paired(bodies, truths):
    assert len(bodies) == len(truths)
    return [min(bodies, key=lambda b: np.linalg.norm(b.centroid - t.centre)) for t in truths]


def volume_errors(bodies, truths):
    return np.array([b.volume / t.volume - 1 for b, t in zip(bodies, truths, strict=True)])


@pytest.mark.parametrize(("baseline", "backlight"), [(0.02, 0.15), (0.02, 0.6), (0.09, 0.4)])
def test_clear_bubbles_under_any_lamp_and_baseline(tmp_path, baseline, backlight):
    rig = Rig(shape=(200, 200), baseline=baseline, height=0.008)
    frame = frame_of(write_clear(tmp_path, [BUBBLES], rig, backlight))
    bodies = paired(bodies_of(frame), BUBBLES)
    errors = np.abs(volume_errors(bodies, BUBBLES))
    print(f"baseline {baseline}, lamp {backlight}: {np.median(errors):.1%}, {errors.max():.1%}")
    assert np.median(errors) <= 0.06
    assert errors.max() <= 0.15
    assert [body.vertices[:, 1].min() == 0 for body in bodies] == [False, False, False, True, False]
    assert bodies[3].area == pytest.approx(2 * np.pi * 2.4 * (2.4 + 1.5) * MM**2, rel=0.1)
    assert bodies[4].area == pytest.approx(4 * np.pi * (0.9 * MM) ** 2, rel=0.1)
    for body in bodies:
        mesh = trimesh.Trimesh(body.vertices / MM, body.faces)
        assert mesh.is_volume
        assert mesh.volume == pytest.approx(body.volume / MM**3)
        assert body.vertices[:, 1].min() >= 0
        assert not body.measured.any()


def test_a_bubble_behind_another_is_a_body_of_its_own(tmp_path):
    truths = [ellipsoid([-2, 9, 6], 3), ellipsoid([2.5, 10, -6], 3.5)]
    bodies = paired(bodies_of(frame_of(write_clear(tmp_path, [truths], backlight=0.2))), truths)
    assert np.abs(volume_errors(bodies, truths)).max() < 0.15
    for body, truth in zip(bodies, truths, strict=True):
        assert np.linalg.norm(body.centroid - truth.centre) < 0.5 * MM


def test_a_bubble_that_leaves_the_view_stays_whole(tmp_path):
    truth = ellipsoid([0, 17.5, 0], 3)
    frame = frame_of(write_clear(tmp_path, [[truth]], backlight=0.3))
    (body,) = bodies_of(frame)
    assert body.volume == pytest.approx(truth.volume, rel=0.15)
    assert np.isnan(frame["z"]).all()


def test_bodies_can_be_left_out(tmp_path):
    frame = frame_of(write_bubbles(tmp_path, [BALL], bodies=False))
    assert bodies_of(frame) == []
    assert frame["triangles"].any()


def test_a_matched_front_is_marked_as_measured(tmp_path):
    (body,) = bodies_of(frame_of(write_bubbles(tmp_path, [BALL])))
    assert body.volume == pytest.approx(4 / 3 * np.pi * BALL[0, 3] ** 3, rel=0.06)
    assert np.median(np.abs(signed_distance(body.vertices[body.measured], BALL))) < 0.1 * MM
    assert (body.vertices[body.measured, 2] > BALL[0, 2]).all()
    assert 0.25 < body.measured_share < 0.5


def test_no_wall_cuts_a_body_that_is_seen_below_the_origin(tmp_path):
    file = write_clear(tmp_path, [[ellipsoid([0, 9, 0], 4)], []])
    for side in ("left", "right"):
        table = pd.read_csv(tmp_path / f"{side}.csv")
        table["y [m]"] -= 9 * MM
        table.to_csv(tmp_path / f"{side}.csv", index=False)
    (body,) = bodies_of(frame_of(file))
    assert body.volume == pytest.approx(4 / 3 * np.pi * (4 * MM) ** 3, rel=0.06)
    assert bodies_of(frame_of(file, 1)) == []


def test_the_sample_from_tracks_to_latent_heat_and_files(tmp_path):
    results = Results(run(sample_path("clear-vapor"), out=tmp_path / "results", workers=1))
    table, series = results.table("body_tracks"), results.table("stereo_series")
    assert table.groupby("track").size().tolist() == [clear_vapor.FRAMES] * 5
    truths = [clear_vapor.bubbles_at(time) for time in series["time [s]"]]
    totals = [sum(each.volume for each in frame) for frame in truths]
    misses = np.abs(series["vapor_volume [m^3]"] - totals)
    assert (misses < 2 * series["vapor_volume_uncertainty [m^3]"]).all()
    free = table[table["y [m]"] > 5 * MM]
    assert free["velocity_y [m/s]"].median() == pytest.approx(clear_vapor.RISE_SPEED, rel=0.03)

    # Steam at 1 atm has 0.598 kg/m³ and 2257 kJ/kg.
    (heat,) = results.table("body_departures")["latent_heat [J]"]
    assert heat == pytest.approx(0.598 * 2257e3 * truths[-1][0].volume, rel=0.1)
    facts = results.groups["stereo"].record.facts
    assert "of the heater's 8.45 W" in facts["Latent heat of departing bodies"]
    assert "cannot be matched" in facts["Vapor that shows only the lamps"]

    folder = export(results.folder, "bodies", out=tmp_path / "bodies", frames=(2, 3))
    mesh = trimesh.load_mesh(folder / "bodies_00002.ply", process=False)
    marks = mesh.metadata["_ply_raw"]["vertex"]["data"]
    assert mesh.is_watertight
    assert mesh.volume == pytest.approx(series["vapor_volume [m^3]"][2] / MM**3, rel=1e-4)
    assert set(marks["body"]) == {1, 2, 3, 4, 5}
    assert set(marks["body"][marks["measured"] > 0]) == {1}, "only the rippled one is matched"


def test_smooth_vapor_and_an_empty_frame_are_reported(tmp_path, bare_reports):
    file = write_clear(tmp_path, [BUBBLES[:1], []], RIG)
    with pytest.warns(InputWarning, match="shows only images of the lamps"):
        results = run(file.path, out=tmp_path / "results", workers=1)
    assert Results(results).table("stereo_series")["body_count [1]"].tolist() == [1, 0]
    for format in ("ply", "stl", "obj", "glb", "vtk"):
        folder = export(results, "bodies", format=format, out=tmp_path / format)
        assert len(list(folder.glob("bodies_0000?.*"))) == 2


def followed(*frames):
    """Each body is its height, its radius in mm, and whether it is attached."""
    rows = [
        (k, k * 1e-3, 0.0, y * MM, 0.0, 4 / 3 * np.pi * (radius * MM) ** 3, 0.0, attached)
        for k, frame in enumerate(frames)
        for y, radius, attached in frame
    ]
    names = ["position", "time", *"xyz", "volume", "volume_uncertainty", "attached"]
    bodies = pd.DataFrame(rows, columns=names)
    return bodies.assign(track=track_numbers(bodies))


def test_a_track_outlasts_a_frame_in_which_its_body_is_hidden():
    bodies = followed([(5, 1, False)], [(6, 1, False)], [], [(8, 1, False), (20, 1, False)])
    assert bodies["track"].tolist() == [1, 1, 1, 2]


@pytest.mark.parametrize(
    ("frames", "radii"),
    [
        ([[(1, 1, True)], [(1.6, 1, False)], [(2, 1, False)]], [1]),
        ([[(1, 1, True)], [(1.6, 1, False)], [(1, 1, True)]], []),
        ([[(4, 5, True)], [(3, 4.4, True), (10, 3.4, False)]], [3.4]),
        ([[(4, 5, True)], [(3, 4.4, True), (10, 3.4, False)], [(4, 5, True)]], []),
        ([[(4, 5, True)], [(4, 5, True), (10, 2, False)]], []),
    ],
    ids=["lifts off", "falls back", "pinches off", "joins again", "drifts into view"],
)
def test_only_vapor_that_leaves_the_wall_for_good_departs(frames, radii):
    volumes = departures(followed(*frames))["volume"]
    assert volumes.tolist() == pytest.approx([4 / 3 * np.pi * (r * MM) ** 3 for r in radii])
