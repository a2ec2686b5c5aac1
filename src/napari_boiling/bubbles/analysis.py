"""Diameters, velocities and departures, from a table of tracked bubbles alone."""

from functools import partial

import numpy as np
import pandas as pd

from napari_boiling.arrays import Array, Floats, diameter_of, ratio
from napari_boiling.bubbles.departures import (
    side_departures,
    site_table,
    top_departures,
    warn_of_missed,
    with_sites,
)
from napari_boiling.bubbles.wall_row import ROW_TOLERANCE
from napari_boiling.errors import InputError
from napari_boiling.experiment.bubbles import BubbleAnalysis
from napari_boiling.facts import figure
from napari_boiling.processing import Summary
from napari_boiling.time_means import time_spans, weighted_mean

KEY = "bubbles.analysis"
_DEFAULTS = BubbleAnalysis()
_MOTION = ["velocity_x", "velocity_y", "speed"]
_LENGTHS = ("diameter", "largest_diameter", "sauter_diameter", "departure_diameter")
_PATHS = ["track", "frame", "time [s]", "label", "row", "column", "diameter", *_MOTION]


def checked_wall_row(settings: BubbleAnalysis, rows: int) -> int:
    if settings.view == "top" or settings.wall_row is None:
        return rows
    if settings.wall_row > rows:
        raise InputError(f"lies below the image. Give at most {rows}.", f"{KEY}.wall_row")
    return settings.wall_row


def _measured(sightings: pd.DataFrame, shape: tuple[int, ...], floor: bool) -> pd.DataFrame:
    """The image's edge cuts a bubble short, unless it is the `floor` on which bubbles stand."""
    paths = sightings.sort_values(["frame", "label"], ignore_index=True)
    cut = (paths["top"] == 0) | (paths["left"] == 0) | (paths["right"] == shape[1] - 1)
    paths["at_edge"] = cut | ((paths["bottom"] == shape[0] - 1) & (not floor))
    paths["diameter"] = np.where(paths["at_edge"], np.nan, diameter_of(paths["area"]))
    whole = paths[["row", "column", "time [s]"]].astype(float).mask(paths["at_edge"], axis=0)
    steps = whole.groupby(paths["track"], observed=True).diff()
    for name, axis, sign in (("velocity_x", "column", 1), ("velocity_y", "row", -1)):
        before = sign * steps[axis] / steps["time [s]"]
        after = before.groupby(paths["track"], observed=True).shift(-1)
        paths[name] = pd.concat([before, after], axis=1).mean(axis=1)
    return paths.assign(speed=np.hypot(paths["velocity_x"], paths["velocity_y"]))


def _ends(
    paths: pd.DataFrame, ends: pd.DataFrame, step: int, words: tuple[str, ...]
) -> tuple[Array, Array]:
    """How tracks begin (`step` −1) or end (+1), and the track that each comes from or goes into."""
    label = ends["label_before" if step < 0 else "label_after"].to_numpy()
    owners = paths.set_index(["frame", "label"])["track"]
    others = owners.reindex(pd.MultiIndex.from_arrays([ends["frame"] + step, label]))
    kind = np.select([label < 0, ends["at_edge"], label > 0], words[:3], words[3])
    return kind, others.astype(object).where(kind == words[2]).to_numpy()


def _tracks(paths: pd.DataFrame) -> pd.DataFrame:
    first = paths.drop_duplicates("track").set_index("track")
    last = paths.drop_duplicates("track", keep="last").set_index("track").loc[first.index]
    each, tracks = paths.groupby("track", observed=True), pd.DataFrame(index=first.index)
    origins = "unseen", "entered", "split", "nucleated"
    tracks["origin"], tracks["split_from"] = _ends(paths, first, -1, origins)
    fates = "unseen", "left", "merged", "vanished"
    tracks["fate"], tracks["merged_into"] = _ends(paths, last, 1, fates)
    for name, end in (("start", first), ("end", last)):
        for column in ("frame", "time [s]", "row", "column"):
            tracks[f"{name}_{column}"] = end[column]
    tracks["sightings [1]"] = each.size()
    if "edited" in paths:
        tracks["edited"] = each["edited"].any()
    tracks["largest_diameter"] = each["diameter"].max()
    return tracks.join(each[["diameter", *_MOTION]].median()).reset_index()


def _series(paths: pd.DataFrame, frames: pd.DataFrame) -> pd.DataFrame:
    each = paths.groupby("frame")
    counts = each.size().reindex(frames["frame"], fill_value=0).rename("bubbles [1]")
    return frames.join(counts, on="frame").join(each[["diameter", *_MOTION]].mean(), on="frame")


def _means(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A sighting weighs as much as the time for which its frame stands."""
    paths, departures = tables["bubble_paths"], tables["bubble_departures"]
    series = tables["tracking_series"].set_index("frame")
    spans = time_spans(series["time [s]"])
    mean = partial(weighted_mean, weights=spans[series.index.get_indexer(paths["frame"])])
    row = {
        "bubbles [1]": weighted_mean(series["bubbles [1]"], spans),
        **{name: mean(paths[name]) for name in ("diameter", *_MOTION)},
        "sauter_diameter": ratio(mean(paths["diameter"] ** 3), mean(paths["diameter"] ** 2)),
        "departure_diameter": departures["diameter"].mean(),
        "departure_frequency [Hz]": tables["departure_sites"]["frequency [Hz]"].mean(),
    }
    return pd.DataFrame([{name: float(value) for name, value in row.items()}])


def _with_units(table: pd.DataFrame, pixel_size: float | None) -> pd.DataFrame:
    length = "m" if pixel_size else "px"
    units = dict.fromkeys(_LENGTHS, length) | dict.fromkeys(_MOTION, f"{length}/s")
    scaled = table.assign(**{n: table[n] * (pixel_size or 1) for n in units if n in table})
    headers = {name: f"{name} [{unit}]" for name, unit in units.items()}
    return scaled.rename(columns=headers).reset_index(drop=True)


def _facts(tables: dict[str, pd.DataFrame], pixel_size: float | None) -> dict[str, str]:
    mean, departures = tables["tracking_means"].iloc[0], tables["bubble_departures"]
    scale, unit = (pixel_size * 1e3, "mm") if pixel_size else (1, "px")
    return {
        "Bubbles": f"{mean['bubbles [1]']:.3g} a frame, in {len(tables['bubble_tracks'])} tracks",
        "Mean diameter": figure(mean["diameter"] * scale, unit),
        "Mean speed": figure(mean["speed"] * scale, f"{unit}/s"),
        "Departures": f"{len(departures)} from {len(tables['departure_sites'])} sites; "
        f"{departures['touching'].sum()} touched another bubble",
        "Departure diameter": figure(mean["departure_diameter"] * scale, unit),
        "Departure frequency at a site": figure(mean["departure_frequency [Hz]"], "Hz"),
    }


def analyse_bubbles(
    sightings: pd.DataFrame,
    times: Floats,
    shape: tuple[int, ...],
    settings: BubbleAnalysis = _DEFAULTS,
    *,
    pixel_size: float | None = None,
    first_frame: int = 0,
) -> Summary:
    """The tables of the bubbles that `track_bubbles` found in frames of this shape and these times.

    Lengths are in metres if there is a `pixel_size`, and otherwise in pixels; y points up. A
    diameter is that of the circle with the bubble's area. The scope picks bubbles by their centres
    and departures by their birthplaces; a track that enters it is described whole.
    """
    wall_row, is_side = checked_wall_row(settings, shape[0]), settings.view == "side"
    region = settings.scope.mask(shape, f"{KEY}.scope")
    frames = pd.DataFrame({"frame": first_frame + np.arange(len(times)), "time [s]": times})
    frames = frames.iloc[settings.scope.frames(np.asarray(times), f"{KEY}.scope")]

    def within(table: pd.DataFrame) -> pd.DataFrame:
        rows, columns = np.rint(table[["row", "column"]].to_numpy(float)).astype(int).T
        return table[region[rows, columns] & table["frame"].isin(frames["frame"])]

    paths = _measured(sightings, shape, floor=is_side and wall_row >= shape[0] - ROW_TOLERANCE)
    tracks = _tracks(paths)
    if is_side:
        departures = side_departures(paths, tracks, wall_row)
        born = tracks[tracks["track"].isin(within(paths.drop_duplicates("track"))["track"])]
        warn_of_missed(paths, born, departures, wall_row, KEY)
        departures = within(departures).assign(row=float(wall_row))
    else:
        departures = within(top_departures(paths, tracks))
    departures = with_sites(departures, settings.site_radius)
    paths = within(paths)
    tables = {
        "bubble_paths": paths.filter([*_PATHS, "at_edge", "touching", "edited"]),
        "bubble_tracks": tracks[tracks["track"].isin(paths["track"])],
        "bubble_departures": departures,
        "departure_sites": site_table(departures),
        "tracking_series": _series(paths, frames),
    }
    tables["tracking_means"] = _means(tables)
    return Summary(
        tables={name: _with_units(table, pixel_size) for name, table in tables.items()},
        facts=_facts(tables, pixel_size),
    )
