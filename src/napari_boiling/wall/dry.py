"""Telling dry wall from wet by its heat flux."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Array, Floats

# Vapor takes at most this share of the flux that liquid takes, and this share of the mean. The
# second keeps a wet wall with a few strong microlayers from passing for a dry one.
_DRY_SHARE, _DRY_SHARE_OF_MEAN = 0.15, 0.45
# Between two levels, pixels are at most this frequent by comparison with the dry one.
_VALLEY = 0.7
# Fewer dry or wet pixels than this in the whole sample may be outliers.
_FEWEST_PIXELS = 8
# The threshold stays at this share of the way from the dry level to the lowest wet flux.
_MARGIN = 0.93
_LOWEST_WET = 0.02


@dataclass(frozen=True)
class DryThreshold:
    """A heat flux in W/m², and whether the sample held dry wall from which to place it."""

    value: float
    saw_dry: bool


def _split(ordered: Floats, noise: float) -> float | None:
    """The lowest flux that is half the median of those above it, and has a dry level below."""
    total, mean = len(ordered), float(ordered.mean(dtype=float))
    beyond = ordered >= ordered[(np.arange(total) + total) // 2] / 2

    def near(flux: float, reach: float) -> int:
        return int(
            np.ptp(np.searchsorted(ordered, np.array([flux - reach, flux + reach], ordered.dtype)))
        )

    for count in np.flatnonzero(beyond[1:] & ~beyond[:-1]) + 1:
        wet = float(ordered[(count + total) // 2])
        # The lower quartile, because small patches are mostly rim.
        dry = float(ordered[count // 4])
        if (
            min(count, total - count) >= _FEWEST_PIXELS
            and wet > 3 * noise
            and dry < min(_DRY_SHARE * wet, _DRY_SHARE_OF_MEAN * mean)
            # Flux that is as often negative as positive is scatter about zero.
            and np.searchsorted(ordered, -ordered[count]) < (total - count) / 4
            and near(wet / 2, wet / 5) < _VALLEY * near(max(dry, 0), wet / 5)
        ):
            return wet / 2
    return None


def find_dry_threshold(heat_flux: Floats, noise: float = 0.0) -> DryThreshold:
    """Place the threshold from frames of flux in W/m², with the axes (time, row, column).

    Dry wall is a level of flux near zero, well apart from the wet one by comparison with `noise`,
    the flux's standard deviation. A pixel is half dry when its flux lies midway between that level
    and the liquid's right at the contact line, so that is the threshold, unless wet wall elsewhere
    comes close to it. Without a dry level, the threshold lies below all that was seen.
    """
    values = heat_flux[np.isfinite(heat_flux)]
    if not values.size:
        return DryThreshold(0.0, False)
    ordered = np.sort(values)
    split = _split(ordered, noise)
    if split is None:
        lowest, middle = float(ordered[0]), float(ordered[len(ordered) // 2])
        return DryThreshold(min(middle / 2, lowest - (middle - lowest) / 2 - noise), False)

    def around(image: Array, size: int) -> Array:
        largest: Array = ndimage.maximum_filter(image, (1, size, size))
        return largest

    dry, wet = heat_flux < split, heat_flux >= split
    level = max(float(np.quantile(heat_flux[dry], 0.25)), 0.0)
    rim, open_wall = wet & around(dry, 3), wet & ~around(dry, 5)
    if not rim.any():
        return DryThreshold(split, True)
    elsewhere = heat_flux[open_wall if open_wall.any() else wet]
    lowest, usual = np.quantile(elsewhere, [_LOWEST_WET, 0.5]).tolist()
    peak = float(np.median(around(np.where(wet, heat_flux, 0), 3)[rim]))
    # The first wholly wet pixel lies off the line, where the peak has partly faded.
    at_line = peak + max(peak - usual, 0) / 2
    highest = min(level + _MARGIN * (lowest - level), max(lowest - 2 * noise, split))
    return DryThreshold(min((level + at_line) / 2, highest), True)
