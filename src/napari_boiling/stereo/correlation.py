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


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _correlate(
    left: Array, right: Array, needed: Array, slots: Array, step: int, blocks: int, curves: Array
) -> None:
    """Fill `curves`. Node (i, j) has the window whose top left block is (i, j).

    `right` is mirrored, so that the loops over disparity run forward through memory.
    """
    count = curves.shape[1]
    columns, width, window = needed.shape[1], left.shape[1], step * blocks
    pixels = np.float32(window * window)
    # The last `blocks` rows of blocks: their products, and the sums down their pixel columns.
    products = np.zeros((blocks, columns, count), np.float32)
    moments = np.zeros((blocks, 4, right.shape[1]), np.float32)
    strips = np.zeros((columns, count), np.float32)
    sums = np.zeros((4, right.shape[1] + 1))
    mean, weight = np.zeros((2, right.shape[1]), np.float32)
    for i in range(needed.shape[0]):
        moment = moments[i % blocks]
        moment[:] = 0
        for row in range(i * step, (i + 1) * step):
            for x in range(width):
                moment[0, x] += left[row, x]
                moment[1, x] += left[row, x] ** 2
            for x in range(right.shape[1]):
                moment[2, x] += right[row, x]
                moment[3, x] += right[row, x] ** 2
        for j in range(columns):
            if needed[i, j]:
                product = products[i % blocks, j]
                product[:] = 0
                for row in range(i * step, (i + 1) * step):
                    for x in range(j * step, (j + 1) * step):
                        value, shifted = left[row, x], right[row, width - 1 - x :]
                        for d in range(count):
                            product[d] += value * shifted[d]
        top = i - blocks + 1
        if top < 0:
            continue
        for x in range(right.shape[1]):
            for m in range(4):
                total = sums[m, x]
                for k in range(blocks):
                    total += moments[(top + k) % blocks, m, x]
                sums[m, x + 1] = total
        for x in range(right.shape[1] - window + 1):
            first = sums[2, x + window] - sums[2, x]
            spread = sums[3, x + window] - sums[3, x] - first * first / pixels
            mean[x] = first / pixels
            weight[x] = 1 / np.sqrt(spread) if spread > 1e-3 else 0
        summed = 0
        for j in range(slots.shape[1]):
            if slots[top, j] < 0:
                continue
            for column in range(max(j, summed), j + blocks):
                strip = strips[column]
                strip[:] = 0
                for k in range(blocks):
                    product = products[k, column]
                    for d in range(count):
                        strip[d] += product[d]
            summed = j + blocks
            curve = curves[slots[top, j]]
            for column in range(j, j + blocks):
                strip = strips[column]
                for d in range(count):
                    curve[d] += strip[d]
            x = j * step
            first = sums[0, x + window] - sums[0, x]
            spread = sums[1, x + window] - sums[1, x] - first * first / pixels
            own, scale = np.float32(first), np.float32(1 / np.sqrt(spread) if spread > 1e-3 else 0)
            means, weights = mean[width - window - x :], weight[width - window - x :]
            for d in range(count):
                curve[d] = (curve[d] - own * means[d]) * weights[d] * scale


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
        _correlate(own, mirrored, needed, slots[box].copy(), grid.step, grid.blocks, curves)
    return Correlation(grid, disparities, slots, curves)


@njit(cache=True, nogil=True, fastmath=True)
def _add(total: Array, curves: Array, slots: Array) -> None:
    for node, slot in enumerate(slots):
        if slot >= 0:
            for d in range(total.shape[1]):
                total[node, d] += curves[slot, d]


def ensemble_mean(frame: Correlation, neighbours: Sequence[Correlation]) -> Correlation:
    """Average each of a frame's curves with those of the neighbours that have vapor there."""
    nodes = np.flatnonzero(frame.slots >= 0)
    total, count = frame.curves.copy(), np.ones(len(nodes), np.float32)
    for neighbour in neighbours:
        slots = neighbour.slots.ravel()[nodes]
        _add(total, neighbour.curves, slots)
        count += slots >= 0
    total /= count[:, None]
    return Correlation(frame.grid, frame.disparities, frame.slots, total)


@njit(cache=True, nogil=True, error_model="numpy")
def _peaks(curves: Array, slots: Array, best: Array, step: int, found: Array) -> None:
    """Fill `found` with each node's peak position, height, ratio, width and distance from its rival."""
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
