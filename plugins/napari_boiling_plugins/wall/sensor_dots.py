"""Correcting the dots and the cracks by painting."""

from functools import partial

import numpy as np
from napari.layers import Labels

from napari_boiling.arrays import Array
from napari_boiling.edits.store import FOLDER
from napari_boiling.errors import InputError
from napari_boiling.wall.sensors.companions import Companions
from napari_boiling_plugins.wall.sensor_layers import TEMPERATURE, sensor_of
from napari_boiling_plugins.workspace.colours import label_colours
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.steps import Controls
from napari_boiling_plugins.workspace.workspace import Workspace

_LAYER = "dots and cracks"
_DOT, _CRACK = 1, 2
_FILES = {_DOT: ("wall.back.mask", "dots"), _CRACK: ("wall.sensor.mask", "cracks")}
# Each button's mode of the layer, its label and its brush.
_BUTTONS = {
    "Add dot": ("paint", _DOT, 5),
    "Mark crack": ("paint", _CRACK, 1),
    "Erase": ("erase", 0, 9),
}


def _marks(pipeline: PipelineState) -> tuple[Array, Companions]:
    sensor = sensor_of(pipeline)
    marks = np.select([sensor.dot_mask, sensor.mask], [_DOT, _CRACK]).astype(np.uint8)
    return marks, sensor.companions


class DotsControls(Controls):
    """Every stroke is saved, as an image in the folder edits beside the experiment file."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.layer: Labels | None = None
        self._saved: tuple[Array, Companions] | None = None
        self._active = self._own_change = False
        self._buttons = {name: button(name, partial(self._pick, name)) for name in _BUTTONS}
        unset = dict.fromkeys(key for key, _ in _FILES.values())
        again = button("Find them again", lambda: workspace.set(unset))
        self.setLayout(column(row(*self._buttons.values()), again))
        workspace.changed.connect(self._withdraw)
        workspace.inspected.connect(self._load)

    def activate(self) -> None:
        self._active = True
        self._load()

    def deactivate(self) -> None:
        self._active = False
        self._withdraw()

    def _withdraw(self) -> None:
        """Marks of other settings must not be painted on, and so saved over the present ones."""
        if not self._own_change:
            self.workspace.background.drop(_LAYER)
            self.workspace.stage.canvas.remove(_LAYER)
            self.layer = self._saved = None

    def _load(self) -> None:
        if self._active and self.layer is None:
            wall = self.workspace.experiment.wall
            self._buttons["Add dot"].setEnabled(wall is not None and wall.back.kind == "dots")
            self.workspace.compute(_LAYER, "wall", _marks, self._show)

    def _show(self, found: tuple[Array, Companions]) -> None:
        self._saved = found
        colours = label_colours({_DOT: "cyan", _CRACK: "lime"})
        self.layer = Labels(found[0].copy(), name=_LAYER, colormap=colours)
        self.layer.events.paint.connect(self._save)
        self.layer.events.set_data.connect(self._save)  # undo and redo
        self.workspace.stage.canvas.lend(self.layer, TEMPERATURE.panel)

    def _pick(self, name: str) -> None:
        if self.layer is not None and self.layer in self.workspace.viewer.layers:
            self.workspace.viewer.layers.selection.active = self.layer
            self.layer.mode, self.layer.selected_label, self.layer.brush_size = _BUTTONS[name]

    def _save(self) -> None:
        if self.layer is None or self._saved is None or self.workspace.document is None:
            return
        (before, companions), marks = self._saved, np.array(self.layer.data)
        folder = self.workspace.document.file.path.parent / FOLDER
        self._own_change = True
        try:
            files = {
                key: companions.save_mask(marks == label, folder, name)
                for label, (key, name) in _FILES.items()
                if not np.array_equal(marks == label, before == label)
            }
            if files and self.workspace.set(files):
                self._saved = marks, companions
        except InputError as error:
            self.workspace.say(error)
        finally:
            self._own_change = False
