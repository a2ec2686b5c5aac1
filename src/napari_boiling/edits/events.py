"""Moving, adding and deleting the events of bubbles' lives.

An edit names an event by its kind, frame and place, so it is found again after a small change.
"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np

from napari_boiling.edits.corrections import FittingEdit
from napari_boiling.edits.record import Frozen

if TYPE_CHECKING:
    import pandas as pd

EVENT = "event"
_FRAMES_OFF, _PIXELS_OFF = 2, 4.0


class EventChange(Frozen):
    """What becomes of the event at `place`, a row and a column, in the edit's frame."""

    action: Literal["add", "move", "delete"]
    event: Literal["nucleation", "maximum", "coalescence", "departure"]
    place: tuple[float, float]
    target: tuple[float, float] | None = None
    """Where it moves to, and by how many frames."""
    delay: int = 0


def _distances(events: "pd.DataFrame", place: tuple[float, float]) -> "pd.Series":
    return np.hypot(events["row"] - place[0], events["column"] - place[1])


def event_at(events: "pd.DataFrame", frame: int, place: tuple[float, float]) -> int | None:
    """The label of the row that is at about this frame and place."""
    delays, distances = (events["frame"] - frame).abs(), _distances(events, place)
    near = (delays <= _FRAMES_OFF) & (distances <= _PIXELS_OFF)
    return int((delays + distances / _PIXELS_OFF)[near].idxmin()) if near.any() else None


def _owner(events: "pd.DataFrame", change: EventChange, frame: int) -> str | None:
    """The bubble that last nucleated at the site nearest to an added event."""
    births = events[(events["kind"] == "nucleation") & (events["frame"] < frame)]
    if births.empty:
        return None
    distances = _distances(births, change.place)
    at_site = births[distances <= distances.min() + _PIXELS_OFF]
    return str(at_site.loc[at_site["frame"].idxmax(), "bubble"])


def correct_events(
    events: "pd.DataFrame", edits: Iterable[FittingEdit], times: Mapping[int, float]
) -> tuple["pd.DataFrame", list[FittingEdit]]:
    """The table with its edits made and the column `edited`, and the edits that found no event.

    `times` has the time of each frame that was analysed. A bubble has one maximum and one
    departure, so an added one takes the place of that which was found. A maximum that is added, or
    moved in time, has no diameter yet.
    """
    import pandas as pd

    table, lost = events.assign(edited=events.get("edited", False)), []
    for edit in edits:
        change, frame = edit.payload(EventChange), edit.frames.start
        (row, column), to = change.target or change.place, frame + change.delay
        found = event_at(table[table["kind"] == change.event], frame, change.place)
        if to not in times:
            if change.action == "move" and found is not None:
                table = table.drop(found)
            continue
        placed = {"frame": to, "time [s]": times[to], "row": row, "column": column, "edited": True}
        if change.action == "add":
            born = change.event == "nucleation"
            bubble = f"f{to}r{row:.0f}c{column:.0f}e" if born else _owner(table, change, to)
            if bubble is None:
                lost.append(edit)
                continue
            name = f"{bubble}-{change.event}"
            added = {"event": name, "kind": change.event, "bubble": bubble, **placed}
            table = pd.concat([table[table["event"] != name], pd.DataFrame([added])])
        elif found is None:
            lost.append(edit)
        elif change.action == "delete":
            table = table.drop(found)
        else:
            table = table.astype({"row": float, "column": float})
            table.loc[found, list(placed)] = list(placed.values())
            if change.delay and change.event == "maximum":
                table.loc[found, "dry_diameter [m]"] = np.nan
        table = table.sort_values("time [s]", kind="stable", ignore_index=True)
    return table, lost
