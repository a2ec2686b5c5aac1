"""Working the real window as a person does."""

import time

import numpy as np
from qtpy.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QUrl
from qtpy.QtGui import QDragEnterEvent, QDropEvent, QMouseEvent
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication, QComboBox, QLineEdit, QPushButton, QWidget

from napari_boiling import run
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling_plugins.workspace.docking import steps_dock
from tests.viewer.shared_viewer import catch_up

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
NO_DISTORTION = {"stereo.calibration.distortion": "none"}
"""The synthetic lenses have none, and to find that out takes seconds."""


class Window:
    def __init__(self, viewer):
        self.viewer = viewer
        self.dock = steps_dock(viewer)
        self.workspace = self.dock.workspace

    def settle(self, seconds=240):
        """Wait until nothing is being computed."""
        deadline, quiet = time.monotonic() + seconds, 0
        while quiet < 3:
            assert time.monotonic() < deadline, "the window is still busy"
            QApplication.processEvents()
            quiet = 0 if self.workspace.busy else quiet + 1
            time.sleep(0.01)
        catch_up(self.viewer)

    def wait_for(self, condition, seconds=60):
        """For what the window notices by itself."""
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "the window did not notice"
            QTest.qWait(20)
        self.settle()

    def run(self):
        """Compute the open experiment in this process: Run all takes seconds to start another."""
        document = self.workspace.document.changed({})
        run(document.file.path, out=document.own_results)
        self.wait_for(lambda: self.workspace.results)

    def drop(self, *paths, on=None):
        """Let go of files over the canvas, or over another widget."""
        files, place = QMimeData(), QPointF(5, 5)
        files.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        how = (Qt.DropAction.CopyAction, files, LEFT, PLAIN)
        target = on or self.viewer.window._qt_viewer
        QApplication.sendEvent(target, QDragEnterEvent(place, *how))
        QApplication.sendEvent(target, QDropEvent(place, *how))
        self.settle()

    def drop_changed(self, file, values, folder):
        """Open a copy of an experiment with other settings."""
        copy = ExperimentFile.open(file).moved(folder / "experiment.toml").changed(values)
        copy.save()
        self.drop(copy.path)

    def use(self, role):
        """Say what the dropped file is."""
        self.choose(self.dock.dropped.role, role)
        self.click("Use")

    def click(self, text, within=None):
        """Click the one visible button with this text."""
        buttons = (within or self.dock).findChildren(QPushButton)
        (button,) = (each for each in buttons if each.text() == text and each.isVisible())
        assert button.isEnabled(), f"{text} is disabled"
        QTest.mouseClick(button, LEFT)
        self.settle()

    def _row(self, title):
        (item,) = self.dock.step_list.findItems(title, Qt.MatchFlag.MatchExactly)
        return item

    def step(self, title):
        steps = self.dock.step_list
        steps.scrollToItem(self._row(title))
        place = steps.visualItemRect(self._row(title)).center()
        QTest.mouseClick(steps.viewport(), LEFT, pos=place)
        self.settle()
        assert self.dock.panel.step.title == title

    def state(self, title):
        return self._row(title).text(1)

    def type(self, key, text, within=None):
        """Type into a setting's box and press Enter."""
        line = (within or self.dock.panel).findChild(QWidget, key).findChild(QLineEdit)
        line.setFocus()
        line.selectAll()
        QTest.keyClick(line, Qt.Key.Key_Delete)
        QTest.keyClicks(line, str(text))
        QTest.keyClick(line, Qt.Key.Key_Enter if within is None else Qt.Key.Key_Tab)
        self.settle()

    def choose(self, box, text):
        """Pick from a list: a combo box, or the key of a setting that has one."""
        if isinstance(box, str):
            box = self.dock.panel.findChild(QWidget, box).findChild(QComboBox)
        index = box.findText(text)
        assert index >= 0, f"{text} is not offered"
        box.setCurrentIndex(index)
        box.activated.emit(index)
        self.settle()

    def go_to_frame(self, group, index):
        self.workspace.stage.go_to(self.workspace.pipelines[group].clock.time_of(index))
        self.settle()

    def frame(self, layer):
        """What a layer, or the one of this name, holds at the slider's position."""
        layer = self.viewer.layers[layer] if isinstance(layer, str) else layer
        if layer.ndim == 2:
            return np.asarray(layer.data)
        return np.asarray(layer.data[round(layer.world_to_data(self.viewer.dims.point)[0])])

    @property
    def canvas(self):
        return self.viewer.window._qt_viewer.canvas.native

    def place_of(self, panel, row, column):
        """Where a panel's pixel is on the canvas."""
        camera = self.viewer.scene.camera
        y, x = self.workspace.stage.canvas.world(panel, row, column)
        return QPoint(
            round(self.canvas.width() / 2 + (x - camera.center[2]) * camera.zoom),
            round(self.canvas.height() / 2 + (y - camera.center[1]) * camera.zoom),
        )

    def click_canvas(self, panel, row, column):
        place = self.place_of(panel, row, column)
        QTest.mouseClick(self.canvas, LEFT, pos=place)
        self.settle()

    def move(self, place, held=Qt.MouseButton.NoButton):
        """Move the mouse to a place on the canvas. napari takes that up only after a pause."""
        places = QPointF(place), QPointF(self.canvas.mapToGlobal(place))
        event = QMouseEvent(QEvent.Type.MouseMove, *places, Qt.MouseButton.NoButton, held, PLAIN)
        QApplication.sendEvent(self.canvas, event)
        QTest.qWait(30)

    def drag(self, panel, *pixels):
        """Hold the button from the first row and column, through the others, to the last."""
        first, *rest = (self.place_of(panel, *pixel) for pixel in pixels)
        QTest.mousePress(self.canvas, LEFT, pos=first)
        for place in ((first + rest[0]) / 2, *rest):
            self.move(place, LEFT)
        QTest.mouseRelease(self.canvas, LEFT, pos=rest[-1])
        self.settle()

    def press(self, key, modifiers=PLAIN):
        QTest.keyClick(self.canvas, key, modifiers)
        self.settle()

    @property
    def message(self):
        return self.dock.message.text()

    def screenshot(self, path):
        self.settle()
        self.viewer.screenshot(str(path), canvas_only=False, flash=False)
