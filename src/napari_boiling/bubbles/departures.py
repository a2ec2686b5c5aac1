"""When and where bubbles leave the wall. Lengths are in pixels."""

import numpy as np
import pandas as pd

from napari_boiling.arrays import Floats
from napari_boiling.wetting.sites import find_sites

# Rows of liquid that may seem to lie under an attached bubble, whose foot is often bright.
_GAP = 2
# A bubble must be seen free this often in a row, or its outline only flickered.
_FREE_FRAMES = 3
_COLUMNS = ["track", "frame", "time [s]", "row", "column", "diameter", "touching"]


def find_wall_row(background: Floats) -> int:
    """The top row of a dark body that stands on the lower edge, or else the row below that edge."""
    dark = background[::-1] < 0.5 * np.quantile(background, 0.9)
    heights = np.logical_and.accumulate(dark).sum(axis=0)
    body = heights[(heights > 0) & (heights < len(background))]
    return len(background) - (int(np.median(body)) if len(body) > len(heights) / 8 else 0)


def _at_birthplace(moments: pd.DataFrame, paths: pd.DataFrame) -> pd.DataFrame:
    births = paths.groupby("track", observed=True)[["row", "column"]].transform("first")
    return moments.assign(**births.loc[moments.index])[_COLUMNS].sort_values("frame", kind="stable")


def side_departures(paths: pd.DataFrame, wall_row: int) -> pd.DataFrame:
    """Each track's first frame clear of the wall, with its diameter then and its birthplace."""
    attached = paths["bottom"] >= wall_row - 1 - _GAP
    tracks = paths.assign(attached=attached, below=paths["row"] >= wall_row)
    each = tracks.groupby("track", observed=True)
    # What rises from below the wall's row passes beside the heater, or is a reflection.
    leaves = each["attached"].shift(fill_value=False) & ~each["below"].transform("any")
    for ahead in range(_FREE_FRAMES):
        leaves &= ~each["attached"].shift(-ahead, fill_value=True)
    moments = paths[leaves].drop_duplicates("track")
    sizes = [each["diameter"].shift(-ahead)[moments.index] for ahead in range(_FREE_FRAMES)]
    moments = moments.assign(diameter=pd.concat(sizes, axis=1).median(axis=1))
    return _at_birthplace(moments, paths)


def top_departures(paths: pd.DataFrame, tracks: pd.DataFrame) -> pd.DataFrame:
    """When each bubble born in view uncovers its birthplace or vanishes, at its largest so far."""
    lasting = (tracks["origin"] == "nucleated") & (tracks["sightings [1]"] >= _FREE_FRAMES)
    born = paths[paths["track"].isin(tracks["track"][lasting])]
    each = born.groupby("track", observed=True)
    drift = np.hypot(*(born[axis] - each[axis].transform("first") for axis in ("row", "column")))
    vanishes = born["track"].isin(tracks["track"][tracks["fate"] == "vanished"])
    is_last = ~born["track"].duplicated(keep="last")
    largest = born.assign(diameter=each["diameter"].cummax())
    moments = largest[(drift > largest["diameter"] / 2) | (vanishes & is_last)]
    return _at_birthplace(moments.drop_duplicates("track"), paths)


def with_sites(departures: pd.DataFrame, radius: float | None) -> pd.DataFrame:
    """Adds each departure's `site`, named by its place, and the time since the one before there."""
    if departures.empty:
        return departures.assign(site="", **{"period [s]": np.nan})
    radius = radius or float(np.fmax(departures["diameter"].median() / 2, 3))
    centres, sites = find_sites(departures[["row", "column"]].to_numpy(float), radius)
    names = np.array([f"r{row:.0f}c{column:.0f}" for row, column in centres])
    placed = departures.assign(site=names[sites])
    return placed.assign(**{"period [s]": placed.groupby("site")["time [s]"].diff()})


def site_table(departures: pd.DataFrame) -> pd.DataFrame:
    """The frequency is one over the mean period, so it needs two departures."""
    each = departures.groupby("site")
    period = each["period [s]"].mean()
    sites = each[["row", "column", "diameter"]].mean()
    counts = {"departures [1]": each.size(), "frequency [Hz]": 1 / period.where(period > 0)}
    return sites.assign(**counts).sort_values(["column", "row"]).reset_index()
