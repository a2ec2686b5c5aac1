"""Histograms of patch size and contact-line speed, filled frame by frame."""

import numpy as np
import pandas as pd

from napari_boiling.arrays import Floats, Integers, ratio
from napari_boiling.wetting.sweeping import DIRECTIONS, Sweep

# Eight bins to a decade at fixed places, so that different recordings can be compared.
_EDGES = 10 ** (np.arange(-72, 49) / 8)


def _bins(values: Floats) -> Integers:
    return np.searchsorted(_EDGES[1:-1], values, side="right")


def _histogram(values: Floats, weights: Floats | None = None) -> Floats:
    return np.bincount(_bins(values), weights, len(_EDGES) - 1).astype(float)


def _table(name: str, unit: str, used: Floats, columns: dict[str, Floats]) -> pd.DataFrame:
    """The bins from the first that is used to the last."""
    edges = {f"lowest_{name} [{unit}]": _EDGES[:-1], f"highest_{name} [{unit}]": _EDGES[1:]}
    filled = np.flatnonzero(used)
    rows = slice(filled[0], filled[-1] + 1) if len(filled) else slice(0)
    return pd.DataFrame(edges | columns).iloc[rows].reset_index(drop=True)


class Distributions:
    def __init__(self) -> None:
        self._time = 0.0
        self._patches, self._area = np.zeros((2, len(_EDGES) - 1))
        self._swept, self._exposure, self._speeds = np.zeros((3, 2, len(_EDGES) - 1))

    def add_patches(self, diameters: Floats, span: float) -> None:
        self._time += span
        self._patches += span * _histogram(diameters)
        self._area += span * _histogram(diameters, diameters**2)

    def add_sweep(self, sweep: Sweep, step: float) -> None:
        for row, speeds in enumerate(sweep.speeds(step)):
            own = sweep.diameters > 0
            exposure = sweep.lengths[row] * step
            self._swept[row] += _histogram(sweep.diameters[own], sweep.areas[row, own])
            self._exposure[row] += _histogram(sweep.diameters[own], exposure[own])
            self._speeds[row] += _histogram(speeds[speeds > 0], exposure[speeds > 0])

    def sizes(self) -> pd.DataFrame:
        columns = {
            "patches_per_frame [1]": ratio(self._patches, self._time),
            "share_of_patches [1]": ratio(self._patches, self._patches.sum()),
            "share_of_dry_area [1]": ratio(self._area, self._area.sum()),
        }
        for name, speeds in zip(DIRECTIONS, ratio(self._swept, self._exposure), strict=True):
            columns[f"{name}_speed [m/s]"] = speeds
        return _table("diameter", "m", self._patches + self._exposure.sum(axis=0), columns)

    def speeds(self) -> pd.DataFrame:
        columns = {
            f"share_of_{name}_line [1]": ratio(lengths, lengths.sum())
            for name, lengths in zip(DIRECTIONS, self._speeds, strict=True)
        }
        return _table("speed", "m/s", self._speeds.sum(axis=0), columns)
