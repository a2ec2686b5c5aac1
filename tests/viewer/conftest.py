import gc
import os
from contextlib import nullcontext

import pytest
from napari.utils.notifications import notification_manager

from tests.viewer.shared_viewer import empty, new_viewer, undrawn, use_default_settings
from tests.viewer.window import Window


@pytest.fixture(scope="session")
def _shared_viewer(qapp):
    use_default_settings()
    viewer = new_viewer()
    yield viewer
    viewer.close()


@pytest.fixture
def notified():
    """The texts of napari's notifications."""
    texts = []

    def note(notification):
        texts.append(notification.message)

    notification_manager.notification_ready.connect(note)
    yield texts
    notification_manager.notification_ready.disconnect(note)


@pytest.fixture
def drawn():
    """The window is painted, which doubles a test's time. Set NAPARI_BOILING_DRAW_TESTS for all."""


@pytest.fixture
def bare_run_all(monkeypatch):
    """`bare_reports` in the process of Run all."""
    script = (
        "from napari_boiling.pipeline import child; from napari_boiling.report import page; "
        "page._exhibits = lambda *arguments: {}; child.main()"
    )
    monkeypatch.setattr("napari_boiling_plugins.workspace.runner._ARGUMENTS", ["-c", script])


@pytest.fixture
def viewer(request, _shared_viewer, notified, bare_reports, tmp_path, monkeypatch):
    """A real napari window. An exception in a slot fails the test, as does a complaint of units."""
    monkeypatch.setenv("NAPARI_BOILING_HOME", str(tmp_path / "home"))
    gc.freeze()  # as the product's own window does
    is_drawn = "drawn" in request.fixturenames or os.environ.get("NAPARI_BOILING_DRAW_TESTS")
    with nullcontext() if is_drawn else undrawn(_shared_viewer):
        yield _shared_viewer
        complaints = [x for x in notified if "Inconsistent units" in x or "mismatched dim" in x]
        empty(_shared_viewer)
    assert not complaints


@pytest.fixture
def window(viewer):
    """With the steps dock."""
    window = Window(viewer)
    window.settle()
    return window
