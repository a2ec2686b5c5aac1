"""Giving a dropped recording or table its place in an experiment."""

from pathlib import Path
from typing import Any

from napari.layers import Image
from qtpy.QtCore import QTimer, Signal
from qtpy.QtWidgets import QComboBox, QLabel, QWidget

from napari_boiling.experiment.settings import setting_at
from napari_boiling.pipeline.drafting import likely_key
from napari_boiling_plugins.workspace.document import Document
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.workspace import Workspace

_RECORDING_ROLES = {
    "stereo, both views side by side": "stereo.recording",
    "stereo, left camera": "stereo.left",
    "stereo, right camera": "stereo.right",
    "stereo calibration images": "stereo.calibration.images",
    "stereo calibration, left camera": "stereo.calibration.left_images",
    "stereo calibration, right camera": "stereo.calibration.right_images",
    "stereo background": "stereo.background",
    "wall thermography": "wall.recording",
    "wall calibration images": "wall.sensor.calibration.images",
    "wall, mask of the dots": "wall.back.mask",
    "bubbles, one camera": "bubbles.recording",
    "jet, from the top": "jet.top.recording",
    "jet, from the side": "jet.side.recording",
    "simulated or PIV fields": "flow.fields",
}
_TABLE_ROLES = {
    "stereo, known points, left": "stereo.calibration.left_points",
    "stereo, known points, right": "stereo.calibration.right_points",
    "wall calibration table": "wall.sensor.calibration.table",
    "wall, log of the excitation": "wall.sensor.excitation",
    "log of the heater": "heater.log",
    "heater array's samples": "wall.array.table",
    "rakes' samples": "wall.rake.table",
    "jet's pressure": "jet.pressure.table",
}
# What a role settles besides its own key.
_IMPLIED: dict[str, dict[str, str | None]] = {
    "stereo.recording": {"stereo.left": None, "stereo.right": None},
    "stereo.left": {"stereo.recording": None},
    "stereo.right": {"stereo.recording": None},
    "wall.back.mask": {"wall.back.kind": "dots"},
}


class DroppedFiles(QWidget):
    """Offers the files that are no part of the experiment yet, the newest first.

    Only one recording is in the viewer at a time, since the slider and the units span all layers.
    """

    changed = Signal()
    canvas_taken = Signal()
    canvas_freed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(visible=False)
        self._workspace, self._viewer = workspace, workspace.viewer
        self._layers: dict[Path, list[Image]] = {}
        """A table has none, and a file of several arrays has one for each."""
        self._is_moving = False
        narrow = QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        self.file = QComboBox(sizeAdjustPolicy=narrow)
        self.role = QComboBox(placeholderText="what is it?", maxVisibleItems=len(_RECORDING_ROLES))
        self.use = button("Use", self._use)
        close = button("Close", self._close)
        self.setLayout(
            column(
                row(QLabel("Dropped"), self.file, close, grow=self.file),
                row(self.role, self.use, grow=self.role),
            )
        )
        self.file.activated.connect(lambda index: self.show_offered())
        self.role.currentIndexChanged.connect(lambda index: self.use.setEnabled(index >= 0))
        self._viewer.layers.events.inserted.connect(lambda event: self._take_layer(event.value))
        self._viewer.layers.events.removed.connect(self._forget_layer)
        workspace.opened.connect(self._start_afresh)
        for layer in self._viewer.layers:
            self._take_layer(layer)

    @property
    def _offered(self) -> Path | None:
        return Path(name) if (name := self.file.currentData()) else None

    @property
    def _offered_layers(self) -> list[Image]:
        return self._layers[self._offered] if self._offered else []

    @property
    def paths(self) -> list[Path]:
        return list(self._layers)

    @property
    def warnings(self) -> list[str]:
        """The offered file's own warnings."""
        return [
            text for layer in self._offered_layers for text in layer.metadata.get("warnings", ())
        ]

    def offer(self, path: Path, *layers: Image) -> None:
        """Put a file first. Those of its layers that are in the viewer stay with it."""
        shown = [layer for layer in self._layers.pop(path, ()) if layer in self._viewer.layers]
        self._layers[path] = [*shown, *layers]
        self._list()

    def set_aside(self) -> None:
        """Keep the recordings on offer, but out of the viewer."""
        self._is_moving = True
        for layer in (layer for layers in self._layers.values() for layer in layers):
            if layer in self._viewer.layers:
                self._viewer.layers.remove(layer)
        self._is_moving = False

    def _take_layer(self, layer: Any) -> None:
        name = layer.metadata.get("recording_path") or layer.source.path
        if name and isinstance(layer, Image) and not self._is_moving:
            self.offer(Path(name), layer)
            # napari is still inserting the layer.
            QTimer.singleShot(0, lambda: self._look_at(layer))

    def _forget_layer(self, event: Any) -> None:
        for path, layers in list(self._layers.items()):
            if event.value in layers and not self._is_moving:
                layers.remove(event.value)
                if not layers:
                    del self._layers[path]
                    self._list()

    def _start_afresh(self) -> None:
        self.set_aside()
        self._layers = {}
        self._list()

    def _list(self) -> None:
        self.file.clear()
        for path in reversed(self._layers):
            self.file.addItem(path.name, str(path))
        self.setVisible(bool(self._layers))
        self._suggest()

    def _suggest(self) -> None:
        path, layers = self._offered, self._offered_layers
        self.role.clear()
        for name, key in (_RECORDING_ROLES if layers else _TABLE_ROLES).items():
            self.role.addItem(name, key)
        recording = layers[-1].metadata.get("recording") if layers else None
        if path and recording is not None:
            likely = likely_key(path, recording, self._workspace.experiment)
            self.role.setCurrentIndex(self.role.findData(likely or ""))
        self.use.setEnabled(self.role.currentIndex() >= 0)
        self.changed.emit()

    def show_offered(self) -> None:
        self._suggest()
        if layers := self._offered_layers:
            self.set_aside()
            self.canvas_taken.emit()
            self._is_moving = True
            self._viewer.layers.extend(layers)
            self._is_moving = False
            self._look_at(layers[-1])

    def _look_at(self, layer: Image) -> None:
        if layer in self._viewer.layers:
            self.canvas_taken.emit()
            if layer.ndim > 2:
                self._viewer.dims.set_point(-layer.ndim, layer.extent.world[0, 0])
            # napari 0.9 fails to fit a layer that has fewer dimensions than another.
            alone = [layer] if layer.ndim == self._viewer.dims.ndim else None
            self._viewer.fit_to_view(layers=alone)

    def _take(self) -> Path:
        path = self._offered
        assert path is not None
        self.set_aside()
        del self._layers[path]
        self._list()
        return path

    def _close(self) -> None:
        self._take()
        self.show_offered()
        if not self._offered_layers:
            self.canvas_freed.emit()

    def _use(self) -> None:
        key, layers = self.role.currentData(), self._offered_layers
        selected = self._viewer.layers.selection.active
        chosen = [layer for layer in layers if layer is selected] or layers
        path, others = self._take(), self._layers
        if self._workspace.document is None:
            self._workspace.open(Document.new(path))
            self._layers = others
        value: object = path
        if setting_at(key).section:
            value = {"path": path, "variable": chosen[-1].metadata.get("variable")}
        self._list()
        if self._workspace.set({key: value, **_IMPLIED.get(key, {})}):
            self._workspace.asked_for.emit(key)
            self._suggest()
