"""Working the real window as a person does."""

import time

from qtpy.QtCore import QPoint, Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication, QComboBox, QLineEdit, QPushButton, QWidget

from napari_boiling_plugins.readers.opening import steps_dock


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

    def drop(self, path):
        self.viewer.open(str(path), plugin="napari-boiling")
        self.settle()

    def click(self, text, within=None):
        """Click the one visible button with this text."""
        buttons = (within or self.dock).findChildren(QPushButton)
        (button,) = (each for each in buttons if each.text() == text and each.isVisible())
        assert button.isEnabled(), f"{text} is disabled"
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)
        self.settle()

    def _row(self, title):
        (item,) = self.dock.step_list.findItems(title, Qt.MatchFlag.MatchExactly)
        return item

    def step(self, title):
        steps = self.dock.step_list
        steps.scrollToItem(self._row(title))
        place = steps.visualItemRect(self._row(title)).center()
        QTest.mouseClick(steps.viewport(), Qt.MouseButton.LeftButton, pos=place)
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
        self.workspace.stage.go_to(self.workspace.branches[group].clock.time_of(index))
        self.settle()

    def click_canvas(self, panel, row, column):
        """Click a panel's pixel with the mouse."""
        canvas = self.viewer.window._qt_viewer.canvas.native
        camera = self.viewer.scene.camera
        y, x = self.workspace.stage.canvas.world(panel, row, column)
        place = QPoint(
            round(canvas.width() / 2 + (x - camera.center[2]) * camera.zoom),
            round(canvas.height() / 2 + (y - camera.center[1]) * camera.zoom),
        )
        QTest.mouseClick(canvas, Qt.MouseButton.LeftButton, pos=place)
        self.settle()

    @property
    def message(self):
        return self.dock.message.text()

    def screenshot(self, path):
        self.settle()
        self.viewer.screenshot(str(path), canvas_only=False, flash=False)
