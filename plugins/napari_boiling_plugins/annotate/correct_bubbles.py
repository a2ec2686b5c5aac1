"""Correcting the bubbles of one camera: their mask, and their tracks."""

import zlib
from functools import partial
from typing import TYPE_CHECKING, Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QComboBox

from napari_boiling.arrays import Mask
from napari_boiling.edits.paint import VAPOR_MASK
from napari_boiling.edits.tracks import TRACK, TrackChange, correct_tracks
from napari_boiling.errors import InputError
from napari_boiling_plugins.analysis.bubbles_layers import (
    BUBBLES,
    RECORDING,
    VIEW,
    labels_at,
    processor_of,
    renumbered,
)
from napari_boiling_plugins.annotate.correct_mode import Mode, Modes
from napari_boiling_plugins.annotate.correct_paint import PaintMode
from napari_boiling_plugins.stereo.layers import VAPOR_COLOUR
from napari_boiling_plugins.workspace.branch import Branch
from napari_boiling_plugins.workspace.feeds import Content, Feed
from napari_boiling_plugins.workspace.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

Place = tuple[float, float]


def _mask(branch: Branch, index: int) -> Mask:
    return processor_of(branch).vapor_mask(index)


def _sightings(branch: Branch, index: int) -> "pd.DataFrame":
    """One frame's bubbles in the last run, with the edits to tracks that were made since."""
    paths = branch.last_table("bubble_paths")
    if paths is None or not branch.is_stored(index):
        raise InputError("This frame's bubbles are not tracked yet. Click Run all.")

    def correct() -> "pd.DataFrame":
        # An edit that was made here lies on a centre exactly, so it needs no size.
        return correct_tracks(paths.assign(area=0), branch.edits_since_run(TRACK))[0]

    corrected = branch.memo.get("corrected paths", branch, correct, portable=False)
    return corrected[corrected["frame"] == index]


def _coloured(branch: Branch, index: int) -> Content:
    """The colour comes from the track's name, so that an edit changes no other track's."""
    rows, labels = _sightings(branch, index), labels_at(branch, index)
    numbers = [1 + zlib.crc32(track.encode()) % 2**20 for track in rows["track"]]
    return Content(renumbered(labels, rows["label"], numbers))


def _centre(branch: Branch, index: int, row: float, column: float) -> Place:
    rows, labels = _sightings(branch, index), labels_at(branch, index)
    for bubble in rows[rows["label"] == labels[round(row), round(column)]].itertuples():
        return bubble.row, bubble.column
    raise InputError("No tracked bubble lies there.")


_TRACKS = Feed("tracks to correct", "bubbles", "labels", RECORDING.panel, _coloured)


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


MODES: Modes = {
    "tracks": TrackMode,
    "vapor mask": partial(
        PaintMode,
        kind=VAPOR_MASK,
        view=VIEW,
        feeds=(RECORDING, BUBBLES),
        name="mask to paint",
        panel=RECORDING.panel,
        colour=VAPOR_COLOUR,
        read=_mask,
    ),
}
