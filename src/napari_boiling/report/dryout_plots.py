"""Plots of dryout, after Al Hashimi 2017, chapter 6."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from napari_boiling.arrays import Floats
from napari_boiling.report.plots import LINE_COLOURS, Plot, draw_four, draw_map, with_breaks
from napari_boiling.results.store import Results

_STATE = {
    "wetted_fraction [1]": (1, "wetted fraction"),
    "contact_line_density [1/m]": (1e-3, "line density [1/mm]"),
    "wall_temperature [degC]": (1, "temperature [°C]"),
    "heat_flux [W/m^2]": (1e-4, "heat flux [W/cm²]"),
}
_DRY_STATE = {
    **dict(list(_STATE.items())[:2]),
    "dry_patches [1]": (1, "dry patches"),
    "patch_area [m^2]": (1e6, "their mean area [mm²]"),
}
_MOTION = {
    "line_length [m]": (1e3, "length\n[mm]"),
    "area [m^2]": (1e6, "swept in a frame\n[mm²]"),
    "speed [m/s]": (1, "speed\n[m/s]"),
}
_MAPS = {
    "dryout_frequency": (1, "dryout frequency [Hz]", "magma"),
    "dryout_duration": (1e3, "dryout duration [ms]", "cividis"),
    "time_mean_heat_flux": (1e-4, "mean heat flux [W/cm²]", "viridis"),
}
_SYMBOLS = {
    "wall_temperature": "T",
    "heat_flux": "q″",
    "wetted_fraction": "wetted fraction",
    "contact_line_density": "line density",
}
_MOST_TRACKS = 60


def _state(figure: Figure, results: Results) -> None:
    series = results.table("dryout_series")
    draw_four(figure, series, _STATE if "heat_flux [W/m^2]" in series else _DRY_STATE)


def _motion(figure: Figure, results: Results) -> None:
    series = with_breaks(results.table("dryout_series"))
    panels = figure.subplots(3, sharex=True)
    for axes, (name, (factor, label)) in zip(panels, _MOTION.items(), strict=True):
        for direction, colour in LINE_COLOURS.items():
            values = factor * series[f"{direction}_{name}"]
            axes.plot(1e3 * series["time [s]"], values, colour, linewidth=1, label=direction)
            if (header := f"{direction}_{name.replace(' [', '_uncertainty [')}") in series:
                band = values - series[header], values + series[header]
                axes.fill_between(1e3 * series["time [s]"], *band, color=(colour, 0.25), lw=0)
        axes.set(ylabel=label, ylim=(0, None))
    panels[-1].set_xlabel("time [ms]")
    legend = panels[0].legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    legend.set_title("over several\nframes", {"size": "small"})


def _maps(figure: Figure, results: Results) -> None:
    fields = results.fields("wall")
    names = [name for name in _MAPS if name in fields]
    for axes, name in zip(figure.subplots(1, len(names)), names, strict=True):
        factor, label, colours = _MAPS[name]
        draw_map(axes, factor * fields[name], "", colours)
        axes.set_title(label, fontsize="medium")
        axes.label_outer()


def _stairs(
    axes: Axes, table: pd.DataFrame, column: str, factor: float, color: str, label: str
) -> None:
    """The table's first two columns are the edges of its bins."""
    if len(table):
        edges = factor * np.append(table.iloc[:, 0], table.iloc[-1, 1])
        axes.stairs(table[column], edges, baseline=None, color=color, label=label)
        axes.set_xscale("log")
        axes.tick_params(which="minor", labelbottom=False)


def _distributions(figure: Figure, results: Results) -> None:
    sizes, speeds = results.table("dry_patch_sizes"), results.table("contact_line_speeds")
    first, second, third = figure.subplots(1, 3)
    _stairs(first, sizes, "share_of_patches [1]", 1e3, color="tab:blue", label="of the patches")
    _stairs(first, sizes, "share_of_dry_area [1]", 1e3, color="0.4", label="of the dry area")
    for direction, colour in LINE_COLOURS.items():
        _stairs(second, sizes, f"{direction}_speed [m/s]", 1e3, color=colour, label=direction)
        _stairs(third, speeds, f"share_of_{direction}_line [1]", 1, color=colour, label=direction)
    first.set(xlabel="patch diameter [mm]", ylabel="share")
    second.set(xlabel="patch diameter [mm]", ylabel="speed [m/s]", ylim=(0, None))
    third.set(xlabel="speed [m/s]", ylabel="share of the line")
    for axes in (first, second) if len(sizes) else ():
        axes.legend(fontsize="small")


def _tracks(figure: Figure, results: Results) -> None:
    patches = results.table("dry_patches").set_index("patch")
    shown = patches.sort_values(["never_rewets", "peak_area [m^2]"]).tail(_MOST_TRACKS)
    paths = results.table("dry_patch_paths")
    paths = paths[paths["patch"].isin(shown.index)]
    axes, marks = figure.subplots(), dict[str, list[Floats]]({"merges": [], "splits off": []})
    for name, path in paths.groupby("patch"):
        points = np.column_stack([1e3 * path["time [s]"], 1e6 * path["area [m^2]"]])
        patch = shown.loc[name]
        lasting = {"color": "black", "linewidth": 3} if patch["never_rewets"] else {"linewidth": 1}
        axes.plot(*points.T, **lasting)
        if patch["fate"] == "merged":
            marks["merges"].append(points[-1])
        if patch["origin"] == "split":
            marks["splits off"].append(points[0])
    for (label, ends), marker in zip(marks.items(), "^v", strict=True):
        axes.plot(*np.reshape(ends, (-1, 2)).T, marker, color="0.2", markersize=4, label=label)
    if shown["never_rewets"].any():
        axes.plot([], [], color="black", linewidth=3, label="never rewets")
    title = f"{len(shown)} of {len(patches)} patches" if len(shown) < len(patches) else None
    axes.legend(fontsize="small", title=title)
    axes.set(xlabel="time [ms]", ylabel="dry area [mm²]")


def _correlations(figure: Figure, results: Results) -> None:
    table, axes = results.table("dryout_correlations"), figure.subplots()
    pairs = table["first"].map(_SYMBOLS) + " and " + table["second"].map(_SYMBOLS)
    bars = axes.barh(pairs, table["pearson [1]"].fillna(0))
    labels = [f"{x:+.2f}" if np.isfinite(x) else "undefined" for x in table["pearson [1]"]]
    axes.bar_label(bars, labels, padding=3)
    axes.axvline(0, color="0.4", linewidth=1)
    axes.set(xlabel="Pearson coefficient", xlim=(-1.2, 1.2))
    axes.invert_yaxis()


def _partition(figure: Figure, results: Results) -> None:
    series, shares = with_breaks(results.table("dryout_series")), results.table("flux_partition")
    upper, lower = figure.subplots(2, sharex=True)
    colours = "tab:blue", *LINE_COLOURS.values(), "0.4"
    for name, share, colour in zip(shares["mechanism"], shares["share [1]"], colours, strict=True):
        flux, label = series[f"{name}_flux [W/m^2]"] / 1e4, f"{name.replace('_', ' ')} {share:.1%}"
        axes = upper if name == "liquid" else lower
        axes.plot(1e3 * series["time [s]"], flux, color=colour, linewidth=1, label=label)
    lower.set_xlabel("time [ms]")
    figure.supylabel("heat flux [W/cm²]", fontsize="medium")
    figure.legend(loc="outside right center", fontsize="small")


_SERIES = ("dryout_series",)

PLOTS = (
    Plot("dryout_series", "Dryout over time", "wall", _state, _SERIES, over_time=True),
    Plot("line_motion", "Advancing and receding lines", "wall", _motion, _SERIES, over_time=True),
    Plot("dryout_maps", "Dryout frequency and duration", "wall", _maps, _SERIES),
    Plot("dryout_distributions", "Patch sizes and line speeds", "wall", _distributions, _SERIES),
    Plot("dry_patches", "Dry patches over time", "wall", _tracks, _SERIES, over_time=True),
    Plot("dryout_correlations", "Correlations of dryout", "wall", _correlations, _SERIES),
    Plot(
        "flux_partition",
        "Where the heat flux goes",
        "wall",
        _partition,
        ("flux_partition",),
        over_time=True,
    ),
)
