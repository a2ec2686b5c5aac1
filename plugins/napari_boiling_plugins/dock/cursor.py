"""The value under the cursor, in whichever panel it is. napari gives only the selected layer's."""

import math

from qtpy.QtWidgets import QLabel

from napari_boiling_plugins.workspace.user_layers import unit_in
from napari_boiling_plugins.workspace.workspace import Workspace


class CursorValue(QLabel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(indent=12)
        self._viewer, self._stage = workspace.viewer, workspace.stage
        self._viewer.cursor.events.position.connect(self._read)
        self._viewer.events.mouse_over_canvas.connect(self._read)
        for signal in (self._stage.time_changed, self._stage.changed, workspace.background.changed):
            signal.connect(self._read)

    def _read(self) -> None:
        stage, dims, parts = self._stage, self._viewer.dims, []
        # The cursor keeps the time at which it last moved.
        position = (*dims.point[:-2], *self._viewer.cursor.position[-2:])
        for source in (
            stage.sources if dims.ndisplay == 2 and self._viewer.mouse_over_canvas else ()
        ):
            layer = stage.canvas.layer(source)
            if source.kind != "image" or layer is None or not layer.visible:
                continue
            if (value := layer.get_value(position, world=True)) is not None:
                name, unit = (
                    layer.name.partition(" [")[0],
                    unit_in(layer.name) or unit_in(source.name),
                )
                text = "not measured" if math.isnan(value) else f"{value:.5g} {unit or ''}"
                parts.append(f"{name}: {text}".strip())
        self.setText("    ".join(parts))
