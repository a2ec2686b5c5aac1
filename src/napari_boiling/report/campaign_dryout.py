"""How dryout and turbulence change along a campaign (Al Hashimi 2017, 6.6 and 7.5)."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from napari_boiling.errors import InputError
from napari_boiling.experiment.campaign import Campaign
from napari_boiling.models.crisis import recoil_to_capillary_ratio
from napari_boiling.models.fluids import saturated
from napari_boiling.models.plots import shown
from napari_boiling.report.campaign_means import FLUX
from napari_boiling.report.plots import LINE_COLOURS, with_breaks
from napari_boiling.results.campaign_store import Tables
from napari_boiling.results.store import Results

HISTORIES = "wetting_histories"
RECOIL = "recoil_to_capillary_ratio [1]"

_TIME, _DRY, _DURATION = "time [s]", "dry [1]", "dryout_duration [s]"
_SERIES = {
    "Wetted fraction over time": "wetted_fraction [1]",
    "Contact-line density over time": "contact_line_density [1/m]",
}
_NEAR_THE_WALL = {
    "Turbulence intensity and superheat": ("turbulence_intensity", "mean_velocity"),
    "Dissipation and superheat": ("dissipation",),
}
# Of each experiment. More could not be told apart on a plot.
_LONGEST = 2000


def _histories(runs: Mapping[str, Results]) -> pd.DataFrame:
    """Each experiment's first frames on a clock of its own, with its first point's state."""
    histories = {}
    for name, results in runs.items():
        if {"dryout_series", "point_series"} <= set(results.table_names):
            series = results.table("dryout_series")[["frame", _TIME, *_SERIES.values()]]
            point = results.table("point_series").drop_duplicates("frame")[["frame", _DRY]]
            history = series.head(_LONGEST).merge(point, how="left")
            histories[name] = history.assign(**{_TIME: history[_TIME] - history[_TIME].min()})
    if not histories:
        return pd.DataFrame()
    return pd.concat(histories, names=["experiment"]).reset_index("experiment")


def _recoil_ratio(campaign: Campaign, results: Results, flux: float) -> float:
    """At an experiment's mean flux, where its fluid's properties allow."""
    try:
        fluid = saturated(campaign.fluid_of(results.experiment))
        return float(recoil_to_capillary_ratio(fluid, flux, campaign.nucleation.bubble_radius))
    except InputError:
        return math.nan


def dryout_tables(
    campaign: Campaign, runs: Mapping[str, Results], fluxes: Iterable[float]
) -> dict[str, pd.DataFrame]:
    """Those of a campaign that has dry maps. `fluxes` are the experiments' means."""
    if (histories := _histories(runs)).empty:
        return {}
    rows = [
        (name, flux, _recoil_ratio(campaign, results, flux))
        for (name, results), flux in zip(runs.items(), fluxes, strict=True)
    ]
    recoil = pd.DataFrame(rows, columns=["experiment", FLUX, RECOIL])
    return {HISTORIES: histories, "model_recoil": recoil}


def _by_flux(tables: Tables) -> list[tuple[float, pd.DataFrame]]:
    fluxes = tables["statistics"].set_index("experiment")[FLUX]
    histories = (
        (fluxes[name], with_breaks(rows.reset_index(drop=True)))
        for name, rows in tables[HISTORIES].groupby("experiment", sort=False)
    )
    return sorted((pair for pair in histories if pair[0] > 0), key=lambda pair: pair[0])


def _draw_dry_points(tables: Tables, axes: Axes) -> None:
    histories = _by_flux(tables)
    for level, (_, rows) in enumerate(histories):
        axes.step(1e3 * rows[_TIME], level + 0.7 * rows[_DRY], "k", where="mid", linewidth=1)
    axes.set_yticks(range(len(histories)), [f"{flux / 1e4:.3g}" for flux, _ in histories])
    axes.set(xlabel="time [ms]", ylabel="heat flux [W/cm²]; raised where dry")


def _draw_series(tables: Tables, header: str, axes: Axes) -> None:
    (factor, label), histories = shown(header), _by_flux(tables)
    for flux, rows in histories:
        colour, name = (
            colormaps["viridis"](0.9 * flux / histories[-1][0]),
            f"{flux / 1e4:.3g} W/cm²",
        )
        axes.plot(1e3 * rows[_TIME], factor * rows[header], color=colour, linewidth=1, label=name)
    axes.set(xlabel="time [ms]", ylabel=label)
    axes.legend(fontsize="x-small")


def _draw_durations(statistics: pd.DataFrame, header: str, axes: Axes) -> None:
    (factor, label), (scale, duration) = shown(header), shown(_DURATION)
    rows = statistics.dropna(subset=[header, _DURATION])
    axes.plot(factor * rows[header], scale * rows[_DURATION], "ko", markersize=4)
    for x, y, flux in rows[[header, _DURATION, FLUX]].to_numpy():
        place = factor * x, scale * y
        axes.annotate(f"{flux / 1e4:.3g}", place, (4, 4), textcoords="offset points", size="small")
    axes.margins(0.12)
    axes.set(xlabel=label, ylabel=duration)
    axes.set_title("labelled in W/cm²", fontsize="small")


def _draw_swept_areas(statistics: pd.DataFrame, axes: Axes) -> None:
    for way, colour in LINE_COLOURS.items():
        share = 100 * statistics[f"{way}_area [m^2]"] / statistics["measured_area [m^2]"]
        axes.plot(statistics[FLUX] / 1e4, share, "o", color=colour, markersize=4, label=way)
    axes.set(xlabel=shown(FLUX)[1], ylabel="share of the wall in a frame [%]", xlim=0, ylim=0)
    axes.legend(fontsize="x-small")


def _draw_near_the_wall(
    flows: pd.DataFrame, curve: pd.DataFrame | None, headers: list[str], axes: Axes
) -> None:
    flows, boiling = flows.sort_values("superheat [K]"), axes.twinx()
    for header in headers:
        factor, label = shown(header.removeprefix("near_wall_"))
        axes.plot(flows["superheat [K]"], factor * flows[header], "o-", markersize=4, label=label)
    boiling.plot(
        flows["superheat [K]"], flows[FLUX] / 1e4, "ks--", mfc="w", label="flux of the flows"
    )
    if curve is not None:
        boiling.plot(curve["superheat [K]"], curve[FLUX] / 1e4, "k^", label="measured flux")
    axes.set(xlabel="superheat [K]", ylabel="near the wall", ylim=0)
    boiling.set(ylabel=shown(FLUX)[1], ylim=0)
    axes.legend(handles=[*axes.lines, *boiling.lines], fontsize="x-small", loc="upper left")


def _flow_plots(tables: Tables) -> dict[str, Callable[[Axes], None]]:
    """A flow's superheat is the one that it states, or else that of its own wall."""
    flows, curve = tables["statistics"].set_index("experiment"), tables.get("boiling_curve")
    superheat = flows.get("wall_superheat [K]", pd.Series(math.nan, flows.index))
    if curve is not None:
        superheat = superheat.fillna(curve.set_index("experiment")["superheat [K]"])
    flows, plots = flows.assign(**{"superheat [K]": superheat}), {}
    for title, names in _NEAR_THE_WALL.items():
        headers = [h for n in names for h in flows if str(h).startswith(f"near_wall_{n} [")]
        if headers and len(rows := flows.dropna(subset=["superheat [K]", headers[0]])):
            plots[title] = partial(_draw_near_the_wall, rows, curve, list(map(str, headers)))
    return dict(plots)


def dryout_plots(tables: Tables) -> dict[str, Callable[[Axes], None]]:
    """Those that the campaign's tables allow, by title."""
    if "statistics" not in tables:
        return {}
    known = tables["statistics"]
    if "model_recoil" in tables:
        known = known.merge(tables["model_recoil"].drop(columns=FLUX), on="experiment")
    known = known.dropna(subset=FLUX).dropna(axis="columns", how="all")
    plots: dict[str, Callable[[Axes], None]] = {}
    if len(tables.get(HISTORIES, ())) and _by_flux(tables):
        plots["Dryout of one point over time"] = partial(_draw_dry_points, tables)
        plots |= {title: partial(_draw_series, tables, name) for title, name in _SERIES.items()}
    for name, header in (("frequency", "dryout_frequency [Hz]"), ("vapor recoil", RECOIL)):
        if header in known and _DURATION in known:
            plots[f"Dryout duration and {name}"] = partial(_draw_durations, known, header)
    if {"advancing_area [m^2]", "receding_area [m^2]"} <= set(known):
        plots["Area swept by the lines"] = partial(_draw_swept_areas, known)
    return plots | _flow_plots(tables)
