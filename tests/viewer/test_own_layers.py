"""The steps' layers are ordinary ones, and the user's own stay as they are."""

import dask.array as da
import numpy as np
import pytest
import tifffile
from qtpy.QtWidgets import QPushButton, QWidget

from napari_boiling import open_recording, run
from napari_boiling.experiment.file import load_experiment
from tests.edits.cases import disc
from tests.exports.cases import write_dry_spot
from tests.pipeline.cases import fields

FLUX, TEMPERATURE = "heat flux [W/cm²]", "wall temperature [°C]"


def shown(viewer, layer):
    """The value on the canvas in a layer's first pixel."""
    corner = layer.data_to_world((0,) * layer.ndim)[-2:]
    return layer.get_value((*viewer.dims.point[:-2], *corner), world=True)


def test_our_layers_among_the_users(window, tmp_path, notified):
    file, viewer, layers = write_dry_spot(tmp_path), window.viewer, window.viewer.layers
    expected = fields(run(file, out=tmp_path / "elsewhere"))["heat_flux"].values / 1e4
    window.drop(file)
    assert isinstance(layers[FLUX].data, da.Array)
    np.testing.assert_allclose(layers[FLUX].data[3:5], expected[3:5], atol=1e-3)
    limits = layers[FLUX].contrast_limits

    counting = np.arange(len(expected))[:, None, None] * np.ones((1, 8, 8))
    own = viewer.add_image(counting, name="own")
    for index in (7, 20):
        window.go_to_frame("wall", index)
        assert (viewer.dims.ndim, shown(viewer, own)) == (3, index)
        assert shown(viewer, layers[FLUX]) == pytest.approx(expected[index, 0, 0], abs=1e-3)
    assert "own has no units" in window.dock.warnings.text()

    temperature = layers[TEMPERATURE]
    temperature.name, temperature.colormap, temperature.contrast_limits = "T", "cyan", (100, 125)
    window.click("Scene")
    assert "T" not in layers
    window.click("Wall")
    assert (layers["T"].colormap.name, layers["T"].contrast_limits) == ("cyan", [100, 125])
    assert (own.visible, own.scale.tolist(), shown(viewer, own)) == (True, [1, 1, 1], 20)
    layers.remove(own)
    assert [f"{unit:~}" for unit in layers.units] == ["ms", "mm", "mm"]
    assert window.workspace.stage.frame_index("wall") == 20

    run(file, out=tmp_path / "results")
    window.wait_for(lambda: window.state("Heat flux") == "done")
    assert (layers[FLUX].data.shape, layers[FLUX].contrast_limits) == (expected.shape, limits)
    viewer.canvas.grid.enabled = True
    np.testing.assert_array_equal(layers[FLUX].extent.world, layers["T"].extent.world)
    assert notified == []

    # Another window changes a setting.
    file.write_text(file.read_text().replace("100 um", "90 um"))
    window.wait_for(lambda: window.state("Heat flux") == "stale")
    assert window.workspace.experiment.wall.pixel_size == 90e-6


def test_a_step_takes_a_layer(window, tmp_path):
    write_dry_spot(tmp_path)
    viewer, whole = window.viewer, tifffile.imread(tmp_path / "temperature.tif")
    (layer,) = viewer.open(tmp_path / "temperature.tif", plugin="napari-boiling")
    layer.data = layer.data[2:, 1:9, 3:]
    layer.scale, layer.units = (0.5, 0.2, 0.2), ("ms", "mm", "mm")
    window.settle()
    window.use("wall thermography")
    wall = window.workspace.experiment.wall
    assert layer in viewer.layers and (wall.frame_rate, wall.pixel_size) == (2000, 2e-4)

    window.workspace.set({"wall.sensor.unit": "degC"})
    cracks = disc((8, whole.shape[2] - 3), 4, 4, 2)
    mask = viewer.add_labels(cracks, name="cracks", scale=(0.2, 0.2), units="mm")
    window.step("Sensor")
    buttons = window.dock.panel.findChild(QWidget, "wall.sensor.mask").findChildren(QPushButton)
    buttons[-1].menu().aboutToShow.emit()
    buttons[-1].menu().actions()[0].trigger()
    window.settle()

    window.click("Scene")  # whose z shares an axis with the layer's time
    assert viewer.dims.ndisplay == 3 and not layer.visible

    window.workspace.save_as(tmp_path / "mine" / "experiment.toml")
    wall = load_experiment(tmp_path / "mine").wall
    for source, values in ((wall.recording, whole[2:, 1:9, 3:]), (wall.sensor.mask, [mask.data])):
        assert source.path.is_relative_to(tmp_path / "mine")
        np.testing.assert_array_equal(list(open_recording(source.path, time_axis=0)), values)


def test_the_console_corrects_a_mask(window, tmp_path):
    window.drop(write_dry_spot(tmp_path))
    window.go_to_frame("wall", 20)
    window.step("Wall corrections")
    control, layer = window.dock.panel.controls[0], window.viewer.layers["dry map to paint"]
    assert (control.first.value(), control.last.value()) == (20, control.last.maximum())

    def dry():
        return window.workspace.pipelines["wall"].frame(20, ["dry"])["dry"]

    np.testing.assert_array_equal(layer.data, dry())
    before, mine = dry(), disc(layer.data.shape, 3, 3, 2)
    layer.data = mine
    window.settle()
    np.testing.assert_array_equal(dry(), mine)
    strokes = window.viewer.layers["added (green) and removed (red)"].data
    np.testing.assert_array_equal(strokes, (mine & ~before) + 2 * (before & ~mine))
    layer.data[-2:] = 1
    window.wait_for(lambda: control.edits.list.count() == 2)
    assert dry()[-2:].all() and not mine[-2:].any()
