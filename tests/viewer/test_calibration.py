import numpy as np
import pytest
from qtpy.QtWidgets import QFileDialog

from napari_boiling.experiment.file import load_experiment
from napari_boiling.stereo.calibration import calibrate, load_calibration
from tests.calibration.scenes import EYES, Plate, box, errors, write_planes

PLATE = Plate(3, 1.5, (4, 3))
DOTS = 9 * 7


def click_point(window, view, point, off=0):
    column, row = EYES[view].project(point)
    window.click_canvas(("left", "right")[view], row + off, column + off)


@pytest.mark.filterwarnings("ignore:.*left out as outliers")
def test_calibrating_by_clicks(window, tmp_path, monkeypatch):
    file = write_planes(tmp_path, plate=PLATE, zs=(-4, 0, 4), settings='distortion = "k1"')
    file.changed({"stereo.calibration.anchor": None, "stereo.frame_rate": "1 kHz"}).save()
    window.drop(file.path)
    window.step("Calibration")
    (control,), layers = window.dock.panel.controls, window.viewer.layers
    assert window.state("Calibration") == "needs input"
    assert len(layers["left dots"].data) == DOTS

    for view in (0, 1):
        click_point(window, view, [0, 0, -4], off=3)
    assert window.state("Calibration") == "not run"
    saved = calibrate(load_experiment(file.path).stereo)
    assert errors(saved, EYES, box(10, 8, 4)).max() < 0.03
    assert layers["right dots"].features["residual [px]"].tolist() == pytest.approx(
        saved.fits[1].misses[:DOTS]
    )
    assert "Epipolar error" in control.figures.text()

    window.choose(control.action, "remove a dot")
    click_point(window, 0, [6, 3, -4])
    assert len(layers["left dots"].data) == DOTS - 1
    window.choose(control.action, "move a dot")
    click_point(window, 1, [-3, 3, -4])
    click_point(window, 1, [-3, 3, -4], off=3)
    window.choose(control.action, "see a dot's residual")
    click_point(window, 1, [-3, 3, -4])
    assert control.instruction.text().startswith("x [mm] = -3, y [mm] = 3, z [mm] = -4")
    assert float(control.instruction.text().split()[-1]) == pytest.approx(np.hypot(3, 3), abs=1)

    window.choose(control.action, "draw the region")
    for x, y in [(-16, -12), (4.5, -12), (4.5, 12), (-16, 12), (-16, -12)]:
        click_point(window, 1, [x, y, -4])
    assert len(layers["right dots"].data) == 6 * 7
    settings = load_experiment(file.path).stereo.calibration
    assert (len(settings.corrections), len(settings.regions)) == (2, 1)

    window.choose(control.action, "mark the heater's centre")
    for view in (0, 1):
        click_point(window, view, [2, -10, 1])
    for button, name in (("Save…", "saved.json"), ("To OpenCV…", "saved.yml")):
        chosen = (str(tmp_path / name), "")
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, chosen=chosen: chosen)
        window.click(button)
        origin = load_calibration(chosen[0]).triangulate(*(e.project([2, -10, 1]) for e in EYES))
        assert origin * 1e3 == pytest.approx([0, 0, 0], abs=1)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: chosen)
    window.click("Import…")
    assert load_experiment(file.path).stereo.calibration.file == tmp_path / "saved.yml"

    window.step("Rectification")
    lines = [layers[f"{side} epipolar lines"].data for side in ("left", "right")]
    assert (lines[0] == lines[1]).all()
    assert not lines[0][:, 1, 0].any()
    views = [np.asarray(layers[f"{side} rectified"].data[0]) for side in ("left", "right")]
    assert np.corrcoef([view.mean(axis=1) for view in views])[0, 1] > 0.98
    assert window.message == ""
