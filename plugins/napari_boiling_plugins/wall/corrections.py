"""Correcting the wall pipeline: the dry map, and the events of bubbles' lives."""

from functools import partial
from typing import TYPE_CHECKING, Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QComboBox

from napari_boiling.arrays import Mask
from napari_boiling.edits.events import EVENT, EventChange, correct_events, event_at
from napari_boiling.wetting.corrections import DRY
from napari_boiling_plugins.correct.mode import Mode, Modes
from napari_boiling_plugins.correct.paint import PaintMode, exclusion_mode
from napari_boiling_plugins.correct.step import corrections_step
from napari_boiling_plugins.wall.dryout_layers import EVENT_COLOURS, event_points
from napari_boiling_plugins.wall.layers import (
    CONTACT_LINES,
    FIELDS,
    HEAT_FLUX,
    WALL,
)
from napari_boiling_plugins.workspace.colours import DRY_COLOUR
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource
from napari_boiling_plugins.workspace.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

_FIELDS = (*FIELDS, CONTACT_LINES)
_NO_EVENTS = "There are no events yet. Tick Bubble cycles under Wall analysis, and Run all."


def _dry(pipeline: PipelineState, index: int) -> Mask:
    return pipeline.frame(index, ["dry"])["dry"]


def _events(pipeline: PipelineState) -> "pd.DataFrame | None":
    """Those of the last run, with the edits that were made since."""

    def correct() -> "pd.DataFrame | None":
        if (table := pipeline.last_table("bubble_events")) is None:
            return None
        times = dict(enumerate(pipeline.processor.times.tolist()))
        return correct_events(table, pipeline.edits_since_run(EVENT), times)[0]

    return pipeline.cache.get("corrected events", pipeline, correct, portable=False)


def _points(pipeline: PipelineState, index: int) -> Content | None:
    events = _events(pipeline)
    return None if events is None else event_points(events[events["frame"] == index])


_EVENTS = LayerSource("events to correct", "wall", "points", "flux", _points, style={"size": 1.4})


class EventMode(Mode):
    def __init__(self, workspace: Workspace) -> None:
        hint = (
            "Click on the wall. Green is nucleation, orange maximum, magenta coalescence and "
            "blue departure."
        )
        super().__init__(workspace, EVENT, hint, WALL, (*_FIELDS, _EVENTS))
        self._picked: Any = None
        self.action = QComboBox(focusPolicy=Qt.FocusPolicy.NoFocus)
        self.action.addItems(["move", "delete", *(f"add {kind}" for kind in EVENT_COLOURS)])
        self.action.activated.connect(lambda position: self.start_over())
        self.column.addWidget(self.action)

    def start_over(self) -> None:
        super().start_over()
        self._picked = None

    def take_click(self, panel: str, row: float, column: float) -> None:
        if self.index is not None:
            act = partial(self._act, self.index, (round(row, 2), round(column, 2)))
            self.workspace.compute(f"event {row} {column}", self.group, _events, act)

    def _act(self, index: int, place: tuple[float, float], events: "pd.DataFrame | None") -> None:
        action, _, kind = self.action.currentText().partition(" ")
        change: dict[str, Any] = {"action": action, "event": kind, "place": place}
        if events is None:
            self.workspace.say(_NO_EVENTS)
            return
        if action != "add":
            event = self._picked
            if event is None:
                if (found := event_at(events[events["frame"] == index], index, place)) is None:
                    self.workspace.say("No event of this frame lies there.")
                    return
                event = events.loc[found]
                if action == "move":
                    self._picked = event
                    self.prompt.setText(f"Go to the {event['kind']}'s frame, and click its place.")
                    return
            else:
                change |= {"target": place, "delay": index - int(event["frame"])}
            change |= {"event": event["kind"], "place": (event["row"], event["column"])}
            index = int(event["frame"])
        self.add(self.kind, EventChange(**change), index)
        self.start_over()


_MODES: Modes = {
    "dry map": partial(
        PaintMode,
        kind=DRY,
        view=WALL,
        sources=_FIELDS,
        name="dry map to paint",
        panel=HEAT_FLUX.panel,
        colour=DRY_COLOUR,
        read=_dry,
    ),
    "excluded regions": partial(exclusion_mode, view=WALL, sources=_FIELDS, panel=HEAT_FLUX.panel),
    "bubble events": EventMode,
}
WALL_CORRECTIONS = corrections_step(
    "Wall corrections",
    WALL,
    _MODES,
    applies=lambda experiment: not (experiment.wall and experiment.wall.rake),
)
