"""Drawing the region that an analysis covers, and marking its range of time."""

from functools import partial
from typing import Any

import numpy as np
from napari.layers import Shapes
from qtpy.QtCore import QTimer

from napari_boiling.experiment.settings import value_at
from napari_boiling.outlines import ellipse_outline
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.steps import Controls
from napari_boiling_plugins.workspace.workspace import Workspace

_LAYER = "analysed region"
_HOW = "Click each corner and double-click the last, or pick another shape in the layer controls."


class ScopeControls(Controls):
    """Edits the `Scope` under `key`, on `panel`. Keep `key`.region out of the step's form.

    `period` is the table that holds the range of time, where that is another.
    """

    def __init__(
        self, workspace: Workspace, *, key: str, panel: str, period: str | None = None
    ) -> None:
        super().__init__(workspace)
        self._key, self._panel, self._period = key, panel, period or key
        self.layer: Shapes | None = None
        self._active = False
        whole = button("Whole image", lambda: workspace.set({f"{key}.region": None}))
        ends = (button(f"{end.title()} here", partial(self._mark, end)) for end in ("start", "end"))
        self._how = note(_HOW)
        self.setLayout(column(row(button("Draw region", self._draw), whole), row(*ends), self._how))
        workspace.changed.connect(self._show)

    def activate(self) -> None:
        self._active = True
        self._show()

    def deactivate(self) -> None:
        self._active = False
        self._show()

    def _show(self) -> None:
        """Outline the saved region, if there is one."""
        self._how.hide()
        if self.layer is not None:
            self.layer = None
            self.workspace.stage.canvas.remove(_LAYER)
        if self._active and (region := value_at(self.workspace.experiment, f"{self._key}.region")):
            self._lend([np.array(region)[:, ::-1]])

    def _lend(self, polygons: list[Any]) -> Shapes:
        style = {"edge_color": "yellow", "face_color": "transparent", "edge_width": 0.4}
        self.layer = Shapes(polygons, ndim=2, shape_type="polygon", name=_LAYER, **style)
        self.workspace.stage.canvas.lend(self.layer, self._panel)
        # napari is still handling the mouse when it says that a shape is finished.
        self.layer.events.data.connect(
            lambda event: event.action.endswith("ed") and QTimer.singleShot(0, self._save)
        )
        return self.layer

    def _draw(self) -> None:
        layer = self._lend([])
        self.workspace.viewer.layers.selection.active = layer
        layer.mode = "add_polygon"
        self._how.show()

    def _save(self) -> None:
        if self.layer is None:
            return
        corners = self.layer.data[-1] if self.layer.data else np.zeros((0, 2))
        if self.layer.data and self.layer.shape_type[-1] == "ellipse":
            # napari holds an ellipse as the corners of its box.
            corners = ellipse_outline(corners)
        region = corners[:, ::-1].astype(float).round(1).tolist()
        if not self.workspace.set({f"{self._key}.region": region}):
            self._show()

    def _mark(self, end: str) -> None:
        group = self._key.partition(".")[0]
        pipeline, index = (
            self.workspace.pipelines.get(group),
            self.workspace.stage.frame_index(group),
        )
        if pipeline and pipeline.clock and index is not None:
            self.workspace.set({f"{self._period}.{end}": pipeline.clock.time_of(index) / 1e3})
