"""What the window shows while it computes."""

import threading

import numpy as np
import tifffile

from napari_boiling.wall.processor import WallProcessor
from tests.pipeline.cases import write_wall


def test_the_first_frame_comes_first_and_no_layer_is_drawn_needlessly(
    window, qtbot, tmp_path, monkeypatch
):
    checked, problems = threading.Event(), WallProcessor.problems
    monkeypatch.setattr(WallProcessor, "problems", lambda self: checked.wait(60) and problems(self))
    layers = window.viewer.layers
    window.viewer.open(str(write_wall(tmp_path, frames=8)), plugin="napari-boiling")
    qtbot.waitUntil(lambda: "first frame" in layers, timeout=60_000)
    shown, centre = layers["first frame"].data, window.viewer.scene.camera.center
    checked.set()
    window.settle()
    np.testing.assert_array_equal(shown, tifffile.imread(tmp_path / "temperature.tif")[0])
    np.testing.assert_allclose(centre[1:], (7.5, 9.5))
    assert "first frame" not in layers
    assert "dry map" in layers

    # A new setting redraws only the layers that it changes.
    redrawn = set()
    for layer in window.viewer.layers:
        layer.events.data.connect(lambda event: redrawn.add(event.source.name))
    window.workspace.set({"wall.dry.threshold": "100 W/cm^2"})
    window.settle()
    assert "dry map" in redrawn <= {"dry map", "contact lines"}
    assert window.viewer.layers["dry map"].data.all()
