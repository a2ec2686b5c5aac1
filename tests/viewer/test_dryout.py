import numpy as np
import pytest
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest

from napari_boiling.samples import droplet, wall_array
from napari_boiling_plugins.wall.dryout import Figures, Switches
from tests.analysis.scenes import SAMPLES


def tick(window, name):
    box = getattr(window.dock.panel.findChild(Switches), name)
    QTest.keyClick(box, Qt.Key.Key_Space)
    window.settle()


def test_an_array_is_drawn_in_place_and_analysed_in_a_region_and_a_range(window):
    window.drop(SAMPLES / "heater-array" / "experiment.toml")
    layers = window.viewer.layers
    squares, video = layers["heater temperature [°C]"], layers["video"]
    np.testing.assert_allclose(squares.scale[-2:], 0.1)
    middle = [
        layer.data_to_world((0, 0, n, n))[-2:] for layer, n in ((squares, 4.5), (video, 39.5))
    ]
    np.testing.assert_allclose(*middle)
    preview = np.asarray(layers["heaters' heat flux [W/cm²]"].data[40])
    window.step("Heater calibration")
    window.click_canvas("temperature", 20, 15)
    assert window.dock.panel.controls[0].curve.title == "Heater 9"

    window.step("Wall analysis")
    window.go_to_frame("wall", 20)
    window.click("Start here")
    window.click("Draw region")
    layers["analysed region"].add_rectangles([[[0.5, 0.5], [8.5, 9.5]]])
    window.settle()
    scope = window.workspace.experiment.wall.analysis.scope
    assert scope.start == pytest.approx(20 / wall_array.RATE)
    assert scope.mask((10, 10)).nonzero()[0].max() == 8
    assert scope.mask((10, 10)).sum() == 8 * 9

    window.run()
    stored = window.workspace.results.fields("wall")["heat_flux"][40]
    np.testing.assert_allclose(preview, stored / 1e4, rtol=1e-6)
    assert "84 frames" in window.dock.panel.findChild(Figures).text.text()
    colours = []
    for frame in (35, 45, 65):
        window.go_to_frame("wall", frame)
        colours.append(layers["dry patches"].data[4, 5])
    assert 0 < colours[0] == colours[1] != colours[2]
    window.choose(window.dock.panel.choice, "dryout frequency and duration")
    frequency = layers["dryout frequency [Hz]"].data
    assert np.isnan(frequency[9]).all()
    assert frequency[4, 5] == pytest.approx(3 * wall_array.RATE / 83)

    window.step("Bubble cycles")
    assert "analysed region" not in layers
    assert layers["nucleation sites"].data.tolist() == [[4, 5]]
    window.go_to_frame("wall", 2 * wall_array.CYCLE)
    assert list(layers["bubble events"].features["kind"]) == ["departure"]

    window.step("Wall analysis")
    window.click("Whole image")
    assert window.workspace.experiment.wall.analysis.scope.region == ()
    assert (window.state("Substrate"), window.state("Bubble cycles")) == ("done", "stale")
    window.workspace.set({"fluid.saturation_temperature": "50 degC"})
    window.settle()
    assert (window.state("Heater calibration"), window.state("Substrate")) == ("done", "stale")


def test_the_droplet_is_switched_on_and_previewed_before_any_run(window):
    window.drop(SAMPLES / "droplet" / "experiment.toml")
    window.step("Wall analysis")
    tick(window, "droplet")
    assert window.workspace.experiment.wall.analysis.droplet is None
    tick(window, "droplet")
    assert window.state("Droplet") == "needs input"
    window.step("Droplet")
    window.type("wall.analysis.droplet.ambient_temperature", droplet.AMBIENT)
    window.go_to_frame("wall", 20)
    area = window.viewer.layers["droplet footprint"].data.sum() * 200e-6**2
    assert area == pytest.approx(np.pi * droplet.RADIUS**2, rel=0.06)
