import shutil

import numpy as np
import pytest
import tifffile
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QWidget

from napari_boiling import InputError, open_recording, run
from napari_boiling.experiment.file import load_experiment
from napari_boiling.samples.catalogue import sample_path
from napari_boiling_plugins.dock.patterns import pattern_of
from napari_boiling_plugins.workspace.clock import Clock
from napari_boiling_plugins.workspace.stack import lazy_stack
from tests.pipeline.cases import WALL, fields, write_wall
from tests.viewer.window import NO_DISTORTION

FLUX = "heat flux [W/cm²]"


def test_the_views_share_one_clock(window, drawn):
    sample = sample_path("combined")
    text, experiment = sample.read_bytes(), load_experiment(sample)
    layers, stage = window.viewer.layers, window.workspace.stage
    window.viewer.open_sample("napari-boiling", "combined")
    window.workspace.set(NO_DISTORTION)
    window.settle()
    assert {"left", "right", "vapor mask", "disparity [px]"} < {layer.name for layer in layers}
    assert stage.frame_index("stereo") == 77, "the tallest mushroom"
    steps = window.dock.step_list
    assert steps.verticalScrollBar().maximum() == 0, "every step is in sight"
    window.go_to_frame("stereo", 20)
    frame = open_recording(experiment.stereo.recording.path)[20]
    np.testing.assert_array_equal(layers["left"].data[20], frame[:, : frame.shape[1] // 2])

    window.click("Wall")
    assert "left" not in layers
    ratio = experiment.wall.frame_rate / experiment.stereo.frame_rate
    assert stage.frame_index("wall") == 20 * ratio != 20
    assert layers[FLUX].scale[-1] == pytest.approx(experiment.wall.pixel_size * 1e3)
    flux = window.frame(FLUX)

    window.click("Scene")
    assert window.viewer.dims.ndisplay == 3
    assert window.viewer.dims.point[0] == pytest.approx(20e3 / experiment.stereo.frame_rate)
    np.testing.assert_array_equal(layers[f"heater, {FLUX}"].vertex_values, flux.ravel())
    assert layers["interface, z [mm]"].vertices[:, 1].max() > 10

    window.step("Mesh")
    window.type("stereo.mesh.min_patch_triangles", 10**6)
    assert len(layers["interface, z [mm]"].vertices) == 0
    assert sample.read_bytes() == text, "a sample is never changed"


def test_results_open_without_their_recordings(window, tmp_path):
    results = run(write_wall(tmp_path / "data", frames=20), out=tmp_path / "results")
    shutil.rmtree(tmp_path / "data")
    window.drop(results)
    shown = window.viewer.layers[FLUX].data
    np.testing.assert_allclose(shown, fields(results)["heat_flux"] / 1e4, rtol=1e-6)
    window.click("Plots")
    plots = window.viewer.window.dock_widgets["Boiling plots"]
    window.go_to_frame("wall", 12)
    assert plots.pane.figure.axes[0].lines[-1].get_xdata()[0] == pytest.approx(12)


def test_bad_input_is_named_and_nothing_is_lost(window, tmp_path):
    experiment = write_wall(tmp_path, frames=20)
    window.drop(experiment)
    window.step("Contact lines")
    threshold = window.dock.panel.findChild(QWidget, "wall.dry.threshold").line
    assert threshold.placeholderText().startswith("auto: ")
    window.step("Wall recording")
    text = experiment.read_text()
    window.type("wall.pixel_size", "100 Hz")
    assert "Pixel size: 'Hz' cannot be converted" in window.message
    assert experiment.read_text() == text

    experiment.write_text(text + "# added in an editor\n")
    window.type("wall.recording", "gone.tif")
    assert window.message.startswith("Recording: gone.tif")
    assert window.state("Wall recording") == "needs input"
    window.type("wall.recording", "temperature.tif")
    assert experiment.read_text() == text + "# added in an editor\n"

    (tmp_path / "bad.toml").write_text("[wall]\nframe_rte = 1")
    window.drop(tmp_path / "bad.toml")
    assert "Did you mean frame_rate" in window.message
    assert window.workspace.document.file.path == experiment.resolve()

    QTest.mouseClick(window.dock.run_bar.run, Qt.MouseButton.LeftButton)
    assert window.workspace.runner.running
    window.click("Cancel")
    assert "Cancelled" in window.message
    assert window.state("Heat flux") == "not run"

    (tmp_path / "other.toml").write_text("[wall]")
    window.drop(tmp_path / "other.toml")
    assert "auto" not in threshold.placeholderText(), "that estimate was another experiment's"


def test_a_replaced_recording_is_noticed_and_read_under_the_cursor(window, tmp_path, qapp):
    # With nothing left to estimate, the file is the same as the results' own.
    given = '[wall.conduction]\nnoise = "0.01 K"\n[wall.dry]\nthreshold = "1 W/cm2"\n'
    experiment = write_wall(tmp_path, frames=20, text=WALL + given)
    run(experiment, out=tmp_path / "results")
    window.drop(experiment)
    assert window.state("Heat flux") == "done"
    write_wall(tmp_path / "other", frames=20, swing=0)
    (tmp_path / "other" / "temperature.tif").replace(tmp_path / "temperature.tif")
    qapp.applicationStateChanged.emit(Qt.ApplicationState.ApplicationActive)
    window.settle()
    assert window.state("Heat flux") == "stale"
    np.testing.assert_allclose(window.viewer.layers[FLUX].data, 50, rtol=1e-4)

    window.viewer.mouse_over_canvas, texts = True, []
    for panel in ("temperature", "flux"):
        window.move(window.place_of(panel, 3, 3))
        texts.append(window.dock.cursor_value.text().split())
    assert (texts[0][:2], texts[0][-1]) == (["wall", "temperature:"], "°C")
    assert (float(texts[1][2]), texts[1][3]) == (pytest.approx(50, abs=0.01), "W/cm²")


def test_a_read_only_experiment_becomes_a_draft(window, tmp_path):
    experiment = write_wall(tmp_path / "data", frames=20)
    text = experiment.read_text()
    experiment.chmod(0o444)
    window.drop(experiment)
    window.type("wall.pixel_size", "50")
    assert experiment.read_text() == text
    assert load_experiment(window.workspace.document.file.path).wall.pixel_size == 50e-6


def test_a_dropped_frame_leaves_its_place_empty():
    clock = Clock(np.array([0.010, 0.012, 0.016, 0.018]))
    assert [clock.frame_at(ms) for ms in (8, 10, 12.9, 14, 16, 18, 20)] == [
        *(None, 0, 1, None, 2, 3, None)
    ]
    stack = lazy_stack(lambda index: np.full((2, 2), float(index)), clock, np.zeros((2, 2)))
    np.testing.assert_array_equal(stack[:, 0, 0], [0, 1, np.nan, 2, 3])


def test_chosen_images_become_a_pattern(tmp_path):
    files = [tmp_path / f"run2_{number}.tif" for number in (9, 10, 11)]
    for file in (*files, tmp_path / "run3_9.tif"):
        tifffile.imwrite(file, np.zeros((4, 4), "u1"))
    assert pattern_of(files) == tmp_path / "run2_*.tif"
    with pytest.raises(InputError, match="whole series"):
        pattern_of(files[:2])
