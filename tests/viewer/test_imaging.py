import h5py
import numpy as np
import pytest
import tifffile
from qtpy.QtWidgets import QCheckBox, QWidget

from napari_boiling.samples import bubbles, jet
from napari_boiling.samples.catalogue import sample_path


def test_from_a_dropped_recording_to_tracks(window, tmp_path):
    path = tmp_path / "side.tif"
    tifffile.imwrite(path, tifffile.imread(sample_path("bubbles").with_name("side.tif"))[:40])
    window.drop(path)
    window.choose(window.dock.dropped.role, "bubbles, one camera")
    window.click("Use")
    assert window.state("Bubble recording") == "needs input"
    window.type("bubbles.frame_rate", "1000 Hz")
    window.step("Bubble outlines")
    layers = window.viewer.layers
    assert layers["bubbles"].data.max() >= 6
    assert str(layers["bubbles"].units[-1]) == "pixel"

    window.step("Bubble tracks")
    window.run()
    assert window.state("Bubble tracks") == "done"
    assert layers["wall"].data[0, 0, 0] == bubbles.WALL_ROW - 0.5
    assert len(layers["departure sites"].data) == len(bubbles.SITES)
    for frame in (5, 30):
        window.go_to_frame("bubbles", frame)
        assert layers["bubble tracks"].current_time == pytest.approx(frame)
        points = layers["bubble tracks"].data
        numbers, _, rows, columns = points[points[:, 1] == frame].round().astype(int).T
        assert len(numbers) >= 6
        assert np.array_equal(layers["bubbles"].data[rows, columns], numbers)


def test_the_jets_cameras_keep_their_own_clocks(window):
    window.drop(sample_path("jet"))
    window.step("Jet numbers")
    window.workspace.stage.go_to(88)
    window.settle()
    reach, layers = float(jet.vapor_reach(0.088)), window.viewer.layers
    for view, area in (("top", np.pi * (reach * jet.GAP_RADIUS) ** 2), ("side", reach * 80 * 12)):
        layer = layers[f"{view} vapor"]
        tick = round(layer.world_to_data(window.viewer.dims.point)[0])
        assert layer.data[tick].sum() == pytest.approx(area, rel=0.03)
    window.step("Jet from the side")
    window.click("Start here")
    assert window.workspace.experiment.jet.analysis.start == pytest.approx(0.088)


def test_a_dimensionless_volume_as_contours_vectors_and_a_mesh(window, tmp_path):
    t, z, y, x = np.indices((3, 16, 12, 16)) + 0.5
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["dfun"] = 0.5 * (4 + t - np.sqrt((x - 8) ** 2 + y**2 + (z - 8) ** 2))
        file["u"], file["v"], file["w"] = 0 * x, 0 * x + 1, 0 * x
    (tmp_path / "experiment.toml").write_text('[flow]\nfields = "a.h5"\nwall = "y-min"')
    window.drop(tmp_path / "experiment.toml")
    assert "set Dimensionless" in window.message
    window.dock.panel.findChild(QWidget, "flow.dimensionless").findChild(QCheckBox).click()
    window.settle()
    window.go_to_frame("flow", 2)
    layers = window.viewer.layers
    assert window.viewer.canvas.overlays.text.text.startswith("t = 2,")
    contour = layers["interface"].data[:, 0] - (11.5, 7.5)
    assert np.hypot(*contour.T) == pytest.approx(np.sqrt(6.5**2 - 0.5**2), abs=0.05)
    assert (layers["velocity"].data[:, 1, 0] < 0).all(), "the flow points up the screen"

    window.step("Flow in 3-D")
    vertices = layers["interface, y [mm]"].data[0] - (4, 0, 4)
    assert np.linalg.norm(vertices, axis=1) == pytest.approx(3.25, abs=0.03)
    window.step("Flow's wall")
    assert layers["dry wall"].data.sum() == pytest.approx(np.pi * 6.5**2, rel=0.08)
