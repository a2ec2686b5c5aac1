"""How far a disparity field is from aligning the two views, block by block."""

from dataclasses import dataclass

import cv2
import numpy as np
from numba import njit

from napari_boiling.arrays import Array, Floats

_TINY = np.float32(1e-6)


@dataclass(frozen=True)
class Alignment:
    """One Gauss-Newton step of each node's own block of pixels, as arrays on the grid."""

    correction: Floats
    """What to add to the disparity, in pixels. One block's is mostly noise."""
    weight: Floats
    """The correction's inverse variance, with the covariance of its neighbours folded in."""
    correlation: Floats
    """Of the aligned views over 3 × 3 blocks."""
    overlap: Floats
    """The share of the block that is vapor in both views."""
    resampling_error: float
    """The root mean square bias that interpolating between pixels leaves, in pixels."""


@njit(cache=True, nogil=True, inline="always")
def _slope(before: float, here: float, after: float) -> float:
    """The gentler of two one-sided slopes, so that a depth step tilts no block."""
    back, ahead = here - before, after - here
    if np.isnan(back):
        return 0.0 if np.isnan(ahead) else ahead
    return ahead if abs(ahead) < abs(back) else back


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc", "arcp"}, error_model="numpy")
def _block_sums(
    left: Array, right: Array, disparity: Array, top: int, first: int, step: int, sums: Array
) -> None:
    """Sum over each block, with the right view resampled along the block's slanted plane.

    `disparity` has a border of NaN, and its first block starts at pixel (top, first).
    """
    middle, half = (step - 1) / 2, np.float32(0.5)
    for i in range(sums.shape[1]):
        for j in range(sums.shape[2]):
            here = disparity[i + 1, j + 1]
            if np.isnan(here):
                continue
            across = _slope(disparity[i + 1, j], here, disparity[i + 1, j + 2]) / step
            down = _slope(disparity[i, j + 1], here, disparity[i + 2, j + 1]) / step
            count = own = other = both = steep = shared = pull = np.float32(0)
            for v in range(step):
                ours, theirs = left[top + i * step + v], right[top + i * step + v]
                for u in range(step):
                    x = first + j * step + u
                    place = x - here - across * (u - middle) - down * (v - middle)
                    if not (1 <= place < len(theirs) - 2 and 1 <= x < len(ours) - 1):
                        continue
                    k = int(place)
                    a, b, c, d = theirs[k - 1], theirs[k], theirs[k + 1], theirs[k + 2]
                    # Features are exactly 0 outside the vapor.
                    if b * c * ours[x - 1] * ours[x + 1] == 0:
                        continue
                    t = np.float32(place - k)
                    # The Catmull-Rom cubic, by powers of t.
                    linear = half * (c - a)
                    cubic = half * (d - a) + np.float32(1.5) * (b - c)
                    square = c - b - linear - cubic
                    value = b + t * (linear + t * (square + t * cubic))
                    rise = linear + t * (square + square + np.float32(3) * t * cubic)
                    gradient = half * (ours[x + 1] - ours[x - 1])
                    count += np.float32(1)
                    own += ours[x] * ours[x]
                    other += value * value
                    both += ours[x] * value
                    steep += gradient * gradient
                    shared += gradient * rise
                    pull += gradient * (value - ours[x])
            sums[0, i, j], sums[1, i, j], sums[2, i, j], sums[3, i, j] = count, own, other, both
            sums[4, i, j], sums[5, i, j], sums[6, i, j] = steep, shared, pull


def _around(values: Floats, side: int) -> Array:
    """The sum over a square of nodes about each node."""
    return cv2.boxFilter(values, -1, (side, side), normalize=False, borderType=cv2.BORDER_CONSTANT)


def align(
    left: Floats, right: Floats, disparity: Floats, corner: tuple[int, int], step: int
) -> Alignment:
    """Compare two views' features at a disparity for each block, the first at pixel `corner`.

    With g the left gradient, e what the aligned views differ by, and r the ratio of the
    gradient that both views share to g, a block's correction is Σ g e / (r Σ g²). Its variance is
    κ σ² / (r² Σ g²), where σ² is the local mean of e², whatever its cause: sensor noise, glints,
    or the rear surface's texture. κ allows for e being alike in neighbouring pixels, and is
    measured, from the covariance of Σ g e between blocks up to two apart.
    """
    sums = np.zeros((7, *disparity.shape), np.float32)
    bordered = cv2.copyMakeBorder(disparity, 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=np.nan)
    _block_sums(left, right, bordered, *corner, step, sums)
    count, own, other, both, steep, shared, pull = sums
    own, other, both = (_around(values, 3) for values in (own, other, both))
    squares, pixels = np.abs(own + other - 2 * both), _around(count, 3) + _TINY
    # So few pixels give a rough variance, which is therefore drawn toward the frame's.
    noise = 0.75 * squares / pixels + (0.25 * squares.sum() / pixels.sum() + _TINY)
    response = np.maximum(_around(shared, 5) / (_around(steep, 5) + _TINY), 0.3)
    information = steep / noise
    score = pull / noise
    # The outer ring takes out what is common to a wider area, and so is signal and not noise.
    near = _around(score, 5)
    scatter = max(np.sum(score * (near - (_around(score, 7) - near) * (25 / 24))), np.sum(score**2))
    dependence = (scatter + _TINY) / (information.sum() + _TINY)
    # The cubic shifts a wave of k radians a pixel by k² t (1 − t) (1 − 2t) / 6, t being the
    # disparity's fraction. That does not average out over a flat surface.
    wavenumber_squared = 9 * steep.sum() / (own.sum() + _TINY)
    return Alignment(
        correction=pull / (response * steep + _TINY),
        weight=response**2 * information / dependence,
        correlation=both / np.sqrt(np.abs(own * other) + _TINY),
        overlap=count / step**2,
        resampling_error=float(wavenumber_squared) / (6 * 210**0.5),
    )
