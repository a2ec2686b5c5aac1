"""Giving a dropped file, or any layer of the user's, its place in an experiment."""

from pathlib import Path
from typing import Any

from napari.layers import Layer
from qtpy.QtCore import QTimer, Signal
from qtpy.QtWidgets import QComboBox, QLabel, QWidget

from napari_boiling.errors import InputError
from napari_boiling.experiment.settings import setting_at
from napari_boiling.pipeline.drafting import likely_key
from napari_boiling_plugins.workspace.axes import assign
from napari_boiling_plugins.workspace.framing import fit
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.user_layers import (
    PICTURES,
    TOOL,
    file_of,
    settings_for,
    size_in,
)
from napari_boiling_plugins.workspace.workspace import Workspace

_PHASE = "wall, dry patches from below"
_RECORDING_ROLES = {
    "stereo, both views side by side": "stereo.recording",
    "stereo, left camera": "stereo.left",
    "stereo, right camera": "stereo.right",
    "stereo calibration images": "stereo.calibration.images",
    "stereo calibration, left camera": "stereo.calibration.left_images",
    "stereo calibration, right camera": "stereo.calibration.right_images",
    "stereo background": "stereo.background",
    "stereo, your own vapor mask": "stereo.mask",
    "wall thermography": "wall.recording",
    _PHASE: "wall.recording",
    "wall, dry patches beside thermography": "wall.dry.recording",
    "wall calibration images": "wall.sensor.calibration.images",
    "wall, mask of the dots": "wall.back.mask",
    "bubbles, one camera": "bubbles.recording",
    "bubbles, your own masks": "bubbles.mask",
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
# What a role, or any role with this key, settles besides.
_IMPLIED: dict[str, dict[str, str | None]] = {
    "stereo.recording": {"stereo.left": None, "stereo.right": None},
    "stereo.left": {"stereo.recording": None},
    "stereo.right": {"stereo.recording": None},
    "wall.back.mask": {"wall.back.kind": "dots"},
    _PHASE: {"wall.sensor.kind": "phase"},
}


def _name(item: Layer | Path) -> str:
    return str(item.name)


class DroppedFiles(QWidget):
    """Offers the layers and the tables that are no part of the experiment yet, the newest first."""

    changed = Signal()
    canvas_taken = Signal()
    canvas_freed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(visible=False)
        self._workspace, self._viewer = workspace, workspace.viewer
        self._items: list[Layer | Path] = []
        narrow = QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        self.file = QComboBox(sizeAdjustPolicy=narrow)
        self.role = QComboBox(placeholderText="what is it?", maxVisibleItems=len(_RECORDING_ROLES))
        self.use = button("Use", self._use)
        close = button("Close", self._close)
        self.setLayout(
            column(
                row(QLabel("New input"), self.file, close, grow=self.file),
                row(self.role, self.use, grow=self.role),
            )
        )
        self.file.activated.connect(lambda index: self._show_offered())
        self.role.currentIndexChanged.connect(lambda index: self.use.setEnabled(index >= 0))
        self._viewer.layers.events.inserted.connect(self._take_layer)
        self._viewer.layers.events.removed.connect(self._forget_layer)
        self._viewer.layers.events.renamed.connect(self._rename)
        workspace.changed.connect(self._suggest_anew)
        workspace.opened.connect(self._forget_hidden)
        for layer in filter(self._is_users, self._viewer.layers):
            self.offer(layer)

    @property
    def offered(self) -> Any:
        """A layer, a table's path, or None."""
        return self._items[self.file.currentIndex()] if self._items else None

    @property
    def paths(self) -> list[Path]:
        return list(filter(None, map(_path_of, self._items)))

    @property
    def warnings(self) -> list[str]:
        """The offered file's own."""
        return list(getattr(self.offered, "metadata", {}).get("warnings", ()))

    @staticmethod
    def is_preview(item: Layer | Path) -> bool:
        """Whether we added it for a dropped file. A step's own layer of that file replaces it.

        A layer that napari opened, or whose data were changed, is the user's, and stays.
        """
        return isinstance(item, Layer) and bool(file_of(item)) and not item.source.path

    def offer(self, item: Layer | Path) -> None:
        self._items = [item, *(other for other in self._items if other != item)]
        self._list()

    def set_aside(self, but: Layer | None = None) -> None:
        """Hide the dropped files, which would cover the steps' layers and each other."""
        for layer in self._viewer.layers:
            if layer in self._items and self.is_preview(layer):
                layer.visible = layer is but

    def _is_users(self, layer: Layer) -> bool:
        is_ours = self._workspace.stage.canvas.owns(layer) or TOOL in layer.metadata
        return isinstance(layer, PICTURES) and not is_ours

    def _take_layer(self, event: Any) -> None:
        if self._is_users(layer := event.value):
            self.offer(layer)
            if file_of(layer):
                self._share_time()
                # napari is still inserting the layer.
                QTimer.singleShot(0, lambda: self._look_at(layer))

    def _share_time(self) -> None:
        """Files go frame by frame once one stack has no times, or napari would turn units off."""
        stacks = [layer for layer in self._viewer.layers if layer.ndim > 2]
        lasting = [layer for layer in stacks if not (file_of(layer) and len(layer.data) == 1)]
        is_timed = bool(lasting) and all(size_in(layer.units[-3], "s") for layer in lasting)
        for layer in filter(file_of, stacks):
            if is_timed != bool(size_in(layer.units[0], "s")):
                assign(
                    layer,
                    scale=(lasting[0].scale[-3] if is_timed else 1, *layer.scale[1:]),
                    translate=(0, *layer.translate[1:]),
                    units=(lasting[0].units[-3] if is_timed else "pixel", *layer.units[1:]),
                )

    def _forget_layer(self, event: Any) -> None:
        if event.value in self._items:
            self._items.remove(event.value)
            self._list()

    def _forget_hidden(self) -> None:
        self._items = [x for x in self._items if self.is_preview(x) or getattr(x, "visible", True)]
        self._list()

    def _rename(self) -> None:
        for position, item in enumerate(self._items):
            self.file.setItemText(position, _name(item))

    def _list(self) -> None:
        self.file.clear()
        self.file.addItems(list(map(_name, self._items)))
        self.setVisible(bool(self._items))
        self._suggest()

    def _suggest(self) -> None:
        item = self.offered
        self.role.clear()
        for name, key in (_RECORDING_ROLES if isinstance(item, Layer) else _TABLE_ROLES).items():
            self.role.addItem(name, key)
        if isinstance(item, Layer) and (path := _path_of(item)):
            likely = likely_key(path, item.metadata["recording"], self._workspace.experiment)
            self.role.setCurrentIndex(self.role.findData(likely or ""))
        self.use.setEnabled(self.role.currentIndex() >= 0)
        self.changed.emit()

    def _suggest_anew(self) -> None:
        """The likeliest role may just have been taken."""
        if self._items:
            self._suggest()

    def _show_offered(self) -> bool:
        self._suggest()
        if is_shown := self.offered is not None and self.is_preview(self.offered):
            self.set_aside(but=self.offered)
            self._look_at(self.offered)
        return is_shown

    def _look_at(self, layer: Layer) -> None:
        if layer in self._viewer.layers and layer is self.offered:
            self.canvas_taken.emit()
            self._viewer.dims.set_point(-layer.ndim, layer.extent.world[0, 0])
            fit(self._viewer, [layer])

    def _withdraw(self, item: Layer | Path) -> None:
        """With the other arrays of its file."""
        path = _path_of(item)
        for each in [x for x in self._items if x is item or (path and _path_of(x) == path)]:
            self._items.remove(each)
            if self.is_preview(each):
                self._viewer.layers.remove(each)
        self._list()

    def _close(self) -> None:
        if (item := self.offered) is not None:
            self._withdraw(item)
        if not self._show_offered():
            self.canvas_freed.emit()

    def _use(self) -> None:
        key, item = self.role.currentData(), self.offered
        assert item is not None
        try:
            values = _settings(key, item)
        except InputError as error:
            self._workspace.say(error)
            return
        values |= _IMPLIED.get(self.role.currentText(), _IMPLIED.get(key, {}))
        self._withdraw(item)
        self._workspace.use(values, key)


def _path_of(item: Layer | Path) -> Path | None:
    if isinstance(item, Path):
        return item
    return file.source.path if (file := file_of(item)) else None


def _settings(key: str, item: Layer | Path) -> dict[str, Any]:
    if isinstance(item, Layer) and setting_at(key).section:
        return settings_for(key, item)
    if (path := _path_of(item)) is None:
        raise InputError(f"takes a whole file, and {item.name} is only a layer.", key)
    return {key: path}
