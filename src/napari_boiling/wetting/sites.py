"""Nucleation sites, and the bubbles that follow each other at them, from a table of events."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from napari_boiling.arrays import Floats, Integers
from napari_boiling.errors import InputError
from napari_boiling.wetting.events import KINDS
from napari_boiling.wetting.frames import AnalysedFrames

_NEEDED = ("kind", "time [s]", "row", "column")
_OPTIONAL = ("bubble", "dry_diameter [m]", "other_bubble", "other_dry_diameter [m]")


@dataclass(frozen=True)
class Bubble:
    """Moments are positions among the counted frames; None if they were not seen."""

    name: str
    site: int
    nucleation: int
    maximum: int | None
    departure: int | None
    next_nucleation: int | None
    coalescences: tuple[tuple[int, float], ...]
    """Each one's moment, and this bubble's dry diameter just before it."""
    origin: tuple[float, float]
    """The row and the column of its nucleation."""
    centre: tuple[float, float]
    """Those of its maximum, or else of its nucleation."""
    dry_diameter: float
    """At its maximum."""


def _gather(places: Floats, radius: float) -> Floats:
    """The centres of clusters, the densest first. A chain of near neighbours does not join them."""
    # Rounding bounds the work, however many bubbles there are.
    spots, counts = np.unique(np.rint(places * 6 / radius) * radius / 6, axis=0, return_counts=True)
    neighbours = KDTree(spots).query_ball_point(spots, radius)
    free, centres = np.ones(len(spots), bool), []
    for spot in np.argsort([-counts[near].sum() for near in neighbours], kind="stable"):
        if free[spot]:
            members = np.array(neighbours[spot])[free[neighbours[spot]]]
            centres.append(np.average(spots[members], axis=0, weights=counts[members]))
            free[members] = False
    return np.array(centres)


def find_sites(places: Floats, radius: float) -> tuple[Floats, Integers]:
    """The sites of nucleations at (n, 2) places, and the site of each nucleation."""
    _, nearest = KDTree(_gather(places, radius)).query(places)
    _, sites = np.unique(nearest, return_inverse=True)
    sums = np.column_stack([np.bincount(sites, along) for along in places.T])
    return sums / np.bincount(sites)[:, None], sites


def _within(events: pd.DataFrame, selection: AnalysedFrames) -> pd.DataFrame:
    """The events in the counted frames and in the region, with each one's `moment`."""
    if missing := [name for name in _NEEDED if name not in events]:
        raise InputError(f"the events have no column {missing[0]!r}. Give {', '.join(_NEEDED)}.")
    if unknown := set(events["kind"]) - set(KINDS):
        raise InputError(f"{unknown.pop()!r} is no kind of event. Use {', '.join(KINDS)}.")
    events = events.dropna(subset=list(_NEEDED))
    times, counted = events["time [s]"].to_numpy(float), selection.times
    moments = np.searchsorted((counted[1:] + counted[:-1]) / 2, times)
    inside = np.abs(times - counted[moments]) <= selection.spans[moments] / 2
    pixels = events[["row", "column"]].to_numpy(float).round().astype(int)
    inside &= ((pixels >= 0) & (pixels < selection.region.shape)).all(axis=1)
    inside[inside] = selection.region[tuple(pixels[inside].T)]
    return events.assign(moment=moments)[inside].sort_values("moment", kind="stable")


def _name_bubbles(events: pd.DataFrame, births: pd.DataFrame, sites: Floats) -> pd.DataFrame:
    """Give each event to the bubble that last nucleated at the nearest site."""
    events = events.assign(site=KDTree(sites).query(events[["row", "column"]])[1])
    # A departure in the frame of a nucleation is the earlier bubble's.
    events["order"] = 2 * events["moment"] - (events["kind"] == "departure")
    starts = births[["site", "bubble"]].assign(order=2 * births["moment"])
    return pd.merge_asof(events.sort_values("order"), starts, on="order", by="site")


def find_bubbles(
    events: pd.DataFrame, selection: AnalysedFrames, site_radius: float
) -> tuple[Floats, list[Bubble]]:
    """The sites' rows and columns, and the bubbles in order of nucleation. The radius is in pixels.

    Without the column `bubble`, events belong together by their site and their order.
    """
    events = _within(events, selection)
    births = events[events["kind"] == "nucleation"]
    if births.empty:
        return np.zeros((0, 2)), []
    sites, own = find_sites(births[["row", "column"]].to_numpy(float), site_radius)
    births = births.assign(site=own).drop_duplicates(["site", "moment"])
    if "bubble" not in events:
        names = zip(
            selection.numbers[births["moment"]], births["row"], births["column"], strict=True
        )
        births["bubble"] = [f"f{frame}r{row:.0f}c{column:.0f}" for frame, row, column in names]
        events = _name_bubbles(events, births, sites)
    events = events.reindex(columns=["kind", "moment", "row", "column", *_OPTIONAL])
    events = events.rename(columns=lambda header: header.removesuffix(" [m]"))

    maxima, departures = (
        {event.bubble: event for event in events[events["kind"] == kind].itertuples()}
        for kind in ("maximum", "departure")
    )
    merges: dict[str, tuple[tuple[int, float], ...]] = {}
    for event in events[events["kind"] == "coalescence"].itertuples():
        pair = (event.bubble, event.dry_diameter), (event.other_bubble, event.other_dry_diameter)
        for name, diameter in pair:
            merges[name] = (*merges.get(name, ()), (event.moment, diameter))
    bubbles = []
    followers = births.groupby("site")["moment"].shift(-1)
    for birth, follower in zip(births.itertuples(), followers, strict=True):
        peak, gone = maxima.get(birth.bubble), departures.get(birth.bubble)
        if any(event and event.moment < birth.moment for event in (peak, gone)):
            raise InputError(
                f"the bubble {birth.bubble} has an event before its nucleation. Correct its time."
            )
        bubbles.append(
            Bubble(
                name=birth.bubble,
                site=birth.site,
                nucleation=birth.moment,
                maximum=peak and peak.moment,
                departure=gone and gone.moment,
                next_nucleation=None if np.isnan(follower) else int(follower),
                coalescences=merges.get(birth.bubble, ()),
                origin=(birth.row, birth.column),
                centre=((peak or birth).row, (peak or birth).column),
                dry_diameter=peak.dry_diameter if peak else np.nan,
            )
        )
    return sites, bubbles
