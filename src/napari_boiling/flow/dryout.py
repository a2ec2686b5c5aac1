"""The wall of a simulation, through the analysis of measured dry maps (Al Hashimi 2017, 7.2)."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats
from napari_boiling.errors import listening, warn
from napari_boiling.experiment.scope import Scope
from napari_boiling.facts import figure
from napari_boiling.flow.interface import INTERFACE
from napari_boiling.processing import Summary
from napari_boiling.wetting.dryout import dryout_in
from napari_boiling.wetting.frames import AnalysedFrames

KEY = "flow.analysis.dryout"
_WHOLE = Scope()
_NOT_ON_A_LINE = re.compile(r"diameter|perimeter|line_length|row$")
_HEADLINES = {
    "contact_line_density": "1/m",
    "dryout_frequency": "Hz",
    "dryout_duration": "s",
    "advancing_speed": "m/s",
    "receding_speed": "m/s",
}


def is_even(positions: Floats) -> bool:
    steps = np.diff(positions)
    return bool(np.allclose(steps, steps.mean(), rtol=0.01, atol=0))


def without_units(summary: Summary) -> Summary:
    """The same numbers, for dimensionless input."""
    return Summary(
        {name: field.assign_attrs(units="1") for name, field in summary.fields.items()},
        {
            name: table.rename(columns=lambda header: re.sub(r"\[.*\]", "[1]", header))
            for name, table in summary.tables.items()
        },
        summary.facts,
    )


def _on_a_line(table: pd.DataFrame, depth: float) -> pd.DataFrame:
    """A 2-D flow's wall is analysed as a strip, whose made-up depth must leave no trace."""
    areas = [header for header in table if header.endswith("[m^2]")]
    widths = {header: header.replace("area", "width").replace("m^2", "m") for header in areas}
    table = table.assign(**{header: table[header] / depth for header in areas})
    return table.drop(columns=list(filter(_NOT_ON_A_LINE.search, table))).rename(columns=widths)


def _strip(wall: xr.Dataset, scope: Scope, shape: tuple[int, ...]) -> tuple[xr.Dataset, Scope]:
    """Two equal rows, and the columns that a region in the plane of the flow spans."""
    cell = abs(float(np.diff(wall["x"].values[:2])[0]))
    left, right = np.flatnonzero(scope.mask(shape, KEY).any(axis=0))[[0, -1]] + [-0.5, 0.5]
    region = (left, -1), (right, -1), (right, 2), (left, 2)
    return wall.expand_dims(y=[0, cell], axis=1), scope.model_copy(update={"region": region})


def _facts(tables: Mapping[str, pd.DataFrame], dimensionless: bool) -> dict[str, str]:
    mean, patches = tables["dryout_means"].iloc[0], tables["dry_patches"]
    facts = {"Wetted fraction": f"{mean['wetted_fraction [1]']:.3f}"}
    for name, unit in _HEADLINES.items():
        value = figure(mean[f"{name} [{unit}]"], "" if dimensionless else unit)
        facts[name.replace("_", " ").capitalize()] = value.strip()
    if lasting := list(patches["patch"][patches["never_rewets"]]):
        facts["Never rewets"] = text = ", ".join(lasting[:5]) + " and more" * (len(lasting) > 5)
        warn(f"A dry patch of the flow never rewets: {text}.")
    return facts


def analyse_wall(
    stored: xr.Dataset, scope: Scope = _WHOLE, *, dimensionless: bool = False
) -> Summary:
    """Dryout in the last row of `liquid_fraction`, which is (time, y, x) or (time, z, y, x).

    The coordinates are in SI units, or `dimensionless`. If the wall's map `dry` is stored too, the
    frames are read a few at a time. The tables and maps are those of `analyse_dryout`, and each
    table's name begins with "flow_". In 3-D the scope's region lies on the wall. In 2-D it lies in
    the plane of the flow, only its columns count, and the tables give widths in place of areas.
    """
    fraction = stored["liquid_fraction"]
    layer, is_line = fraction.isel(y=-1, drop=True), "z" not in fraction.dims
    if not all(is_even(layer[dim].values) for dim in layer.dims[1:]):
        warn("The grid is not even along the wall, so dryout is not analysed. Resample it.")
        return Summary()
    dry = stored.dry if "dry" in stored else layer < INTERFACE
    wall = xr.Dataset({"liquid_fraction": layer, "dry": dry})
    wall, scope = (
        _strip(wall, scope, fraction.shape[1:]) if is_line else (wall.rename(z="y"), scope)
    )
    # Its one warning counts milliseconds and rows, which these fields may not have.
    with listening(lambda text: None):
        found = dryout_in(AnalysedFrames.of(wall, scope, key=KEY))
    tables = dict(found.tables)
    if is_line:
        del tables["dry_patch_sizes"], tables["dry_patch_areas"]
        tables = {
            name: _on_a_line(table, 2 * float(wall["y"][1])) for name, table in tables.items()
        }
        fields = {name: field.isel(y=0, drop=True) for name, field in found.fields.items()}
    else:
        fields = {name: field.rename(y="z") for name, field in found.fields.items()}
    named = {f"flow_{name}": table for name, table in tables.items()}
    summary = Summary(fields, named, _facts(tables, dimensionless))
    return without_units(summary) if dimensionless else summary
