"""Bubble cycles: sites, and the heat of the microlayer and of transient conduction."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from napari_boiling.arrays import Array, Floats, ratio
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.dryout import KEY, CycleSettings, WallAnalysis
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.experiment.scope import Scope
from napari_boiling.facts import figure
from napari_boiling.models.fluids import saturated
from napari_boiling.processing import Summary
from napari_boiling.wall.analysis.cycle import Cycle, Diameters, Properties
from napari_boiling.wall.analysis.problems import measured_diameters
from napari_boiling.wetting.cycles import cycle_times, site_names, summarise_sites
from napari_boiling.wetting.frames import LONGEST_HISTORY, AnalysedFrames
from napari_boiling.wetting.patches import DRY_VARIABLES, DryFrame, find_patches
from napari_boiling.wetting.sites import Bubble, find_bubbles

_DEFAULTS, _DEFAULT_CYCLES = WallAnalysis(), CycleSettings()
_SITE_RADIUS = 3.0  # pixels
_SERIES = ("microlayer_heat [W]", "conduction_heat [W]", "measured_area [m^2]")
_AVERAGED = (
    "measured_diameter [m]",
    "equivalent_diameter [m]",
    "microlayer_diameter [m]",
    "liquid_temperature [degC]",
    "rewetted_wall_temperature [degC]",
    "residual [1]",
)


def _properties(fluid: Fluid) -> Properties:
    lacking: dict[str, InputError] = {}

    def known(what: str, value: Callable[[], float]) -> float:
        try:
            return value()
        except InputError as error:
            lacking[what] = error
            return np.nan

    state = saturated(fluid)
    properties = Properties(
        known("equivalent diameter", lambda: state.vapor_density * state.latent_heat),
        known("rewetting model", lambda: state.conductivity / np.sqrt(state.diffusivity)),
    )
    if lacking:
        warn(f"{next(iter(lacking.values()))} There is no {' and no '.join(lacking)}.")
    return properties


def _from_table(settings: CycleSettings, sites: int) -> Diameters | None:
    if (table := measured_diameters(settings)) is None:
        return None
    if sites > 1:
        warn(
            f"{KEY}.cycles.diameters: is taken for each of {sites} sites. Draw a region around "
            "the site that it belongs to."
        )
    return lambda time, x, y: float(np.interp(time, *table, left=np.nan, right=np.nan))


def _follow(
    selection: AnalysedFrames,
    sites: Floats,
    bubbles: list[Bubble],
    diameters: Diameters | None,
    series: Floats,
) -> Iterator[Cycle]:
    """Each cycle as it ends, or as a break in the frames cuts it off. Fills in `_SERIES`."""
    region = selection.region
    nearest_site = KDTree(sites).query(np.indices(region.shape).reshape(2, -1).T)[1]
    waiting, active = bubbles[::-1], dict[int, Cycle]()
    for moment, stored in enumerate(selection.read((*DRY_VARIABLES, "wall_temperature"))):
        frame = DryFrame.of(stored)
        measured = frame.measured & region
        if np.isnan(selection.steps[moment]) or not measured.any():
            yield from active.values()
            active.clear()
        while waiting and waiting[-1].nucleation == moment:
            bubble = waiting.pop()
            if bubble.site in active:
                yield active[bubble.site]
            active[bubble.site] = Cycle(bubble, selection, diameters)

        heat = np.where(measured, stored["heat_flux"], 0) * np.float64(selection.pixel_area)
        if peaking := [cycle for cycle in active.values() if cycle.wants_spot(moment)]:
            patches = find_patches(frame, region)
            for cycle in peaking:
                cycle.take_spot(frame, patches)
        for cycle in active.values():
            cycle.watch_spot(moment, frame, heat, stored["wall_temperature"])
        microlayer = sum(cycle.take_microlayer(moment, heat) for cycle in active.values())
        conduction = np.bincount(nearest_site, heat.reshape(-1), len(sites))
        for site, cycle in active.items():
            cycle.conduction.append(conduction[site] if measured.any() else np.nan)
        if measured.any():
            series[moment, 2] = np.count_nonzero(measured) * selection.pixel_area
            # Before the first nucleation, a bubble may be growing that no event describes.
            if active and np.isfinite(microlayer):
                series[moment, :2] = microlayer, conduction.sum()
    yield from active.values()


def _heat_means(cycles: pd.DataFrame) -> pd.Series:
    microlayer, conduction = (
        cycles[["microlayer_energy [J]", "conduction_energy [J]"]].dropna().sum()
    )
    share = float(ratio(microlayer, microlayer + conduction))
    return pd.Series({"microlayer_share [1]": share, **cycles[list(_AVERAGED)].median()})


def _facts(mean: pd.Series, cycles: pd.DataFrame) -> dict[str, str]:
    diameters = (
        f"{name} {figure(mean[f'{name}_diameter [m]'] * 1e3, 'mm')}"
        for name in ("dry", "measured", "equivalent")
        if np.isfinite(mean[f"{name}_diameter [m]"])
    )
    facts = {
        "Microlayer's share of the energy": figure(100 * mean["microlayer_share [1]"], "%"),
        "Diameters at the maximum": ", ".join(diameters) or "not measured",
        "Rewetting liquid": "not measured",
    }
    if np.isnan(mean["measured_diameter [m]"]) and np.isfinite(mean["microlayer_share [1]"]):
        facts["Microlayer's share of the energy"] += ", taking each bubble as wide as its dry spot"
    if fitted := cycles["liquid_temperature [degC]"].count():
        facts["Rewetting liquid"] = (
            f"{mean['liquid_temperature [degC]']:.1f} °C on a wall at "
            f"{mean['rewetted_wall_temperature [degC]']:.1f} °C, the median of {fitted} fits that "
            f"miss the heat by {mean['residual [1]']:.0%}"
        )
    return facts


def analyse_cycles(
    stored: xr.Dataset,
    events: pd.DataFrame,
    fluid: Fluid,
    settings: CycleSettings = _DEFAULT_CYCLES,
    scope: Scope = _DEFAULTS.scope,
    diameters: Diameters | None = None,
) -> Summary:
    """Sites, each cycle's heat by mechanism, and the rewetting model (Myers 2005, 4 and 5).

    `stored` has `dry`, `heat_flux` and `wall_temperature`, as for `analyse_dryout`; `dry` alone
    gives the sites and the times. `events` come from `find_bubble_events` or from a person, with at
    least the columns kind, time [s], row and column. A table of diameters in `settings` takes the
    place of `diameters`.
    """
    selection = AnalysedFrames.of(stored, scope)
    pixel = np.sqrt(selection.pixel_area)
    radius = settings.site_radius / pixel if settings.site_radius else _SITE_RADIUS
    sites, bubbles = find_bubbles(events, selection, radius)
    if not bubbles:
        return Summary(facts={"Nucleation sites": "none: no bubble is seen to nucleate"})
    names = site_names(sites)
    if "heat_flux" not in stored:
        times = [
            {"bubble": x.name, "site": names[x.site], **cycle_times(x, selection)} for x in bubbles
        ]
        first = DryFrame.of(next(selection.read(DRY_VARIABLES)))
        area = np.count_nonzero(first.measured & selection.region) * selection.pixel_area
        return summarise_sites(sites, pd.DataFrame(times), selection, area or np.nan)
    diameters, properties = _from_table(settings, len(sites)) or diameters, _properties(fluid)

    rows, listed = [], 0
    histories: list[dict[str, Array]] = []
    values = np.full((len(selection), len(_SERIES)), np.nan)
    for cycle in _follow(selection, sites, bubbles, diameters, values):
        row, history = cycle.close(properties)
        rows.append({"bubble": cycle.bubble.name, "site": names[cycle.bubble.site], **row})
        listed += (count := len(history["frame"]))
        if listed <= LONGEST_HISTORY:
            histories.append({"bubble": np.full(count, cycle.bubble.name, object), **history})

    cycles = pd.DataFrame(rows).sort_values("nucleation_time [s]", kind="stable", ignore_index=True)
    series = selection.series().assign(**dict(zip(_SERIES, values.T, strict=True)))
    found = summarise_sites(sites, cycles, selection, series["measured_area [m^2]"].mean())
    means = found.tables["cycle_means"].assign(**_heat_means(cycles))
    tables = {**found.tables, "cycle_series": series, "cycle_means": means}
    facts = {**found.facts, **_facts(means.iloc[0], cycles)}
    if histories:
        columns = {name: np.concatenate([x[name] for x in histories]) for name in histories[0]}
        tables["cycle_histories"] = pd.DataFrame(columns)
    if len(histories) < len(cycles):
        facts["Cycle histories"] = f"of {len(histories)} cycles; start the range later for the rest"
    return Summary(tables=tables, facts=facts)
