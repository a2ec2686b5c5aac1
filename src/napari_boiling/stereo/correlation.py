"""Zero-mean normalised cross-correlation along rectified rows, and its ensemble mean.

The method is that of section 3.2.4 of Mira-Hernández (2019).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numba import njit

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.stereo.grid import Grid


@dataclass(frozen=True)
class Correlation:
    """A curve of correlation against disparity for each node in the vapor."""

    grid: Grid
    disparities: range
    slots: Integers
    """On the grid: each node's row of `curves`, or -1 outside the vapor."""
    curves: Floats


@dataclass(frozen=True)
class Peaks:
    """The best match of each node. All are on the grid."""

    disparity: Floats
    """In pixels; NaN where the curve has no peak inside the range."""
    height: Floats
    width: Floats
    """The standard deviation, in pixels, of the Gaussian that has the peak's curvature."""
    ratio: Floats
    """The highest peak over the next highest, from 1 to 10."""
    mutual: Mask
    """Whether the match is also the best one for its place in the right view."""


_FLAT = 1e-3
"""A window whose squared deviations sum to less has no features, and correlates with nothing."""


@njit(cache=True, nogil=True, fastmath=True)
def _block_products(
    left: Array, right: Array, top: int, step: int, needed: Array, out: Array
) -> None:
    """For one row of blocks, the sum of left × right over each block at each disparity."""
    width, count, zero = left.shape[1], np.uint64(out.shape[1]), np.float32(0)
    for j in range(len(needed)):
        if not needed[j]:
            continue
        for d in range(count):
            out[j, d] = 0
        for x in range(j * step, (j + 1) * step):
            start = np.uint64(width - 1 - x)
            # Three rows at once spare most of the loads and stores.
            for row in range(top, top + step, 3):
                second, third = min(row + 1, top + step - 1), min(row + 2, top + step - 1)
                a = left[row, x]
                b = left[second, x] if second > row else zero
                c = left[third, x] if third > second else zero
                for d in range(count):
                    k = start + np.uint64(d)
                    out[j, d] += a * right[row, k] + b * right[second, k] + c * right[third, k]


@njit(cache=True, nogil=True, fastmath=True)
def _correlate(
    left: Array,
    right: Array,
    moments: tuple[Array, Array, Array, Array],
    needed: Array,
    slots: Array,
    step: int,
    curves: Array,
) -> None:
    """Fill `curves`. Node (i, j) has the window whose top left block is (i, j).

    `right` is mirrored, so that the loops over disparity run forward through memory. Unsigned
    indices need no test for wrapping, which lets those loops be vectorised.
    """
    left_mean, left_weight, right_mean, right_weight = moments
    blocks = needed.shape[0] - slots.shape[0] + 1
    window, count = step * blocks, np.uint64(curves.shape[1])
    products = np.zeros((blocks, needed.shape[1], curves.shape[1]), np.float32)
    fresh, strips = np.zeros_like(products[0]), np.zeros_like(products[0])
    sums = np.zeros(curves.shape[1], np.float32)
    for i in range(needed.shape[0]):
        _block_products(left, right, i * step, step, needed[i], fresh)
        # A strip is a column of the last `blocks` blocks. Those not needed keep stale products.
        oldest = i % blocks
        for j in range(needed.shape[1]):
            if needed[i, j]:
                for d in range(count):
                    strips[j, d] += fresh[j, d] - products[oldest, j, d]
                    products[oldest, j, d] = fresh[j, d]
        top = i - blocks + 1
        for j in range(slots.shape[1] if top >= 0 else 0):
            slot = slots[top, j]
            if slot < 0:
                continue
            if j == 0 or slots[top, j - 1] < 0:
                sums[:] = 0
                for column in range(j, j + blocks - 1):
                    for d in range(count):
                        sums[d] += strips[column, d]
            own = left_mean[top, j * step] * np.float32(window * window)
            scale = left_weight[top, j * step]
            start, last = np.uint64(left.shape[1] - window - j * step), j + blocks - 1
            for d in range(count):
                k = start + np.uint64(d)
                total = sums[d] + strips[last, d]
                curves[slot, d] = (total - own * right_mean[top, k]) * right_weight[top, k] * scale
                sums[d] = total - strips[j, d]


def _window_moments(image: Array, grid: Grid) -> tuple[Floats, Floats]:
    """For the window at every column of each row of blocks: its mean, and 1 / √Σ(value − mean)²."""
    rows = image.reshape(-1, grid.step, image.shape[1])
    total, squares = (
        cv2.boxFilter(sums, -1, (grid.window, grid.blocks), anchor=(0, 0), normalize=False)
        for sums in (rows.sum(axis=1), np.einsum("ijk,ijk->ik", rows, rows))
    )
    mean = total / np.float32(grid.window**2)
    spread = squares - total * mean
    return mean, (spread > _FLAT) / np.sqrt(np.maximum(spread, np.float32(_FLAT)))


def _cut(image: Floats, top: int, left: int, height: int, width: int) -> Floats:
    """A part of an image, with zeros where it reaches beyond the border."""
    part = np.zeros((height, width), np.float32)
    inside = image[max(top, 0) : max(top + height, 0), max(left, 0) : max(left + width, 0)]
    part[max(-top, 0) :, max(-left, 0) :][: inside.shape[0], : inside.shape[1]] = inside
    return part


def correlate(
    left: Floats, right: Floats, nodes: Mask, grid: Grid, disparities: range
) -> Correlation:
    """Correlate the window at each of `nodes` with the right view, at every whole disparity.

    Disparity is the left column minus the right column.
    """
    slots = np.full(grid.shape, -1, np.int32)
    count = np.count_nonzero(nodes)
    slots[nodes] = np.arange(count)
    curves = np.zeros((count, len(disparities)), np.float32)
    if count:
        j, i, columns, rows = cv2.boundingRect(nodes.view(np.uint8))
        box = np.s_[i : i + rows, j : j + columns]
        reach = grid.blocks - 1
        needed = cv2.dilate(
            np.pad(nodes[box].view(np.uint8), (0, reach)),
            np.ones((grid.blocks, grid.blocks), np.uint8),
            anchor=(reach, reach),
        )
        top, first = ((k - grid.blocks // 2) * grid.step for k in (i, j))
        height, width = (n * grid.step for n in needed.shape)
        searched = _cut(right, top, first - disparities[-1], height, width + len(disparities) - 1)
        own = _cut(left, top, first, height, width)
        mirrored = cv2.flip(searched, 1)
        moments = *_window_moments(own, grid), *_window_moments(mirrored, grid)
        _correlate(own, mirrored, moments, needed, slots[box].copy(), grid.step, curves)
    return Correlation(grid, disparities, slots, curves)


@njit(cache=True, nogil=True, fastmath=True)
def _add(total: Array, curves: Array, slots: Array, shares: Array) -> None:
    for node in range(len(slots)):
        slot, share = slots[node], shares[node]
        if slot >= 0:
            for d in range(np.uint64(total.shape[1])):
                total[node, d] += share * curves[slot, d]


def ensemble_mean(
    frame: Correlation, neighbours: Sequence[Correlation], *, anchored: bool = False
) -> Correlation:
    """Average each of a frame's curves with those of the neighbours that have vapor there.

    `anchored` lets the frame count as much as its neighbours together. They then still suppress
    its false peaks, but cannot outvote its true one where the interface moves fast in depth.
    """
    nodes = np.flatnonzero(frame.slots >= 0)
    members = (frame, *neighbours)
    slots = np.array([member.slots.take(nodes) for member in members])
    shares = (slots >= 0).astype(np.float32)
    if anchored:
        shares[0] = np.maximum(shares[1:].sum(axis=0), 1)
    shares /= shares.sum(axis=0)
    mean = np.zeros_like(frame.curves)
    for member, own, share in zip(members, slots, shares, strict=True):
        _add(mean, member.curves, own, share)
    return Correlation(frame.grid, frame.disparities, frame.slots, mean)


@njit(cache=True, nogil=True, error_model="numpy")
def _peaks(curves: Array, slots: Array, best: Array, step: int, found: Array) -> None:
    """Fill `found` with each peak's position, height, ratio, width and distance from a rival."""
    count, columns = curves.shape[1], slots.shape[1]
    # For each window of the right view, mirrored: its best correlation, and at which disparity.
    claim = np.empty(columns * step + count, np.float32)
    claimant = np.zeros(columns * step + count, np.int32)
    for i in range(slots.shape[0]):
        claim[:] = -1
        for j in range(columns):
            if slots[i, j] >= 0:
                curve, start = curves[slots[i, j]], (columns - 1 - j) * step
                claims, claimants = claim[start:], claimant[start:]
                for d in range(count):
                    better = curve[d] > claims[d]
                    claimants[d] = d if better else claimants[d]
                    claims[d] = curve[d] if better else claims[d]
        for j in range(columns):
            if slots[i, j] < 0:
                continue
            curve, peak = curves[slots[i, j]], best[slots[i, j]]
            height = curve[peak]
            if height <= 0:
                continue
            low = high = peak
            while low > 0 and curve[low - 1] <= curve[low]:
                low -= 1
            while high < count - 1 and curve[high + 1] <= curve[high]:
                high += 1
            second = np.float32(0.1) * height
            for d in range(low):
                second = max(second, curve[d])
            for d in range(high + 1, count):
                second = max(second, curve[d])
            found[1, i, j], found[2, i, j] = height, height / second
            if 0 < peak < count - 1:
                before, after = curve[peak - 1], curve[peak + 1]
                bend = 2 * height - before - after
                found[0, i, j] = peak + 0.5 * (after - before) / bend
                found[3, i, j] = np.sqrt(height / bend)
                found[4, i, j] = abs(claimant[(columns - 1 - j) * step + peak] - peak)


def find_peaks(correlation: Correlation) -> Peaks:
    """Each curve's highest peak, placed between pixels by a parabola through three values."""
    grid, curves = correlation.grid, correlation.curves
    found = np.full((5, *grid.shape), np.nan, np.float32)
    _peaks(curves, correlation.slots, curves.argmax(axis=1), grid.step, found)
    position, height, ratio, width, rival = found
    return Peaks(position + correlation.disparities[0], height, width, ratio, rival <= grid.step)
