"""Plots of evaporating droplets, after Al Hashimi 2017, figure 19 and table 5."""

from matplotlib.figure import Figure

from napari_boiling.report.plots import Plot, draw_four
from napari_boiling.results.store import Results

_PANELS = {
    "footprint_diameter [m]": (1e3, "footprint diameter [mm]"),
    "evaporative_heat [W]": (1e3, "evaporative heat [mW]"),
    "energy [J]": (1, "energy [J]"),
    "evaporated_mass [kg]": (1e6, "evaporated mass [mg]"),
}


def _history(figure: Figure, results: Results) -> None:
    draw_four(figure, results.table("droplet_series"), _PANELS)


def _coefficient(figure: Figure, results: Results) -> None:
    axes = figure.subplots()
    for name, life in results.table("droplet_series").groupby("droplet"):
        coefficient = life["evaporative_coefficient [W/(m^2*K)]"]
        axes.plot(life["dimensionless_time [1]"], coefficient, ".-", label=f"droplet {name}")
    axes.set(xlabel="time over the droplet's lifetime", ylabel="coefficient [W/(m² K)]")
    axes.set(xlim=(0, 1), ylim=(0, None))
    axes.legend(fontsize="small")


PLOTS = (
    Plot("droplet_series", "Droplet over time", "wall", _history, ("droplets",), over_time=True),
    Plot("evaporative_coefficient", "Evaporative coefficient", "wall", _coefficient, ("droplets",)),
)
