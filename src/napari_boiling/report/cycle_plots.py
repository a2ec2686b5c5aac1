"""Plots of bubble cycles, after Myers 2005, figures 6 to 16."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from napari_boiling.report.plots import Plot, draw_map, with_breaks
from napari_boiling.results.store import Results

_MARKERS = {"nucleation": "o", "maximum": "^", "coalescence": "x", "departure": "v"}
_MOST_CYCLES = 4


def _counts(axes: Axes, series: pd.DataFrame, events: pd.DataFrame) -> None:
    counts = pd.crosstab(events["frame"], events["kind"]).reindex(series["frame"], fill_value=0)
    for kind in counts:
        axes.plot(1e3 * series["time [s]"], counts[kind].to_numpy(), linewidth=1, label=kind)
    axes.set(xlabel="time [ms]", ylabel="events in a frame", ylim=(0, None))
    axes.figure.legend(loc="outside right center", fontsize="small")


def _events(figure: Figure, results: Results) -> None:
    series, events = results.table("dryout_series"), results.table("bubble_events")
    if len(events) > 2 * len(series):  # markers would hide each other
        _counts(figure.subplots(), series, events)
        return
    marked, series = events.merge(series.drop(columns="time [s]"), on="frame"), with_breaks(series)
    panels = (
        ("wall_temperature [degC]", 1, "wall [°C]"),
        ("heat_flux [W/m^2]", 1e-4, "flux [W/cm²]"),
    )
    if "heat_flux [W/m^2]" not in series:
        panels = (
            ("wetted_fraction [1]", 1, "wetted fraction"),
            ("dry_patches [1]", 1, "dry patches"),
        )
    for axes, (name, factor, label) in zip(figure.subplots(2, sharex=True), panels, strict=True):
        axes.plot(1e3 * series["time [s]"], factor * series[name], color="0.4", linewidth=1)
        for kind, marker in _MARKERS.items():
            own = marked[marked["kind"] == kind]
            axes.plot(1e3 * own["time [s]"], factor * own[name], marker, markersize=5, label=kind)
        axes.set_ylabel(label)
    axes.set_xlabel("time [ms]")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", fontsize="small")


def _sites(figure: Figure, results: Results) -> None:
    sites, (first, second) = results.table("nucleation_sites"), figure.subplots(1, 2)
    size = 6 if len(sites) < 100 else 2
    if "time_mean_heat_flux" in (fields := results.fields("wall")):
        draw_map(first, fields["time_mean_heat_flux"] / 1e4, "mean heat flux [W/cm²]", "viridis")
    else:
        draw_map(first, fields["dryout_frequency"], "dryout frequency [Hz]", "viridis")
    first.plot(
        1e3 * sites["x [m]"], 1e3 * sites["y [m]"], "o", color="red", fillstyle="none", ms=size
    )
    second.plot(1e3 * sites["dry_diameter [m]"], sites["frequency [Hz]"], "o", ms=size)
    second.update_datalim([(0, 0)])
    second.set(xlabel="a site's dry diameter [mm]", ylabel="its frequency [Hz]")


def _busiest_site(results: Results, preferring: str) -> pd.DataFrame:
    """The first cycles at the site that has most with a value in the column `preferring`."""
    cycles, histories = results.table("bubble_cycles"), results.table("cycle_histories")
    cycles = cycles[cycles["bubble"].isin(histories["bubble"])]
    site = cycles.groupby("site")[preferring].count().idxmax()
    own = cycles[cycles["site"] == site].sort_values(preferring, key=pd.isna, kind="stable")
    return histories.merge(own[["bubble", "site"]].head(_MOST_CYCLES))


def _curves(axes: Axes, histories: pd.DataFrame, columns: dict[str, str], label: str) -> None:
    """Each cycle's curves in thousandths of their unit, by their names in the legend."""
    for number, (_, cycle) in enumerate(histories.groupby("bubble")):
        for position, (name, column) in enumerate(columns.items()):
            points = 1e3 * cycle["time [s]"], 1e3 * cycle[column]
            axes.plot(*points, f"C{position}.-", markersize=3, label=None if number else name)
    axes.set(xlabel="time [ms]", ylabel=label)
    axes.set_title(f"site {histories['site'].iloc[0]}", fontsize="medium")
    axes.legend(fontsize="small")


def _mechanisms(figure: Figure, results: Results) -> None:
    histories = _busiest_site(results, "microlayer_share [1]")
    panels = {"heat [W]": "heat [mW]", "energy [J]": "energy since nucleation [mJ]"}
    for axes, (quantity, label) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        names = {"microlayer": "microlayer", "transient conduction": "conduction"}
        _curves(axes, histories, {name: f"{x}_{quantity}" for name, x in names.items()}, label)


def _all_mechanisms(figure: Figure, results: Results) -> None:
    series, axes = with_breaks(results.table("cycle_series")), figure.subplots()
    for name, label in (("microlayer", "microlayer"), ("conduction", "transient conduction")):
        axes.plot(1e3 * series["time [s]"], series[f"{name}_heat [W]"], linewidth=1, label=label)
    axes.set(xlabel="time [ms]", ylabel="heat [W]")
    axes.legend(fontsize="small")


def _diameters(figure: Figure, results: Results) -> None:
    histories = _busiest_site(results, "equivalent_diameter [m]")
    columns = {
        "equivalent, all heat": "equivalent_diameter [m]",
        "equivalent, microlayer": "microlayer_diameter [m]",
    }
    if histories["measured_diameter [m]"].notna().any():
        columns["measured"] = "measured_diameter [m]"
    _curves(figure.subplots(), histories, columns, "diameter [mm]")


def _rewetting(figure: Figure, results: Results) -> None:
    histories = _busiest_site(results, "liquid_temperature [degC]")
    first, second = figure.subplots(1, 2, width_ratios=(2, 1))
    columns = {
        "measured": "rewetting_heat [W]",
        "linear radius (equation 8)": "heat_by_equation_8 [W]",
        "measured radius (equation 7)": "heat_by_equation_7 [W]",
    }
    _curves(first, histories, columns, "heat from the spot [mW]")
    _curves(second, histories, {"dry spot": "dry_diameter [m]"}, "diameter [mm]")
    if histories["rewetting_heat [W]"].isna().all():
        first.set_title("no spot is seen to shrink for long enough", fontsize="medium")


_HISTORIES = ("cycle_histories",)

PLOTS = (
    Plot("bubble_events", "Bubble events", "wall", _events, ("bubble_events",), over_time=True),
    Plot("nucleation_sites", "Nucleation sites", "wall", _sites, ("nucleation_sites",)),
    Plot(
        "cycle_heat",
        "Heat by mechanism, all bubbles",
        "wall",
        _all_mechanisms,
        _HISTORIES,
        over_time=True,
    ),
    Plot(
        "site_heat",
        "Heat by mechanism, at one site",
        "wall",
        _mechanisms,
        _HISTORIES,
        over_time=True,
    ),
    Plot(
        "cycle_diameters",
        "Equivalent and measured diameter",
        "wall",
        _diameters,
        _HISTORIES,
        over_time=True,
    ),
    Plot("rewetting", "Rewetting model", "wall", _rewetting, _HISTORIES, over_time=True),
)
