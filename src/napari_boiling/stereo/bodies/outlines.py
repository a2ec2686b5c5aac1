"""The vapor's outlines between pixels, and their disparity.

An outline is the one feature that every body has, clear or not. The two views' lines of sight
graze a smooth body close to each other, so its disparity gives the depth of the body's rim.
"""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numba import njit

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.stereo.lamps import BodyPicture, Spot, outer_contours
from napari_boiling.stereo.pairs import Pair, VaporView
from napari_boiling.stereo.rectification import Rectification

SMALLEST_AREA = 50.0
"""In pixels. On a bubble of 8 pixels across, the blur of opposite edges begins to merge."""
_REACH = 3
"""Pixels to either side of a mask's border in which the edge is sought."""
_STEEP = 0.35
"""The least sine between an edge and the rows at which its disparity is measured."""
_SAME_DIRECTION = np.cos(np.radians(20))
_STRETCH = 12
"""Points to either side along an outline that help one to choose its disparity."""


@dataclass(frozen=True)
class Outline:
    """A closed line of points about a pixel apart, down its left side and up its right."""

    points: Floats
    """(n, 2) rectified columns and rows."""
    normals: Floats
    """Unit vectors out of the vapor."""
    seen: Mask
    """Where the image has an edge, and the mask does not merely end."""
    disparity: Floats
    """NaN where there is none."""
    spot: Spot | None
    """Only a smooth, clear body has one."""

    def part(self, chosen: Integers) -> "Outline":
        arrays: tuple[Array, ...] = self.points, self.normals, self.seen, self.disparity
        points, normals, seen, disparity = (values[chosen] for values in arrays)
        return Outline(points, normals, seen, disparity, self.spot and Spot())


@njit(cache=True, nogil=True)
def _find_normals(points: Array, normals: Array) -> None:
    """By the derivative of a Gaussian of 2 points."""
    for n in range(len(points)):
        x = y = 0.0
        for k in range(-5, 6):
            weight, other = k * np.exp(-k * k / 8), (n + k) % len(points)
            x, y = x + weight * points[other, 0], y + weight * points[other, 1]
        length = np.hypot(x, y) + 1e-9
        normals[n, 0], normals[n, 1] = -y / length, x / length


def _normals(points: Floats) -> Floats:
    _find_normals(points, normals := np.empty_like(points))
    return normals


def _sampled(image: Array, places: Floats) -> Array:
    no_rows: Any = None  # OpenCV's types lack this case
    return cv2.remap(image, places, no_rows, cv2.INTER_LINEAR)


def _without_open_spots(on_sensor: Mask, contour: Integers) -> Mask:
    """Where the view's edge cuts a lens spot, the mask's border runs the wrong way around it."""
    outside, kept = np.flatnonzero(~on_sensor), on_sensor.copy()
    if outside.size:
        following = np.append(outside[1:], outside[0] + len(contour))
        for first, last in np.column_stack([outside, following])[following - outside > 2]:
            stretch = np.arange(first, last) % len(contour)
            kept[stretch] &= cv2.contourArea(contour[stretch], oriented=True) < 0
    return kept


def _traced(view: VaporView, in_view: Mask, contour: Integers, spots: bool) -> Outline:
    """A border of the mask, moved to where the image is steepest.

    A mask's threshold lies anywhere on the blurred edge, and half a pixel is 15% of the volume of
    a bubble 20 pixels across.
    """
    pixels, across = contour[:, 0].astype(float), np.arange(-_REACH, _REACH + 0.5, 0.5)
    normals = _normals(pixels)
    places = (pixels[:, None] + across[:, None] * normals[:, None]).astype(np.float32)
    rises = np.diff(_sampled(view.image, places))
    on_sensor = _sampled(in_view.view(np.uint8), places[:, -1:])[:, 0] > 0
    on_sensor = _without_open_spots(on_sensor, contour)
    steps = rises.sum(axis=1)
    typical = steps[np.argsort(np.abs(steps))[3 * len(steps) // 4]]
    seen = on_sensor & (steps * typical > typical**2 / 4)
    seen = np.convolve(np.concatenate([seen[-2:], seen, seen[:2]]), np.ones(5), "valid") > 2
    if np.count_nonzero(seen) > len(seen) / 3:
        rises = np.maximum(rises * np.sign(typical), 0)
    else:
        # Before a dark wall, a faint edge is all that there is.
        seen = on_sensor
    shifts = rises**2 @ (across[1:] - 0.25) / ((rises**2).sum(axis=1) + 1e-30)
    points = pixels + (view.box[1].start, view.box[0].start) + (seen * shifts)[:, None] * normals
    region = BodyPicture.of(view.image, contour) if spots else None
    spot = region.spot if region and region.is_smooth else None
    return Outline(points, _normals(points), seen, np.full(len(points), np.nan), spot)


def _outlines(view: VaporView, in_view: Mask, spots: bool) -> list[Outline]:
    return [
        _traced(view, np.ascontiguousarray(in_view[view.box]), contour, spots)
        for contour in outer_contours(view.mask[view.box])
        # OpenCV samples no more places than this at once, and no bubble is so ragged.
        if cv2.contourArea(contour) >= SMALLEST_AREA and len(contour) < 2**15 - 1
    ]


def matched_outlines(
    pair: Pair, rectification: Rectification, disparities: range, *, clear: bool
) -> list[Outline]:
    """The left view's outlines, with the disparity at which the right view shows each point."""
    left, right = map(_outlines, pair, rectification.seen, (clear, False))
    edges = [np.hstack([each.points, each.normals])[each.seen] for each in right]
    others = np.vstack([np.empty((0, 4)), *edges])
    others = others[np.argsort(others[:, 1], kind="stable")]
    for outline in left:
        steep = outline.seen & (np.abs(outline.normals[:, 0]) > _STEEP)
        own = np.hstack([outline.points, outline.normals])[steep]
        found = np.full((len(own), len(disparities)), np.nan)
        _candidates(own, others, others[:, 1].searchsorted(own[:, 1] - 1), disparities[0], found)
        outline.disparity[steep] = _chosen(found)
    return left


@njit(cache=True, nogil=True)
def _candidates(own: Array, others: Array, firsts: Array, least: int, found: Array) -> None:
    """For each point and whole disparity, that of the right view's edge that runs alike there.

    Points are a column, a row and a normal. `others` are in the order of their rows.
    """
    for n in range(len(own)):
        for m in range(firsts[n], len(others)):
            above = own[n, 1] - others[m, 1]
            if above < -1:
                break
            if own[n, 2] * others[m, 2] + own[n, 3] * others[m, 3] > _SAME_DIRECTION:
                slope = (own[n, 3] + others[m, 3]) / (own[n, 2] + others[m, 2])
                disparity = own[n, 0] - others[m, 0] + above * slope
                place = round(disparity) - least
                if 0 <= place < found.shape[1] and (abs(above) <= 0.5 or np.isnan(found[n, place])):
                    found[n, place] = disparity


def _chosen(found: Floats) -> Floats:
    """Of its candidates, each point takes the one that most of its neighbours have too."""
    if not found.size:
        return found[:, 0]
    known = np.isfinite(found)
    votes = cv2.dilate(known.view(np.uint8), np.ones((1, 3), np.uint8)).astype(np.float32)
    near = known * cv2.blur(votes, (1, 2 * _STRETCH + 1))
    # The whole outline settles what a stretch of it cannot, such as a straight edge.
    best = np.arange(len(found)), np.argmax(near + known * votes.mean(axis=0) / 2, axis=1)
    return np.where(near[best] > 0.5, found[best], np.nan)
