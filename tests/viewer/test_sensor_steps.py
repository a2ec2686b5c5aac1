import shutil

import numpy as np
import pytest
import tifffile

from napari_boiling.experiment.file import load_experiment
from napari_boiling.samples.wall_sensors import PAINT_CRACK
from napari_boiling.wall.sensors import open_sensor
from tests.sensors.rigs import sample


def test_paint_shows_a_pixels_curve_and_saves_corrected_dots(window, tmp_path):
    folder = shutil.copytree(sample("paint"), tmp_path / "paint")
    window.drop(folder / "experiment.toml")
    window.step("Sensor calibration")
    window.click_canvas("residual", 20, 41)
    curve = window.dock.panel.controls[0].curve
    counts = tifffile.imread(folder / "calibration.tif")[:, 20, 41]
    np.testing.assert_allclose(curve.signal, counts / np.tile([4.3, 4.7], 13), rtol=1e-5)
    np.testing.assert_allclose(curve.fitted, np.repeat(np.arange(40, 101, 5), 2), atol=0.15)
    residual = window.viewer.layers["calibration residual [K]"].data
    spare = len(counts) - len(open_sensor(window.workspace.experiment.wall).curves.powers)
    scatter = np.sqrt(np.sum((curve.fitted - curve.temperature) ** 2) / spare)
    assert residual[20, 41] == pytest.approx(scatter, rel=0.01)

    window.step("Dots and cracks")
    assert (window.viewer.layers["dots and cracks"].data[PAINT_CRACK] == 2).all()
    window.click("Erase")
    window.click_canvas("sensor", 10, 9)
    window.click("Add dot")
    window.click_canvas("sensor", 22, 44)
    wall = load_experiment(folder).wall
    assert wall.back.mask.path.parent == folder / "edits"
    dots = open_sensor(wall).dots
    assert len(dots) == 9
    assert dots.mask[22, 44]
    assert not dots.mask[10, 9]

    window.click("Find them again")
    assert load_experiment(folder).wall.back.mask is None
    assert window.viewer.layers["dots and cracks"].data[10, 9] == 1


def test_arrays_and_rakes_can_be_chosen_and_a_rake_is_drawn_in_place(window):
    window.click("New experiment")
    window.click("Add wall")
    for button, step in (("Use a heater array", "Heater array"), ("Use rakes", "Rakes")):
        window.click(button)
        assert window.dock.panel.step.title == step
    assert window.workspace.experiment.wall.array is None
    assert "Table: missing" in window.message

    layers = window.viewer.layers
    window.drop(sample("rake") / "experiment.toml")
    surface = np.asarray(layers["block temperature [°C]"].data[119])[0]
    np.testing.assert_allclose(surface[::50], [121.4, 120.6, 120.6], atol=0.25)
    window.click_canvas("block", 98, 70)
    assert window.dock.panel.controls[1].curve.title == "tc6"
