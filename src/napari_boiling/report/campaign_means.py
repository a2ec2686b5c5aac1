"""One experiment's results as a point of a campaign: means, and how uncertain they are."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError
from napari_boiling.models.heater import constant_flux
from napari_boiling.results.store import Results
from napari_boiling.time_means import counted_frames, time_spans, weighted_mean
from napari_boiling.wall.uncertainty import COVERAGE

FLUX = "heat_flux [W/m^2]"
HEATER_FLUX = "heater_flux [W/m^2]"
TEMPERATURE = "wall_temperature [degC]"
WETTED_TEMPERATURE = "wetted_wall_temperature [degC]"

_BATCHES = 5
# The columns that are averaged here, of tables that have no table of means.
_AVERAGED = {
    "wall_series": ("mean_heat_flux", "mean_wall_temperature", "heater_flux"),
    "stereo_series": ("contact_angle", "visible_area", "curvature", "normal_velocity_rms"),
    "bursts": ("pinned_time",),
}


class Mean(NamedTuple):
    value: float
    uncertainty: float
    """Half of the 95% interval, or NaN where nothing tells it."""

    def widened(self, bias: float) -> "Mean":
        known = [part for part in (self.uncertainty, bias) if math.isfinite(part)]
        return Mean(self.value, math.hypot(*known) if known else math.nan)


def uncertainty_header(header: str) -> str:
    return header.replace("[degC]", "[K]").replace(" [", "_uncertainty [", 1)


def _spans(table: pd.DataFrame) -> Floats:
    """Frames weigh by their time, and events alike."""
    return time_spans(table["time [s]"]) if "time [s]" in table else np.ones(len(table))


def scatter_of_mean(values: pd.Series, spans: Floats) -> float:
    """Half of the 95% interval of a series' mean, from the means of five consecutive parts.

    Neighboring frames are alike, so their own deviation over √n would be far too small.
    """
    known = np.flatnonzero(values.notna())
    if len(known) < 2:
        return math.nan
    parts = np.array_split(known, min(_BATCHES, len(known)))
    means = [weighted_mean(values.iloc[part], spans[part]) for part in parts]
    return float(stats.t.ppf(0.975, len(means) - 1) * stats.sem(means))


def _averaged(results: Results) -> dict[str, Mean]:
    means = {}
    for name in (name for name in _AVERAGED if name in results.table_names):
        table = results.table(name)
        if "start_up [1]" in table:
            table = table[counted_frames(table["start_up [1]"].to_numpy(bool))]
        spans = _spans(table)
        for header, column in table.items():
            if header.partition(" [")[0] in _AVERAGED[name]:
                mean = Mean(weighted_mean(column, spans), scatter_of_mean(column, spans))
                means[header.removeprefix("mean_")] = mean
    return means


def _add_analysed(means: dict[str, Mean], results: Results) -> None:
    """Each table X_means, with the scatter of X_series. A header that is taken gains the X.

    Dryout's means replace the whole wall's instead, since they keep to the chosen region and time.
    """
    for name in (name for name in results.table_names if name.endswith("_means")):
        topic = name.removesuffix("_means")
        has_series = f"{topic}_series" in results.table_names
        series = results.table(f"{topic}_series") if has_series else pd.DataFrame()
        spans = _spans(series)
        row = results.table(name).filter(like=" [").iloc[0]
        for header in row.index.difference(row.index.map(uncertainty_header), sort=False):
            scatter = scatter_of_mean(series[header], spans) if header in series else math.nan
            mean = Mean(row[header], scatter).widened(row.get(uncertainty_header(header), math.nan))
            taken = header in means and topic != "dryout"
            means[f"{topic}_{header}" if taken else header] = mean


def biases_of(results: Results) -> tuple[float, float]:
    """What the stated uncertainties do to the mean temperature and flux; NaN if none are."""
    if "rake_uncertainty" in results.table_names:
        budget = results.table("rake_uncertainty")[["wall_temperature [K]", FLUX]]
    elif "wall_uncertainty" in results.table_names:
        table = results.table("wall_uncertainty").set_index("source").drop("total")
        budget = table[["mean wall temperature, 95% [K]", "mean heat flux, 95% [W/m^2]"]]
    else:
        return math.nan, math.nan
    kelvin, watts = np.sqrt((budget**2).sum())
    return (kelvin, watts) if kelvin or watts else (math.nan, math.nan)


def means_of(results: Results) -> dict[str, Mean]:
    """Every mean that the results hold, by its header. With no wall, the flux is the heater's."""
    means = _averaged(results)
    _add_analysed(means, results)
    kelvin, watts = biases_of(results)
    for header, bias in ((TEMPERATURE, kelvin), (WETTED_TEMPERATURE, kelvin), (FLUX, watts)):
        if header in means:
            means[header] = means[header].widened(bias)
    heater = results.experiment.heater
    try:
        supplied = means[HEATER_FLUX].value if HEATER_FLUX in means else constant_flux(heater)
    except InputError:  # the experiment itself did not need it, and the campaign warns of the gap
        supplied = None
    stated = COVERAGE * (heater.flux_uncertainty or math.nan)
    means[HEATER_FLUX] = Mean(math.nan if supplied is None else supplied, stated)
    means.setdefault(FLUX, means[HEATER_FLUX])
    return means
