"""Histograms of patch size and contact-line speed, filled frame by frame."""

import numpy as np
import pandas as pd

from napari_boiling.arrays import Floats, Integers, ratio
from napari_boiling.wetting.speeds import is_precise
from napari_boiling.wetting.sweeping import DIRECTIONS, Sweep

# Eight bins to a decade at fixed places, so that different recordings can be compared.
_EDGES = 10 ** (np.arange(-72, 49) / 8)


def _bins(values: Floats) -> Integers:
    return np.searchsorted(_EDGES[1:-1], values, side="right")


def _histogram(values: Floats, weights: Floats | None = None) -> Floats:
    return np.bincount(_bins(values), weights, len(_EDGES) - 1).astype(float)


def _table(
    name: str, unit: str, used: Floats, columns: dict[str, Floats], edges: Floats = _EDGES
) -> pd.DataFrame:
    """The bins from the first that is used to the last."""
    ends = {f"lowest_{name} [{unit}]": edges[:-1], f"highest_{name} [{unit}]": edges[1:]}
    filled = np.flatnonzero(used)
    rows = slice(filled[0], filled[-1] + 1) if len(filled) else slice(0)
    return pd.DataFrame(ends | columns).iloc[rows].reset_index(drop=True)


class Distributions:
    def __init__(self) -> None:
        self._time = 0.0
        self._pending: Floats | None = None
        self._patches, self._area = np.zeros((2, len(_EDGES) - 1))
        self._swept, self._exposure, self._speeds = np.zeros((3, 2, len(_EDGES) - 1))

    def add_patches(self, diameters: Floats, span: float) -> None:
        self._time += span
        self._patches += span * _histogram(diameters)
        self._area += span * _histogram(diameters, diameters**2)

    def add_sweep(self, sweep: Sweep | None) -> None:
        """A patch's sums go on with it until they give a precise speed. None is a break."""
        pending, self._pending = self._pending, None
        if sweep is None:
            return
        sums = sweep.sums.copy()
        if pending is not None:
            np.add.at(sums.T, sweep.families_before, pending.T)
        done = is_precise(sums[0], sums[2]) & (sums[1] > 0) & (sweep.diameters > 0)
        for row, own in enumerate(done):
            area, exposure = sums[:2, row, own]
            self._swept[row] += _histogram(sweep.diameters[own], area)
            self._exposure[row] += _histogram(sweep.diameters[own], exposure)
            self._speeds[row] += _histogram(area / exposure, exposure)
        families, heirs = np.unique(sweep.families_after, return_index=True)
        self._pending = np.zeros((*sums.shape[:2], len(sweep.families_after)))
        self._pending[..., heirs] = (sums * ~done)[..., families]

    def sizes(self) -> pd.DataFrame:
        columns = {
            "patches_per_frame [1]": ratio(self._patches, self._time),
            "share_of_patches [1]": ratio(self._patches, self._patches.sum()),
            "share_of_dry_area [1]": ratio(self._area, self._area.sum()),
        }
        for name, speeds in zip(DIRECTIONS, ratio(self._swept, self._exposure), strict=True):
            columns[f"{name}_speed [m/s]"] = speeds
        return _table("diameter", "m", self._patches + self._exposure.sum(axis=0), columns)

    def areas(self) -> pd.DataFrame:
        """The same patches as a probability density of area."""
        edges = np.pi / 4 * _EDGES**2
        density = ratio(self._patches, self._patches.sum()) / np.diff(edges)
        return _table("area", "m^2", self._patches, {"probability_density [1/m^2]": density}, edges)

    def speeds(self) -> pd.DataFrame:
        columns = {
            f"share_of_{name}_line [1]": ratio(lengths, lengths.sum())
            for name, lengths in zip(DIRECTIONS, self._speeds, strict=True)
        }
        return _table("speed", "m/s", self._speeds.sum(axis=0), columns)
