"""Painting on one frame of a mask with napari's own tools."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from napari.layers import Labels
from qtpy.QtCore import QTimer

from napari_boiling.arrays import Array, Mask
from napari_boiling.edits.paint import EXCLUSION, Paint, interpolation, painted
from napari_boiling.errors import InputError
from napari_boiling_plugins.correct.mode import Mode, button_row
from napari_boiling_plugins.workspace.colours import label_colours
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import LayerSource, View
from napari_boiling_plugins.workspace.workspace import Workspace

# napari reports only the pixels whose label changes. The mask is shown in labels that no tool
# paints with, so that a whole stroke is kept and still holds under another threshold.
_ERASED, _PAINTED, _ON, _OFF = range(4)
_TOOLS = {"Brush": "paint", "Eraser": "erase", "Fill": "fill", "Polygon": "polygon"}
_JOB = "painted mask"


class PaintMode(Mode):
    """`read` gives a frame's mask as corrected so far. The layer lies on `panel`."""

    repeatable = True

    def __init__(
        self,
        workspace: Workspace,
        kind: str,
        view: View,
        sources: Sequence[LayerSource],
        *,
        name: str,
        panel: str,
        colour: str,
        read: Callable[[PipelineState, int], Mask],
        hint: str = "X swaps between adding and removing; [ and ] size the brush.",
    ) -> None:
        super().__init__(workspace, kind, hint, view, sources)
        self._name, self._panel, self._colour, self._read = name, panel, colour, read
        self.layer: Labels | None = None
        self._shown: Array = np.zeros((0, 0), np.uint8)
        self._frame: int | None = None
        actions = {text: partial(self._pick, mode) for text, mode in _TOOLS.items()}
        self.column.addLayout(button_row(actions)[0])

    def deactivate(self) -> None:
        super().deactivate()
        self.workspace.background.drop(_JOB)
        self.workspace.stage.canvas.remove(self._name)
        self.layer = None

    def refresh(self) -> None:
        index = self.index
        if index != self._frame and self.layer is not None:
            self._put(np.zeros(self._shown.shape, bool))
        self._frame = index
        self.workspace.background.drop(_JOB)
        if index is not None and self.corrections:
            read = self._read
            self.workspace.compute(
                _JOB, self.group, lambda pipeline: read(pipeline, index), self._take
            )

    def interpolate(self) -> None:
        if self.corrections and self._frame is not None and self.layer is not None:
            try:
                edit = interpolation(self.corrections, self.kind, self._frame, self._shown.shape)
            except InputError as error:
                self.workspace.say(error)
            else:
                self.workspace.edit(edit)

    def _take(self, mask: Mask) -> None:
        layer = self.layer
        if layer is None or mask.shape != self._shown.shape or not self._is_shown:
            self._lend(mask)
            return
        # A stroke may be under way.
        stroke = layer.data != self._shown
        under_way = layer.data[stroke]
        self._put(mask)
        if under_way.size:
            layer.data[stroke] = under_way
            layer.refresh()

    @property
    def _is_shown(self) -> bool:
        return self.layer is not None and self.layer in self.workspace.viewer.layers

    def _lend(self, mask: Mask) -> None:
        self._shown = _labels(mask)
        colormap = label_colours({_OFF: "transparent"}, others=self._colour)
        self.layer = Labels(self._shown.copy(), name=self._name, colormap=colormap, opacity=0.45)
        self.layer.brush_size = max(min(mask.shape) // 20, 1)
        # The polygon tool reports before it has changed the pixels.
        self.layer.events.paint.connect(lambda event: QTimer.singleShot(0, self._save))
        self.workspace.stage.canvas.lend(self.layer, self._panel)

    def _put(self, mask: Mask) -> None:
        self._shown = _labels(mask)
        if self.layer is not None and not np.array_equal(self.layer.data, self._shown):
            self.layer.data[...] = self._shown
            self.layer.refresh()

    def _pick(self, mode: str) -> None:
        if self.layer is not None and self._is_shown:
            self.workspace.viewer.layers.selection.active = self.layer
            self.layer.mode, self.layer.selected_label = mode, _PAINTED
        else:
            self.refresh()

    def _save(self) -> None:
        if self.layer is None:
            return
        labels, corrections = self.layer.data, self.corrections
        stroke, on = labels != self._shown, (labels != _ERASED) & (labels != _OFF)
        if self._frame is None or corrections is None or not stroke.any():
            self._put(self._shown == _ON)
            return
        self._put(on)
        self.workspace.background.drop(_JOB)
        whole = (0, len(corrections.subject.frames) - 1)
        frames = whole if self.kind == EXCLUSION else (self._frame,)
        self.add(self.kind, Paint.of(stroke & on, stroke & ~on), *frames)


def _labels(mask: Mask) -> Array:
    return np.where(mask, np.uint8(_ON), np.uint8(_OFF))


def _excluded(pipeline: PipelineState, index: int) -> Mask:
    corrections = pipeline.processor.corrections
    return painted(corrections.on(index, EXCLUSION), index, corrections.subject.origin.shape)[0]


def exclusion_mode(
    workspace: Workspace, view: View, sources: Sequence[LayerSource], panel: str
) -> Mode:
    hint = "What is red is not measured. A stroke holds for every frame until you narrow it."
    style = {"name": "excluded regions", "colour": "red", "hint": hint}
    return PaintMode(workspace, EXCLUSION, view, sources, panel=panel, read=_excluded, **style)
