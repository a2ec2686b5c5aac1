"""Finding our docks, and their places in the window."""

from typing import Any, ClassVar, Self

import napari
from npe2 import PluginManager
from qtpy.QtCore import QObject, Qt, QTimer
from qtpy.QtWidgets import QDockWidget, QFrame, QMainWindow, QScrollArea, QWidget

from napari_boiling_plugins.workspace.workspace import Workspace

_HEIGHT, _WIDTH = 270, 350
_IS_TAB = "napari-boiling tab"
_SINGLE_DOCKS = "_napari_boiling_docks"


def _docked(viewer: "napari.Viewer", name: str) -> Any:
    """napari titles a dock by the plugin's name or, from its menu, by the name for display."""
    titles = (f"{name} ({plugin})" for plugin in ("napari-boiling", "Boiling"))
    docks = viewer.window.dock_widgets
    return next((docks[title] for title in titles if title in docks), None)


def plugin_dock(viewer: "napari.Viewer", name: str, *, front: bool = False) -> Any:
    """One of the manifest's widgets, which is added if the window has none."""
    if (widget := _docked(viewer, name)) is None:
        offered = PluginManager.instance()["napari-boiling"].contributions.widgets or []
        widget = next(each for each in offered if each.display_name == name).get_callable()(viewer)
        # Under any other title, the menu would not know it and would add a second.
        viewer.window.add_dock_widget(widget, name=f"{name} (Boiling)")
    frame = getattr(widget, "native", widget)
    while not isinstance(frame, QDockWidget):
        frame = frame.parentWidget()
    frame.show()
    if front:
        frame.raise_()
    return widget


def steps_dock(viewer: "napari.Viewer", *, front: bool = False) -> Any:
    return plugin_dock(viewer, "Steps", front=front)


class SingleDock(QWidget):
    """A widget of the manifest of which a window has one, by whichever way it is asked for.

    Closing it only puts it away, since it holds the layers' sources and perhaps unsaved edits.
    """

    title: ClassVar[str]

    def __new__(cls, napari_viewer: "napari.Viewer") -> Self:
        viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        docks: dict[str, Self] = vars(viewer.window).setdefault(_SINGLE_DOCKS, {})
        if cls.title not in docks:
            docks[cls.title] = super().__new__(cls)
        elif frame := docks[cls.title].parentWidget():
            # napari is about to give it a new frame.
            viewer.window.remove_dock_widget(frame)
        return docks[cls.title]

    def __init__(self, napari_viewer: "napari.Viewer") -> None:
        if "viewer" not in vars(self):
            super().__init__()
            # Plugins get a proxy, whose layers are never the very objects that we made.
            self.viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
            self.build()
        self.take_place()

    def build(self) -> None:
        raise NotImplementedError

    def take_place(self) -> None:
        raise NotImplementedError


def dock_as_tab(widget: QWidget, viewer: "napari.Viewer", *, scrolling: bool = False) -> None:
    """Once napari has docked a new widget, make it a tab with our others at that side.

    One above the other, they would not fit a laptop's screen.
    """

    def move() -> None:
        frame, window = widget.parentWidget(), main_window_of(widget)
        if not isinstance(frame, QDockWidget) or window is None:
            return
        if scrolling:
            area = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
            area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            area.setMinimumWidth(_WIDTH)
            area._magic_widget = widget._magic_widget  # by which napari finds a magicgui widget
            frame.setWidget(area)
            area.setWidget(widget)
        for other in window.findChildren(QDockWidget):
            is_beside = window.dockWidgetArea(other) == window.dockWidgetArea(frame)
            if other.property(_IS_TAB) and is_beside and other.isVisible() and other is not frame:
                window.tabifyDockWidget(other, frame)
                break
        frame.setProperty(_IS_TAB, True)
        frame.show()
        frame.raise_()
        if len(window.tabifiedDockWidgets(frame)) and not window.isMaximized():
            # It grew while the new widget was stacked under the others.
            window.layout().activate()
            window.resize(*size)

    size = viewer.window.geometry()[2:]
    QTimer(widget, singleShot=True, timeout=move).start(0)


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
