"""Correcting the bubbles of one camera: their mask, and their tracks."""

import zlib
from functools import partial
from typing import TYPE_CHECKING, Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QComboBox

from napari_boiling.arrays import Array, Mask
from napari_boiling.edits.paint import VAPOR_MASK
from napari_boiling.edits.tracks import TRACK, TrackChange, correct_tracks
from napari_boiling.errors import InputError
from napari_boiling_plugins.bubbles.layers import (
    BUBBLES,
    RECORDING,
    VIEW,
    labels_at,
    processor_of,
    renumbered,
)
from napari_boiling_plugins.correct.learning import VaporPaintMode
from napari_boiling_plugins.correct.mode import Mode, Modes
from napari_boiling_plugins.correct.step import corrections_step
from napari_boiling_plugins.workspace.colours import VAPOR_COLOUR
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource
from napari_boiling_plugins.workspace.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

Place = tuple[float, float]


def _mask(pipeline: PipelineState, index: int) -> Mask:
    return processor_of(pipeline).vapor_mask(index)


def _image(pipeline: PipelineState, index: int) -> Array:
    processor = processor_of(pipeline)
    if processor.settings.mask:
        raise InputError("The masks are your own files, so there is nothing to learn.")
    return processor.camera.recording[index]


def _sightings(pipeline: PipelineState, index: int) -> "pd.DataFrame":
    """One frame's bubbles in the last run, with the edits to tracks that were made since."""
    paths = pipeline.last_table("bubble_paths")
    if paths is None or not pipeline.is_stored(index):
        raise InputError("This frame's bubbles are not tracked yet. Click Run all.")

    def correct() -> "pd.DataFrame":
        # An edit that was made here lies on a centre exactly, so it needs no size.
        return correct_tracks(paths.assign(area=0), pipeline.edits_since_run(TRACK))[0]

    corrected = pipeline.cache.get("corrected paths", pipeline, correct, portable=False)
    return corrected[corrected["frame"] == index]


def _coloured(pipeline: PipelineState, index: int) -> Content:
    """The colour comes from the track's name, so that an edit changes no other track's."""
    rows, labels = _sightings(pipeline, index), labels_at(pipeline, index)
    numbers = [1 + zlib.crc32(track.encode()) % 2**20 for track in rows["track"]]
    return Content(renumbered(labels, rows["label"], numbers))


def _centre(pipeline: PipelineState, index: int, row: float, column: float) -> Place:
    rows, labels = _sightings(pipeline, index), labels_at(pipeline, index)
    for bubble in rows[rows["label"] == labels[round(row), round(column)]].itertuples():
        return bubble.row, bubble.column
    raise InputError("No tracked bubble lies there.")


_TRACKS = LayerSource("tracks to correct", "bubbles", "labels", RECORDING.panel, _coloured)


class TrackMode(Mode):
    def __init__(self, workspace: Workspace) -> None:
        hint = (
            "Each track has one colour. A split begins a new track with the clicked bubble. To "
            "join, click a bubble, go to a later frame, and click it there."
        )
        super().__init__(workspace, TRACK, hint, VIEW, (RECORDING, _TRACKS))
        self._first: tuple[int, Place] | None = None
        self.action = QComboBox(focusPolicy=Qt.FocusPolicy.NoFocus)
        self.action.addItems(["join", "split", "delete"])
        self.action.activated.connect(lambda position: self.start_over())
        self.column.addWidget(self.action)

    def start_over(self) -> None:
        super().start_over()
        self._first = None

    def take_click(self, panel: str, row: float, column: float) -> None:
        if (index := self.index) is not None:
            find = partial(_centre, index=index, row=row, column=column)
            self.workspace.compute(
                f"track {row} {column}", self.group, find, partial(self._act, index)
            )

    def _act(self, index: int, place: Place) -> None:
        action: Any = self.action.currentText()
        if action != "join":
            self.add(self.kind, TrackChange(action=action, place=place), index)
        elif self._first is None or self._first[0] == index:
            self._first = index, place
            self.prompt.setText("Go to another frame, and click the same bubble.")
        else:
            (start, before), (end, after) = sorted([self._first, (index, place)])
            self.add(self.kind, TrackChange(action=action, place=before, other=after), start, end)
            self.start_over()


_MODES: Modes = {
    "tracks": TrackMode,
    "vapor mask": partial(
        VaporPaintMode,
        kind=VAPOR_MASK,
        view=VIEW,
        sources=(RECORDING, BUBBLES),
        name="mask to paint",
        panel=RECORDING.panel,
        colour=VAPOR_COLOUR,
        read=_mask,
        images={VAPOR_MASK: _image},
    ),
}
BUBBLE_CORRECTIONS = corrections_step("Bubble corrections", VIEW, _MODES)
