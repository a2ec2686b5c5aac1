"""A figure that the report and the viewer both show."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from napari_boiling.edits.annotations import tag_colour
from napari_boiling.results.store import Results
from napari_boiling.time_means import follows_gap

LINE_COLOURS = {"advancing": "tab:cyan", "receding": "tab:red"}
_LONGEST_NAME = 24
_NAME_WIDTH = 0.025
"""The share of the time axis that a tag's upright name takes."""


@dataclass(frozen=True)
class Plot:
    name: str
    """`export` calls it NAME_plot, so it never changes."""
    title: str
    group: str
    draw: Callable[[Figure, Results], None]
    """Draws on an empty figure, without pyplot, reading no more than a few frames."""
    needs: tuple[str, ...] = ()
    """The variables and tables without which there is nothing to draw."""
    over_time: bool = False
    """Whether every x axis is the shared clock in milliseconds, so that a cursor can follow it."""
    section: str = "Plots"
    """Of the report."""

    def applies_to(self, results: Results) -> bool:
        group = results.groups.get(self.group)
        if group is None or not group.record.complete:
            return False
        return all(name in group.fields or name in group.record.tables for name in self.needs)

    def draw_tagged(self, figure: Figure, results: Results, annotations: pd.DataFrame) -> None:
        """A plot over time gets a line or a band for each tag, and each tag's name once."""
        self.draw(figure, results)
        panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
        _fit_labels(figure, panels)
        if not (self.over_time and panels):
            return
        limits = [axes.get_xlim() for axes in panels]
        tags, names = annotations[annotations["tag"] != ""], []
        for tag, own in tags.groupby("tag", sort=False):
            starts, ends = own[["start [s]", "end [s]"]].to_numpy(float).T * 1e3
            shown = starts[(ends >= limits[0][0]) & (starts <= limits[0][1])]
            colour = tag_colour(tag)
            for axes, span in zip(panels, limits, strict=True):
                axes.broken_barh(
                    list(zip(starts, ends - starts, strict=True)),
                    (0, 1),
                    transform=axes.get_xaxis_transform(),
                    facecolor=(colour, 0.12),
                    edgecolor=(colour, 0.8),
                    linewidth=0.8,
                )
                axes.set_xlim(span)
            names += [(max(start, limits[0][0]), tag) for start in shown[:1]]
        _name_tags(panels[0], sorted(names))


def _name_tags(axes: Axes, names: list[tuple[float, str]]) -> None:
    """Each beside its time or, where another name stands there, just after that."""
    left, right = axes.get_xlim()
    free = left
    for time, tag in names:
        place = max(time, free)
        free = place + _NAME_WIDTH * (right - left)
        axes.annotate(
            tag[:_LONGEST_NAME],
            (place, 1),
            (2, -2),
            ("data", "axes fraction"),
            "offset points",
            rotation=90,
            va="top",
            color=tag_colour(tag),
            fontsize="x-small",
            parse_math=False,
            annotation_clip=False,
        ).set_in_layout(False)


def _fit_labels(figure: Figure, panels: list[Axes]) -> None:
    """The labels of three or more panels above each other are longer than the panels are high."""
    for axes in panels:
        if (cell := axes.get_subplotspec()) and cell.get_geometry()[0] > 2:
            axes.yaxis.label.set_fontsize("small")
    figure.align_ylabels()


def with_breaks(series: pd.DataFrame) -> pd.DataFrame:
    """A series with an empty row wherever frames are missing, so that no line is drawn there."""
    after = series.index[follows_gap(series["time [s]"].to_numpy())]
    return series.reindex(series.index.union(after - 0.5))


def draw_four(
    figure: Figure, series: pd.DataFrame, panels: Mapping[str, tuple[float, str]]
) -> None:
    """Four columns over time. `panels` has a factor and a title for each one's header."""
    series, grid = with_breaks(series), figure.subplots(2, 2, sharex=True)
    for axes, (name, (factor, title)) in zip(grid.T.flat, panels.items(), strict=True):
        axes.plot(1e3 * series["time [s]"], factor * series[name], linewidth=1)
        axes.set_title(title, fontsize="medium")
    for axes in grid[-1]:
        axes.set_xlabel("time [ms]")


def draw_map(axes: Axes, field: xr.DataArray, label: str, colours: str) -> None:
    """A field on its axes, in millimetres. What has no value is grey."""
    x, y = (1e3 * field[axis].values for axis in "xy")
    across, down = (x[1] - x[0]) / 2, (y[1] - y[0]) / 2
    extent = x[0] - across, x[-1] + across, y[-1] + down, y[0] - down
    image = axes.imshow(field.values, colours, extent=extent, interpolation="nearest")
    axes.set(xlabel="x [mm]", ylabel="y [mm]", facecolor="0.7")
    axes.figure.colorbar(image, axes.inset_axes((1.04, 0, 0.05, 1)), label=label)
