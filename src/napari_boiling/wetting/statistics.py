"""What the series of dryout come to: means, correlations and the partition of the flux."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats, ratio
from napari_boiling.facts import figure
from napari_boiling.time_means import weighted_mean
from napari_boiling.wetting.frames import AnalysedFrames
from napari_boiling.wetting.sweeping import DIRECTIONS
from napari_boiling.wetting.tally import MECHANISMS

SERIES = {
    "measured_area [m^2]": "dry",
    "wetted_fraction [1]": "dry",
    "contact_line_length [m]": "dry",
    "contact_line_density [1/m]": "dry",
    "dry_patches [1]": "dry",
    **{
        f"{direction}_{quantity}": "dry"
        for quantity in ("line_length [m]", "area [m^2]", "speed [m/s]")
        for direction in DIRECTIONS
    },
    "wall_temperature [degC]": "wall_temperature",
    "wetted_wall_temperature [degC]": "wall_temperature",
    "heat_flux [W/m^2]": "heat_flux",
    **{f"{mechanism}_flux [W/m^2]": "heat_flux" for mechanism in MECHANISMS},
    **{f"{direction}_speed_uncertainty [m/s]": "dry" for direction in DIRECTIONS},
    "patch_area [m^2]": "dry",
    "patch_perimeter [m]": "dry",
    "largest_patch_area [m^2]": "dry",
    "second_largest_patch_area [m^2]": "dry",
}
"""Each column of the series, and the variable that it needs."""

_CORRELATED = ("wall_temperature", "heat_flux", "wetted_fraction", "contact_line_density")
# A series that varies by less than this share of itself does so by rounding.
_CONSTANT = 1e-6


def means(
    series: pd.DataFrame,
    selection: AnalysedFrames,
    maps: Mapping[str, xr.DataArray],
    speeds: Mapping[str, float],
    patches: pd.DataFrame,
) -> pd.DataFrame:
    """One row. A patch's size is the mean over every patch in every frame."""
    row = {name: weighted_mean(series[name], selection.spans) for name in series if name in SERIES}
    row |= speeds
    counts = selection.spans * series["dry_patches [1]"].fillna(0).to_numpy()
    for name in ("patch_area [m^2]", "patch_perimeter [m]"):
        row[name] = weighted_mean(series[name], counts)
    for name in ("dryout_frequency", "dryout_duration"):
        values = pd.Series(maps[name].values.reshape(-1), dtype=float)
        row[f"{name} [{maps[name].attrs['units']}]"] = values.mean()
    whole = (patches["origin"] != "unseen") & (patches["fate"] != "unseen")
    row["patch_lifetime [s]"] = patches["lifetime [s]"][whole].mean()
    watched = np.nansum(selection.steps * series["measured_area [m^2]"])
    row["merger_rate [1/(m^2*s)]"] = float(ratio((patches["fate"] == "merged").sum(), watched))
    return pd.DataFrame([row])


def correlations(series: pd.DataFrame) -> pd.DataFrame:
    """Pearson's coefficient for each pair (equation 35, table 11); NaN for a constant series."""
    columns = series.rename(columns=lambda header: header.partition(" ")[0])
    rows = []
    for pair in combinations([name for name in _CORRELATED if name in columns], 2):
        both = columns[list(pair)].dropna()
        varies = len(both) > 2 and (both.std() > _CONSTANT * both.mean().abs()).all()
        rows.append((*pair, both.corr().iloc[0, 1] if varies else np.nan, len(both)))
    return pd.DataFrame(rows, columns=["first", "second", "pearson [1]", "frames [1]"])


def partition(series: pd.DataFrame, spans: Floats) -> pd.DataFrame:
    """Each mechanism's heat over the whole measured area, and its share of all the heat."""
    fluxes = np.array([weighted_mean(series[f"{name}_flux [W/m^2]"], spans) for name in MECHANISMS])
    whole = weighted_mean(
        series["heat_flux [W/m^2]"].where(series["liquid_flux [W/m^2]"].notna()), spans
    )
    return pd.DataFrame(
        {"mechanism": MECHANISMS, "heat_flux [W/m^2]": fluxes, "share [1]": ratio(fluxes, whole)}
    )


def _speed(mean: pd.Series, direction: str) -> str:
    speed, half = (mean[f"{direction}_speed{part} [m/s]"] for part in ("", "_uncertainty"))
    if np.isfinite(speed):
        return f"{speed:.3g} ± {half:.1g} m/s from noise"
    has_lines = mean["contact_line_length [m]"] > 0
    return "not resolved: no line moves clearly beyond its noise" if has_lines else "not measured"


def facts(tables: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    mean, kinds = tables["dryout_means"].iloc[0], tables["dry_patch_links"]["kind"]
    found = {
        "Wetted fraction": f"{mean['wetted_fraction [1]']:.3f}",
        "Contact-line density": figure(mean["contact_line_density [1/m]"] / 1e3, "mm/mm²"),
        "Dryout frequency": figure(mean["dryout_frequency [Hz]"], "Hz"),
        "Dryout duration": figure(mean["dryout_duration [s]"] * 1e3, "ms"),
        "Advancing speed": _speed(mean, "advancing"),
        "Receding speed": _speed(mean, "receding"),
        "Dry patches": f"{len(tables['dry_patches'])}, with {(kinds == 'merge').sum()} merges "
        f"and {(kinds == 'split').sum()} splits",
    }
    if len(tables["dry_patches"]):
        found["Dry patches, on average"] = (
            f"area {figure(mean['patch_area [m^2]'] * 1e6, 'mm²')}, "
            f"perimeter {figure(mean['patch_perimeter [m]'] * 1e3, 'mm')}, "
            f"lifetime {figure(mean['patch_lifetime [s]'] * 1e3, 'ms')}"
        )
        found["Dry patches, the largest two"] = " and ".join(
            figure(mean[f"{name}_patch_area [m^2]"] * 1e6, "mm²")
            for name in ("largest", "second_largest")
        )
    if (
        "flux_partition" in tables
        and (shares := tables["flux_partition"]["share [1]"]).notna().all()
    ):
        found["Shares of the heat"] = ", ".join(
            f"{name.replace('_', ' ')} {share:.1%}"
            for name, share in zip(MECHANISMS, shares, strict=True)
        )
    return found
