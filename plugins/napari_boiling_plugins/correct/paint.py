"""Painting on one frame of a mask with napari's own tools."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from napari.layers import Labels
from qtpy.QtCore import Qt, QTimer
from qtpy.QtWidgets import QApplication

from napari_boiling.arrays import Array, Mask
from napari_boiling.edits.paint import EXCLUSION, Paint, interpolation, painted
from napari_boiling.errors import InputError
from napari_boiling_plugins.correct.mode import Mode, button_row
from napari_boiling_plugins.workspace.axes import keep_read_only
from napari_boiling_plugins.workspace.colours import label_colours
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import LayerSource, View
from napari_boiling_plugins.workspace.workspace import Workspace

# napari reports only the pixels whose label changes. So the brush has a label of its own, and while
# a tool is in hand so has what is off: a whole stroke is kept, and holds under another threshold.
_ERASED, _ON, _PAINTED, _OFF = range(4)
_ADDED_COLOUR, _REMOVED_COLOUR = "#00e676", "#ff1744"
_TOOLS = {"Brush": "paint", "Eraser": "erase", "Fill": "fill", "Polygon": "polygon"}
_STROKES = "added (green) and removed (red)"
_MILLISECONDS_BETWEEN_LOOKS = 250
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
        hint: str = "What you add shows green, and what you remove red. [ and ] size the brush.",
    ) -> None:
        super().__init__(workspace, kind, hint, view, sources)
        self._name, self._panel, self._colour, self._read = name, panel, colour, read
        self.layer: Labels | None = None
        self._shown: Array = np.zeros((0, 0), np.uint8)
        self._own = self._shown
        self._frame: int | None = None
        actions = {text: partial(self._pick, mode) for text, mode in _TOOLS.items()}
        row, self._buttons = button_row(actions)
        for button in self._buttons:
            button.setCheckable(True)
        self.column.addLayout(row)
        self._strokes: Labels | None = None
        # napari says nothing when the console assigns to a part of the data.
        self._watch = QTimer(self, interval=_MILLISECONDS_BETWEEN_LOOKS, timeout=self._save_at_rest)

    def deactivate(self) -> None:
        self._save_at_rest()
        super().deactivate()
        self._watch.stop()
        self.workspace.background.drop(_JOB)
        for name in (self._name, _STROKES):
            self.workspace.stage.canvas.remove(name)
        self.layer = self._strokes = None

    def refresh(self) -> None:
        index = self.index
        if index != self._frame and self.layer is not None:
            self._save()
            self._put(np.zeros(self._shown.shape, bool))
            self._show_strokes(np.zeros_like(self._shown))
        self._frame = index
        self.workspace.background.drop(_JOB)
        if index is not None and self.corrections:
            self.workspace.compute(_JOB, self.group, partial(self._find, index), self._take)

    def _find(self, index: int, pipeline: PipelineState) -> tuple[Mask, Array]:
        """The mask, and a map that is 1 where edits added to it and 2 where they removed."""
        mask = self._read(pipeline, index)
        edits = (
            () if self.kind == EXCLUSION else pipeline.processor.corrections.on(index, self.kind)
        )
        added, removed = painted(edits, index, mask.shape)
        return mask, added + np.uint8(2) * removed

    def interpolate(self) -> None:
        if self.corrections and self._frame is not None and self.layer is not None:
            try:
                edit = interpolation(self.corrections, self.kind, self._frame, self._shown.shape)
            except InputError as error:
                self.workspace.say(error)
            else:
                self.workspace.edit(edit)

    def _take(self, found: tuple[Mask, Array]) -> None:
        (mask, strokes), layer = found, self.layer
        if layer is None or mask.shape != self._shown.shape or not self._is_shown:
            self._lend(mask)
        elif layer.data is self._own:
            # A stroke may be under way.
            stroke = layer.data != self._shown
            under_way = layer.data[stroke]
            self._put(mask)
            if under_way.size:
                layer.data[stroke] = under_way
                layer.refresh()
        self._show_strokes(strokes)

    @property
    def _is_shown(self) -> bool:
        return self.layer is not None and self.layer in self.workspace.viewer.layers

    def _lend(self, mask: Mask) -> None:
        canvas, self._shown = self.workspace.stage.canvas, mask.astype(np.uint8)
        colours = label_colours({1: _ADDED_COLOUR, 2: _REMOVED_COLOUR})
        self._strokes = Labels(0 * self._shown, name=_STROKES, colormap=colours, opacity=0.55)
        keep_read_only(self._strokes)
        stroke = self._colour if self.kind == EXCLUSION else _ADDED_COLOUR
        colours = label_colours({_OFF: "transparent", _PAINTED: stroke}, others=self._colour)
        layer = self.layer = Labels(
            self._shown.copy(), name=self._name, colormap=colours, opacity=0.45
        )
        self._own = layer.data
        layer.brush_size, layer.selected_label = max(min(mask.shape) // 20, 1), _PAINTED
        # The polygon tool reports before it has changed the pixels.
        for event in (layer.events.paint, layer.events.data):
            event.connect(lambda: QTimer.singleShot(0, self._save))
        layer.events.mode.connect(self._follow_tool)
        canvas.lend(layer, self._panel)
        canvas.lend(self._strokes, self._panel)
        self.workspace.viewer.layers.selection.active = layer
        self._follow_tool()
        self._watch.start()

    def _follow_tool(self) -> None:
        self._save()
        for button, mode in zip(self._buttons, _TOOLS.values(), strict=True):
            button.setChecked(self.layer is not None and self.layer.mode == mode)

    def _show_strokes(self, strokes: Array) -> None:
        if self._strokes is not None and not np.array_equal(self._strokes.data, strokes):
            self._strokes.data = strokes

    def _put(self, mask: Mask) -> None:
        if (layer := self.layer) is None:
            return
        off = _OFF if layer.mode in _TOOLS.values() else _ERASED
        self._shown = np.where(mask, np.uint8(_ON), np.uint8(off))
        if layer.data is not self._own:  # an array from the console is not ours to write to
            self._own = layer.data = self._shown.copy()
        elif not np.array_equal(layer.data, self._shown):
            layer.data[...] = self._shown
            layer.refresh()

    def _pick(self, mode: str) -> None:
        if self.layer is not None and self._is_shown:
            self.workspace.viewer.layers.selection.active = self.layer
            self.layer.mode, self.layer.selected_label = mode, _PAINTED
        else:
            self.refresh()
        self._follow_tool()

    def _save_at_rest(self) -> None:
        if QApplication.mouseButtons() == Qt.MouseButton.NoButton:
            self._save()

    def _save(self) -> None:
        if self.layer is None:
            return
        labels, corrections, was_on = (
            np.asarray(self.layer.data),
            self.corrections,
            self._shown == _ON,
        )
        if labels.shape != was_on.shape:
            self.workspace.say(f"{self._name} takes an array of the shape {was_on.shape}.")
            self._put(was_on)
            return
        stroke = labels != self._shown
        on = (labels != _ERASED) & (stroke | was_on)
        if self._frame is None or corrections is None or not stroke.any():
            self._put(was_on)
            return
        self._put(on)
        self.workspace.background.drop(_JOB)
        whole = (0, len(corrections.identity.frames) - 1)
        frames = whole if self.kind == EXCLUSION else (self._frame,)
        self.add(self.kind, Paint.of(stroke & on, stroke & ~on), *frames)


def _excluded(pipeline: PipelineState, index: int) -> Mask:
    corrections = pipeline.processor.corrections
    return painted(corrections.on(index, EXCLUSION), index, corrections.identity.origin.shape)[0]


def exclusion_mode(
    workspace: Workspace, view: View, sources: Sequence[LayerSource], panel: str
) -> Mode:
    hint = "What is red is not measured. A stroke holds for every frame until you narrow it."
    style = {"name": "excluded regions", "colour": "red", "hint": hint}
    return PaintMode(workspace, EXCLUSION, view, sources, panel=panel, read=_excluded, **style)
