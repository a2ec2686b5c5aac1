"""Both pipelines, from a dropped recording to results, by the window's own buttons."""

import numpy as np
import pytest
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QDialog, QFileDialog

from napari_boiling import run
from napari_boiling.experiment.file import ExperimentFile, load_experiment
from napari_boiling.samples.catalogue import sample_path
from napari_boiling.samples.stereo import write_spheres
from tests.pipeline.cases import assert_same_numbers, fields
from tests.viewer.window import NO_DISTORTION

FLUX = "heat flux [W/cm²]"


def save_as(window, monkeypatch, path):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *arguments: (str(path), ""))
    window.click("Save as…")


def test_wall_from_a_dropped_recording(window, bare_run_all, tmp_path, monkeypatch):
    sample = load_experiment(sample_path("wall"))
    expected = fields(run(sample_path("wall"), out=tmp_path / "command"))
    layers = window.viewer.layers

    window.drop(sample.wall.recording.path)
    assert layers[0].data.shape == expected["heat_flux"].shape
    window.use("wall thermography")
    assert window.state("Wall recording") == "needs input"
    assert not window.dock.run_bar.run.isEnabled()
    window.type("wall.frame_rate", f"{sample.wall.frame_rate / 1000} kHz")
    window.type("wall.pixel_size", sample.wall.pixel_size * 1e6)
    window.step("Sensor")
    window.type("wall.sensor.unit", sample.wall.sensor.unit)
    window.step("Heat flux")
    assert window.message.startswith("Layers: missing")
    window.type("heater.flux", sample.heater.flux / 1e4)
    window.click("Add…")
    dialog, (layer,) = window.dock.findChild(QDialog), sample.wall.layers
    window.click("OK", dialog)
    assert dialog.isVisible(), "a layer without a thickness is refused"
    window.type("thickness", f"{layer.thickness} m", dialog)
    for name in ("conductivity", "density", "specific_heat"):
        window.type(name, getattr(layer, name), dialog)
    window.click("OK", dialog)

    window.step("Contact lines")
    window.go_to_frame("wall", 60)
    assert window.message == ""
    assert window.state("Contact lines") == "not run"
    np.testing.assert_allclose(window.frame(FLUX), expected["heat_flux"][60] / 1e4, atol=1e-3)
    np.testing.assert_array_equal(window.frame("dry map"), expected["dry"][60])
    assert layers[FLUX].data.shape == expected["heat_flux"].shape
    lines = layers["contact lines"]
    length = np.linalg.norm(lines.data[:, 1], axis=1).sum() * lines.scale[0] * 1e-3
    assert length == pytest.approx(float(expected["contact_line_length"][60]), rel=1e-4)
    assert [f"{unit:~}" for unit in layers.units] == ["ms", "mm", "mm"]
    assert layers[FLUX].colorbar.visible

    save_as(window, monkeypatch, tmp_path / "mine" / "experiment.toml")
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()))
    window.click("Report")
    assert window.state("Heat flux") == "done", "with no results, Report runs all first"
    assert opened == [(tmp_path / "mine" / "results" / "report.html").as_posix()]
    assert_same_numbers(tmp_path / "mine" / "results", tmp_path / "command")
    np.testing.assert_allclose(layers[FLUX].data, expected["heat_flux"] / 1e4, atol=1e-3)

    for key, value in (("fluid.saturation_temperature", "95 degC"), ("fluid.name", "water")):
        for given, state in ((value, "stale"), (None, "done")):
            window.workspace.set({key: given})
            window.settle()
            assert (window.state("Heat flux"), window.state("Contact lines")) == ("done", state)

    window.type("wall.dry.threshold", "1e4 W/cm2")
    assert (window.state("Heat flux"), window.state("Contact lines")) == ("done", "stale")
    assert window.frame("dry map").all(), "the preview, not the stale results"
    assert load_experiment(tmp_path / "mine").wall.dry.threshold == 1e8


def test_stereo_from_a_dropped_recording(window, tmp_path, monkeypatch):
    spheres = [np.array([[x, 12, 0, 7]]) * 1e-3 for x in (0, 0.1)]
    experiment = write_spheres(tmp_path / "data", [*spheres, np.empty((0, 4))])
    ExperimentFile.open(experiment).changed(NO_DISTORTION).save()
    given = load_experiment(experiment).stereo
    target = given.calibration
    expected = fields(run(experiment, out=tmp_path / "command"), "stereo")
    layers = window.viewer.layers

    window.drop(given.recording.path)
    window.click("Use")
    window.type("stereo.frame_rate", given.frame_rate)
    window.step("Experiment")
    for key in ("width", "depth"):
        window.type(f"heater.{key}", f"{getattr(load_experiment(experiment).heater, key)} m")
    window.step("Vapor mask")
    window.type("stereo.background", given.background.path)
    np.testing.assert_array_equal(layers["vapor mask"].data, expected["vapor_mask"])
    assert window.state("Calibration") == "needs input"

    window.step("Calibration")
    window.workspace.set(NO_DISTORTION)
    window.type("stereo.calibration.images", target.images.path)
    for key in ("dot_spacing", "first_plane", "plane_spacing"):
        window.type(f"stereo.calibration.{key}", f"{getattr(target, key)} m")
    window.type("stereo.calibration.anchor.y", f"{target.anchor.y} m")
    for side in ("left", "right"):
        column, row = getattr(target.anchor, side)
        window.type(f"stereo.calibration.anchor.{side}", f"{column}, {row}")
    window.step("Disparity")
    window.type("stereo.depth_range", ", ".join(f"{z} m" for z in given.depth_range))
    assert window.message == ""
    np.testing.assert_allclose(layers["disparity [px]"].data, expected["disparity"], atol=1e-3)

    save_as(window, monkeypatch, tmp_path / "mine" / "experiment.toml")
    window.step("Mesh")
    window.run()
    assert window.state("Mesh") == "done"
    assert_same_numbers(tmp_path / "mine" / "results", tmp_path / "command", "stereo")
    assert window.viewer.dims.ndisplay == 3
    for index in (1, 2, 0):
        window.go_to_frame("stereo", index)
        vertices = layers["interface, z [mm]"].vertices
        if index == 2:
            assert len(vertices) == 0
        else:
            assert np.isin(np.float32(vertices[:, 0] / 1e3), expected["z"][index]).all()
            radii = np.linalg.norm(vertices[:, ::-1] - spheres[index][0, :3] * 1e3, axis=1)
            assert np.median(radii) == pytest.approx(7, abs=0.2)
