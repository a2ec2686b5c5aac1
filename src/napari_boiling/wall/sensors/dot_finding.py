"""Finding the paint dots in a recording.

A dot sees the substrate, so it stays calm while the wall around it boils, and it has a
temperature of its own. Either shows it as a small, round patch with a sharp edge.
"""

from collections.abc import Iterator
from itertools import combinations

import cv2
import numpy as np
from scipy import ndimage
from skimage.measure import regionprops

from napari_boiling.arrays import Floats, Mask
from napari_boiling.errors import warn

_FEWEST_PIXELS = 4
_FEWEST_DOTS = 3
"""One or two calm pockets between bubbles can look just like dots."""
# A dot's edge is sharp if its area grows little while the threshold doubles.
_STEP, _STEPS_TO_DOUBLE, _GROWTH = 2**0.5, 2, 1.6
_CALM = 1.5
"""A calm pixel's swing over time, relative to that of the calmest ones."""
_WELL_RESOLVED = 20
"""A dot of more pixels than this has a blurred rim, which is taken in with it."""
_GRID_TOLERANCE = 0.08
"""How far a dot may lie from its place on the grid, in spacings."""


def find_dots(frames: Floats, largest: float) -> Mask:
    """The dots, at most `largest` pixels across, in (time, row, column) temperatures.

    A dot under calm liquid at its own temperature shows nothing. If the others lie on a grid, it
    is added at its place there.
    """
    frames = np.where(np.isfinite(frames), frames, _middle(frames))
    level = np.median(frames, axis=0)
    # Whatever all pixels do together, such as following the lamp, is not boiling.
    changes = frames - level
    swing = np.std(changes - np.median(changes, axis=(1, 2), keepdims=True), axis=0)
    floor = max(float(np.quantile(ndimage.uniform_filter(swing, 3), 0.002)), 1e-3)
    dots = np.zeros(level.shape, bool)
    for step in range(12):
        limit = 1.3 * floor * _STEP**step
        dots |= _sharp_patches(swing < limit, swing < limit * _STEP**_STEPS_TO_DOUBLE, largest)
    dots = _of_usual_size(dots)
    typical = float(np.median(swing[dots])) if dots.any() else 1.3 * floor
    calm = swing < _CALM * typical
    offset = level - _surroundings(level, largest)
    noise = 1.25 * typical / np.sqrt(len(frames))
    for sign in (1, -1):
        for step in range(20):
            limit = 2.5 * noise * _STEP**step
            outer = sign * offset > limit
            inner = (sign * offset > limit * _STEP**_STEPS_TO_DOUBLE) & calm
            dots |= _sharp_patches(inner, outer, largest)
    dots = _of_usual_size(dots)
    if ndimage.label(dots)[1] < _FEWEST_DOTS:
        return np.zeros_like(dots)
    if (grid := _complete_grid(dots, level, calm)) is not None:
        dots = grid
    else:
        warn("The dots that were found lie on no grid. Check them, or give wall.back.mask.")
    if dots.sum() > _WELL_RESOLVED * ndimage.label(dots)[1]:
        dots = ndimage.binary_dilation(dots)
    return dots


def _middle(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else 0.0


def _surroundings(image: Floats, largest: float) -> Floats:
    """The median over twice the largest dot's width, taken on a coarser grid to be quick."""
    stride = max(1, round(largest / 5))
    coarse = ndimage.median_filter(image[::stride, ::stride], 11, mode="nearest")
    return np.asarray(cv2.resize(coarse, image.shape[::-1]), image.dtype)


def _sharp_patches(inner: Mask, outer: Mask, largest: float) -> Mask:
    """The small, round patches of `outer` that are mostly `inner`."""
    labels, count = ndimage.label(outer)
    area = np.bincount(labels.ravel(), minlength=count + 1)
    core = np.bincount(labels[inner], minlength=count + 1)
    chosen = (core >= _FEWEST_PIXELS) & (area <= _GROWTH * core) & (area <= np.pi / 4 * largest**2)
    chosen[0] = False
    for patch in regionprops(labels * chosen[labels]):
        chosen[patch.label] = patch.eccentricity < 0.8 and patch.solidity > 0.8
    return np.asarray(chosen[labels])


def _of_usual_size(dots: Mask) -> Mask:
    """Dots are made alike; a calm pocket between bubbles has any size."""
    labels, count = ndimage.label(dots)
    area = np.bincount(labels.ravel())
    usual = np.median(area[1:]) if count else 1
    return np.asarray(dots & ((area > usual / 2.5) & (area < usual * 2.5))[labels])


def _grids(centres: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Origins and pairs of steps, from central dots and their nearest neighbours."""
    by_distance = np.argsort(np.linalg.norm(centres - centres.mean(axis=0), axis=1))
    for origin in centres[by_distance[:12]]:
        steps = centres - origin
        nearest = steps[np.argsort(np.linalg.norm(steps, axis=1))[1:7]]
        for pair in combinations(nearest, 2):
            basis = np.array(pair)
            if abs(np.linalg.det(basis)) > 0.4 * (basis**2).sum(axis=1).max():
                yield origin, basis


def _complete_grid(dots: Mask, level: Floats, calm: Mask) -> Mask | None:
    """Keep the dots on their grid, and add its places that are calm and at their temperature."""
    labels, count = ndimage.label(dots)
    numbers = np.arange(1, count + 1)
    centres = np.array(ndimage.center_of_mass(dots, labels, numbers))

    def on_grid(grid: tuple[Floats, Floats]) -> tuple[Mask, Floats]:
        places = (centres - grid[0]) @ np.linalg.inv(grid[1])
        return np.abs(places - places.round()).max(axis=1) < _GRID_TOLERANCE, places.round()

    # Of two grids that hold as many dots, the coarser one invents fewer.
    best = max(
        _grids(centres),
        key=lambda grid: (on_grid(grid)[0].sum(), abs(np.linalg.det(grid[1]))),
        default=None,
    )
    if best is None or (fit := on_grid(best))[0].sum() < max(4, 0.75 * count):
        return None
    members, places = fit
    known = np.column_stack([centres, ndimage.median(level, labels, numbers)])[members]
    design = np.column_stack([places, np.ones(count)])[members]
    plane = np.linalg.lstsq(design, known, rcond=None)[0]
    tolerance = 0.5 + 2 * np.abs(design @ plane - known)[:, 2].max()
    radius = np.sqrt(np.median(np.bincount(labels.ravel())[1:][members]) / np.pi)
    rows, columns = np.ogrid[: dots.shape[0], : dots.shape[1]]
    reach = np.abs(places[members]).max() + 1
    result = np.isin(labels, numbers[members])
    for place in np.ndindex(2 * (int(2 * reach + 1),)):
        row, column, temperature = np.append(np.subtract(place, reach), 1) @ plane
        # A place beyond the outermost dots in both directions may be off the pattern.
        beyond = np.array([row, column]) - np.clip(
            [row, column], known[:, :2].min(axis=0), known[:, :2].max(axis=0)
        )
        if np.abs(beyond).max() > 2 * radius + 0.2 * np.abs(best[1]).max():
            continue
        disc = (rows - row) ** 2 + (columns - column) ** 2 <= radius**2
        vacant = disc.any() and not result[disc].any()
        if (
            vacant
            and calm[disc].mean() > 0.3
            and abs(np.median(level[disc]) - temperature) < tolerance
        ):
            result |= disc
    return result
