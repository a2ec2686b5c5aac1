"""Files that are dropped on the window, and what the dock says about them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from napari.settings import get_settings
from qtpy.QtWidgets import QApplication, QWidget

from napari_boiling.experiment.schema import Experiment
from napari_boiling.samples.catalogue import sample_path
from napari_boiling.stereo.calibration import calibrate
from napari_boiling_plugins.app.catalogue import STEPS
from napari_boiling_plugins.app.launch import open_window
from napari_boiling_plugins.dock.wording import in_words, labels_of
from napari_boiling_plugins.workspace.progress import TaskBar
from tests.calibration.scenes import EYES, Plate, box, errors, write_stack
from tests.viewer.window import Window


def shown(window):
    return [layer.name for layer in window.viewer.layers if layer.visible]


def offer(window):
    return window.dock.dropped.file.currentText(), window.dock.dropped.role.currentText()


def test_recordings_are_offered_in_turn_and_each_gets_a_free_role(window):
    folder = sample_path("stereo").parent
    window.drop(folder / "recording.tif")
    window.drop(folder / "calibration")
    assert shown(window)[-1] == "calibration"

    window.choose(window.dock.dropped.file, "recording.tif")
    assert shown(window) == ["recording.tif"]
    window.click("Use")
    assert shown(window) == ["left", "right"]
    assert offer(window) == ("calibration", "stereo calibration images")
    window.drop(folder / "background.png", on=window.dock)
    assert offer(window) == ("background.png", "stereo background")
    window.click("Close")
    window.click("Close")
    assert "left" in window.viewer.layers, "the step has the canvas again"


def test_the_files_of_paint_go_in_together(window, tmp_path):
    folder = sample_path("paint").parent
    (tmp_path / "notes").write_text("no recording")
    window.drop(tmp_path / "notes")
    assert window.message.startswith("notes is not a recording")

    window.drop(folder / "intensity.tif", folder / "calibration.csv")
    assert offer(window) == ("intensity.tif", ""), "counts in a square could be anything"
    window.use("wall thermography")
    window.use("wall calibration table")
    editor = window.dock.panel.findChild(QWidget, "wall.sensor.calibration.images")
    window.drop(folder / "calibration.tif", on=editor)
    tifffile.imwrite(tmp_path / "dots.tif", np.zeros((8, 8), "u1"))
    window.drop(tmp_path / "dots.tif")
    window.use("wall, mask of the dots")
    wall = window.workspace.experiment.wall
    given = wall.sensor.calibration.table, wall.sensor.calibration.images.path
    assert [path.name for path in given] == ["calibration.csv", "calibration.tif"]
    assert wall.back.kind == "dots"


def test_a_workbook_is_taken_wherever_it_is_dropped(viewer, tmp_path):
    pd.DataFrame({"time [s]": [0, 1], "flux [W/cm^2]": [5, 6]}).to_excel(tmp_path / "log.xlsx")
    viewer.open(tmp_path / "log.xlsx", plugin=None)
    window = Window(viewer)
    assert offer(window) == ("log.xlsx", "")
    window.click("Close")
    window.drop(tmp_path / "log.xlsx", on=viewer.window._qt_window)
    window.use("log of the heater")
    assert window.workspace.experiment.heater.log == tmp_path / "log.xlsx"


def test_two_cameras_are_calibrated_from_their_own_images(window, tmp_path):
    plate, zs = Plate(3, 1.5, (4, 3)), (-4, 0, 4)
    for side, eye in zip(("left", "right"), EYES, strict=True):
        write_stack(tmp_path / f"{side}.tif", [plate.image(eye)] * 2)
        for number, z in enumerate(zs):
            write_stack(tmp_path / f"{side}_{number}.tif", plate.image(eye, (0, 0, z)))
    window.drop(tmp_path / "left.tif", tmp_path / "right.tif")
    window.use("stereo, left camera")
    assert offer(window) == ("right.tif", "stereo, right camera")
    window.click("Use")
    for side in ("left", "right"):
        window.drop(*tmp_path.glob(f"{side}_*.tif"))
        assert offer(window) == (f"{side}_*.tif", f"stereo calibration, {side} camera")
        window.click("Use")
    window.workspace.set({"stereo.calibration.distortion": "k1"})  # to choose it takes seconds
    for key, value in {"dot_spacing": 3, "first_plane": -4, "plane_spacing": 4}.items():
        window.type(f"stereo.calibration.{key}", value)
    for side, eye in zip(("left", "right"), EYES, strict=True):
        window.click_canvas(side, *eye.project([0, 0, -4])[::-1])
    assert errors(calibrate(window.workspace.experiment.stereo), EYES, box(10, 8, 4)).max() < 0.03


def test_public_files_get_their_roles_and_keep_their_warnings(window, shared):
    window.drop(shared / "public/cedip/PyradiSampleLWIR.ptw")
    assert offer(window)[1] == "wall thermography"
    assert window.dock.warnings.text().startswith("⚠ PyradiSampleLWIR.ptw was recorded at 100 Hz")
    window.drop(shared / "public/simulation/sample_1.hdf5")
    assert window.dock.warnings.text() == ""
    window.click("Use")
    assert window.workspace.experiment.flow.fields.name == "sample_1.hdf5"


def test_the_view_command_gives_room_and_leaves_naparis_readers_alone(viewer, tmp_path):
    get_settings().application.first_time = True
    readers = dict(get_settings().plugins.extension2reader)
    for name in "ab":
        tifffile.imwrite(tmp_path / f"{name}.tif", np.zeros((5, 8, 8), "f4"))
    window = Window(open_window([tmp_path / "a.tif", tmp_path / "b.tif"]))
    window.settle()
    names, height = shown(window), window.viewer.window.geometry()[3]
    window.viewer.close()
    assert height >= min(0.9 * QApplication.primaryScreen().availableSize().height(), 900)
    assert names == ["b.tif", "a.tif"]
    assert get_settings().plugins.extension2reader == readers


@pytest.mark.parametrize(
    ("message", "worded"),
    [
        (
            f'wall.frame_rate: {Path("/a b/wall.tif")} has none. Give frame_rate = "2 Hz".',
            'Wall recording > Frame rate: wall.tif has none. Give "2 Hz".',
        ),
        (f"{Path('/c/frame_3.png')} is damaged.", "frame_3.png is damaged."),
        ("wall.layers.1.specific_heat: missing.", "Heat flux > Layers 2 specific heat: missing."),
        ("List them under [[wall.layers]].", "List them under Heat flux > Layers."),
        ("Give stereo.depth_range.", "Give Disparity > Depth range."),
        (f"Wrote {Path('/a b/heater.log')}", f"Wrote {Path('/a b/heater.log')}"),
    ],
)
def test_messages_use_the_forms_words(message, worded):
    files = Path("/a b/wall.tif"), Path("/c/frame_*.png")
    steps = tuple(step for step in STEPS if step.applies(Experiment()))
    assert in_words(message, labels_of(steps, None), files) == worded


def test_a_long_task_keeps_its_count_in_sight(qtbot):
    qtbot.addWidget(bar := TaskBar())
    bar.resize(200, 20)
    bar.show_task("Finding the window and the depth range", 10, 8000)
    assert bar.text().endswith(": 10 of 8000")
    assert bar.fontMetrics().horizontalAdvance(bar.text()) < 200


def test_a_drop_beside_the_users_own_volume(window, tmp_path):
    window.viewer.add_labels(np.zeros((2, 3, 8, 8), "u1"), name="own")
    tifffile.imwrite(tmp_path / "still.tif", np.eye(8, dtype="u1"))
    window.drop(tmp_path / "still.tif")
    assert [layer.name for layer in window.viewer.layers] == ["own", "still.tif"]
