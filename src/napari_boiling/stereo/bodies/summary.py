"""The closed bodies' tables, their totals over time, and the latent heat that leaves with them."""

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.heater import Heater
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.models.fluids import saturated
from napari_boiling.processing import Summary
from napari_boiling.stereo.bodies.body import MEASURES
from napari_boiling.stereo.bodies.tracks import departures, track_numbers, velocities
from napari_boiling.time_means import time_spans, weighted_mean

_BLOCK = 64  # frames read at once
_MOSTLY_CLOSED = 0.9
_UNITS = {
    "time": "s",
    "volume": "m^3",
    "volume_uncertainty": "m^3",
    "area": "m^2",
    **dict.fromkeys("xyz", "m"),
    **{f"velocity_{axis}": "m/s" for axis in "xyz"},
    "measured_share": "1",
    "hidden_share": "1",
    "latent_heat": "J",
    "latent_heat_uncertainty": "J",
}


def _with_units(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    """These columns, and then all that have a unit."""
    headers = {name: f"{name} [{unit}]" for name, unit in _UNITS.items() if name in table}
    return table[[*names, *headers]].rename(columns=headers).reset_index(drop=True)


def _stored_bodies(stored: xr.Dataset, band: float) -> pd.DataFrame:
    times, parts = stored["time"].values, []
    for first in range(0, len(times), _BLOCK):
        block = stored["body_table"].variable[first : first + _BLOCK].values[..., : len(MEASURES)]
        positions, numbers = np.nonzero(np.isfinite(block[..., 0]))
        part = pd.DataFrame(block[positions, numbers], columns=MEASURES)
        parts.append(part.assign(position=first + positions, body=numbers + 1))
    bodies = pd.concat(parts, ignore_index=True)
    bodies["frame"] = stored["frame"].values[bodies["position"]]
    bodies["time"], bodies["attached"] = times[bodies["position"]], bodies["clearance"] <= band
    bodies["track"] = track_numbers(bodies)
    bodies[[f"velocity_{axis}" for axis in "xyz"]] = velocities(bodies)
    return bodies


def _totals(bodies: pd.DataFrame, closed: Floats) -> dict[str, xr.DataArray]:
    def total(values: "pd.Series[float]") -> Floats:
        return np.bincount(bodies["position"], values, len(closed)).astype(float)

    # Where there is vapor but most of it is in no body, a total would mislead.
    volume, unknown = bodies["volume"], np.where(closed < 0.5, np.nan, 0)
    series = {
        "vapor_volume": (total(volume) + unknown, "m^3", "volume of all closed bodies"),
        "vapor_volume_uncertainty": (
            np.sqrt(total(bodies["volume_uncertainty"] ** 2)) + unknown,
            "m^3",
            "standard uncertainty of the vapor volume",
        ),
        "attached_vapor_volume": (
            total(volume * bodies["attached"]) + unknown,
            "m^3",
            "volume of the bodies that touch the wall",
        ),
        "body_count": (total(0 * volume + 1), "1", "closed bodies"),
    }
    return {
        name: xr.DataArray(values, dims="time", attrs={"units": units, "long_name": meaning})
        for name, (values, units, meaning) in series.items()
    }


def heater_power(heater: Heater) -> float | None:
    """In watts; None unless it is given, and is constant."""
    if heater.voltage is not None and heater.current is not None:
        return heater.voltage * heater.current
    area = heater.area or (heater.width or 0) * (heater.depth or 0)
    return heater.flux * area if heater.flux is not None and area else None


def _latent_heat(left: pd.DataFrame, duration: float, experiment: Experiment) -> Summary:
    label, facts = "Latent heat of departing bodies", {"Departing bodies": f"{len(left)}"}
    if left.empty:
        return Summary(facts=facts)
    try:
        fluid = saturated(experiment.fluid)
        per_volume = fluid.vapor_density * fluid.latent_heat
    except InputError as problem:
        per_volume, facts[label] = np.nan, f"not measured: {problem}"
    heat, uncertainty = (per_volume * left[name] for name in ("volume", "volume_uncertainty"))
    # Bodies of one recording are alike, and so are the errors of their shapes.
    power, error = heat.sum() / duration, uncertainty.sum() / duration
    supplied = heater_power(experiment.heater)
    beside = (
        f"{power / supplied:.1%} of the heater's {supplied:.4g} W"
        if supplied
        else "give a constant heater.flux and the heater's size to compare it with its power"
    )
    facts.setdefault(label, f"{power:.3g} ± {error:.2g} W; {beside}")
    left = left[["frame", "track", "time", "volume", "volume_uncertainty", *"xyz"]]
    table = left.assign(latent_heat=heat, latent_heat_uncertainty=uncertainty)
    return Summary(tables={"body_departures": _with_units(table, "frame", "track")}, facts=facts)


def _coverage(stored: xr.Dataset, spans: Floats) -> Summary:
    """How much of the vapor in view was matched."""
    matched, lamps = (
        weighted_mean(stored[f"{name}_fraction"].values, spans) for name in ("matched", "lamp")
    )
    if np.isnan(matched):
        return Summary()
    if lamps > 0.5:
        warn(
            "Most of the vapor is smooth and clear. It shows only images of the lamps, so it has "
            "no mesh and no contact angle. Its volume rests on its outlines."
        )
    facts = {"Vapor with a matched surface": f"{matched:.0%}"}
    if lamps:
        facts["Vapor that shows only the lamps"] = f"{lamps:.0%}, which cannot be matched"
    return Summary(facts=facts)


def summarise_bodies(stored: xr.Dataset, experiment: Experiment, settings: Stereo) -> Summary:
    spans = time_spans(stored["time"].values)
    if not settings.bodies:
        return _coverage(stored, spans)
    bodies = _stored_bodies(stored, settings.analysis.contact_band)
    totals = _totals(bodies, stored["closed_fraction"].values)
    summary = Summary(totals) | _coverage(stored, spans)
    closed = np.nan_to_num(weighted_mean(stored["closed_fraction"].values, spans), nan=1)
    if closed < _MOSTLY_CLOSED:
        reason = f"{1 - closed:.0%} of that in view is too small or has no outline in both views"
        summary |= Summary(facts={"Vapor that is in no body": reason})
    if bodies.empty:
        return summary
    volume, error = (
        1e9 * weighted_mean(totals[name].values, spans)
        for name in ("vapor_volume", "vapor_volume_uncertainty")
    )
    measured = np.average(bodies["measured_share"], weights=bodies["area"])
    facts = {
        "Vapor volume, mean": f"{volume:.4g} ± {error:.2g} mm³; {measured:.0%} of the bodies' "
        "surface is measured, and the rest inferred"
    }
    tables = {"body_tracks": _with_units(bodies, "frame", "body", "track", "attached")}
    summary |= Summary(tables=tables, facts=facts)
    return summary | _latent_heat(departures(bodies), spans.sum(), experiment)
