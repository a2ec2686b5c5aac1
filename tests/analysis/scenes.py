"""Fields with a known truth, in the layout of stored results."""

from pathlib import Path

import numpy as np
import xarray as xr

SAMPLES = Path(__file__).parents[2] / "sample_data"
PIXEL, STEP = 1e-4, 1e-3
WET_FLUX = 1e5


def fields(times=None, **variables):
    count, rows, columns = next(iter(variables.values())).shape
    coordinates = {
        "time": np.arange(count) * STEP if times is None else np.asarray(times),
        "y": np.arange(rows) * PIXEL,
        "x": np.arange(columns) * PIXEL,
    }
    dims = ("time", "y", "x")
    return xr.Dataset({name: (dims[: x.ndim], x) for name, x in variables.items()}, coordinates)


def wall(depth, times=None, peak=0.0):
    """`depth` is the distance into the dry side, in pixels. `peak` raises the flux at the line."""
    flux = WET_FLUX * (1 - np.tanh(depth / 1.2)) / 2 * (1 + peak * np.exp(-((depth / 2.5) ** 2)))
    flux, threshold = flux.astype(np.float32), WET_FLUX * (1 + peak) / 2
    return fields(
        times,
        dry=flux < threshold,
        heat_flux=flux,
        wall_temperature=np.where(flux < threshold, 120, 110).astype(np.float32),
        dry_threshold=np.full(len(flux), threshold),
    )


def disc(shape, row, column, radii):
    """The depth into a disc whose centre and radius may change with the frame."""
    rows, columns = np.indices(shape)
    row, column, radii = (np.reshape(x, (-1, 1, 1)) for x in (row, column, radii))
    return np.where(radii > 0, radii - np.hypot(rows - row, columns - column), -50)


def mean(summary, header):
    return summary.tables["dryout_means"][header].item()
