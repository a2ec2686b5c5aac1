"""A campaign's plots, which its report and its dock both show."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from napari_boiling.models import plots as models
from napari_boiling.models.plots import shown
from napari_boiling.results.campaign_means import FLUX, TEMPERATURE
from napari_boiling.results.campaign_store import Tables
from napari_boiling.results.campaign_tables import COEFFICIENT, SUPERHEAT, uncertainty_header

Drawing = Callable[[Axes], None]

# These depend on the camera's view and rate more than on the boiling, or are plotted otherwise.
_NOT_PLOTTED = ("experiment", "heat_flux", "measured_area", "advancing_area", "receding_area")


def _draw_points(axes: Axes, table: pd.DataFrame, x: str, y: str) -> None:
    (x_factor, x_label), (y_factor, y_label) = shown(x), shown(y)
    axes.errorbar(
        table[x] * x_factor,
        table[y] * y_factor,
        xerr=table[uncertainty_header(x)].fillna(0) * x_factor,
        yerr=table[uncertainty_header(y)].fillna(0) * y_factor,
        fmt="o",
        color="k",
        markersize=4,
        capsize=2,
        elinewidth=1,
        label="measured",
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


def _draw_statistic(tables: Tables, table: str, header: str, axes: Axes) -> None:
    _draw_points(axes, tables[table], FLUX, header)
    if header == COEFFICIENT and (curves := tables.get("model_boiling_curve")) is not None:
        models.draw_pool_coefficients(axes, curves)
    if "model_limits" in tables:
        models.draw_critical_fluxes(axes, tables["model_limits"], upright=True)
    axes.set_xlim(0, None)
    axes.legend(fontsize="x-small")


def campaign_plots(tables: Tables) -> dict[str, Drawing]:
    """Each plot by its title: the boiling curve first, then what was measured, against flux."""
    plots: dict[str, Drawing] = {}
    columns = [("statistics", header) for header in tables.get("statistics", ())]
    if "boiling_curve" in tables:
        plots["Boiling curve"] = partial(_draw_boiling_curve, tables)
        columns.insert(0, ("boiling_curve", COEFFICIENT))
    for table, header in columns:
        name = header.partition(" [")[0]
        wanted = name not in _NOT_PLOTTED and not name.endswith("_uncertainty")
        if wanted and tables[table][header].notna().any():
            title = name.replace("_", " ").capitalize()
            plots[title] = partial(_draw_statistic, tables, table, header)
    return plots
