"""Taking a layer for a setting that takes a recording or an image."""

from functools import partial

from napari.layers import Layer
from qtpy.QtWidgets import QMenu, QPushButton

from napari_boiling.errors import InputError
from napari_boiling_plugins.workspace.user_layers import PICTURES, settings_for
from napari_boiling_plugins.workspace.workspace import Workspace


class LayerMenu(QPushButton):
    """It is there only while the viewer has a picture that is no step's."""

    def __init__(self, workspace: Workspace, key: str) -> None:
        super().__init__("Layer", toolTip="Take a layer. Its data are stored with the experiment")
        self._workspace, self._key = workspace, key
        self.setMenu(QMenu(self))
        self.menu().aboutToShow.connect(self._list)
        for event in (
            workspace.viewer.layers.events.inserted,
            workspace.viewer.layers.events.removed,
        ):
            event.connect(self._refresh)
        if not self._layers:
            self.hide()

    @property
    def _layers(self) -> list[Layer]:
        layers, canvas = self._workspace.viewer.layers, self._workspace.stage.canvas
        return [x for x in reversed(layers) if isinstance(x, PICTURES) and not canvas.owns(x)]

    def _refresh(self) -> None:
        self.setHidden(not self._layers)

    def _list(self) -> None:
        self.menu().clear()
        for layer in self._layers:
            self.menu().addAction(layer.name.replace("&", "&&"), partial(self._take, layer))

    def _take(self, layer: Layer) -> None:
        try:
            self._workspace.use(settings_for(self._key, layer), self._key)
        except InputError as error:
            self._workspace.say(error)
