"""Following closed bodies from frame to frame, and finding those that leave the wall.

The bodies are rows of a table, in the order of time, with the columns `position` (of the frame
among the stored ones), `time`, `x`, `y`, `z`, `volume` and `attached`, in SI units.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from napari_boiling.arrays import Floats, Integers

_LONGEST_GAP = 2
"""Frames for which a body may be missing, as when it passes behind another."""
_FREE_FRAMES = 3
"""A departing body's volume is the median of so many frames."""
_XYZ = ["x", "y", "z"]


@dataclass(frozen=True)
class _Sighting:
    row: int
    velocity: Floats


def _radii(volumes: Floats) -> Floats:
    return np.asarray(np.cbrt(3 / (4 * np.pi) * volumes))


def track_numbers(bodies: pd.DataFrame) -> Integers:
    """Each row's track, from 1. A body goes on as the one most like it where it was heading."""
    centres, radii = bodies[_XYZ].to_numpy(), _radii(bodies["volume"].to_numpy())
    times, positions = bodies["time"].to_numpy(), bodies["position"].to_numpy()
    tracks, count = np.zeros(len(bodies), int), 0
    latest: dict[int, _Sighting] = {}
    for rows in np.split(np.arange(len(bodies)), np.flatnonzero(np.diff(positions)) + 1):
        if not rows.size:
            break
        oldest = positions[rows[0]] - 1 - _LONGEST_GAP
        latest = {track: last for track, last in latest.items() if positions[last.row] >= oldest}
        before = np.array([last.row for last in latest.values()], int)
        velocities = np.reshape([last.velocity for last in latest.values()], (-1, 3))
        elapsed = times[rows[0]] - times[before]
        expected = centres[before] + velocities * elapsed[:, None]
        apart = np.linalg.norm(expected[:, None] - centres[rows], axis=2)
        apart /= radii[before, None] + radii[rows]
        costs = np.minimum(apart + np.abs(np.log(radii[before, None] / radii[rows])), 1)
        for old, new in zip(*linear_sum_assignment(costs), strict=True):
            if costs[old, new] < 1:
                row, velocity = (
                    rows[new],
                    (centres[rows[new]] - centres[before[old]]) / elapsed[old],
                )
                tracks[row] = tracks[before[old]]
                latest[tracks[row]] = _Sighting(row, (velocity + velocities[old]) / 2)
        for row in rows[tracks[rows] == 0]:
            tracks[row] = count = count + 1
            latest[count] = _Sighting(row, np.zeros(3))
    return tracks


def velocities(bodies: pd.DataFrame) -> Floats:
    """(n, 3) of the centroids, between a `track`'s frames before and after; NaN if it has one."""
    own = bodies[["time", *_XYZ]]
    before, after = (own.groupby(bodies["track"]).shift(k).fillna(own) for k in (1, -1))
    change = (after - before).to_numpy()
    return np.asarray(change[:, 1:] / np.where(change[:, :1] > 0, change[:, :1], np.nan))


def departures(bodies: pd.DataFrame) -> pd.DataFrame:
    """For each `track` that leaves the wall for good, its first free row, with a steadier volume.

    A body lifts off, or pinches off from one that stays. One that falls back has not departed.
    """
    centres, volumes = bodies[_XYZ].to_numpy(), bodies["volume"].to_numpy()
    positions, tracks, attached = (bodies[k].to_numpy() for k in ("position", "track", "attached"))

    def on_wall(position: int) -> Integers:
        rows = np.arange(*positions.searchsorted([position, position + 1]))
        return np.asarray(rows[attached[rows]])

    def is_part(row: int, step: int) -> bool:
        """Whether attached vapor beside a body holds most of its volume, one frame away."""
        whole, rest = on_wall(positions[row] + step), on_wall(positions[row])
        apart = np.linalg.norm(centres[whole] - centres[row], axis=1)
        whole = whole[apart < 1.5 * (_radii(volumes[whole]) + _radii(volumes[row]))]
        change = volumes[whole].sum() - volumes[rest] @ np.isin(tracks[rest], tracks[whole])
        return bool(change > volumes[row] / 2)

    sizes = bodies[["volume", "volume_uncertainty"]]
    steady = {}
    for rows in map(np.asarray, bodies.groupby("track").indices.values()):
        free = rows[rows > rows[attached[rows]].max(initial=-1)]
        if free.size and not is_part(free[-1], 1) and (free[0] > rows[0] or is_part(free[0], -1)):
            steady[free[0]] = sizes.iloc[free[:_FREE_FRAMES]].median()
    found = bodies.iloc[sorted(steady)].copy()
    found[sizes.columns] = np.reshape([steady[row] for row in sorted(steady)], (-1, 2))
    return found
