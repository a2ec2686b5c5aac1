"""Which triangles of the grid make up the interface (Mira-Hernández 2019, section 3.2.5)."""

import cv2
import numpy as np
from numba import njit

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.experiment.stereo import MeshSettings
from napari_boiling.stereo.mesh import CELL_TRIANGLES

_DEFAULTS = MeshSettings()


@njit(cache=True, nogil=True, error_model="numpy")
def _sound_triangles(
    points: Array, corners: Array, centres: Array, cosines: tuple[float, float], kept: Array
) -> None:
    """Set the bits of triangles that face both `centres` and have angles within `cosines`."""
    edges = np.empty((3, 3))
    for i in range(points.shape[0] - 1):
        for j in range(points.shape[1] - 1):
            falling = rising = 0.0
            for k in range(3):
                falling += (points[i, j, k] - points[i + 1, j + 1, k]) ** 2
                rising += (points[i + 1, j, k] - points[i, j + 1, k]) ** 2
            if np.isnan(falling) and np.isnan(rising):
                continue
            # Split along the shorter diagonal, or along the only one that has both its ends.
            first = 2 if falling < rising or np.isnan(rising) else 0
            for bit in range(first, first + 2):
                for n in range(3):
                    m = (n + 1) % 3
                    for k in range(3):
                        edges[n, k] = (
                            points[i + corners[bit, m, 0], j + corners[bit, m, 1], k]
                            - points[i + corners[bit, n, 0], j + corners[bit, n, 1], k]
                        )
                sound = True
                for n in range(3):
                    dot = this = that = 0.0
                    for k in range(3):
                        dot -= edges[n, k] * edges[n - 1, k]
                        this += edges[n, k] ** 2
                        that += edges[n - 1, k] ** 2
                    sound &= cosines[0] <= dot / np.sqrt(this * that) <= cosines[1]
                for camera in range(2):
                    facing = 0.0
                    for k in range(3):
                        normal = (
                            edges[0, k - 2] * edges[1, k - 1] - edges[0, k - 1] * edges[1, k - 2]
                        )
                        corner = points[i + corners[bit, 0, 0], j + corners[bit, 0, 1], k]
                        facing += normal * (centres[camera, k] - corner)
                    sound &= facing > 0
                if sound:
                    kept[i, j] |= 1 << bit


@njit(cache=True, nogil=True)
def _drop_small_patches(kept: Array, least: int) -> None:
    """Clear the patches of fewer than `least` triangles. Cells join along a shared edge."""
    # The bits of the triangles that have a cell's top, left, bottom and right edge.
    edges = (1 | 8, 1 | 4, 2 | 4, 2 | 8)
    steps = (-kept.shape[1], -1, kept.shape[1], 1)
    cells = kept.ravel()
    seen = cells == 0
    patch = np.empty(cells.size, np.int64)
    for start in range(cells.size):
        if seen[start]:
            continue
        seen[start], patch[0] = True, start
        size, done, triangles = 1, 0, 0
        while done < size:
            cell = patch[done]
            done += 1
            triangles += 2 if cells[cell] == 3 or cells[cell] == 12 else 1
            for side in range(4):
                # The last row and column hold no triangles, so no step wraps onto one.
                other = cell + steps[side]
                if cells[cell] & edges[side] and cells[other] & edges[side ^ 2] and not seen[other]:
                    seen[other], patch[size] = True, other
                    size += 1
        if triangles < least:
            for k in range(size):
                cells[patch[k]] = 0


def trim_regions(nodes: Mask) -> Mask:
    """Remove the protrusions and the bridges of a mask that are a single node wide."""
    square = np.ones((2, 2), np.uint8)
    cells = cv2.erode(nodes.view(np.uint8), square, anchor=(0, 0))
    return np.asarray(cv2.dilate(cells, square, anchor=(1, 1)) > 0)


def select_triangles(
    points: Floats, centres: Floats, settings: MeshSettings = _DEFAULTS
) -> Integers:
    """The bit field of kept triangles, for (rows, columns, 3) points that are NaN where unknown.

    `centres` are the two cameras' centres. Skewness is the equiangular one,
    max((θ_max − 60°) / 120°, (60° − θ_min) / 60°).
    """
    smallest = np.pi / 3 * (1 - settings.max_skewness)
    largest = np.pi / 3 * (1 + 2 * settings.max_skewness)
    kept = np.zeros(points.shape[:2], np.uint8)
    _sound_triangles(
        np.ascontiguousarray(points, np.float32),
        CELL_TRIANGLES,
        np.array(centres, float),
        (float(np.cos(largest)), float(np.cos(smallest))),
        kept,
    )
    _drop_small_patches(kept, settings.min_patch_triangles)
    return kept
