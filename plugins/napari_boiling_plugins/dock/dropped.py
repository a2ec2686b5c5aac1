"""Giving a dropped recording its place in an experiment."""

from pathlib import Path
from typing import Any

from napari.layers import Image
from qtpy.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import setting_at, value_at
from napari_boiling_plugins.workspace.document import Document
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.workspace import Workspace

# Each role's key, and the keys that cannot stand beside it.
_ROLES = {
    "stereo, both views side by side": ("stereo.recording", "stereo.left", "stereo.right"),
    "stereo, left camera": ("stereo.left", "stereo.recording"),
    "stereo, right camera": ("stereo.right", "stereo.recording"),
    "wall thermography": ("wall.recording",),
    "stereo calibration images": ("stereo.calibration.images",),
    "stereo calibration, left camera": ("stereo.calibration.left_images",),
    "stereo calibration, right camera": ("stereo.calibration.right_images",),
    "stereo background": ("stereo.background",),
    "bubbles, one camera": ("bubbles.recording",),
    "jet, from the top": ("jet.top.recording",),
    "jet, from the side": ("jet.side.recording",),
    "simulated or PIV fields": ("flow.fields",),
}
# Once the first key is set, the next drop is likely to be for the second.
_SEQUELS = (
    ("stereo.left", "stereo.right"),
    ("stereo.right", "stereo.left"),
    ("stereo.recording", "stereo.calibration.images"),
    ("stereo.left", "stereo.calibration.left_images"),
    ("stereo.left", "stereo.calibration.right_images"),
    ("jet.top.recording", "jet.side.recording"),
)


def _likely_role(layer: Image, experiment: Experiment) -> str | None:
    """Never one that is taken, where a hasty click would replace a recording."""
    keys = [then for first, then in _SEQUELS if value_at(experiment, first)]
    if layer.dtype.kind == "f" or layer.metadata.get("radiometric"):
        keys.insert(0, "wall.recording")
    for key in (*keys, "stereo.recording", "stereo.background"):
        for role, own in _ROLES.items():
            if own[0] == key and not any(value_at(experiment, each) for each in own):
                return role
    return None


def _path_of(layer: Any) -> Path | None:
    name = layer.metadata.get("recording") or layer.source.path
    return Path(name) if name and isinstance(layer, Image) else None


class DroppedRecording(QWidget):
    """Shown while the viewer holds a recording that is no part of the experiment."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._label = note()
        self.role = QComboBox(placeholderText="choose…", maxVisibleItems=len(_ROLES))
        self.role.addItems(list(_ROLES))
        self.use = QPushButton("Use")
        self.use.clicked.connect(self._use)
        self.role.currentIndexChanged.connect(lambda index: self.use.setEnabled(index >= 0))
        self.use.setEnabled(False)
        row = QHBoxLayout()
        row.addWidget(self.role, stretch=1)
        row.addWidget(self.use)
        row.addWidget(QPushButton("Close", clicked=lambda: self._take()))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._label)
        layout.addLayout(row)
        self._aside: list[Image] = []
        self._asked_about: Image | None = None
        events = workspace.viewer.layers.events
        events.inserted.connect(self._refresh)
        events.removed.connect(self._refresh)
        workspace.opened.connect(self._suggest_again)
        workspace.viewer.layers.selection.events.active.connect(self._refresh)
        self._refresh()

    @property
    def layers(self) -> list[Image]:
        return self._aside + [layer for layer in self._workspace.viewer.layers if _path_of(layer)]

    def set_aside(self) -> None:
        """Keep the recordings on offer, but out of the viewer, where units would clash."""
        for layer in self.layers[len(self._aside) :]:
            self._aside.append(layer)
            self._workspace.viewer.layers.remove(layer)

    def make_way(self, time_unit: str) -> None:
        """Hide the recordings, which would show through the next one wherever it has no frame."""
        shown = self.layers[len(self._aside) :]
        for layer in shown:
            layer.visible = False
        if any(f"{layer.units[0]:~}" != time_unit for layer in shown):
            self.set_aside()

    def _offered(self) -> Image:
        selected = self._workspace.viewer.layers.selection.active
        return selected if selected in self.layers else self.layers[-1]

    def _refresh(self) -> None:
        self.setVisible(bool(self.layers))
        layer = self._offered() if self.layers else None
        if layer is not None and layer is not self._asked_about:
            self._label.setText(f"Use {layer.name} as")
            role = _likely_role(layer, self._workspace.experiment)
            self.role.setCurrentIndex(self.role.findText(role) if role else -1)
        self._asked_about = layer

    def _take(self) -> Image:
        layer = self._offered()
        self.set_aside()
        self._aside.remove(layer)
        self._refresh()
        return layer

    def _use(self) -> None:
        key, *rivals = _ROLES[self.role.currentText()]
        layer = self._take()
        source = {"path": _path_of(layer), "variable": layer.metadata.get("variable")}
        if self._workspace.document is None:
            self._workspace.open(Document.new(source["path"]))
        value = source if setting_at(key).section else source["path"]
        if value is not source:
            # The whole file is used, so its other arrays need no role.
            self._aside = [other for other in self._aside if _path_of(other) != value]
        if self._workspace.set({key: value, **dict.fromkeys(rivals)}):
            self._workspace.asked_for.emit(key)
        self._suggest_again()

    def _suggest_again(self) -> None:
        self._asked_about = None
        self._refresh()
