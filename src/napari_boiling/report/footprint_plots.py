"""Plots of the dry patches' sizes and lives, which laboratories call footprints."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from napari_boiling.report.plots import Plot, with_breaks
from napari_boiling.results.store import Results

_MOST_POINTS = 3000


def draw_area_density(axes: Axes, sizes: pd.DataFrame, **style: Any) -> None:
    """On logarithmic axes, where the power law of the boiling crisis is a straight line."""
    sizes = sizes[sizes["probability_density [1/m^2]"] > 0]
    if len(sizes):
        areas = 1e6 * np.sqrt(sizes["lowest_area [m^2]"] * sizes["highest_area [m^2]"])
        axes.loglog(areas, sizes["probability_density [1/m^2]"] / 1e6, ".-", **style)
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    axes.set(xlabel="area [mm²]", ylabel="probability density [1/mm²]")


def _footprints(figure: Figure, results: Results) -> None:
    first, second, third = figure.subplots(1, 3)
    draw_area_density(first, results.table("dry_patch_areas"))
    patches = results.table("dry_patches")
    patches = patches.iloc[:: len(patches) // _MOST_POINTS + 1]
    whole = patches[(patches["origin"] != "unseen") & (patches["fate"] != "unseen")]
    for axes, table, column, label in (
        (second, patches, "peak_perimeter [m]", "perimeter [mm]"),
        (third, whole, "lifetime [s]", "lifetime [ms]"),
    ):
        for merges, own in table[table[column] > 0].groupby(table["mergers [1]"] > 0):
            style = {"color": "tab:orange" if merges else "tab:blue", "markersize": 3}
            name = "merges" if merges else "stays alone"
            axes.loglog(1e6 * own["peak_area [m^2]"], 1e3 * own[column], ".", label=name, **style)
        axes.tick_params(which="minor", labelbottom=False)
        axes.set(xlabel="largest area [mm²]", ylabel=label)
    if second.lines:
        second.legend(fontsize="small")


def _largest(figure: Figure, results: Results) -> None:
    series = with_breaks(results.table("dryout_series"))
    panels = figure.subplots(2, sharex=True)
    for axes, name in zip(panels, ("largest", "second_largest"), strict=True):
        axes.plot(1e3 * series["time [s]"], 1e6 * series[f"{name}_patch_area [m^2]"], linewidth=1)
        axes.set(ylabel=f"{name.replace('_', ' ')}\n[mm²]", ylim=(0, None))
    panels[-1].set_xlabel("time [ms]")


_NEEDS = ("dry_patch_areas",)

PLOTS = (
    Plot("footprints", "Footprints' areas, perimeters and lives", "wall", _footprints, _NEEDS),
    Plot(
        "largest_patches", "The two largest dry patches", "wall", _largest, _NEEDS, over_time=True
    ),
)
