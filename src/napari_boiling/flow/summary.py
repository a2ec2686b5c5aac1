"""What a flow's frames come to: its profiles, its interface over time, and its wall."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from skimage.measure import mesh_surface_area

from napari_boiling.arrays import Array, Floats, Mask, ratio
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.flow import Flow
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.facts import figure
from napari_boiling.flow.dryout import analyse_wall, without_units
from napari_boiling.flow.interface import at_positions, interface_mesh, interface_segments
from napari_boiling.flow.profiles import cell_sizes, flow_profiles
from napari_boiling.models.fluids import saturated
from napari_boiling.processing import Summary
from napari_boiling.time_means import time_spans, weighted_mean

KEY = "flow.analysis.profiles"
_HEIGHT = "flow.analysis.near_wall_height"
_VELOCITIES = ("velocity_x", "velocity_y", "velocity_z")
_UNITS = {
    "y": "m",
    "samples": "1",
    "liquid_time": "s",
    "dissipation": "m^2/s^3",
    "dissipation_over_viscosity": "1/s^2",
}
_AVERAGED = ("mean_velocity", "turbulence_intensity", "dissipation")


def _frames(stored: xr.Dataset, names: Sequence[str]) -> Iterator[dict[str, Array]]:
    variables = {name: stored[name].variable for name in names if name in stored}
    for position in range(stored.sizes["time"]):
        yield {name: variable[position].values for name, variable in variables.items()}


def _viscosity(settings: Flow, fluid: Fluid) -> float:
    analysis = settings.analysis
    if settings.dimensionless:
        return 1 / (analysis.reynolds or np.nan)
    try:
        liquid = saturated(fluid)
        return analysis.viscosity or liquid.viscosity / liquid.liquid_density
    except InputError:
        return np.nan


def _near_the_wall(profiles: pd.DataFrame, settings: Flow) -> pd.DataFrame:
    """Al Hashimi's figures 54 and 55 take a plane 15 µm from the wall."""
    height, layers = settings.analysis.near_wall_height, profiles.sort_values("y")
    if height is not None and settings.dimensionless:
        raise InputError("is a length, and the fields have none. Remove it.", _HEIGHT)
    lowest, highest = layers["y"].iloc[[0, -1]]
    if height is not None and not 0.999 * lowest <= height <= 1.001 * highest:
        warn(
            f"the profiles run from {lowest * 1e6:g} to {highest * 1e6:g} um, so the nearest of "
            "their layers is taken.",
            _HEIGHT,
        )
    row = {
        f"near_wall_{name} [{_UNITS.get(name, 'm/s')}]": np.interp(
            lowest if height is None else height, layers["y"], layers[name]
        )
        for name in _AVERAGED
    }
    if settings.analysis.wall_superheat is not None:
        row["wall_superheat [K]"] = settings.analysis.wall_superheat
    return pd.DataFrame([row])


def _profiles(
    stored: xr.Dataset, grid: Mapping[str, Floats], region: Mask, settings: Flow, fluid: Fluid
) -> Summary:
    viscosity, is_whole = _viscosity(settings, fluid), settings.analysis.two_dimensional
    frames = _frames(stored, (*_VELOCITIES, "liquid_fraction"))
    times = stored["time"].values
    table = flow_profiles(
        frames, grid, times=times, viscosity=viscosity, two_dimensional=is_whole, region=region
    )
    heights = np.abs(np.gradient(grid["y"]))[region.any(axis=1)][::-1]
    weights = table[list(_AVERAGED)].notna().mul(table["liquid_time"] * heights, axis=0)
    means = (table[list(_AVERAGED)] * weights).sum() / weights.sum()
    headers = {name: f"{name} [{_UNITS.get(name, 'm/s')}]" for name in table}
    facts = {
        f"{name.replace('_', ' ').capitalize()} of the liquid": figure(
            means[name], "" if settings.dimensionless else _UNITS.get(name, "m/s")
        ).strip()
        for name in _AVERAGED
    }
    if np.isnan(viscosity):
        key = "reynolds" if settings.dimensionless else "viscosity, or the fluid"
        facts["Dissipation of the liquid"] = f"only over the viscosity; give flow.analysis.{key}"
    if "z" not in grid:
        facts["Dissipation assumes"] = "a two-dimensional flow" if is_whole else "local isotropy"
    tables = {"flow_profiles": table, "turbulence_means": means.to_frame().T}
    tables["near_wall_means"] = _near_the_wall(table, settings)
    return Summary({}, {name: t.rename(columns=headers) for name, t in tables.items()}, facts)


def _interface_size(fraction: Floats, grid: Sequence[Floats], region: Mask) -> float:
    """Its length in a plane or its area in a volume, between the outermost cells' centres."""
    if fraction.ndim == 2:
        pieces = interface_segments(fraction)
    else:
        vertices, faces = interface_mesh(fraction)
        pieces = vertices[faces]
    rows, columns = np.rint(pieces.mean(axis=1)[:, -2:]).astype(int).T
    corners = at_positions(pieces[region[rows, columns]], grid)
    if fraction.ndim == 2:
        return float(np.linalg.norm(corners[:, 1] - corners[:, 0], axis=1).sum())
    points = corners.reshape(-1, 3)
    return float(mesh_surface_area(points, np.arange(len(points)).reshape(-1, 3)))


def _interface(stored: xr.Dataset, grid: Mapping[str, Floats], region: Mask) -> Summary:
    sizes, rows = cell_sizes(grid) * region, []
    for frame in _frames(stored, ["liquid_fraction"]):
        fraction = frame["liquid_fraction"]
        vapor = ratio(np.nansum((1 - fraction) * sizes), sizes[np.isfinite(fraction)].sum())
        rows.append((float(vapor), _interface_size(fraction, list(grid.values()), region)))
    size = "interface_area [m^2]" if "z" in grid else "interface_length [m]"
    values = pd.DataFrame(rows, columns=["vapor_fraction [1]", size])
    means = values.apply(weighted_mean, weights=time_spans(stored["time"].values))
    series = pd.DataFrame({"frame": stored["frame"].values, "time [s]": stored["time"].values})
    return Summary(
        tables={
            "flow_vapor_series": series.join(values),
            "flow_vapor_means": means.to_frame().T,
        },
        facts={"Vapor fraction": f"{means['vapor_fraction [1]']:.3f}"},
    )


def summarise_flow(stored: xr.Dataset, settings: Flow, fluid: Fluid) -> Summary:
    grid = {dim: stored[dim].values for dim in "zyx" if dim in stored.dims}
    scope = settings.analysis.profiles
    region = scope.mask((len(grid["y"]), len(grid["x"])), KEY)
    counted = stored.isel(time=scope.frames(stored["time"].values, KEY))
    summary = Summary()
    if "velocity_x" in stored:
        summary |= _profiles(counted, grid, region, settings, fluid)
    if "liquid_fraction" in stored:
        summary |= _interface(counted, grid, region)
        summary |= analyse_wall(
            stored, settings.analysis.dryout, dimensionless=settings.dimensionless
        )
    return without_units(summary) if settings.dimensionless else summary
