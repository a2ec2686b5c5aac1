"""The steps' dock, and wide, low docks under the canvas."""

from typing import Any

import napari
from qtpy.QtCore import QObject, Qt, QTimer
from qtpy.QtWidgets import QDockWidget, QMainWindow, QWidget

from napari_boiling_plugins.workspace.workspace import Workspace

_HEIGHT = 270


def steps_dock(viewer: "napari.Viewer") -> Any:
    """The viewer's steps dock, which is added if it has none."""
    frame, dock = viewer.window.add_plugin_dock_widget("napari-boiling", "Steps")
    frame.show()
    return dock


def main_window_of(child: QObject) -> QMainWindow | None:
    parent = child.parent()
    while parent is not None and not isinstance(parent, QMainWindow):
        parent = parent.parent()
    return parent


def dock_under_canvas(widget: QWidget, workspace: Workspace) -> None:
    """Once napari has docked a new widget, move it between the side docks.

    Under them it would make the window higher than a laptop's screen. Several become tabs.
    """
    window, areas = main_window_of(workspace), Qt.DockWidgetArea
    if window is None:
        return
    window.setCorner(Qt.Corner.BottomLeftCorner, areas.LeftDockWidgetArea)
    window.setCorner(Qt.Corner.BottomRightCorner, areas.RightDockWidgetArea)
    size, steps = window.size(), workspace.parent().parentWidget()
    width = steps.width()

    def move() -> None:
        if not isinstance(frame := widget.parentWidget(), QDockWidget):
            return
        others = [
            other
            for other in window.findChildren(QDockWidget)
            if other is not frame and other.isVisible()
            if window.dockWidgetArea(other) == areas.BottomDockWidgetArea
        ]
        window.addDockWidget(areas.BottomDockWidgetArea, frame)
        if others:
            window.tabifyDockWidget(others[0], frame)
        frame.show()
        frame.raise_()
        window.resizeDocks([frame], [_HEIGHT], Qt.Orientation.Vertical)
        if not window.isMaximized():
            window.layout().activate()
            window.resize(size)
        # It grew while the new widget was stacked under it.
        window.resizeDocks([steps], [width], Qt.Orientation.Horizontal)

    QTimer(widget, singleShot=True, timeout=move).start(0)
