"""Correcting the stereo pipeline: masks, matches, patches of the mesh, and bursts."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from napari.layers import Points, Shapes
from qtpy.QtCore import QTimer

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.edits.paint import Paint
from napari_boiling.stereo import corrections as kinds
from napari_boiling.stereo.corrections import BurstChange, Pin, patch_outlines, region_of
from napari_boiling_plugins.correct.learning import VaporPaintMode
from napari_boiling_plugins.correct.mode import Mode, Modes, button_row
from napari_boiling_plugins.correct.paint import exclusion_mode
from napari_boiling_plugins.correct.step import corrections_step
from napari_boiling_plugins.stereo.layers import (
    CAMERAS,
    DISPARITY,
    LEFT,
    LEFT_RECTIFIED,
    RIGHT,
    processor_of,
)
from napari_boiling_plugins.stereo.scene import HEATER, SCENE
from napari_boiling_plugins.stereo.surface import INTERFACE
from napari_boiling_plugins.workspace.clicks import is_click
from napari_boiling_plugins.workspace.colours import VAPOR_COLOUR
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource
from napari_boiling_plugins.workspace.workspace import Workspace

_MATCHED = (LEFT_RECTIFIED, DISPARITY)
_PIN_STYLE = {"symbol": "cross", "size": 7, "face_color": "lime", "border_width": 0}
_LASSO, _FIRST_CLICK = "lasso", "first click"


def _mask(side: int, pipeline: PipelineState, index: int) -> Mask:
    return processor_of(pipeline).vapor_masks(index)[side]


def _image(side: int, pipeline: PipelineState, index: int) -> Array:
    return processor_of(pipeline).views[index][side]


def _mask_mode(side: int, workspace: Workspace) -> Mode:
    image = (LEFT, RIGHT)[side]
    return VaporPaintMode(
        workspace,
        kinds.VAPOR_MASKS[side],
        CAMERAS,
        (image, *_MATCHED),
        name=f"{image.name} mask to paint",
        panel=image.panel,
        colour=VAPOR_COLOUR,
        read=partial(_mask, side),
        images={kind: partial(_image, view) for view, kind in enumerate(kinds.VAPOR_MASKS)},
    )


class LassoMode(Mode):
    repeatable = True

    def __init__(self, workspace: Workspace) -> None:
        hint = "Drag around disparity that is wrong, to remove it. Hold Space to pan."
        super().__init__(workspace, kinds.LASSO, hint, CAMERAS, _MATCHED)
        self.layer: Shapes | None = None

    def activate(self) -> None:
        super().activate()
        style = {"edge_color": "red", "face_color": "transparent", "edge_width": 0.7}
        self.layer = Shapes(ndim=2, name=_LASSO, **style)
        self.workspace.stage.canvas.lend(self.layer, DISPARITY.panel)
        self.layer.mode = "add_polygon_lasso"
        # napari is still handling the mouse when it says that a shape is finished.
        self.layer.events.data.connect(
            lambda event: event.action == "added" and QTimer.singleShot(0, self._save)
        )

    def deactivate(self) -> None:
        super().deactivate()
        self.workspace.stage.canvas.remove(_LASSO)
        self.layer = None

    def _save(self) -> None:
        if self.layer is None or not self.layer.data or (index := self.index) is None:
            return
        outlines = [np.asarray(self.layer.data[-1], float)[:, ::-1]]
        self.layer.data = []
        self.workspace.compute(
            f"lasso {id(outlines)}",
            self.group,
            lambda pipeline: region_of(outlines, processor_of(pipeline).rectification),
            lambda region: self.add(self.kind, region, index),
        )


def _pins(side: int, pipeline: PipelineState, index: int) -> Content:
    pins = [each.payload(Pin) for each in pipeline.processor.corrections.on(index, kinds.PIN)]
    return Content(np.reshape([(pin.left, pin.right)[side] for pin in pins], (-1, 2)))


_PINS = tuple(
    LayerSource(
        f"{image.name} pins", "stereo", "points", image.panel, partial(_pins, i), style=_PIN_STYLE
    )
    for i, image in enumerate((LEFT, RIGHT))
)


class PinMode(Mode):
    repeatable = True

    def __init__(self, workspace: Workspace) -> None:
        hint = "Click one feature in the left and in the right view. The surface grows from it."
        super().__init__(workspace, kinds.PIN, hint, CAMERAS, (LEFT, RIGHT, *_MATCHED, *_PINS))
        self._clicks: dict[str, tuple[float, float]] = {}
        workspace.stage.time_changed.connect(self.start_over)

    def start_over(self) -> None:
        super().start_over()
        self._clicks = {}
        self.workspace.stage.canvas.remove(_FIRST_CLICK)

    def take_click(self, panel: str, row: float, column: float) -> None:
        if panel not in (LEFT.panel, RIGHT.panel) or (index := self.index) is None:
            return
        self._clicks[panel] = row, column
        if len(self._clicks) == 1:
            mark = Points([(row, column)], name=_FIRST_CLICK, **_PIN_STYLE)
            self.workspace.stage.canvas.lend(mark, panel)
            self.prompt.setText("Now click it in the other view.")
            return
        pin = Pin(left=self._clicks[LEFT.panel], right=self._clicks[RIGHT.panel])
        self.start_over()
        self.workspace.compute(
            f"pin {pin}",
            self.group,
            lambda pipeline: pin.check(processor_of(pipeline).rectification),
            lambda nothing: self.add(self.kind, pin, index),
        )


class PatchMode(Mode):
    repeatable = True

    def __init__(self, workspace: Workspace) -> None:
        hint = "Click a patch of the mesh to delete it. Drag to turn the scene."
        super().__init__(workspace, kinds.PATCH, hint, SCENE, (HEATER, INTERFACE))

    def activate(self) -> None:
        super().activate()
        self.workspace.viewer.mouse_drag_callbacks.append(self._aim)

    def deactivate(self) -> None:
        if self.active:
            self.workspace.viewer.mouse_drag_callbacks.remove(self._aim)
        super().deactivate()

    def _aim(self, viewer: object, event: Any) -> Iterator[None]:
        """A click in 3-D is a ray, which the panels know nothing of."""
        position, direction = event.position, event.view_direction
        clicked = yield from is_click(event)
        layer, index = self.workspace.stage.canvas.layer(INTERFACE), self.index
        # While the mesh is being computed, its faces may be those of other settings.
        waiting = any(
            map(self.workspace.background.is_doing, ("inspect", f"layer {INTERFACE.name}"))
        )
        if not clicked or waiting or layer is None or index is None or direction is None:
            return
        hit = layer.get_value(
            position, view_direction=direction, dims_displayed=event.dims_displayed, world=True
        )
        if hit and hit[1] is not None:
            work = partial(_patch, index=index, face=int(hit[1]))
            done = partial(self.add, self.kind, first=index)
            self.workspace.compute(f"patch {index} {hit[1]}", self.group, work, done)


def _patch(pipeline: PipelineState, index: int, face: int) -> Paint:
    pipeline.prepare()
    processor, triangles = processor_of(pipeline), pipeline.frame(index, ["triangles"])["triangles"]
    outlines: list[Floats] = patch_outlines(triangles, face, processor.grid)
    return region_of(outlines, processor.rectification)


class BurstMode(Mode):
    def __init__(self, workspace: Workspace) -> None:
        hint = (
            "Mark a burst's plateau to add it, or to move the one that it overlaps. Run all then "
            "gives the new figures."
        )
        super().__init__(workspace, kinds.BURST, hint, CAMERAS, (LEFT, RIGHT))
        self._start: int | None = None
        actions = {"Starts here": self._begin, "Ends here": self._end, "Delete": self._delete}
        self.column.addLayout(button_row(actions)[0])

    def start_over(self) -> None:
        super().start_over()
        self._start = None

    def _begin(self) -> None:
        self._start = self.index
        self.prompt.setText(f"It starts in frame {self._start}. Go to its end.")

    def _end(self) -> None:
        if self._start is None or self.index is None or self.index <= self._start:
            self.workspace.say("Mark where the burst starts, then go to a later frame.")
            return
        self.add(self.kind, BurstChange(), self._start, self.index)
        self.start_over()

    def _delete(self) -> None:
        if self.index is not None:
            self.add(self.kind, BurstChange(deleted=True), self.index)


_MODES: Modes = {
    "vapor mask": partial(_mask_mode, 0),
    "right vapor mask": partial(_mask_mode, 1),
    "excluded regions": partial(
        exclusion_mode, view=CAMERAS, sources=(LEFT, *_MATCHED), panel=LEFT.panel
    ),
    "bad disparity": LassoMode,
    "pinned matches": PinMode,
    "mesh patches": PatchMode,
    "bursts": BurstMode,
}
STEREO_CORRECTIONS = corrections_step("Stereo corrections", CAMERAS, _MODES)
