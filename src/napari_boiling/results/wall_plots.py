"""Plots of the wall's temperature, heat flux and contact lines."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from napari_boiling.arrays import Floats
from napari_boiling.results.plots import Plot
from napari_boiling.results.store import Results
from napari_boiling.wall.contact_lines import ADVANCING, LINE_VARIABLES, RECEDING, contact_lines_of

_FLUX = "heat flux [W/cm²]"
_LINE_COLOURS = {RECEDING: "#ff4040", 0: "white", ADVANCING: "#1ae6ff"}


def _picture(axes: Axes, results: Results, image: Floats, label: str, colours: str) -> float:
    """Draw a field in millimetres from its top left corner, and return a pixel's size in them."""
    wall = results.experiment.wall
    size = 1e3 * (wall.pixel_size or 0 if wall else 0)
    rows, columns = image.shape
    shown = axes.imshow(image, cmap=colours, extent=(0, columns * size, rows * size, 0))
    axes.set(xlabel="[mm]", facecolor="0.6")
    axes.figure.colorbar(shown, ax=axes, label=label, shrink=0.8)
    return size


def _draw_frame(figure: Figure, results: Results) -> None:
    group = results.groups["wall"]
    position = len(group.fields["time"]) // 2
    frame = group.frame(position, ("wall_temperature", *LINE_VARIABLES))
    first, second = figure.subplots(1, 2)
    _picture(first, results, frame["wall_temperature"], "wall temperature [°C]", "inferno")
    size = _picture(second, results, frame["heat_flux"] / 1e4, _FLUX, "viridis")
    lines = contact_lines_of(frame)
    for motion, colour in _LINE_COLOURS.items():
        # One line with breaks draws far faster than thousands of segments.
        ends = (lines.segments[lines.motion == motion] + 0.5) * size
        y, x = np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T
        second.plot(x, y, color=colour, linewidth=1, scalex=False, scaley=False)
    first.set_title(f"{float(group.fields['time'][position]) * 1e3:.1f} ms", fontsize="medium")
    second.set_title("blue advancing, red receding", fontsize="medium")


def _over_time(
    figure: Figure, results: Results, panels: dict[str, tuple[float, dict[str, str]]]
) -> None:
    """`panels` maps an axis's label to a factor and to its series, by their names in the legend."""
    fields = results.fields("wall")
    times = fields["time"].values * 1e3
    stack = figure.subplots(len(panels), sharex=True)
    for axes, (label, (factor, series)) in zip(stack, panels.items(), strict=True):
        for name, variable in series.items():
            axes.plot(times, fields[variable].values * factor, linewidth=1, label=name)
        if (start_up := fields["start_up"].values).any():
            shade = {"color": "0.9", "transform": axes.get_xaxis_transform()}
            axes.fill_between(times, 0, 1, where=start_up, label="start-up", **shade)
        if len(series) > 1:
            axes.legend(fontsize="x-small", ncols=2)
        axes.set_ylabel(label)
    stack[-1].set_xlabel("time [ms]")


def _draw_means(figure: Figure, results: Results) -> None:
    panels = {
        "temperature [°C]": (1.0, {"wall": "mean_wall_temperature"}),
        _FLUX: (1e-4, {"into the fluid": "mean_heat_flux", "electrical": "heater_flux"}),
    }
    _over_time(figure, results, panels)


def _draw_lines(figure: Figure, results: Results) -> None:
    lengths = {
        "advancing": "advancing_line_length",
        "receding": "receding_line_length",
        "all": "contact_line_length",
    }
    panels = {"wetted fraction": (1.0, {"wet": "wetted_fraction"}), "length [mm]": (1e3, lengths)}
    _over_time(figure, results, panels)


def _draw_budget(figure: Figure, results: Results) -> None:
    table = results.table("wall_uncertainty").dropna(subset="heat flux, 95% [W/m^2]")
    axes = figure.subplots()
    axes.barh(table["source"], table["heat flux, 95% [W/m^2]"] / 1e4)
    axes.set(xlabel="half of the 95% interval [W/cm²]")
    axes.invert_yaxis()


_CAMERA = ("sensor_temperature",)

PLOTS = (
    Plot("The wall in one frame", "wall", _draw_frame, _CAMERA),
    Plot("Mean wall temperature and heat flux", "wall", _draw_means, _CAMERA, over_time=True),
    Plot("Wetted fraction and contact lines", "wall", _draw_lines, _CAMERA, over_time=True),
    Plot("What makes one pixel's heat flux uncertain", "wall", _draw_budget, _CAMERA),
)
