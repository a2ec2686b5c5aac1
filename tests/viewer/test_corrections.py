"""Correcting with the mouse in the real window, on synthetic recordings."""

import errno
import os

import numpy as np
import pytest
import tifffile
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest

from napari_boiling import run
from napari_boiling.edits.paint import Paint
from napari_boiling.edits.store import EditStore
from napari_boiling.experiment.file import load_experiment
from napari_boiling.results.store import Results
from napari_boiling.stereo.mesh import mesh_of
from napari_boiling_plugins.stereo.surface import INTERFACE
from napari_boiling_plugins.wall.layers import CONTACT_LINES
from tests.edits.cases import add, change, disc
from tests.pipeline.cases import WALL, command, fields
from tests.stereo.scenes import MM, RIG, write_bubbles
from tests.viewer.shared_viewer import empty
from tests.viewer.window import Window

LEFT_BUTTON, CONTROL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier
SPHERES = MM * np.array([[-4.5, 9, 1, 3.8], [4.5, 9, 1, 3.8]])
SHAPE, PIXEL = (48, 64), 1e-4


def reopen(window, file):
    """In a new dock, which knows only what was saved."""
    empty(window.viewer)
    window = Window(window.viewer)
    window.drop(file)
    return window


@pytest.fixture
def wall(tmp_path):
    """A steady wet wall, but for a hot spot in frame 12."""
    temperature = np.full((20, *SHAPE), 110, "f4")
    temperature[12, disc(SHAPE, 10, 54, 6)] += 8
    (folder := tmp_path / "wall").mkdir()
    tifffile.imwrite(folder / "temperature.tif", temperature, photometric="minisblack")
    (folder / "experiment.toml").write_text(WALL + '[wall.dry]\nthreshold = "10 W/cm^2"\n')
    return folder / "experiment.toml"


def correcting(window, step):
    window.step(step)
    return window.dock.panel.controls[0]


def listed(control):
    return [control.edits.list.item(row).text() for row in range(control.edits.list.count())]


def sides(x):
    return bool((x < 0).any()), bool((x > 0).any())


def shown_sides(window, control):
    window.choose(control.choice, "mesh patches")
    return sides(window.workspace.stage.canvas.layer(INTERFACE).data[0][:, 2])


def pixel_of(view, point):
    return RIG.cameras[view].project(point[None])[0, ::-1]


def test_a_painted_mask_changes_the_mesh_and_reaches_a_later_run(window, tmp_path, capsys):
    keys = {
        "disparity__ensemble_frames": 3,
        "disparity__window": 15,
        "depth_range": (-0.008, 0.012),
    }
    file = write_bubbles(tmp_path / "stereo", [SPHERES] * 4, **keys).path
    window.drop(file)
    window.go_to_frame("stereo", 1)
    control = correcting(window, "Stereo corrections")
    assert shown_sides(window, control) == (True, True)

    # The right sphere goes by a click in 3-D, and then by the lasso.
    camera, canvas = window.viewer.scene.camera, window.canvas
    camera.center = tuple(SPHERES[1, 2::-1] / MM)
    window.settle()
    QTest.mouseClick(canvas, LEFT_BUTTON, pos=canvas.rect().center())
    window.settle()
    assert shown_sides(window, control) == (True, False)
    window.press(Qt.Key.Key_Z, CONTROL)
    assert shown_sides(window, control) == (True, True)
    window.choose(control.choice, "bad disparity")
    row, column, _ = window.workspace.pipelines["stereo"].processor.rectification.project(
        SPHERES[1, :3]
    )
    turn = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    window.drag("left rectified", *np.c_[row + 46 * np.sin(turn), column + 46 * np.cos(turn)])
    assert shown_sides(window, control) == (True, False)

    # A pin brings it back.
    window.choose(control.choice, "pinned matches")
    feature = SPHERES[1, :3] + SPHERES[1, 3] * np.array([-0.5, 0.3, np.sqrt(0.66)])
    for view, panel in enumerate(("left", "right")):
        window.click_canvas(panel, *pixel_of(view, feature))
    assert listed(control) == ["frame 1: pin", "frame 1: lasso"]
    assert shown_sides(window, control) == (True, True)

    window.choose(control.choice, "vapor mask")
    window.click("Eraser")
    control.mode.layer.brush_size = 86
    centre = pixel_of(0, SPHERES[0, :3])
    window.drag("left", *[centre + np.array([rows, 0]) for rows in (-20, 0, 20)])
    assert shown_sides(window, control) == (False, True)

    window = reopen(window, file)
    window.step("Vapor mask")
    window.type("stereo.masking.contrast", "0.3")
    assert command(capsys, "run", file, "--out", tmp_path / "results")[0] == 0
    found = fields(tmp_path / "results", "stereo")
    assert "contrast = 0.3" in (tmp_path / "results/experiment.toml").read_text()
    assert found["edited"].values.tolist() == [False, True, False, False]
    meshes = [mesh_of(found.isel(time=index)) for index in (1, 2)]
    assert [sides(mesh.vertices[:, 0]) for mesh in meshes] == [(False, True), (True, True)]


def test_a_painted_dry_map_changes_the_contact_line_and_reaches_a_later_run(window, wall, capsys):
    change(wall, {"wall.analysis.cycles": {}})
    results = run(wall, out=wall.with_name("results"))
    window.drop(wall)
    window.go_to_frame("wall", 3)
    control = correcting(window, "Wall corrections")
    assert window.state("Wall corrections") == "done"

    def shown_length():
        lines = window.workspace.stage.canvas.layer(CONTACT_LINES).data
        return np.linalg.norm(lines[:, 1], axis=1).sum()

    window.click("Brush")
    control.mode.layer.brush_size = 16
    window.drag("flux", (24, 20), (24, 30), (24, 40))
    stadium = 2 * 20 + np.pi * 16
    assert shown_length() == pytest.approx(stadium, rel=0.05)
    pipeline = window.workspace.pipelines["wall"]
    assert [index for index in range(20) if not pipeline.is_stored(index)] == [3, 4]
    assert (window.state("Contact lines"), window.state("Wall corrections")) == ("done", "stale")
    window.press(Qt.Key.Key_Z, CONTROL)
    assert (shown_length(), window.state("Wall corrections")) == (0, "done")
    window.press(Qt.Key.Key_Z, CONTROL | Qt.KeyboardModifier.ShiftModifier)
    control.first.setValue(2)
    control.last.setValue(3)
    window.click("Apply to")

    # Another window paints frame 7, and the frames between are filled in.
    add(wall, "wall", "dry", 7, Paint.of(disc(SHAPE, 24, 30, 8)))
    window.workspace._look_at_disk()
    window.go_to_frame("wall", 5)
    window.click("Interpolate")
    assert listed(control) == [
        "frames 4 to 6: dry (interpolated)",
        "frame 7: dry",
        "frames 2 to 3: dry",
    ]
    assert np.pi * 16 < shown_length() < stadium
    row = control.edits.list.visualItemRect(control.edits.list.item(1)).center()
    QTest.mouseClick(control.edits.list.viewport(), LEFT_BUTTON, pos=row)
    window.click("Revert")
    assert (control.index, shown_length()) == (7, 0)

    window.press(Qt.Key.Key_N)
    doubted = control.index
    assert doubted in (11, 13)  # where the dry spot comes and goes
    window.press(Qt.Key.Key_K)
    assert listed(control)[0] == f"frame {doubted}: accepted"

    window.choose(control.choice, "bubble events")
    window.go_to_frame("wall", 11)
    window.click_canvas("flux", 10, 54)
    window.go_to_frame("wall", 10)
    window.click_canvas("flux", 12, 52)
    moved = window.viewer.layers["events to correct"].data
    np.testing.assert_allclose(moved, [[12, 52]], atol=0.3)
    assert listed(control)[0] == "frame 11: move nucleation"

    window = reopen(window, wall)
    window.step("Contact lines")
    window.type("wall.dry.threshold", "20 W/cm^2")
    assert command(capsys, "run", wall, "--out", results)[0] == 0
    found = fields(results)
    assert found["dry_threshold"][3] == 20e4
    assert np.flatnonzero(found["edited"]).tolist() == [2, 3, 4, 5, 6]
    np.testing.assert_allclose(found["contact_line_length"][2:4], stadium * PIXEL, rtol=0.05)
    events = Results(results).table("bubble_events").query("edited")
    assert events[["kind", "frame"]].values.tolist() == [["nucleation", 10]]


def test_a_polygon_is_excluded_from_every_frame(window, drawn, wall):
    window.drop(wall)
    control = correcting(window, "Wall corrections")
    window.choose(control.choice, "excluded regions")
    window.click("Polygon")
    for corner in ((38, 4), (38, 14), (45, 14), (45, 4)):
        window.click_canvas("flux", *corner)
    window.press(Qt.Key.Key_Return)
    assert listed(control) == ["frames 0 to 19: exclusion"]
    assert np.isnan(window.frame("heat flux [W/cm²]")[39:45, 5:14]).all()
    window.click("Undo")
    assert np.isfinite(window.frame("heat flux [W/cm²]")).all()


def test_edits_of_a_read_only_experiment_outlast_a_full_disk(window, wall, tmp_path, monkeypatch):
    add(wall, "wall", "dry", 0, Paint.of(disc(SHAPE, 24, 30, 8)))
    wall.chmod(0o444)
    window.drop(wall)
    control = correcting(window, "Wall corrections")
    assert listed(control) == ["frame 0: dry"]

    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        window.click("Fill")
        window.press(Qt.Key.Key_X)
        window.click_canvas("flux", 24, 30)
    assert not window.workspace.pipelines["wall"].frame(0, ["dry"])["dry"].any()
    assert "1 edit is NOT saved" in window.message
    assert "No space left" in window.message

    draft = window.workspace.document.file.path.parent
    tifffile.imwrite(draft / "edits/cracks.tif", np.zeros(SHAPE, "u1"))
    window.workspace.set({"wall.sensor.mask": draft / "edits/cracks.tif"})
    elsewhere = tmp_path / "elsewhere" / "mine.toml"
    monkeypatch.setattr(
        "qtpy.QtWidgets.QFileDialog.getSaveFileName", lambda *_: (str(elsewhere), "")
    )
    window.click("Save elsewhere…")
    assert window.message == ""
    assert [len(EditStore(file).read().edits) for file in (wall, elsewhere)] == [1, 2]
    assert load_experiment(elsewhere).wall.sensor.mask.path == elsewhere.parent / "edits/cracks.tif"

    tifffile.imwrite(wall.with_name("other.tif"), np.full((9, *SHAPE), 111, "f4"))
    window.workspace.set({"wall.recording": wall.with_name("other.tif")})
    window.settle()
    assert "2 wall edits are kept but not applied" in window.message
    control.edits.list.setCurrentRow(1)
    window.click("Use here")
    assert listed(control) == ["frame 0: dry", "frame 0: dry, does not fit"]


def test_tracks_are_joined_and_a_bubble_is_painted(window, tmp_path):
    """A bubble rises, and jumps too far to be followed after frame 2."""
    places = [(40 - index, 12 if index < 3 else 50) for index in range(6)]
    masks = np.array([disc(SHAPE, *place, 4) for place in places], "u1")
    tifffile.imwrite(tmp_path / "masks.tif", masks, photometric="minisblack")
    file = tmp_path / "experiment.toml"
    file.write_text('format = 1\n[bubbles]\nmask = "masks.tif"\nframe_rate = "1000 Hz"\n')
    results = Results(run(file, out=tmp_path / "results"))
    assert len(results.table("bubble_tracks")) == 2
    window.drop(file)
    control = correcting(window, "Bubble corrections")
    colours = []
    for index in (2, 3):
        window.go_to_frame("bubbles", index)
        window.click_canvas("bubbles", *places[index])
        colours.append(window.viewer.layers["tracks to correct"].data.max())
    assert colours[0] == colours[1]

    window.choose(control.choice, "vapor mask")
    window.click("Brush")
    control.mode.layer.brush_size = 8
    window.click_canvas("bubbles", 10, 30)
    assert window.viewer.layers["bubbles"].data.max() == 2
    tracks = Results(run(file, out=results.folder)).table("bubble_tracks")
    assert tracks[["sightings [1]", "edited"]].values.tolist() == [[6, True], [1, False]]
