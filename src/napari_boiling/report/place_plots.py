"""Plots of single points of the wall, and of rings around a jet."""

from matplotlib.figure import Figure

from napari_boiling.report.plots import Plot, with_breaks
from napari_boiling.results.store import Results

_MOST_POINTS = 4
_TEMPERATURES = {"wall_temperature [degC]": "wall", "back_temperature [degC]": "back"}


def _draw_points(figure: Figure, results: Results) -> None:
    points = list(results.table("point_series").groupby(["row", "column"], sort=False))
    panels = figure.subplots(min(len(points), _MOST_POINTS), sharex=True, squeeze=False)[:, 0]
    for axes, ((row, column), rows) in zip(panels, points, strict=False):
        series = with_breaks(rows.reset_index(drop=True))
        time, dry = 1e3 * series["time [s]"], series["dry [1]"]
        axes.set_title(f"row {row}, column {column}", fontsize="medium")
        if not (temperatures := [header for header in _TEMPERATURES if header in series]):
            axes.step(time, dry, where="mid", linewidth=1)
            axes.set_yticks([0, 1], ["wet", "dry"])
            continue
        for header in temperatures:
            axes.plot(time, series[header], linewidth=1, label=_TEMPERATURES[header])
        shade = {"color": "0.85", "linewidth": 0, "transform": axes.get_xaxis_transform()}
        axes.fill_between(time, 0, dry, step="mid", label="dry", **shade)
        axes.set_ylabel("temperature [°C]")
        panels[0].legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    panels[-1].set_xlabel("time [ms]")


def _draw_rings(figure: Figure, results: Results) -> None:
    rings, axes = results.table("radial_profile"), figure.subplots()
    axes.plot(1e3 * rings["radius [m]"], rings["coefficient [W/(m^2*K)]"] / 1e3, ".-")
    axes.set(xlabel="radius [mm]", ylabel="coefficient [kW/(m² K)]", xlim=0, ylim=0)


PLOTS = (
    Plot("point_series", "Points of the wall", "wall", _draw_points, ("point_series",), True),
    Plot("radial_profile", "Coefficient around the jet", "wall", _draw_rings, ("radial_profile",)),
)
