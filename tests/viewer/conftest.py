import gc

import napari
import pytest
from napari.settings import get_settings
from napari.utils.notifications import notification_manager

from tests.viewer.window import Window


@pytest.fixture
def viewer(qtbot, tmp_path, monkeypatch):
    """A real napari window. An exception in any of its slots fails the test."""
    monkeypatch.setenv("NAPARI_BOILING_HOME", str(tmp_path / "home"))
    get_settings().application.save_window_geometry = False
    gc.freeze()  # as the product's own window does
    viewer = napari.Viewer(show=False)
    viewer.window.resize(1366, 768)
    viewer.show()
    yield viewer
    viewer.close()


@pytest.fixture
def window(viewer):
    """With the steps dock."""
    window = Window(viewer)
    window.settle()
    yield window
    window.workspace.close()


@pytest.fixture
def notified():
    """The texts of napari's notifications."""
    texts = []

    def note(notification):
        texts.append(notification.message)

    notification_manager.notification_ready.connect(note)
    yield texts
    notification_manager.notification_ready.disconnect(note)
