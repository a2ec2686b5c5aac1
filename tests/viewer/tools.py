"""Working the tools as a person does, in a window that has no steps."""

import time

from qtpy.QtCore import Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication

from napari_boiling_plugins.workspace.docking import plugin_dock
from tests.viewer.shared_viewer import catch_up


def opened(viewer, name):
    tool = plugin_dock(viewer, name, front=True)
    settle(tool)
    return tool


def settle(tool, seconds=240):
    deadline, quiet = time.monotonic() + seconds, 0
    while quiet < 3:
        assert time.monotonic() < deadline, "the tool is still busy"
        QApplication.processEvents()
        quiet = 0 if tool.busy else quiet + 1
        time.sleep(0.01)
    catch_up(tool._viewer)


def click(tool, button="call_button"):
    native = getattr(tool, button).native
    assert native.isVisible() and native.isEnabled(), f"{button} cannot be clicked"
    QTest.mouseClick(native, Qt.MouseButton.LeftButton)
    settle(tool)


def used(viewer, name, **values):
    """Open a tool, fill in these fields, and click Run."""
    tool = opened(viewer, name)
    for field, value in values.items():
        getattr(tool, field).value = value
    click(tool)
    return tool
