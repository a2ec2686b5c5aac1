import gc

import napari
import pytest
from napari.settings import get_settings

from tests.viewer.window import Window


@pytest.fixture
def window(qtbot, tmp_path, monkeypatch):
    """A real napari window with the steps dock. An exception in any of its slots fails the test."""
    monkeypatch.setenv("NAPARI_BOILING_HOME", str(tmp_path / "home"))
    get_settings().application.save_window_geometry = False
    gc.freeze()  # as the product's own window does
    viewer = napari.Viewer(show=False)
    window = Window(viewer)
    viewer.window.resize(1366, 768)
    viewer.show()
    yield window
    window.workspace.close()
    viewer.close()
