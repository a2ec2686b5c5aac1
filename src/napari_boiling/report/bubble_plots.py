"""Plots of the bubbles in one camera's view."""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from napari_boiling.report.plots import Plot, with_breaks
from napari_boiling.results.store import Results

_MOST_TRACKS = 300


def _read(results: Results, name: str) -> tuple[pd.DataFrame, str]:
    """A table with its lengths in millimetres or pixels under bare headers, and that unit."""
    table = results.table(name)
    if table.empty:
        table = table.astype(float)
    unit, factor, shown = ("m", 1e3, "mm") if "diameter [m]" in table else ("px", 1, "px")
    lengths = [header for header in table if header.endswith((f"[{unit}]", f"[{unit}/s]"))]
    return table.assign(**{h.partition(" ")[0]: factor * table[h] for h in lengths}), shown


def _over_time(figure: Figure, results: Results) -> None:
    series, unit = _read(results, "tracking_series")
    series = with_breaks(series)
    labels = {
        "bubbles [1]": "bubbles",
        "diameter": f"mean diameter [{unit}]",
        "speed": f"mean speed [{unit}/s]",
    }
    for axes, (name, label) in zip(figure.subplots(1, 3), labels.items(), strict=True):
        axes.plot(1e3 * series["time [s]"], series[name], linewidth=1)
        axes.set(xlabel="time [ms]", ylabel=label, ylim=(0, None))


def _tracks(figure: Figure, results: Results) -> None:
    (tracks, unit), paths = _read(results, "bubble_tracks"), results.table("bubble_paths")
    left, middle, right = figure.subplots(1, 3)
    longest = tracks.nlargest(_MOST_TRACKS, "sightings [1]")["track"]
    each = paths[paths["track"].isin(longest)].groupby("track")
    lines = [path[["column", "row"]].to_numpy() for _, path in each]
    left.add_collection(LineCollection(lines, colors=[f"C{i}" for i in range(10)], linewidths=1))
    rows, columns = results.fields("bubbles")["bubble_labels"].shape[1:]
    left.set(xlabel="column", ylabel="row", xlim=(0, columns), ylim=(rows, 0), aspect="equal")
    sized = tracks.dropna(subset="diameter")
    weights = sized["sightings [1]"] / len(results.table("tracking_series"))
    middle.hist(sized["diameter"], 20, weights=weights)
    middle.set(xlabel=f"diameter [{unit}]", ylabel="bubbles a frame")
    # A track of a few frames is mostly a fragment, whose centre jumps.
    steady = sized[sized["sightings [1]"] >= 5]
    right.scatter(steady["diameter"], steady["speed"], 8, alpha=0.6, linewidths=0)
    right.set(
        xlabel=f"diameter [{unit}]", ylabel=f"speed [{unit}/s]", xlim=(0, None), ylim=(0, None)
    )


def _departures(figure: Figure, results: Results) -> None:
    departures, unit = _read(results, "bubble_departures")
    upper, lower = figure.subplots(2, sharex=True)
    for _, site in departures.groupby("site"):
        times = 1e3 * site["time [s]"]
        upper.plot(times, site["diameter"], "o-", markersize=4, linewidth=0.7)
        lower.plot(
            times, 1 / site["period [s]"].replace(0, np.nan), "o-", markersize=4, linewidth=0.7
        )
    if departures.empty:
        note = "no departure seen: check the view and the wall's row"
        upper.text(0.5, 0.5, note, ha="center", transform=upper.transAxes)
    upper.set(ylabel=f"diameter [{unit}]")
    lower.set(xlabel="time [ms]", ylabel="1 / period [Hz]")
    for axes in (upper, lower):
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])


PLOTS = (
    Plot("bubble_series", "Bubbles over time", "bubbles", _over_time, over_time=True),
    Plot("bubble_tracks", "Bubble tracks, sizes and speeds", "bubbles", _tracks),
    Plot(
        "bubble_departures",
        "Departures, a colour for each site",
        "bubbles",
        _departures,
        over_time=True,
    ),
)
