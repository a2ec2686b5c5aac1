"""The jet-array model over many heat fluxes, and against measurements."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError
from napari_boiling.models.jet_array import JetArrayModel
from napari_boiling.recordings.tables import read_table

VARIED = {
    "average": "average Nusselt number",
    "boiling": "boiling coefficient",
    "stagnation": "stagnation Nusselt number",
    "width": "profile width",
}
"""The inputs of the sensitivity study, by their names in `Cell`."""
VARIATION = 0.15
_FLUX_NAMES = ("flux", "q", "q''", 'q"')
_SUPERHEAT_NAMES = ("wall superheat", "surface superheat")
_COEFFICIENT_NAMES = ("heat transfer coefficient", "h")
_WALL_NAMES = ("surface temperature",)


def band_headers(name: str) -> tuple[str, str]:
    """The columns of the superheat with one of `VARIED` lowered and raised."""
    low, high = (f"superheat, {VARIED[name]} {sign}{VARIATION:.0%} [K]" for sign in "-+")
    return low, high


def jet_boiling_curve(model: JetArrayModel, heat_flux: ArrayLike) -> pd.DataFrame:
    """Superheat and regime at each flux in W/m², and the superheat with each input 15% off."""
    rows = []
    for flux in np.atleast_1d(heat_flux).tolist():
        cell = model.cell(flux)
        row = {
            "heat_flux [W/m^2]": flux,
            "superheat [K]": flux * cell.resistance - model.subcooling,
            "wall_temperature [degC]": model.jet_temperature + flux * cell.resistance,
            "regime": cell.regime,
            "boiling_fraction [1]": cell.boiling_fraction,
        }
        for name in VARIED:
            for header, sign in zip(band_headers(name), (-1, 1), strict=True):
                changed = cell.varied(name, 1 + sign * VARIATION)
                row[header] = flux * changed.resistance - model.subcooling
        rows.append(row)
    return pd.DataFrame(rows)


def jet_profile(model: JetArrayModel, heat_flux: ArrayLike) -> pd.DataFrame:
    """The local coefficient from the jet's axis to the corner of its cell, at each flux in W/m²."""
    cells = {flux: model.cell(flux) for flux in np.atleast_1d(heat_flux).tolist()}
    return pd.DataFrame(
        {
            "heat_flux [W/m^2]": flux,
            "radius / diameter [1]": radius,
            "coefficient [W/(m^2*K)]": cell.coefficient(radius),
            "coefficient / stagnation [1]": cell.coefficient(radius) / cell.coefficient(0),
            "regime": cell.regime,
        }
        for flux, cell in cells.items()
        for radius in np.linspace(0, model.pitch / np.sqrt(2), 41).tolist()
    )


def jet_error(
    model: JetArrayModel, heat_flux: ArrayLike, wall_temperature: ArrayLike
) -> pd.DataFrame:
    """The model less each measured point, in W/m² and °C, that has a heat flux above zero.

    The percentage is of the measured rise above the jet's temperature, as in section C.4.3.
    """
    flux, wall = np.asarray(heat_flux, float), np.asarray(wall_temperature, float)
    used = (flux > 0) & np.isfinite(wall)
    if not used.any():
        raise InputError("there is no measured point with a heat flux above 0 to compare with.")
    curve, wall = jet_boiling_curve(model, flux[used]), wall[used]
    error = curve["wall_temperature [degC]"] - wall
    rise = np.where(wall > model.jet_temperature, wall - model.jet_temperature, np.nan)
    return pd.DataFrame(
        {
            "heat_flux [W/m^2]": flux[used],
            "measured_superheat [K]": wall - model.fluid.saturation_temperature,
            "predicted_superheat [K]": curve["superheat [K]"],
            "regime": curve["regime"],
            "error [K]": error,
            "error [%]": 100 * error / rise,
        }
    )


def jet_profile_error(model: JetArrayModel, path: Path) -> pd.DataFrame:
    """A table's coefficients within one jet's cell, beside the model's at their mean heat flux.

    Each is also given over its own value nearest the axis, as in figures C.8b and C.9b.
    """
    table = read_table(path)
    radius = table.column("radius", "m", aliases=("r",)) / model.diameter
    measured = table.column("coefficient", "W/(m^2*K)", aliases=_COEFFICIENT_NAMES, gaps=True)
    flux = table.column("heat flux", "W/m^2", aliases=_FLUX_NAMES, gaps=True)
    used = np.flatnonzero((radius <= model.pitch / np.sqrt(2)) & (radius >= 0) & (measured > 0))
    if not used.size or np.isnan(flux[used]).all():
        raise InputError(f"{path} has no coefficient and heat flux within the jet's cell.")
    used = used[np.argsort(radius[used])]
    radius, measured, mean = radius[used], measured[used], float(np.nanmean(flux[used]))
    cell = model.cell(mean)
    predicted = np.array([cell.coefficient(each) for each in radius.tolist()])
    return pd.DataFrame(
        {
            "heat_flux [W/m^2]": mean,
            "radius / diameter [1]": radius,
            "coefficient, measured [W/(m^2*K)]": measured,
            "coefficient, predicted [W/(m^2*K)]": predicted,
            "coefficient / stagnation, measured [1]": measured / measured[0],
            "coefficient / stagnation, predicted [1]": predicted / predicted[0],
        }
    )


def describe_error(errors: pd.DataFrame) -> str:
    """The mean absolute errors of a table from `jet_error`."""
    kelvin, percent = errors[["error [K]", "error [%]"]].abs().mean()
    return f"Mean absolute error of {len(errors)} points: {kelvin:.2f} K, or {percent:.1f}%"


def read_boiling_curve(path: Path, saturation_temperature: float) -> tuple[Floats, Floats]:
    """A table's heat flux in W/m², and its wall temperature in °C or else its superheat as one."""
    table = read_table(path)
    flux = table.column("heat flux", "W/m^2", aliases=_FLUX_NAMES, gaps=True)
    # Beside a superheat, a bare "temperature" may well be the liquid's.
    has_superheat = table.has("superheat", aliases=_SUPERHEAT_NAMES)
    names = _WALL_NAMES if has_superheat else (*_WALL_NAMES, "temperature")
    if table.has("wall temperature", aliases=names):
        return flux, table.column("wall temperature", "degC", aliases=names, gaps=True)
    superheat = table.column("superheat", "delta_degC", aliases=_SUPERHEAT_NAMES, gaps=True)
    return flux, saturation_temperature + superheat
