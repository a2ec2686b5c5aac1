"""Plots of simulated and PIV fields, after Al Hashimi 2017, chapter 7."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from napari_boiling.models.plots import shown
from napari_boiling.report.plots import Plot
from napari_boiling.results.store import Results


def _column(table: pd.DataFrame, name: str) -> tuple[pd.Series, str]:
    """A column in whichever unit it has, and its label."""
    (header,) = (header for header in table if header.startswith(f"{name} ["))
    factor, label = shown(header)
    return factor * table[header], label


def _draw_series(axes: Axes, series: pd.DataFrame, name: str, colour: str | None = None) -> None:
    (times, time_label), (values, label) = _column(series, "time"), _column(series, name)
    if time_label == "time":
        # The viewer's cursor counts thousandths, as it does of a second.
        times = 1e3 * times
        axes.xaxis.set_major_formatter(lambda tick, position: f"{tick / 1e3:g}")
    axes.plot(times, values, color=colour, label=name.partition("_")[0])
    axes.set(xlabel=time_label, ylabel=label)


def _profiles(figure: Figure, results: Results) -> None:
    table = results.table("flow_profiles")
    known = _column(table, "dissipation")[0].notna().any()
    names = "mean_velocity", "turbulence_intensity", "dissipation" + "_over_viscosity" * (not known)
    (heights, height_label), panels = _column(table, "y"), figure.subplots(1, 3, sharey=True)
    for axes, name in zip(panels, names, strict=True):
        values, label = _column(table, name)
        axes.plot(values, heights, ".-", markersize=3, linewidth=1)
        axes.set(xlabel=label, xlim=(0, None))
    panels[0].set_ylabel(height_label)


def _vapor(figure: Figure, results: Results) -> None:
    series = results.table("flow_vapor_series")
    size = "interface_area" if "z" in results.fields("flow").dims else "interface_length"
    for axes, name in zip(figure.subplots(1, 2), ("vapor_fraction", size), strict=True):
        _draw_series(axes, series, name)


def _dryout(figure: Figure, results: Results) -> None:
    series, (wetted, density, speeds) = results.table("flow_dryout_series"), figure.subplots(1, 3)
    _draw_series(wetted, series, "wetted_fraction")
    _draw_series(density, series, "contact_line_density")
    for direction, colour in (("receding", "tab:red"), ("advancing", "tab:cyan")):
        _draw_series(speeds, series, f"{direction}_speed", colour)
    speeds.set_ylabel(speeds.get_ylabel().removeprefix("advancing "))
    speeds.legend(fontsize="small")


def _maps(figure: Figure, results: Results) -> None:
    fields = results.fields("flow")
    scale, x_label = shown(f"x [{fields['x'].attrs['units']}]")
    names = "dryout_frequency", "dryout_duration"
    for axes, name in zip(figure.subplots(1, 2), names, strict=True):
        factor, label = shown(f"{name} [{fields[name].attrs['units']}]")
        x, values = scale * fields["x"].values, factor * fields[name].values
        if values.ndim == 1:
            axes.plot(x, values, ".-")
            axes.set(xlabel=x_label, ylabel=label, xlim=x[[0, -1]], ylim=(0, None))
        else:
            figure.colorbar(axes.pcolormesh(x, scale * fields["z"].values, values), label=label)
            axes.set(xlabel=x_label, ylabel=f"z{x_label[1:]}", aspect="equal", facecolor="0.7")
            axes.invert_yaxis()


PLOTS = (
    Plot("flow_profiles", "Profiles over the liquid", "flow", _profiles, ("flow_profiles",)),
    Plot("flow_vapor", "Vapor in the flow", "flow", _vapor, ("flow_vapor_series",), over_time=True),
    Plot(
        "flow_dryout_series",
        "Dryout under the flow",
        "flow",
        _dryout,
        ("flow_dryout_series",),
        over_time=True,
    ),
    Plot(
        "flow_dryout_maps", "Where the flow's wall dries out", "flow", _maps, ("dryout_frequency",)
    ),
)
