"""The wall's energy balance and its budget of uncertainty."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.processing import Summary
from napari_boiling.time_means import counted_frames, time_spans, weighted_mean

_TEMPERATURE = "wall temperature, 95% [K]"
_UNSTATED = "not stated"
_FLUX = "heat flux, 95% [W/m^2]"


class Budgeted(Protocol):
    """An uncertainty that knows each source's half interval."""

    def budget(self) -> Mapping[str, float]:
        """For one value, as a root mean square."""

    @property
    def of_mean(self) -> Mapping[str, float]:
        """For the mean, of the sources that do not average out."""


def budget_table(temperature: Budgeted, flux: Budgeted, unstated: list[str]) -> pd.DataFrame:
    """Each source's half interval for one pixel and for the mean, the largest in the flux first."""
    columns = {
        _TEMPERATURE: temperature.budget(),
        _FLUX: flux.budget(),
        f"mean {_TEMPERATURE}": temperature.of_mean,
        f"mean {_FLUX}": flux.of_mean,
    }
    # What differs from pixel to pixel averages out.
    table = pd.DataFrame(columns, dtype=float).fillna(0).sort_values(_FLUX, ascending=False)
    total = np.sqrt((table**2).sum())
    table = table.reindex([*table.index, *unstated])
    # A total of nothing is unknown, not exact.
    table.loc["total"] = total.where(total > 0) if unstated else total
    table["share of the flux's variance [%]"] = 100 * (table[_FLUX] / total[_FLUX]) ** 2
    table["note"] = [_UNSTATED if name in unstated else "" for name in table.index]
    if unstated:
        table.loc["total", "note"] = "incomplete"
    return table.rename_axis("source").reset_index()


def uncertainty_facts(budget: pd.DataFrame, element: str = "pixel") -> dict[str, str]:
    sources = budget.iloc[:-1]
    unstated = sources["note"] == _UNSTATED
    flux, temperature = budget[[_FLUX, _TEMPERATURE]].fillna(0).iloc[-1]
    label = f"Uncertainty of one {element} (95%)"
    interval = f"±{flux / 1e4:.2g} W/cm² and ±{temperature:.2g} K"
    if not unstated.any():
        return {label: interval}
    counted, missing = ("; ".join(sources["source"][which]) for which in (~unstated, unstated))
    return {
        f"{label}, incomplete": f"At least {interval}. It counts only {counted}.",
        "Left out of that uncertainty": f"{missing}. State theirs in the experiment file.",
    }


def summarise_heat(stored: xr.Dataset, budget: pd.DataFrame) -> Summary:
    start_up = stored["start_up"].values.astype(bool)
    counted = counted_frames(start_up)
    spans = time_spans(stored["time"].values[counted])

    def mean(name: str) -> float:
        return weighted_mean(stored[name].values[counted], spans)

    flux, supplied = mean("mean_heat_flux"), mean("heater_flux")
    shortfall = 100 * (1 - flux / supplied) if supplied else np.nan
    balance = {
        "heat flux into the fluid [W/m^2]": flux,
        "electrical heat flux [W/m^2]": supplied,
        "stored in the wall or lost [W/m^2]": supplied - flux,
        "difference [%]": shortfall,
    }
    facts = {
        "Mean heat flux": f"{flux / 1e4:.4g} W/cm²",
        "Mean wall temperature": f"{mean('mean_wall_temperature'):.2f} °C",
        **uncertainty_facts(budget),
        "Start-up frames": f"{start_up.sum()}, "
        + ("counted in the means" if counted.all() else "left out of the means"),
    }
    if supplied:
        facts["Heat into the fluid"] = f"{100 - shortfall:.1f}% of the electrical heat"
    tables = {"energy_balance": pd.DataFrame([balance]), "wall_uncertainty": budget}
    return Summary(tables=tables, facts=facts)
