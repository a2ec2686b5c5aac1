"""One napari window for all the tests, since making and painting windows is most of their time."""

import gc
from contextlib import contextmanager

import napari
from napari.settings import get_settings
from napari.utils.events import disconnect_events
from qtpy.QtCore import QEvent, QObject
from qtpy.QtWidgets import QApplication

SIZE = (1366, 768)


def use_default_settings():
    """Neither follow nor change the settings of the developer's own napari."""
    settings = get_settings()
    settings._save_on_change = False
    settings.reset()
    settings.application.save_window_geometry = False


def new_viewer():
    viewer = napari.Viewer()
    viewer.window.resize(*SIZE)
    QApplication.processEvents()
    return viewer


@contextmanager
def undrawn(viewer):
    """Widgets are laid out and take the mouse, but nothing is painted or made ready for it."""
    window, qt_viewer, events = viewer.window, viewer.window._qt_viewer, viewer.layers.events
    selected, canvas = viewer.layers.selection.events.changed, qt_viewer.canvas
    connections = (
        (events.inserted, qt_viewer._on_add_layer_change),
        (events.removed, canvas._remove_layer),
        (events.begin_batch, canvas._pause_scene_graph_update),
        (events.end_batch, canvas._resume_scene_graph_update),
        (events.inserted, qt_viewer.controls._add),
        (events.removed, qt_viewer.controls._remove),
        (selected, qt_viewer.controls._populate),
        (selected, qt_viewer.layerButtons._on_selection_changed),
        (events.removed, qt_viewer.layerButtons._on_selection_changed),
    )
    window._qt_window.setUpdatesEnabled(False)
    for event, slot in connections:
        event.disconnect(slot)
    try:
        yield
    finally:
        for event, slot in connections:
            event.connect(slot)
        window._qt_window.setUpdatesEnabled(True)


def catch_up(viewer):
    """napari takes up new units, and complains of them, only when it is about to paint."""
    if not viewer.window._qt_window.updatesEnabled():
        canvas = viewer.window._qt_viewer.canvas
        canvas._deferred_world_units_update()
        canvas.on_draw(None)


def _delete(viewer, dock):
    """Its Python objects outlive it while a test refers to them, and must not hear of the next."""
    widget = getattr(dock, "native", dock)
    models = viewer, viewer.layers, viewer.dims, viewer.cursor, viewer.canvas, viewer.canvas.grid
    for part in (dock, *widget.findChildren(QObject)):
        if type(part).__module__.startswith("napari_boiling_plugins"):
            for model in models:
                disconnect_events(model.events, part)
    widget.deleteLater()


def empty(viewer):
    """Leave a window as it was when it was new."""
    singles = vars(viewer.window).pop("_napari_boiling_docks", {})
    docks = [*viewer.window.dock_widgets.values(), *singles.values()]
    if steps := singles.get("Steps"):
        steps.make_way()
        steps.workspace.close()
        docks.append(steps.cursor_value)
    for dock in docks:
        _delete(viewer, dock)
    viewer.window.remove_dock_widget("all")
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    viewer.dims.ndisplay = 2
    with viewer.layers.batched_update():
        viewer.layers.clear()
    viewer.canvas.grid.enabled = viewer.mouse_over_canvas = False
    for name in ("text", "scale_bar", "axes"):
        viewer.canvas.overlays[name].visible = False
    viewer.scene.camera.orientation = ("towards", "down", "right")
    viewer.window.resize(*SIZE)
    gc.collect()
