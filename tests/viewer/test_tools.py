"""The six tools, clicked through on plain arrays, against `run`."""

import gc
import threading

import dask.array as da
import numpy as np
import pytest
import tifffile
from magicgui.widgets import Container
from napari.layers import Image, Labels, Surface, Vectors
from qtpy.QtCore import QEvent, Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication
from skimage.filters import gaussian

from napari_boiling import open_recording, run
from napari_boiling.experiment.file import load_experiment
from napari_boiling.experiment.settings import setting_at
from napari_boiling.stereo import mesh_of
from tests.edits.cases import disc
from tests.exports.cases import write_dry_spot
from tests.pipeline.cases import assert_same_numbers, fields
from tests.stereo.scenes import MM, write_bubbles
from tests.viewer.tools import click, opened, settle, used
from tests.viewer.window import Window

TOOLS = ("Rectification", "Vapor mask", "Disparity", "Mesh", "Heat flux", "Contact lines")
FLUX, INTERFACE = "heat flux [W/cm²]", "interface, z [mm]"
SPHERES = MM * np.array([[-4.5, 9, 1, 3.8], [4.5, 9, 1, 3.8]])


def array_of(source):
    return np.array(list(open_recording(source.path)))


def radii(mesh):
    """Each vertex's distance from the centre of the nearer sphere, in millimetres."""
    offsets = mesh.vertices[:, None, ::-1] - SPHERES[:, :3] / MM
    return np.linalg.norm(offsets, axis=2).min(axis=1)


def length(lines):
    return np.linalg.norm(lines.data[:, 1], axis=1).sum()


def test_from_two_views_to_a_mesh(viewer, drawn, tmp_path, notified):
    frames = [SPHERES + MM * np.array([0.02 * index, 0, 0, 0]) for index in range(3)]
    keys = {"disparity__ensemble_frames": 3, "depth_range": (-0.008, 0.012)}
    file = write_bubbles(tmp_path / "data", frames, **keys).path
    stereo, layers = load_experiment(file).stereo, viewer.layers
    expected = fields(run(file, out=tmp_path / "results"), "stereo")
    viewer.add_image(array_of(stereo.background)[0], name="background")
    viewer.add_image(array_of(stereo.recording), name="cameras")
    viewer.dims.set_current_step(0, 1)

    click(used(viewer, "Rectification", calibration=file), "next_button")
    used(viewer, "Vapor mask")
    disparity = used(viewer, "Disparity", depth_range="-8, 12", ensemble_frames=3)
    np.testing.assert_array_equal(layers["disparity [px]"].data, expected["disparity"])
    corner = layers["disparity [px]"].data_to_world((0, 0, 0))[1:]
    assert corner == (expected["row"][0], expected["column"][0])
    mesh = used(viewer, "Mesh")
    assert isinstance(layers[INTERFACE], Surface) and viewer.dims.ndisplay == 3
    for index in (1, 2):
        wanted = mesh_of(expected.isel(time=index))
        np.testing.assert_allclose(layers[INTERFACE].vertices[:, ::-1], wanted.vertices / MM)
        assert len(layers[INTERFACE].faces) == len(wanted.faces)
        viewer.dims.set_current_step(0, 2)
    viewer.dims.ndisplay = 2
    settle(mesh)
    assert (viewer.dims.nsteps[0], viewer.dims.current_step[0]) == (3, 2)
    assert layers["cameras"].visible

    # Another plugin smooths the views, and one sphere is erased from the mask.
    smoothed = [
        viewer.add_image(gaussian(layers[f"{side} rectified"].data, (0, 0.6, 0.6)), name=side)
        for side in ("left", "right")
    ]
    mask = layers["vapor mask"].data
    mask[..., : round(np.nonzero(mask)[2].mean())] = 0
    used(viewer, "Disparity", left=smoothed[0], right=smoothed[1])
    assert disparity.message.value == ""
    used(viewer, "Mesh")
    assert [layer.name for layer in layers if isinstance(layer, Surface)] == [INTERFACE]
    assert layers[INTERFACE].vertices[:, 2].min() > 0
    assert np.median(np.abs(radii(layers[INTERFACE]) - 3.8)) < 0.1

    # The experiment keeps those layers, and so gives the same.
    shown = layers["disparity [px]"].data
    click(mesh, "experiment_button")
    window = Window(viewer)
    window.settle()
    window.workspace.set({"stereo.frame_rate": "1 kHz"})
    again = run(window.workspace.document.file.path, out=tmp_path / "again")
    np.testing.assert_array_equal(fields(again, "stereo")["disparity"], shown)
    assert notified == []


def test_from_a_temperature_to_contact_lines(viewer, tmp_path):
    file = write_dry_spot(tmp_path)
    experiment, layers = load_experiment(file), viewer.layers
    expected, (slab,) = fields(run(file, out=tmp_path / "results")), experiment.wall.layers
    placing = {"scale": (1e-3, 100, 100), "units": ("s", "um", "um")}
    temperature = array_of(experiment.wall.recording)
    viewer.add_image(temperature, name="wall", **placing)

    flux = used(viewer, "Heat flux", heater_flux=experiment.heater.flux / 1e4)
    assert (flux.frame_rate.value, flux.pixel_size.value) == ("1000 Hz", "100 um")
    assert flux.message.value.startswith("Thickness and Material: missing") and len(layers) == 1
    properties = {key: getattr(slab, key) for key in ("conductivity", "density", "specific_heat")}
    used(viewer, "Heat flux", thickness=f"{slab.thickness} m", **properties)
    np.testing.assert_allclose(layers[FLUX].data, expected["heat_flux"] / 1e4, rtol=1e-6)

    threshold = experiment.wall.dry.threshold
    lines = used(viewer, "Contact lines", threshold=f"{threshold} W/m^2" if threshold else "")
    assert [type(layer) for layer in layers] == [Image, Image, Labels, Vectors]
    np.testing.assert_array_equal(layers["dry map"].data, expected["dry"])
    for index in (20, 0):
        viewer.dims.set_current_step(0, index)
        wanted = float(expected["contact_line_length"][index])
        assert length(layers["contact lines"]) * 100e-6 == pytest.approx(wanted, rel=1e-4)
    for layer in layers:
        assert tuple(layer.scale) == placing["scale"][-layer.ndim :]
        assert layer.units == layers["wall"].units[-layer.ndim :]

    click(lines, "experiment_button")
    window = Window(viewer)
    window.settle()
    assert {FLUX, f"{FLUX} (tool)"} < {layer.name for layer in layers}
    again = run(window.workspace.document.file.path, out=tmp_path / "again")
    assert_same_numbers(again, tmp_path / "results")
    np.testing.assert_array_equal(layers["wall"].data, temperature)


def test_contact_lines_of_layers_from_elsewhere(viewer):
    """A dry disc of radius 12, as a smoothed heat flux, a dry map and a view from below."""
    dry = disc((48, 64), 24, 30, 12)
    noise = np.random.default_rng(0).normal(size=(6, *dry.shape))
    others = (
        Image(gaussian(np.where(dry, 0, 5e5), 1), name="q [W/m²]"),
        Labels(dry * 7, name="painted"),
        Image((np.where(dry, 180, 60) + 2 * noise).astype("u1"), name="from below"),
    )
    for layer in others:
        viewer.add_layer(layer)
        tool = opened(viewer, "Contact lines")
        used(viewer, "Contact lines", wall=layer, polarity="bright")
        found = viewer.layers["dry map"].data
        assert found.shape == layer.data.shape, tool.message.value
        assert np.mean(found != dry) < 0.01
        assert length(viewer.layers["contact lines"]) == pytest.approx(2 * np.pi * 12, rel=0.04)


def test_a_heat_flux_is_taken_in_the_unit_of_its_name(viewer):
    dry = disc((24, 32), 12, 15, 6)
    viewer.add_image(np.where(dry, 0.1, 0.5), name="q [MW/m²]")
    used(viewer, "Contact lines", threshold="30 W/cm^2")
    np.testing.assert_array_equal(viewer.layers["dry map"].data, dry)


def backlit(index):
    """A dark bubble that crosses the view."""
    return np.where(disc((40, 64), 20, 8 + index % 48, 6), 40, 200).astype("u1")


def assert_is_bubble(mask, index):
    """To within a pixel of its outline."""
    inner, outer = (disc(mask.shape, 20, 8 + index % 48, radius) for radius in (5, 7))
    assert mask[inner].all() and not mask[~outer].any()


def test_a_lazy_stack_is_read_only_where_it_is_looked_at(viewer):
    reads, gate = [], threading.Event()

    def read(block_id):
        is_main = threading.current_thread() is threading.main_thread()
        if threading.current_thread().name == "napari-boiling":
            assert gate.wait(60)
            reads.append(block_id[0])
        assert not is_main or block_id[0] == viewer.dims.current_step[0]
        return backlit(block_id[0])[np.newaxis]

    stack = da.map_blocks(read, chunks=((1,) * 5000, 40, 64), meta=np.empty((0, 0, 0), "u1"))
    viewer.add_image(stack, contrast_limits=(0, 255))
    tool = opened(viewer, "Vapor mask")
    QTest.mouseClick(tool.call_button.native, Qt.MouseButton.LeftButton)
    assert tool.progress.visible, "the window goes on while the first frame is awaited"
    QTest.mouseClick(tool.cancel_button.native, Qt.MouseButton.LeftButton)
    gate.set()
    settle(tool)
    assert (tool.message.value, len(viewer.layers)) == ("Cancelled.", 1)

    click(tool)
    mask = viewer.layers["vapor mask"]
    assert isinstance(mask.data, da.Array) and mask.data.shape == stack.shape
    assert len(reads) < 60, "the background's frames, and the one that is shown"
    reads.clear()
    viewer.dims.set_current_step(0, 4000)
    settle(tool)
    assert reads == [4000]
    assert mask.get_value((4000, 20, 8 + 4000 % 48)) == 1
    assert_is_bubble(np.asarray(mask.data[4000]), 4000)

    # The layer outlives the tool.
    viewer.window.remove_dock_widget("all")
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    viewer.add_points()
    viewer.dims.set_current_step(0, 100)
    settle(tool)
    assert mask.get_value((100, 20, 8 + 100 % 48)) == 1


def test_one_picture_is_masked_at_the_first_click_and_again_in_place(viewer):
    viewer.add_image(np.stack([backlit(20)] * 3, axis=-1), scale=(0.05, 0.05), units="mm")
    tool = used(viewer, "Vapor mask")
    mask, setting = viewer.layers["vapor mask"], setting_at("stereo.masking.contrast")
    assert_is_bubble(mask.data, 20)
    assert (tool.contrast.value, tool.contrast.max) == (setting.default, 0.999)
    assert setting.help[:40] in tool.contrast.tooltip
    mask.name = "mine"
    used(viewer, "Vapor mask", contrast=0.9)
    assert list(viewer.layers)[1:] == [mask] and mask.name == "mine"
    assert not mask.data.any(), "the bubble is only 80% darker"
    right = viewer.add_image(backlit(30), name="right view", scale=(0.05, 0.05), units="mm")
    used(viewer, "Vapor mask", image=right, contrast=0.2)
    assert mask in viewer.layers
    assert_is_bubble(viewer.layers["right vapor mask"].data, 30)


def test_unfit_input_gets_a_message(viewer, tmp_path):
    tools = {name: used(viewer, name) for name in TOOLS}
    for tool in tools.values():
        assert isinstance(tool, Container)
        assert "there is no layer to work on" in tool.message.value
    layer = viewer.add_image(np.zeros((2, 3, 8, 8)), name="volumes")
    assert "Give one picture, or one stack" in used(viewer, "Vapor mask").message.value
    viewer.layers.remove(layer)
    tifffile.imwrite(tmp_path / "no.json", np.eye(8))
    viewer.add_image(np.where(np.eye(16), np.nan, 1.0), name="gaps [K]")
    for name, values, words in (
        ("Rectification", {}, "Calibration: missing"),
        ("Rectification", {"calibration": tmp_path / "no.json"}, "Calibration: "),
        ("Vapor mask", {}, "gaps [K] has pixels that are NaN"),
        ("Disparity", {}, "Left and Right are one layer"),
        ("Mesh", {}, "its cameras are not known"),
        ("Contact lines", {}, "gaps [K] is no heat flux"),
        ("Heat flux", {"pixel_size": "3 Hz"}, "Pixel size: 'Hz' cannot be converted"),
    ):
        assert words in used(viewer, name, **values).message.value
    assert len(viewer.layers) == 1
    assert viewer.window._qt_window.height() == 768
