"""A campaign's plots, which its report and its dock both show."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from napari_boiling.models import plots as models
from napari_boiling.models.plots import shown
from napari_boiling.report.campaign_dryout import dryout_plots
from napari_boiling.report.campaign_means import FLUX, TEMPERATURE, uncertainty_header
from napari_boiling.report.campaign_tables import AREAS, COEFFICIENT, SIZES, SUPERHEAT
from napari_boiling.report.footprint_plots import draw_area_density
from napari_boiling.results.campaign_store import Tables

Drawing = Callable[[Axes], None]

# These say more of the camera's view and rate than of the boiling, or are on other plots.
_NOT_PLOTTED = (
    "experiment",
    "heat_flux",
    "wetted_wall_temperature",
    "measured_area",
    "contact_line_length",
    "advancing_area",
    "receding_area",
    "wall_superheat",
)
_PLOTTED_TOGETHER = {
    "line speed": ("advancing_speed", "receding_speed"),
    "largest dry patches": ("largest_patch_area", "second_largest_patch_area"),
    "moving line length": ("advancing_line_length", "receding_line_length"),
    "partition of the flux": (
        "liquid_flux",
        "advancing_line_flux",
        "receding_line_flux",
        "dry_area_flux",
    ),
}


def _draw_points(axes: Axes, table: pd.DataFrame, x: str, y: str, *, alone: bool = True) -> None:
    (x_factor, x_label), (y_factor, y_label) = shown(x), shown(y)
    axes.errorbar(
        table[x] * x_factor,
        table[y] * y_factor,
        xerr=table[uncertainty_header(x)].fillna(0) * x_factor,
        yerr=table[uncertainty_header(y)].fillna(0) * y_factor,
        fmt="o",
        color="k" if alone else None,
        markersize=4,
        capsize=2,
        elinewidth=1,
        label="measured" if alone else y_label.partition(" [")[0],
        zorder=3,
    )
    axes.set(xlabel=x_label, ylabel=y_label)


def _draw_boiling_curve(tables: Tables, axes: Axes) -> None:
    curve = tables["boiling_curve"]
    if curve[SUPERHEAT].isna().all():
        _draw_points(axes, curve, TEMPERATURE, FLUX)
        return
    _draw_points(axes, curve, SUPERHEAT, FLUX)
    # A correlation that is far off must not squeeze the measurements into a corner.
    left, right = axes.get_xlim()
    names = ("boiling-curve", "limits", "jet-curve")
    stored = {name: tables.get(f"model_{name.replace('-', '_')}") for name in names}
    models.draw_models(axes, {name: table for name, table in stored.items() if table is not None})
    axes.set(xlim=(min(left, 0), right + 0.6 * abs(right)), ylim=(0, None))


def _draw_statistic(
    tables: Tables, table: pd.DataFrame, quantity: str, headers: list[str], axes: Axes
) -> None:
    for header in headers:
        _draw_points(axes, table, FLUX, header, alone=len(headers) == 1)
    axes.set_ylabel(shown(quantity + headers[0][headers[0].find(" [") :])[1])
    if COEFFICIENT in headers and (curves := tables.get("model_boiling_curve")) is not None:
        models.draw_pool_coefficients(axes, curves)
    # The boiling curve names the critical fluxes, and here that legend would hide the points.
    if len(axes.get_legend_handles_labels()[1]) > 1:
        axes.legend(fontsize="x-small")
    if "model_limits" in tables:
        models.draw_critical_fluxes(axes, tables["model_limits"], upright=True)
    axes.set_xlim(0, None)


def _draw_sizes(axes: Axes, bins: pd.DataFrame, **style: Any) -> None:
    middles = (bins["lowest_diameter [m]"] * bins["highest_diameter [m]"]) ** 0.5
    axes.plot(1e3 * middles, bins["share_of_dry_area [1]"], ".-", **style)
    axes.set(xlabel="diameter [mm]", ylabel="share of the dry area")


def _draw_distributions(tables: Tables, table: str, draw: Callable[..., None], axes: Axes) -> None:
    fluxes = tables["statistics"].set_index("experiment")[FLUX]
    for name, bins in tables[table].groupby("experiment", sort=False):
        colour = colormaps["viridis"](0.9 * fluxes[name] / fluxes.max())
        draw(axes, bins, color=colour, label=f"{fluxes[name] / 1e4:.3g} W/cm²")
    axes.legend(fontsize="x-small")


def _quantities(statistics: pd.DataFrame) -> dict[str, list[str]]:
    """The headers of each plot against heat flux."""
    quantities: dict[str, list[str]] = {}
    for header in statistics.dropna(axis="columns", how="all"):
        name = header.partition(" [")[0]
        if name not in _NOT_PLOTTED and not name.endswith("_uncertainty"):
            together = (title for title, names in _PLOTTED_TOGETHER.items() if name in names)
            quantities.setdefault(next(together, name.replace("_", " ")), []).append(header)
    return quantities


def campaign_plots(tables: Tables) -> dict[str, Drawing]:
    """Each plot by its title: the boiling curve first, then what was measured, against flux."""
    plots: dict[str, Drawing] = {}
    if (curve := tables.get("boiling_curve")) is not None:
        plots["Boiling curve"] = partial(_draw_boiling_curve, tables)
        if curve[COEFFICIENT].notna().any():
            draw = partial(_draw_statistic, tables, curve, "coefficient", [COEFFICIENT])
            plots["Heat transfer coefficient"] = draw
    statistics = tables["statistics"].dropna(subset=FLUX) if tables else pd.DataFrame()
    for quantity, headers in _quantities(statistics).items():
        plots[quantity.capitalize()] = partial(
            _draw_statistic, tables, statistics, quantity, headers
        )
    for title, table, draw_one in (
        ("Sizes of dry patches", SIZES, _draw_sizes),
        ("Areas of dry patches", AREAS, draw_area_density),
    ):
        if len(tables.get(table, ())):
            plots[title] = partial(_draw_distributions, tables, table, draw_one)
    return plots | dryout_plots(tables)
