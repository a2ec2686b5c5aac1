"""The present frame's points and shapes, in layers where napari's own tools draw and move them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from napari.layers import Layer, Points, Shapes
from qtpy.QtCore import QObject, QTimer

from napari_boiling.arrays import Floats
from napari_boiling.edits.annotations import Annotation, annotations_of, changing
from napari_boiling.edits.record import Edit
from napari_boiling.edits.store import reverting
from napari_boiling_plugins.workspace.shown import shown_group
from napari_boiling_plugins.workspace.workspace import Workspace

MODES = {
    "point": "add",
    "ruler": "add_line",
    "angle": "add_polyline",
    "path": "add_polyline",
    "rectangle": "add_rectangle",
    "ellipse": "add_ellipse",
    "polygon": "add_polygon",
}
_NAPARI_TYPES = {"ruler": "line", "angle": "path"}
_COLOUR = "magenta"  # it shows on a white backlight too
_DIGITS = 3


@dataclass(frozen=True)
class _Drawn:
    edit: Edit
    annotation: Annotation
    left: float
    """The column of the canvas at which its panel begins."""
    label: str

    @property
    def vertices(self) -> Floats:
        return np.array([(row, column + self.left) for row, column in self.annotation.vertices])


class Drawings(QObject):
    """`add` saves a new shape, given as an annotation's shape, panel and vertices."""

    def __init__(self, workspace: Workspace, add: Callable[..., None], parent: QObject) -> None:
        super().__init__(parent)
        self._workspace, self._add, self._canvas = workspace, add, workspace.stage.canvas
        self._labels: Mapping[str, str] = {}
        self._layers: dict[bool, Layer] = {}
        self._shown: dict[bool, list[_Drawn | None]] = {True: [], False: []}
        """By whether they are points. None stands for one that is still being saved."""
        self._tool = ""
        self._is_filling = self._is_in_hand = False
        # napari must be done with its event before the layers change.
        self._soon = QTimer(self, singleShot=True, interval=0, timeout=self._refresh)
        workspace.stage.time_changed.connect(self._start_over)
        workspace.stage.changed.connect(self._start_over)
        workspace.viewer.layers.events.inserted.connect(self._follow_panels)

    def show_labels(self, labels: Mapping[str, str]) -> None:
        """The annotations have changed. These are their texts by id."""
        self._labels = labels
        self._soon.start()

    def take_up(self, tool: str) -> None:
        if not self._is_flat:
            self._workspace.say("Shapes are drawn on a picture. Choose a view that is not in 3-D.")
            return
        self._tool, layer = tool, self._layer(tool == "point")
        self._workspace.viewer.layers.selection.active = layer
        layer.mode = MODES[tool]

    @property
    def _is_flat(self) -> bool:
        view = self._workspace.stage.view
        return view is not None and view.pixel_size is not None

    def _follow_panels(self, event: Any) -> None:
        self._soon.start()

    def _start_over(self) -> None:
        self._is_in_hand = False
        self._soon.start()

    def _is_lent(self, points: bool) -> bool:
        return points in self._layers and self._layers[points] in self._workspace.viewer.layers

    def _layer(self, points: bool) -> Layer:
        if not self._is_lent(points):
            text = {"string": "{label}", "color": _COLOUR, "size": 10, "anchor": "upper_left"}
            common = {"ndim": 2, "features": {"label": np.array([], object)}, "text": text}
            common["feature_defaults"] = {"label": ""}
            rows, columns = self._workspace.viewer.dims.range[-2:]
            width = max(rows.stop / rows.step, columns.stop / columns.step) / 400
            if points:
                layer = Points(
                    name="annotated points", face_color=_COLOUR, size=5 * width, **common
                )
            else:
                style = {"edge_color": _COLOUR, "face_color": "transparent", "edge_width": width}
                layer = Shapes(name="annotated shapes", opacity=1, **style, **common)
            self._layers[points], self._shown[points] = layer, []
            self._canvas.lend(layer, "")
            layer.events.data.connect(partial(self._take_change, points))
        return self._layers[points]

    def _left_of(self, panel: str) -> float | None:
        """None if the panel is not shown."""
        try:
            size, left = self._canvas.world(panel, 1, 0)
        except KeyError:
            return None
        return left / size

    def _wanted(self) -> list[_Drawn]:
        group = shown_group(self._workspace)
        corrections = self._workspace.pipelines[group].corrections if group else None
        if not (group and corrections and self._is_flat):
            return []
        index = self._workspace.stage.frame_index(group)
        return [
            _Drawn(placed.edit, each, left, self._labels.get(placed.id, ""))
            for placed, each in annotations_of(corrections)
            if each.shape and index in placed.frames
            if (left := self._left_of(each.panel)) is not None
        ]

    def _refresh(self) -> None:
        if self._is_in_hand:
            return
        wanted = self._wanted()
        for points in (False, True):
            own = [each for each in wanted if (each.annotation.shape == "point") == points]
            if own != (self._shown[points] if self._is_lent(points) else []):
                self._fill(points, own)

    def _fill(self, points: bool, drawn: list[_Drawn]) -> None:
        layer, self._is_filling = self._layer(points), True
        try:
            layer.selected_data = set()
            if points:
                layer.data = np.reshape([each.vertices for each in drawn], (-1, 2))
            else:
                layer.data = []
                for each in drawn:
                    shape = each.annotation.shape
                    layer.add([each.vertices], shape_type=_NAPARI_TYPES.get(shape, shape))
            layer.features = {"label": np.array([each.label for each in drawn], object)}
            layer.feature_defaults = {"label": ""}
            layer.refresh_text()
        finally:
            self._shown[points], self._is_filling = list(drawn), False

    def _take_change(self, points: bool, event: Any) -> None:
        if self._is_filling:
            return
        shown, action = self._shown[points], str(event.action)
        self._is_in_hand = action in ("adding", "changing")
        if action == "removed":
            gone = [shown.pop(at) for at in sorted(event.data_indices)[::-1] if at < len(shown)]
            if ids := [name for each in gone if each for name in each.edit.lineage]:
                self._workspace.edit(reverting(*ids))
        elif action in ("added", "changed"):
            for at, vertices in enumerate(self._layers[points].data):
                if at >= len(shown):
                    shown.append(None)
                    self._take_new(points, at, np.reshape(vertices, (-1, 2)))
                elif each := shown[at]:
                    self._take_moved(points, at, each, np.reshape(vertices, (-1, 2)))

    def _take_new(self, points: bool, at: int, vertices: Floats) -> None:
        layer = self._layers[points]
        shape = "point" if points else layer.shape_type[at].replace("line", "ruler")
        if shape == "path" and self._tool == "angle" and len(vertices) == 3:
            shape = "angle"
        places = (self._canvas.locate(layer.data_to_world(vertex)) for vertex in vertices)
        panels = {place[0] for place in places if place}
        if len(panels) != 1:
            self._workspace.say("Draw a shape within one of the pictures.")
            self._soon.start()
            return
        (panel,) = panels
        self._add(shape=shape, panel=panel, vertices=_in_panel(vertices, self._left_of(panel) or 0))

    def _take_moved(self, points: bool, at: int, drawn: _Drawn, vertices: Floats) -> None:
        before, moved = drawn.annotation, _in_panel(vertices, drawn.left)
        if len(moved) == len(before.vertices) and np.allclose(moved, before.vertices, 0, 0.01):
            return
        # A vertex more or fewer makes a plain path of an angle, and a polygon of a rectangle.
        shape = before.shape
        if len(moved) != len(before.vertices):
            shape = self._layers[points].shape_type[at]
        after = Annotation.model_validate({**dict(before), "shape": shape, "vertices": moved})
        self._shown[points][at] = None
        self._workspace.edit(changing(drawn.edit, after))


def _in_panel(vertices: Floats, left: float) -> list[list[float]]:
    rounded: list[list[float]] = (vertices.astype(float) - (0, left)).round(_DIGITS).tolist()
    return rounded
