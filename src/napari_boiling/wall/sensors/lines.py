"""Straight-line calibrations of many channels at once."""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats


@dataclass(frozen=True)
class Lines:
    """A straight line y = intercept + slope x for each channel, and the points behind it."""

    x: Floats
    y: Floats
    """Both (point, channel)."""
    intercept: Floats
    slope: Floats
    """NaN for a channel with fewer than two points, or whose y does not follow x."""

    def y_at(self, x: Floats) -> Floats:
        return self.intercept + self.slope * x

    def x_at(self, y: Floats) -> Floats:
        return (y - self.intercept) / self.slope

    @property
    def residual(self) -> Floats:
        """The standard deviation of the points about each line, in x; NaN for only two."""
        misfit = self.x_at(self.y) - self.x
        spare = np.isfinite(misfit).sum(axis=0) - 2
        variance: Floats = np.nansum(misfit**2, axis=0) / np.where(spare > 0, spare, np.nan)
        return np.sqrt(variance)


def fit_lines(x: Floats, y: Floats) -> Lines:
    """Least squares down each column, leaving out NaN."""
    x = np.broadcast_to(x, y.shape)
    usable = np.isfinite(x + y)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_x, mean_y = (np.sum(v, axis=0, where=usable) / usable.sum(axis=0) for v in (x, y))
        dx, dy = np.where(usable, x - mean_x, 0), np.where(usable, y - mean_y, 0)
        xx, xy, yy = (dx * dx).sum(axis=0), (dx * dy).sum(axis=0), (dy * dy).sum(axis=0)
        follows = (xy**2 > 0.9 * xx * yy) & (yy > 1e-20 * mean_y**2) & (xx > 1e-20 * mean_x**2)
        slope = np.where(follows, xy / xx, np.nan)
    return Lines(x, y, mean_y - slope * mean_x, slope)
