"""Finding the correlation window and the disparity range from a few frames."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.stereo.correlation import correlate, find_peaks
from napari_boiling.stereo.features import masked_features
from napari_boiling.stereo.grid import Grid

WINDOWS = (15, 30, 45)
"""The windows that are tried, in pixels."""
_PROBES = 300
_DISTINCT = 1.15


@dataclass(frozen=True)
class Pair:
    """Both views of one frame and their vapor masks, rectified."""

    left: Array
    right: Array
    left_mask: Mask
    right_mask: Mask

    def features(self, grid: Grid) -> tuple[Floats, Floats]:
        """The features of both views, at the scale that suits a grid."""
        return (
            masked_features(self.left, self.left_mask, grid.step / 3),
            masked_features(self.right, self.right_mask, grid.step / 3),
        )


def _probe(pair: Pair, window: int, disparities: range) -> Floats:
    """The disparity at places spread over the vapor; NaN where it is in doubt.

    Each probe is two windows, one above the other, which must agree though they share no pixel.
    """
    grid = Grid.for_window(pair.left.shape, window)
    vapor = grid.sample(pair.left_mask)
    rows, columns = np.nonzero(vapor[: -grid.blocks] & vapor[grid.blocks :])
    chosen = np.random.default_rng(0).permutation(len(rows))[:_PROBES]
    upper, lower = (rows[chosen], columns[chosen]), (rows[chosen] + grid.blocks, columns[chosen])
    nodes = np.zeros_like(vapor)
    nodes[upper] = nodes[lower] = True
    peaks = find_peaks(correlate(*pair.features(grid), nodes, grid, disparities))
    agree = np.abs(peaks.disparity[upper] - peaks.disparity[lower]) < 0.1 * window
    distinct = np.minimum(peaks.ratio[upper], peaks.ratio[lower]) > _DISTINCT
    return np.where(agree & distinct, peaks.disparity[upper], np.nan)


def fitting_window(pairs: Sequence[Pair], disparities: range) -> int:
    """The smallest window that matches half the probes, or nearly as many as any window does."""
    shares = []
    for window in WINDOWS:
        found = np.concatenate([_probe(pair, window, disparities) for pair in pairs])
        shares.append(float(np.isfinite(found).mean()) if found.size else 0.0)
        if shares[-1] >= 0.5 or not found.size:
            break
    return next(w for w, s in zip(WINDOWS, shares, strict=False) if s >= 0.75 * max(shares))


def occupied_range(
    pairs: Sequence[Pair], window: int, disparities: range
) -> tuple[int, int] | None:
    """The part of `disparities` that the vapor occupies, with a margin; None if nothing matches."""
    probes = [_probe(pair, window, disparities) for pair in pairs]
    found = np.sort(np.concatenate(probes))
    found = found[np.isfinite(found)]
    # A chance match stands alone, while a bubble gives several of nearly the same disparity.
    close = np.flatnonzero(found[2:] - found[:-2] < 0.1 * window)
    if not close.size:
        return None
    least, greatest = found[close[0]], found[close[-1] + 2]
    margin = max(window, (greatest - least) / 2)
    return max(round(least - margin), disparities[0]), min(
        round(greatest + margin), disparities[-1]
    )
