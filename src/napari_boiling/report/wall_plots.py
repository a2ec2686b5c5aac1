"""Plots of the wall's temperature, heat flux and contact lines."""

from matplotlib.figure import Figure

from napari_boiling.report.plots import LINE_COLOURS, Plot
from napari_boiling.results.store import Results

_FLUX = "heat flux [W/cm²]"
_COLOURS = {**LINE_COLOURS, "all": "0.3"}


def _over_time(
    figure: Figure, results: Results, panels: dict[str, tuple[float, dict[str, str]]]
) -> None:
    """`panels` maps an axis's label to a factor and to its series, by their names in the legend."""
    fields = results.fields("wall")
    times = fields["time"].values * 1e3
    stack = figure.subplots(len(panels), sharex=True)
    for axes, (label, (factor, series)) in zip(stack, panels.items(), strict=True):
        for name, variable in series.items():
            values = fields[variable].values * factor
            axes.plot(times, values, color=_COLOURS.get(name), linewidth=1, label=name)
        if "start_up" in fields and (start_up := fields["start_up"].values).any():
            shade = {"color": "0.9", "transform": axes.get_xaxis_transform()}
            axes.fill_between(times, 0, 1, where=start_up, label="start-up", **shade)
        if len(series) > 1:
            axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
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
    # The dryout analysis judges the direction over several frames, and so has other lengths.
    if legend := figure.axes[-1].get_legend():
        legend.set_title("since the\nframe before")
        legend.get_title().set_fontsize("small")


def _draw_budget(figure: Figure, results: Results) -> None:
    table, axes = results.table("wall_uncertainty"), figure.subplots()
    halves = table["heat flux, 95% [W/m^2]"] / 1e4
    bars = axes.barh(table["source"], halves.fillna(0), height=0.6)
    values = halves.map("{:.2g}".format).where(halves.notna(), "")
    axes.bar_label(bars, (values + " " + table["note"].fillna("")).str.strip(), padding=3)
    axes.margins(x=0.4)
    axes.set(xlabel="half of the 95% interval [W/cm²]")
    axes.invert_yaxis()


_CAMERA = ("sensor_temperature",)

PLOTS = (
    Plot(
        "wall_series",
        "Mean wall temperature and heat flux",
        "wall",
        _draw_means,
        _CAMERA,
        over_time=True,
    ),
    Plot(
        "wetting",
        "Wetted fraction and contact lines",
        "wall",
        _draw_lines,
        ("line_motion",),
        over_time=True,
    ),
    Plot(
        "wall_uncertainty",
        "What makes one pixel's heat flux uncertain",
        "wall",
        _draw_budget,
        ("wall_uncertainty",),
        section="Uncertainty",
    ),
)
