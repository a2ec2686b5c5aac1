"""A person's tags in place of the detected events of bubbles' lives."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from napari_boiling.edits.annotations import CYCLE_TAGS, Annotation
from napari_boiling.edits.corrections import FittingEdit
from napari_boiling.errors import warn

_SAME_SITE = 4.0  # pixels
_LEAST_SLACK = 2  # frames

Place = tuple[float, float]


class Tag(NamedTuple):
    kind: str
    frame: int
    place: Place | None
    """A row and a column, if the tag is on a shape."""


def tags_of(edits: Iterable[FittingEdit], to_grid: Callable[[Place], Place]) -> list[Tag]:
    """`to_grid` takes a place in the viewer's picture to the fields' rows and columns."""
    found = [(edit.payload(Annotation), edit.frames.start) for edit in edits]
    return [
        Tag(CYCLE_TAGS[each.tag], frame, each.centre and to_grid(each.centre))
        for each, frame in found
        if each.tag in CYCLE_TAGS
    ]


def _at_site(events: pd.DataFrame, place: Place | None, reach: float) -> pd.DataFrame:
    """Those at the site nearest to a place, if that is within reach. With no place, all."""
    if place is None:
        return events
    distances = np.hypot(events["row"] - place[0], events["column"] - place[1])
    return events[distances <= min(distances.min() + _SAME_SITE, reach)]


def _birth(detected: pd.DataFrame, tag: Tag, taken: list[str]) -> dict[str, object] | None:
    """The detected bubble that nucleates within half its life of the tag, or else a new one."""
    births = _at_site(detected[detected["kind"] == "nucleation"], tag.place, _SAME_SITE)
    place, name = tag.place, None
    if len(births):
        nearest = births.loc[(births["frame"] - tag.frame).abs().idxmin()]
        place = place or (nearest["row"], nearest["column"])
        life = detected["frame"][detected["bubble"] == nearest["bubble"]].max() - nearest["frame"]
        if abs(nearest["frame"] - tag.frame) <= max(life / 2, _LEAST_SLACK):
            name = None if nearest["bubble"] in taken else nearest["bubble"]
    if place is None:
        return None
    row, column = place
    return {"bubble": name or f"f{tag.frame}r{row:.0f}c{column:.0f}t", "row": row, "column": column}


def _later_event(events: pd.DataFrame, tag: Tag) -> dict[str, object] | None:
    """An event of the bubble that last nucleated at the tag's site.

    A tag with no place lies where the event of its kind that is nearest in time does.
    """
    born = events[(events["kind"] == "nucleation") & (events["frame"] < tag.frame)]
    alike = events[(events["kind"] == tag.kind) & events["bubble"].isin(born["bubble"])]
    site = tag.place
    if site is None and len(alike):
        nearest = alike.loc[(alike["frame"] - tag.frame).abs().idxmin(), "bubble"]
        site = tuple(born.loc[born["bubble"] == nearest, ["row", "column"]].iloc[0])
    if (born := _at_site(born, site, np.inf)).empty:
        return None
    birth = born.loc[born["frame"].idxmax()]
    own = alike[alike["bubble"] == birth["bubble"]]
    like = own.iloc[0] if len(own) else birth
    row, column = tag.place or (like["row"], like["column"])
    partners = like.to_dict() if like["kind"] == "coalescence" and not like["edited"] else {}
    return partners | {"bubble": birth["bubble"], "row": row, "column": column}


def tagged_events(
    detected: pd.DataFrame, tags: Sequence[Tag], times: Mapping[int, float]
) -> pd.DataFrame:
    """The events, with the tagged ones marked as `edited`. `times` has each analysed frame's.

    Once a nucleation is tagged, only the tagged bubbles count. Any other tag replaces that event
    of its own bubble, and what is not tagged stays as it was detected.
    """
    tags = sorted((tag for tag in tags if tag.frame in times), key=lambda tag: tag.frame)
    events = detected.assign(edited=False)

    def rows(tag: Tag, found: dict[str, object] | None, remedy: str) -> list[dict[str, object]]:
        if found is None:
            warn(f"The {tag.kind} tag in wall frame {tag.frame} is not used: {remedy}")
            return []
        own = {"kind": tag.kind, "frame": tag.frame, "time [s]": times[tag.frame], "edited": True}
        return [found | own | {"event": f"{found['bubble']}-{tag.kind}"}]

    births: list[dict[str, object]] = []
    for tag in (tag for tag in tags if tag.kind == "nucleation"):
        found = _birth(detected, tag, [str(birth["bubble"]) for birth in births])
        births += rows(tag, found, "no site is known. Put the tag on a point.")
    if births:
        starts = events["bubble"].map({birth["bubble"]: birth["frame"] for birth in births})
        after = (events["kind"] != "nucleation") & (events["frame"] >= starts)
        events = pd.concat([events[after], pd.DataFrame(births)], ignore_index=True)
    for tag in (tag for tag in tags if tag.kind != "nucleation"):
        for row in rows(tag, _later_event(events, tag), "no bubble nucleates before it. Tag that."):
            others = events[events["event"] != row["event"]]
            if tag.kind == "coalescence":  # a bubble may have several
                row["event"] = f"{row['event']}-{tag.frame}"
            events = pd.concat([others, pd.DataFrame([row])], ignore_index=True)
    return events.sort_values("time [s]", kind="stable", ignore_index=True)
