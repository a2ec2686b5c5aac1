"""Single points over time, and rings around a jet (Al Hashimi, 6.3, 6.6; Mira-Hernández, C.4.2)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats, ratio
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.dryout import KEY, WallAnalysis
from napari_boiling.experiment.wall_places import RadialSettings, WallPoint
from napari_boiling.processing import Summary
from napari_boiling.wetting.frames import AnalysedFrames

_FOLLOWED = {
    "wall_temperature": "degC",
    "back_temperature": "degC",
    "heat_flux": "W/m^2",
    "dry": "1",
}
# One pixel costs the reading of its whole frame, so one that nobody asked for gets only so many.
_UNASKED_PIXELS, _UNASKED_FRAMES = 3e7, 2000


def _middle(selection: AnalysedFrames) -> Floats:
    middle: Floats = np.argwhere(selection.region).mean(axis=0)
    return middle


def _nearest_the_middle(selection: AnalysedFrames) -> WallPoint:
    """Of the pixels that are not flagged, so that it is neither a dot nor a dead heater."""
    first = next(selection.read(["heat_flux", "flags"]))
    measured = np.isfinite(first["heat_flux"]) if "heat_flux" in first else first["flags"] == 0
    places = np.argwhere(selection.region & (measured | ~(selection.region & measured).any()))
    row, column = places[np.linalg.norm(places - _middle(selection), axis=1).argmin()].tolist()
    return WallPoint(row=row, column=column)


def point_series(selection: AnalysedFrames, points: Sequence[WallPoint]) -> pd.DataFrame:
    """A row for each point and frame. Without points, the first frames of the region's middle."""
    if not points:
        count = int(np.clip(_UNASKED_PIXELS // selection.region.size, 2, _UNASKED_FRAMES))
        selection = replace(selection, positions=selection.positions[:count])
        points = [_nearest_the_middle(selection)]
    rows, columns = np.array([(point.row, point.column) for point in points]).T
    height, width = selection.region.shape
    if (outside := np.flatnonzero((rows >= height) | (columns >= width))).size:
        raise InputError(
            f"lies outside the wall's {height} rows and {width} columns, which count from 0.",
            f"{KEY}.points.{outside[0]}",
        )
    frames = [
        {name: image[rows, columns].astype(float) for name, image in frame.items()}
        for frame in selection.read(_FOLLOWED)
    ]
    series = {name: np.array([frame[name] for frame in frames]).T for name in frames[0]}
    if "heat_flux" in series:
        series["dry"][np.isnan(series["heat_flux"])] = np.nan
    return pd.DataFrame(
        {
            "row": rows.repeat(len(frames)),
            "column": columns.repeat(len(frames)),
            "frame": np.tile(selection.numbers, len(points)),
            "time [s]": np.tile(selection.times, len(points)),
            **{f"{name} [{_FOLLOWED[name]}]": values.ravel() for name, values in series.items()},
        }
    )


def radial_profile(selection: AnalysedFrames, settings: RadialSettings) -> pd.DataFrame:
    """h = q / (T − T_jet) of each pixel's means over time, averaged in rings one pixel wide."""
    totals = np.zeros((3, *selection.region.shape))
    frames = selection.read(["heat_flux", "wall_temperature"])
    for span, frame in zip(selection.spans, frames, strict=True):
        parts = np.array([np.ones(totals.shape[1:]), frame["heat_flux"], frame["wall_temperature"]])
        totals += span * np.where(np.isfinite(parts).all(axis=0), parts, 0)
    used = selection.region & (totals[0] > 0)
    flux, temperature = totals[1:, used] / totals[0, used]
    rise = temperature - (settings.jet_temperature or 0.0)
    if (rise <= 0).any():
        warn(
            "is not below the wall everywhere, so some rings have no coefficient.",
            f"{KEY}.radial.jet_temperature",
        )
    centre = settings.centre[::-1] if settings.centre else _middle(selection)
    radius = np.linalg.norm(np.argwhere(used) - centre, axis=1)
    pixels = pd.DataFrame(
        {
            "radius [m]": radius * np.sqrt(selection.pixel_area),
            "heat_flux [W/m^2]": flux,
            "wall_temperature [degC]": temperature,
            "coefficient [W/(m^2*K)]": ratio(flux, np.maximum(rise, 0)),
        }
    )
    rings = pixels.groupby(radius.astype(int))
    whole = rings.count().eq(rings.size(), axis=0)
    return rings.mean().where(whole).assign(**{"pixels [1]": rings.size()}).reset_index(drop=True)


def analyse_places(stored: xr.Dataset, settings: WallAnalysis) -> Summary:
    selection = AnalysedFrames.of(stored, settings.scope)
    tables = {"point_series": point_series(selection, settings.points)}
    if settings.radial.jet_temperature is not None and "heat_flux" in stored:
        tables["radial_profile"] = radial_profile(selection, settings.radial)
    return Summary(tables=tables)
