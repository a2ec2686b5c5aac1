"""The wall's statistics over all stored frames."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats, Mask
from napari_boiling.processing import Summary

_BLOCK_PIXELS = 2**23
_TEMPERATURE = "wall temperature, 95% [K]"
_FLUX = "heat flux, 95% [W/m^2]"


def _ratio(total: Floats, count: Floats) -> Floats:
    return np.divide(total, count, out=np.full(total.shape, np.nan, np.float32), where=count > 0)


def _maps(stored: xr.Dataset, counted: Mask, step: float) -> dict[str, xr.DataArray]:
    """The mean flux and the dryout frequency (Al Hashimi, equation 33) of each pixel."""
    shape = stored["dry"].shape[1:]
    flux_sum, frames, dryouts, watched = np.zeros((4, *shape))
    was_wet = was_measured = np.zeros(shape, bool)
    # No dryout can be counted across a dropped frame.
    follows = np.diff(stored["time"].values, prepend=-np.inf) < 1.5 * step
    chunk = stored["heat_flux"].encoding.get("chunks", (1,))[0]
    block = chunk * max(_BLOCK_PIXELS // (chunk * shape[0] * shape[1]), 1)
    for start in range(0, len(counted), block):
        part = stored[["heat_flux", "dry"]].isel(time=slice(start, start + block))
        pairs = zip(part["heat_flux"].values, part["dry"].values.astype(bool), strict=True)
        for index, (flux, dry) in enumerate(pairs, start):
            measured = np.isfinite(flux) if counted[index] else np.zeros(shape, bool)
            np.add(flux_sum, flux, out=flux_sum, where=measured)
            frames += measured
            if follows[index]:
                watched += measured & was_measured
                dryouts += dry & measured & was_wet
            was_wet, was_measured = measured & ~dry, measured

    def field(values: Floats, units: str, name: str) -> xr.DataArray:
        return xr.DataArray(values, dims=("y", "x"), attrs={"units": units, "long_name": name})

    return {
        "dryout_frequency": field(_ratio(dryouts, watched * step), "Hz", "Dryout frequency"),
        "time_mean_heat_flux": field(
            _ratio(flux_sum, frames), "W/m^2", "Heat flux, mean over time"
        ),
    }


def budget_table(
    temperature: Mapping[str, float], flux: Mapping[str, float], unstated: list[str]
) -> pd.DataFrame:
    """Each source's half interval, the largest in the flux first; NaN where none was stated."""
    table = pd.DataFrame({_TEMPERATURE: temperature, _FLUX: flux})
    table = table.sort_values(_FLUX, ascending=False)
    total = np.sqrt((table**2).sum())
    table = table.reindex([*table.index, *unstated])
    table.loc["total"] = total
    table["share of the flux's variance [%]"] = 100 * (table[_FLUX] / total[_FLUX]) ** 2
    table["note"] = ["not stated" if name in unstated else "" for name in table.index]
    return table.rename_axis("source").reset_index()


def summarise_wall(stored: xr.Dataset, step: float, budget: pd.DataFrame) -> Summary:
    """The start-up frames are left out, unless they are half of all or more."""
    start_up = stored["start_up"].values.astype(bool)
    counted = ~start_up | (start_up.mean() >= 0.5)

    def mean(name: str) -> float:
        return float(pd.Series(stored[name].values[counted], dtype=float).mean())

    flux, supplied = mean("mean_heat_flux"), mean("heater_flux")
    shortfall = 100 * (1 - flux / supplied) if supplied else np.nan
    balance = {
        "heat flux into the fluid [W/m^2]": flux,
        "electrical heat flux [W/m^2]": supplied,
        "stored in the wall or lost [W/m^2]": supplied - flux,
        "difference [%]": shortfall,
    }
    total = budget.iloc[-1]
    facts = {
        "Mean heat flux": f"{flux / 1e4:.4g} W/cm²",
        "Mean wall temperature": f"{mean('mean_wall_temperature'):.2f} °C",
        "Wetted fraction": f"{mean('wetted_fraction'):.3f}",
        "Contact-line density": f"{mean('contact_line_density') / 1e3:.3g} mm/mm²",
        "Uncertainty of one pixel (95%)": (
            f"{total[_FLUX] / 1e4:.2g} W/cm² and {total[_TEMPERATURE]:.2g} K"
        ),
        "Start-up frames": f"{start_up.sum()}"
        + ("" if counted.all() else ", left out of the means"),
    }
    if supplied:
        facts["Heat into the fluid"] = f"{100 - shortfall:.1f}% of the electrical heat"
    tables = {"energy_balance": pd.DataFrame([balance]), "wall_uncertainty": budget}
    return Summary(_maps(stored, counted, step), tables, facts)
