"""A campaign's tables: the boiling curve, the statistics, and the models for its fluid."""

import math
from collections.abc import Callable, Mapping

import pandas as pd

from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.campaign import Campaign
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.experiment.models import JetArray
from napari_boiling.models import tables as models
from napari_boiling.models.fluids import saturated
from napari_boiling.models.jet_tables import jet_error
from napari_boiling.report.campaign_dryout import dryout_tables
from napari_boiling.report.campaign_means import (
    FLUX,
    TEMPERATURE,
    WETTED_TEMPERATURE,
    Mean,
    biases_of,
    means_of,
    uncertainty_header,
)
from napari_boiling.results.store import Results

SUPERHEAT = "superheat [K]"
SIZES, AREAS = "dry_patch_sizes", "dry_patch_areas"
COEFFICIENT = "heat_transfer_coefficient [W/(m^2*K)]"

_UNKNOWN = Mean(math.nan, math.nan)
_SAME_SATURATION = 1.0  # K


def _columns(means: Mapping[str, Mean]) -> dict[str, float]:
    return {
        name: value
        for header, mean in means.items()
        for name, value in zip((header, uncertainty_header(header)), mean, strict=True)
    }


def _point(
    name: str, results: Results, means: Mapping[str, Mean], fluid: Fluid
) -> dict[str, object]:
    """A row of the boiling curve. A dry wall's temperature depends on what lies under it, so only
    the wetted wall counts where that is known (Al Hashimi 2017, 6.2)."""
    flux, wall = means[FLUX], means.get(WETTED_TEMPERATURE) or means[TEMPERATURE]
    if math.isnan(biases_of(results)[0]):
        warn(f"{name}: no uncertainty is stated, so its error bars show only the scatter in time.")
    try:
        saturation = saturated(fluid).saturation_temperature
    except InputError as error:
        warn(f"{name} has no superheat. {error}")
        saturation = math.nan
    superheat = Mean(wall.value - saturation, wall.uncertainty)
    coefficient = _UNKNOWN
    if superheat.value > 0:
        value = flux.value / superheat.value
        spread = math.hypot(flux.uncertainty, value * wall.uncertainty) / superheat.value
        coefficient = Mean(value, spread)
    return {
        "experiment": name,
        **_columns({FLUX: flux, SUPERHEAT: superheat, COEFFICIENT: coefficient, TEMPERATURE: wall}),
        "averaged_over": "wetted area" if WETTED_TEMPERATURE in means else "whole area",
        "saturation_temperature [degC]": saturation,
    }


def _model_tables(
    campaign: Campaign, curve: pd.DataFrame, heater_width: float | None
) -> dict[str, pd.DataFrame]:
    """Those that the fluid's properties allow. The measurements do not depend on them."""
    makers: dict[str, Callable[[], pd.DataFrame]] = {
        "limits": lambda: models.limits(campaign, heater_width),
        "boiling_curve": lambda: models.pool_boiling_curves(campaign),
    }
    if campaign.jet_array != JetArray() and len(curve):
        highest = campaign.jet_array.heat_flux or max(curve[FLUX].max(), 0)
        makers["jet_curve"] = lambda: models.jet_curve(campaign, highest)
        makers["jet_error"] = lambda: jet_error(
            models.jet_model(campaign), curve[FLUX], curve[TEMPERATURE]
        )
    tables = {}
    for name, make in makers.items():
        try:
            tables[f"model_{name}"] = make()
        except InputError as error:
            warn(f"The model's {name.replace('_', ' ')} is left out. {error}")
    return tables


def campaign_tables(campaign: Campaign, runs: Mapping[str, Results]) -> dict[str, pd.DataFrame]:
    """The rows keep the experiments' order, which tells a rising sweep from a falling one."""
    means = {name: means_of(results) for name, results in runs.items()}
    fluids = {name: campaign.fluid_of(results.experiment) for name, results in runs.items()}
    for name in (name for name in runs if math.isnan(means[name][FLUX].value)):
        warn(f"{name} has no heat flux, so it is in no plot. Give heater.flux.")
    statistics = pd.DataFrame(
        {"experiment": name, **_columns({FLUX: mean[FLUX], **mean})} for name, mean in means.items()
    )
    tables = {"statistics": statistics} | dryout_tables(campaign, runs, statistics[FLUX])
    for table in (SIZES, AREAS):
        if each := {n: run.table(table) for n, run in runs.items() if table in run.table_names}:
            tables[table] = pd.concat(each, names=["experiment"]).reset_index("experiment")
    curve = pd.DataFrame(
        _point(name, results, means[name], fluids[name])
        for name, results in runs.items()
        if TEMPERATURE in means[name]
    )
    first = next(iter(curve["experiment"] if len(curve) else runs))
    if len(curve):
        tables["boiling_curve"] = curve
        saturation = curve["saturation_temperature [degC]"]
        if saturation.max() - saturation.min() > _SAME_SATURATION:
            warn(f"The experiments differ in fluid or pressure. The models are for {first}.")
    heater = runs[first].experiment.heater
    width = min(filter(None, (heater.width, heater.depth)), default=None)
    return tables | _model_tables(
        campaign.model_copy(update={"fluid": fluids[first]}), curve, width
    )
