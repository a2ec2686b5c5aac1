"""Joining what a body's outline suggests with what was matched of its front."""

import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Floats
from napari_boiling.stereo.bodies.body import Lattice
from napari_boiling.stereo.bodies.inflation import Inflation, inflate
from napari_boiling.stereo.bodies.outlines import matched_outlines
from napari_boiling.stereo.bodies.rims import find_rims
from napari_boiling.stereo.bodies.thickness import spheroids
from napari_boiling.stereo.disparity import Matches
from napari_boiling.stereo.grid import Grid
from napari_boiling.stereo.pairs import Pair
from napari_boiling.stereo.rectification import Rectification
from napari_boiling.stereo.ripples import OutlineDisparity

_OUTLINE_UNCERTAINTY = 0.15
"""In pixels, all around an outline: a camera's response and grazing light move a blurred edge."""
_REAR_UNLIKE_FRONT = 0.1
"""Assumed: the share by which the rear's mean thickness differs from the front's."""


def inflated_outlines(
    pair: Pair, rectification: Rectification, disparities: range, *, clear: bool
) -> list[Inflation]:
    """Each body as its outlines in both views suggest it."""
    outlines = matched_outlines(pair, rectification, disparities, clear=clear)
    return [shape for shape in map(inflate, spheroids(find_rims(outlines, rectification))) if shape]


def _matched_front(
    shape: Inflation, matches: Matches, grid: Grid, rectification: Rectification
) -> tuple[Floats, Floats]:
    """How far the matched surface lies before the middle at each node, and its uncertainty."""
    sight = shape.rim.sight
    rows, columns, _ = rectification.project(sight.world(shape.places, shape.middle))
    nodes = (rows - grid.rows[0]) / grid.step, (columns - grid.columns[0]) / grid.step
    disparity, uncertainty = (
        ndimage.map_coordinates(values, nodes, order=1, cval=np.nan)
        for values in (matches.disparity, matches.uncertainty)
    )
    front = shape.middle - sight.local(rectification.triangulate(rows, columns, disparity))[1]
    half = shape.half_thickness
    # What lies much further off is another body, before or behind this one.
    own = shape.inside & (front > -half.max() / 2) & (front < half + 1.5 * half.max())
    return np.where(own, front, np.nan), uncertainty * rectification.depth_resolution(disparity)


def closed(shape: Inflation, matches: Matches, grid: Grid, rectification: Rectification) -> Lattice:
    """One body of a frame that has these matches.

    The front passes through the matches. The rear has the outline's shape, with a thickness
    between the outline's and the front's, by how well each is known.
    """
    rim, half, squares, middle = shape.rim, shape.half_thickness, shape.squares, shape.middle
    front, uncertainty = _matched_front(shape, matches, grid, rectification)
    measured, spread = np.isfinite(front), shape.spread
    if measured.any():
        share = half[measured].sum() / half.sum()
        ratio = max(front[measured].sum() / half[measured].sum(), 0.2)
        # Neighbouring matches share their error, and a small patch says little of the whole.
        offset = np.hypot(uncertainty[measured].mean(), rim.depth_uncertainty)
        error = np.hypot(offset / half[measured].mean(), spread * (1 - share) / np.sqrt(share))
        front_gain, rear_gain = (
            spread**2 / (spread**2 + error**2 + unlike**2) for unlike in (0, _REAR_UNLIKE_FRONT)
        )
        rear = half * (1 + rear_gain * (ratio - 1))
        expected = half * (1 + front_gain * (ratio - 1))
        front = np.maximum(expected + shape.interpolated(front - expected), -rear / 2)
        beside = squares * ((expected + rear).max() / (2 * half.max())) ** 2
        squares = np.where(shape.inside, (front + rear) ** 2 / 4, beside)
        middle = middle + (rear - front) / 2
        spread *= (np.sqrt(1 - front_gain) + np.sqrt(1 - rear_gain)) / 2
    radius = shape.cell * np.sqrt(shape.inside.sum() / np.pi)
    # An ellipse can be continued, but nothing says how any other outline goes on.
    unseen = rim.hidden / 3 if rim.is_ellipse else rim.hidden
    relative = np.linalg.norm([spread, 3 * _OUTLINE_UNCERTAINTY * rim.pixel / radius, unseen])
    sight = rim.sight
    first = sight.world(shape.places[0, 0], np.array(1.0)) - sight.camera
    rays = np.vstack([first, sight.axes[1::-1] * shape.cell / sight.distance])
    return Lattice(
        sight.camera, rays, middle, squares, measured, rim.on_wall, float(relative), rim.hidden
    )


def expected_disparities(
    shapes: list[Inflation], grid: Grid, rectification: Rectification
) -> OutlineDisparity:
    """The middle and the front of the nearest body at each node of the grid."""
    middles, fronts = np.full((2, *grid.shape), np.nan, np.float32)
    body = np.zeros(grid.shape, int)
    for number, shape in enumerate(shapes, 1):
        sight = shape.rim.sight
        rows, columns, disparity = rectification.project(sight.world(shape.places, shape.middle))
        box = tuple(
            slice(*np.searchsorted(nodes, [pixels.min(), pixels.max()]))
            for nodes, pixels in ((grid.rows, rows), (grid.columns, columns))
        )
        pixels = grid.rows[box[0], None], grid.columns[box[1]]
        places = sight.local(rectification.triangulate(*pixels, disparity.mean()))[0]
        nodes = np.moveaxis((places - shape.places[0, 0]) / shape.cell, -1, 0)[::-1]
        middle, squares = (
            ndimage.map_coordinates(values, nodes, order=1, cval=np.nan)
            for values in (shape.middle, shape.squares)
        )
        middle, front = (
            rectification.project(sight.world(places, depths))[2]
            for depths in (middle, middle - np.sqrt(np.where(squares > 0, squares, np.nan)))
        )
        nearest = np.isfinite(front) & ~(fronts[box] > front)
        middles[box][nearest], fronts[box][nearest] = middle[nearest], front[nearest]
        body[box][nearest] = number
    return OutlineDisparity(middles, fronts - middles, body)
