"""What somebody does in their first minutes."""

import subprocess
import sys

from napari._app_model import get_app_model
from qtpy.QtCore import QEvent, Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication, QDockWidget

from napari_boiling_plugins.workspace.caption import show_caption
from tests.viewer.tools import click, used
from tests.viewer.window import Window


def titles(viewer):
    docks = viewer.window._qt_window.findChildren(QDockWidget)
    return sorted(d.name.split()[0] for d in docks if "oiling)" in d.name and d.isVisible())


def choose_from_menu(widget):
    get_app_model().commands.execute_command(f"napari-boiling.{widget}")


def test_one_dock_by_the_menu_and_by_a_sample(viewer):
    for name in ("steps", "annotations"):
        choose_from_menu(name)
    viewer.open_sample("napari-boiling", "rake")
    window = Window(viewer)
    window.click("Annotate")
    assert viewer.window.add_plugin_dock_widget("napari-boiling", "Steps")[1] is window.dock
    window.settle()
    assert titles(viewer) == ["Annotations", "Steps"]
    assert window.workspace.stage.frame_index("wall") > 0, "past the start-up"

    # Closed by its cross, the dock comes back with its experiment.
    window.dock.parentWidget().destroyOnClose()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert titles(viewer) == ["Annotations"]
    choose_from_menu("steps")
    window.settle()
    assert viewer.window.dock_widgets["Steps (Boiling)"] is window.dock

    steps = window.dock.step_list
    QTest.keyClick(steps, Qt.Key.Key_Up)
    assert window.dock.panel.step.title == steps.currentItem().text(0) == "Experiment"

    for width, lines in ((1366, 1), (1050, 2)):
        viewer.window.resize(width, 768)
        window.settle()
        show_caption(viewer, ["1234.50 ms", "wall frame 1234"])
        assert len(viewer.canvas.overlays.text.text.splitlines()) == lines


def test_the_tools_sample_needs_no_typing(viewer):
    viewer.open_sample("napari-boiling", "wall-layers")
    flux = used(viewer, "Heat flux", all_frames=False)
    click(flux, "next_button")
    lines = used(viewer, "Contact lines", all_frames=False)
    assert flux.message.value == lines.message.value == ""
    assert 0.02 < viewer.layers["dry map"].data[viewer.dims.current_step[0]].mean() < 0.6
    choose_from_menu("contact_lines")
    assert sum(name.startswith("Contact lines") for name in viewer.window.dock_widgets) == 1


def test_a_script_that_fails_during_background_work_ends_as_any_other():
    script = """
import threading, cv2, numpy
from qtpy.QtCore import QCoreApplication
from napari_boiling_plugins.workspace.background import Background

application, has_begun = QCoreApplication([]), threading.Event()
image = numpy.ones((300, 300), "f4")

def work():
    has_begun.set()
    for _ in range(500):
        cv2.medianBlur(image, 5)

Background(application).submit("opening", work, print, print)
has_begun.wait()
raise KeyError("mine")
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr.splitlines()[-1]) == (1, "KeyError: 'mine'")
