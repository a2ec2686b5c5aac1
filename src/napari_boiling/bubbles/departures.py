"""When and where bubbles leave the wall. Lengths are in pixels."""

import numpy as np
import pandas as pd

from napari_boiling.arrays import diameter_of
from napari_boiling.bubbles.wall_row import ROW_TOLERANCE
from napari_boiling.errors import warn
from napari_boiling.wetting.sites import find_sites

# Rows by which an attached bubble's foot may seem to lift, since it is often bright.
_GAP = 2
# A bubble must be seen free this often in a row, or its outline only flickered.
_FREE_FRAMES = 3
# A frequency is as wrong as the share of departures that is missed.
_MISSED_SHARE = 0.03
_COLUMNS = ["track", "frame", "time [s]", "row", "column", "diameter", "touching"]


def _at_birthplace(moments: pd.DataFrame, paths: pd.DataFrame) -> pd.DataFrame:
    births = paths.groupby("track", observed=True)[["row", "column"]].transform("first")
    return moments.assign(**births.loc[moments.index])[_COLUMNS].sort_values("frame", kind="stable")


def _rests(paths: pd.DataFrame) -> pd.DataFrame:
    """For each track, the `bottom` row on which it is seen most often, and its sizes there."""
    rests = paths.groupby(["track", "bottom"], observed=True)["area"].agg(["size", "min", "max"])
    rests = rests.reset_index().sort_values(["size", "bottom"])
    return rests.drop_duplicates("track", keep="last").set_index("track")


def _feet(paths: pd.DataFrame, tracks: pd.DataFrame, wall_row: int) -> pd.Series:
    """The row on which each track stood, for those that stood on the wall."""
    rests = _rests(paths[(paths["bottom"] + 1 - wall_row).abs() <= ROW_TOLERANCE])
    stood = (
        ((rests["bottom"] + 1 - wall_row).abs() <= _GAP)
        | (rests["size"] >= _FREE_FRAMES)
        | rests.index.isin(tracks["track"][tracks["origin"] == "nucleated"])
    )
    # A bubble that passes beside the heater comes from below, and is full grown there.
    size = paths.groupby("track", observed=True)["area"].transform("median")
    below = (paths["row"] > wall_row + ROW_TOLERANCE) & (paths["area"] > size / 2)
    return rests["bottom"][stood & ~rests.index.isin(paths["track"][below])]


def side_departures(paths: pd.DataFrame, tracks: pd.DataFrame, wall_row: int) -> pd.DataFrame:
    """Each track's first frame clear of the wall, with its diameter then and its birthplace.

    A bubble is clear of the row on which it stood itself, so the wall's row need not be exact.
    """
    feet = _feet(paths, tracks, wall_row)
    lift = feet.reindex(paths["track"]).to_numpy(float) - paths["bottom"]
    each = paths.assign(lift=lift).groupby("track", observed=True)
    ahead = pd.concat([each["lift"].shift(-step) for step in range(_FREE_FRAMES)], axis=1)
    # A fast bubble may merge or leave the view sooner, but no flicker lifts it by its radius.
    free = (ahead > _GAP).all(axis=1) | (
        ~(ahead <= _GAP).any(axis=1) & (ahead.max(axis=1) > diameter_of(paths["area"]) / 2)
    )
    moments = paths[(each["lift"].shift() <= _GAP) & free].drop_duplicates("track")
    sizes = [each["diameter"].shift(-step)[moments.index] for step in range(_FREE_FRAMES)]
    moments = moments.assign(diameter=pd.concat(sizes, axis=1).median(axis=1))
    return _at_birthplace(moments, paths)


def warn_of_missed(
    paths: pd.DataFrame, tracks: pd.DataFrame, departures: pd.DataFrame, wall_row: int, key: str
) -> None:
    """Say so if `tracks` holds bubbles that seem to have left a wall, and are no `departures`."""
    feet = _feet(paths, tracks, wall_row)
    others = tracks[~tracks["track"].isin(departures["track"])].set_index("track")
    others = others[~(others["largest_diameter"] < departures["diameter"].median() / 2)]
    stood, size = others.index.isin(feet.index), others["largest_diameter"]
    rose = others["start_row"] - others["end_row"] > size
    rests = _rests(paths).reindex(others.index)
    grew = (rests["size"] >= _FREE_FRAMES) & (rests["max"] > 2 * rests["min"])
    elsewhere = rests["bottom"][grew & rose & ~stood]
    appeared = others["origin"].isin(["nucleated", "split"]) & ~grew & rose & ~stood
    appeared &= (wall_row - others["start_row"]).between(0, 2 * size)
    lost = max(appeared.sum(), (stood & (others["fate"] == "vanished")).sum())
    if len(elsewhere) > _MISSED_SHARE * len(departures):
        warn(
            f"{len(elsewhere)} bubbles grew on about row {elsewhere.median() + 1:.0f} and rose "
            f"from there, but the wall is taken to be at row {wall_row}. They are not among the "
            f"{len(departures)} departures. If they stood on the heater, give its row.",
            f"{key}.wall_row",
        )
    if lost > _MISSED_SHARE * len(departures):
        warn(
            f"{lost} bubbles vanished on the wall or appeared just above it. They are not among "
            f"the {len(departures)} departures, so the frequencies may be too low. They may have "
            "condensed, pinched off other vapor, or moved too far in a frame to be followed: for "
            "that, raise search_radius or the frame rate.",
            f"{key}.tracking",
        )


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
