"""Smoothing a depth map with overlapping spherical caps.

Surface tension evens out mean curvature, so over a short reach an interface is close to a cap.
A fit of caps leaves spheres and planes as they are, however large the caps. On any other
smooth surface, the errors of the caps around a node cancel to second order. A cap that
straddles a crease or a depth step fits badly and has no say.
"""

import cv2
import numpy as np
from numba import njit

from napari_boiling.arrays import Array, Floats

SMALLEST_TILE = 2
"""Nodes to the side of a tile of the smallest caps."""
_TAPER = np.array([0.5, 1.0, 1.0, 0.5])
"""A cap spans 4 × 4 tiles, with these weights along each side."""
_AVERAGING = 0.65
"""The mean square error of a blend of caps over that of one, from trials with white noise."""
_REMOVED = np.float32(0.75)
"""The share of the old estimate's variance that caps of four times the area remove."""
_TIGHTEST_RADIUS = 15.0
"""In pixels. A weak prior keeps noise from curling a small cap much tighter than this."""


def _tile_means(points: Floats, shift: Floats, weight: Floats, tile: int) -> tuple[Floats, Floats]:
    """Each tile's weight and its means of (1, x, y, z, x² + y² + z², z + shift), with a border."""
    nodes = np.flatnonzero(weight > 0)
    rows, columns = np.divmod(nodes, weight.shape[1])
    height, width = (-(-n // tile) + 1 for n in weight.shape)
    tiles = (rows // tile + 1) * width + columns // tile + 1
    x, y, z, w, more = (values.take(nodes).astype(float) for values in (*points, weight, shift))
    terms = (1, x, y, z, x * x + y * y + z * z, z + more)
    sums = np.array([np.bincount(tiles, w * term, height * width) for term in terms], float)
    sums = sums.reshape(-1, height, width)
    return sums[0], sums / np.maximum(sums[0], 1e-300)


def _fit(weight: Floats, means: Floats, fewest_tiles: int) -> tuple[Array, Floats]:
    """The place of each cap that has enough tiles, and the numbers that `_blend` unpacks.

    A cap is z = a + b x + c y + d q, with q the squared distance from its centroid. It is fitted
    to the measured z, but q is taken from the old estimate, so that no regressor is noisy. The
    regressors are made orthogonal, which makes the variance of the fit a sum of squares.
    """

    def over_caps(values: Floats, taper: Floats = _TAPER) -> Array:
        return cv2.sepFilter2D(
            values, -1, taper, taper, anchor=(1, 1), borderType=cv2.BORDER_CONSTANT
        ).ravel()

    tiles, inner = over_caps(means[0], np.ones(4)), over_caps(means[0], np.array([0.0, 1, 1, 0]))
    caps = np.flatnonzero((tiles >= fewest_tiles) & (inner > 0))
    products, weighted = np.empty((6, 6, len(caps))), weight * means
    for a in range(6):
        for b in range(a + 1):
            products[a, b] = products[b, a] = over_caps(weighted[a] * means[b])[caps]
    total = products[0, 0]
    mean = products[0, 1:] / total
    covariance = products[1:, 1:] / total - mean * mean[:, None]
    scatter = over_caps(weight, _TAPER**2)[caps] / total**2

    x, y, z, q, measured = range(5)
    centroid = mean[:3]
    covariance[q] -= 2 * np.einsum("kn,kan->an", centroid, covariance[:3])
    covariance[:, q] -= 2 * np.einsum("kn,akn->an", centroid, covariance[:, :3])
    slopes, sizes = [], []
    # A pixel's own extent keeps a cap on a single row of tiles from being singular.
    for regressor, prior in ((x, 0.1), (y, 0.1), (q, scatter * (2 * _TIGHTEST_RADIUS) ** 2)):
        sizes.append(np.abs(covariance[regressor, regressor]) + prior)
        slopes.append(covariance[regressor] / sizes[-1])
        covariance -= covariance[regressor] * slopes[-1][:, None]

    # What the tiles miss the cap by counts as its bias, as far as it stands out from their noise.
    # A hard threshold would hand a whole area to whichever cap fits well by chance.
    misfit = np.abs(covariance[measured, measured]) / (1 - 4 / tiles[caps])
    noise = over_caps(means[0])[caps] / total
    error = scatter + 0.75 * misfit * (misfit / (misfit + 2.5 * noise)) ** 2
    numbers = [
        *centroid,
        mean[q] - np.sum(centroid**2, axis=0),
        slopes[0][y],
        slopes[0][q],
        slopes[1][q],
        mean[measured] - mean[z],
        *(slope[measured] for slope in slopes),
        error,
        *(1 / size for size in sizes),
    ]
    places = np.column_stack(np.divmod(caps, weight.shape[1]))
    return places, np.array(numbers, np.float32).T.copy()


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc", "arcp"}, error_model="numpy")
def _blend(
    points: Array,
    variance: Array,
    weight: Array,
    places: Array,
    caps: Array,
    tile: int,
    totals: Array,
) -> None:
    """Add every cap's say, and with it its change of z and its error, to the nodes under it."""
    side, zero = 4 * tile, np.float32(0)
    taper = np.empty(side, np.float32)
    for k in range(side):
        taper[k] = 1 - (2 * (k + 0.5) / side - 1) ** 2
    changes, leverages = np.empty((side, side), np.float32), np.empty((side, side), np.float32)
    for n in range(len(caps)):
        x0, y0, z0, q0 = caps[n, 0], caps[n, 1], caps[n, 2], caps[n, 3]
        y_on_x, q_on_x, q_on_y = caps[n, 4], caps[n, 5], caps[n, 6]
        a, b, c, d = caps[n, 7], caps[n, 8], caps[n, 9], caps[n, 10]
        error, per_x, per_y, per_q = caps[n, 11], caps[n, 12], caps[n, 13], caps[n, 14]
        top, left = (places[n, 0] - 2) * tile, (places[n, 1] - 2) * tile
        rows = range(max(top, 0), min(top + side, weight.shape[0]))
        # Unsigned indices need no test for wrapping, which lets the loops be vectorised.
        first, skipped = np.uint64(max(left, 0)), np.uint64(max(-left, 0))
        count = np.uint64(min(left + side, weight.shape[1]) - max(left, 0))
        lost = total = zero
        for i in rows:
            for m in range(count):
                j = first + np.uint64(m)
                x, y, z = points[0, i, j] - x0, points[1, i, j] - y0, points[2, i, j] - z0
                q = x * x + y * y + z * z - q0
                y -= y_on_x * x
                q -= q_on_x * x + q_on_y * y
                change = changes[i - top, m] = a + b * x + c * y + d * q - z
                leverages[i - top, m] = (
                    np.float32(1) + per_x * x * x + per_y * y * y + per_q * q * q
                )
                detail = change * change - _REMOVED * variance[i, j]
                lost += weight[i, j] * detail if weight[i, j] > 0 else zero
                total += weight[i, j]
        # Ripples finer than a tile leave its mean alone, but show in the old estimate.
        lost = max(lost / total, zero)
        for i in rows:
            for m in range(count):
                j = first + np.uint64(m)
                change = changes[i - top, m]
                # A node that the cap would move by over three deviations is not on that cap.
                excess = change * change - np.float32(9) * variance[i, j]
                here = error * leverages[i - top, m] + lost + (excess if excess > 0 else zero)
                say = taper[i - top] * taper[skipped + np.uint64(m)] / (here * here)
                totals[0, i, j] += say
                totals[1, i, j] += say * change
                totals[2, i, j] += say * here


def smooth_with_caps(
    points: Floats, variance: Floats, shift: Floats, weight: Floats, tile: int
) -> tuple[Floats, Floats]:
    """What to add to each node's z, and its mean square error then. All lengths are in pixels.

    `points` (3, rows, columns) are the estimate so far, NaN where there is none, and `variance`
    is that of their z. `shift` is a noisy measurement of what z lacks, and `weight` its inverse
    variance, or 0. All are float32. Call with tiles that double from `SMALLEST_TILE`: where no
    larger cap fits, a node keeps what it had.
    """
    # A misfit cannot show in few tiles. Only the smallest caps may have few, for tiny bubbles.
    fewest_tiles = 5 if tile == SMALLEST_TILE else 10
    places, caps = _fit(*_tile_means(points, shift, weight, tile), fewest_tiles)
    own_say = 1 / variance**2
    totals = np.array([own_say, np.zeros_like(own_say), own_say * variance / _AVERAGING])
    _blend(points, variance, weight, places, caps, tile, totals)
    return totals[1] / totals[0], _AVERAGING * totals[2] / totals[0]
