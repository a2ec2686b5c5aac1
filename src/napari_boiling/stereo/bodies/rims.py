"""Each body's rim in space: the closed line along which the left camera's rays graze it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import cv2
import numpy as np

from napari_boiling.arrays import Floats, Integers, Mask
from napari_boiling.stereo.bodies.outlines import SMALLEST_AREA, Outline
from napari_boiling.stereo.lamps import Spot
from napari_boiling.stereo.rectification import Rectification

_FEWEST_MATCHES = 8
_EDGE_NOISE = 0.1
"""In pixels: what interpolation and the rectification leave of an edge's place, at best."""
_USUAL_TILT = 0.4
"""Of a rim against the image, as a slope. A spheroid twice as wide as high reaches 0.75."""
_SLOPES = np.diag([0.0, 1, 1])
_MOST_TILT = 2.0
_NOTCH = 2.0
"""How deep a notch in an outline must be, in pixels, for two bodies to meet there."""
_MOST_NOTCHES = 8


@dataclass(frozen=True)
class Sight:
    """Coordinates about the ray from the left camera to a body. Lengths are in metres.

    A point has a depth along that ray, and a place: where its own ray crosses the plane at right
    angles to the first, `distance` from the camera.
    """

    camera: Floats
    axes: Floats
    """As rows: toward the right camera, downward, and along the ray."""
    distance: float

    @classmethod
    def toward(cls, point: Floats, rectification: Rectification) -> "Sight":
        camera = rectification.cameras[0].centre
        distance = float(np.linalg.norm(point - camera))
        forward = (point - camera) / distance
        across = rectification.rotation[0] - forward * (rectification.rotation[0] @ forward)
        across /= np.linalg.norm(across)
        return cls(camera, np.array([across, np.cross(forward, across), forward]), distance)

    def local(self, points: Floats) -> tuple[Floats, Floats]:
        """The places (..., 2) and the depths of world points."""
        turned = (points - self.camera) @ self.axes.T
        return self.distance * turned[..., :2] / turned[..., 2:], turned[..., 2]

    def world(self, places: Floats, depths: Floats) -> Floats:
        rays = places @ self.axes[:2] / self.distance + self.axes[2]
        points: Floats = self.camera + rays * depths[..., None]
        return points


@dataclass(frozen=True)
class Rim:
    sight: Sight
    places: Floats
    """(n, 2) around the body."""
    depths: Floats
    tilt: Floats
    """The slopes of the rim's best plane."""
    depth_uncertainty: float
    pixel: float
    """The width of a pixel at the body."""
    hidden: float
    """The share of the rim above the wall that was not seen."""
    on_wall: bool
    """Whether the wall, y = 0, bounds the body. It does not if vapor is seen beneath it."""
    spot: Spot | None
    pixels: float
    """How many of the mask's pixels it stands for."""
    is_ellipse: bool = False


def find_rims(outlines: list[Outline], rectification: Rectification) -> list[Rim]:
    """The rims of all bodies whose outlines were matched."""
    parts = (part for outline in outlines for part in _separated(outline, rectification))
    return [rim for part in parts if (rim := _rim(part, rectification))]


def _middle(values: Floats) -> float:
    """The upper median, which takes a tenth of `np.median`'s time on so few values."""
    return float(np.sort(values)[len(values) // 2])


def _area(points: Floats) -> float:
    return cv2.contourArea(points.astype(np.float32))


def _separated(outline: Outline, rectification: Rectification) -> Iterator[Outline]:
    """Cut an outline between two notches, if the parts are too far apart in depth to touch."""
    known = outline.disparity[np.isfinite(outline.disparity)]
    if len(known) < 2 * _FEWEST_MATCHES:
        yield outline
        return
    # A pixel of disparity is this many pixels' widths of depth.
    stretch = float(rectification.depth(_middle(known))) / rectification.baseline
    widest, chosen, count = 1.0, None, len(outline.points)
    is_deep = 2 * stretch * np.ptp(known) > np.sqrt(_area(outline.points) / np.pi)
    for first, last in combinations(_notches(outline.points) if is_deep else (), 2):
        halves = np.arange(first, last + 1), np.arange(last, first + count + 1) % count
        balls = [_ball(outline.points[half], stretch * outline.disparity[half]) for half in halves]
        apart, reach = np.abs(balls[0] - balls[1])[:3], balls[0][3] + balls[1][3]
        # The lobes of one body may be far apart too, but mostly side by side.
        if (gap := min(np.linalg.norm(apart), 2 * apart[2]) / reach) > widest:
            widest, chosen = gap, halves
    if chosen is None:
        yield outline
        return
    for half in chosen:
        part = outline.part(half)
        part.seen[[0, 1, -2, -1]] = False
        yield from _separated(part, rectification)


def _notches(points: Floats) -> Integers:
    """The deepest point of each of the deepest bays between an outline and its convex hull."""
    hull = np.sort(cv2.convexHull(points.astype(np.float32), returnPoints=False)[:, 0]).astype(int)
    bay = np.searchsorted(hull, np.arange(len(points)), "right") - 1
    start = points[hull[bay]]
    (x, y), (u, v) = (points - start).T, (points[np.roll(hull, -1)[bay]] - start).T
    depths = np.abs(x * v - y * u) / (np.hypot(u, v) + 1e-9)
    order = np.argsort(-depths)[: np.count_nonzero(depths > _NOTCH)]
    deepest = np.sort(np.unique(bay[order] % len(hull), return_index=True)[1])
    return np.sort(order[deepest[:_MOST_NOTCHES]])


def _ball(points: Floats, depths: Floats) -> Floats:
    """The centre and the radius of a ball like a part of an outline; NaN if it is too small."""
    known, area = depths[np.isfinite(depths)], _area(points)
    if len(known) < _FEWEST_MATCHES or area < SMALLEST_AREA / 2:
        return np.full(4, np.nan)
    return np.array([*points.mean(axis=0), _middle(known), np.sqrt(area / np.pi)])


def _rim(outline: Outline, rectification: Rectification) -> Rim | None:
    known, steepness = np.isfinite(outline.disparity), outline.normals[:, 0] ** 2
    # A few matches on a long outline are chance.
    if known.sum() < _FEWEST_MATCHES or steepness[known].sum() < steepness[outline.seen].sum() / 3:
        return None
    usual = _middle(outline.disparity[known])
    columns, rows = outline.points.T
    points = rectification.triangulate(rows, columns, np.where(known, outline.disparity, usual))
    sight = Sight.toward(points.mean(axis=0), rectification)
    places, depths = sight.local(points)
    pixel = sight.distance / rectification.focal_length
    to_right = sight.axes @ (rectification.cameras[1].centre - sight.camera)
    angle = np.arctan2(to_right[0], sight.distance - to_right[2])
    # Two tangents of a circle meet beyond the point where the first one touches.
    depths = depths - places[:, 0] * np.tan(angle / 2)
    floor = _EDGE_NOISE * pixel / np.sin(angle)
    plane, bends, uncertainty = _fitted_depths(places, depths, steepness * known, floor)
    if np.hypot(*plane[1:]) > _MOST_TILT:
        return None
    depths = plane[0] + places @ plane[1:] + bends
    heights = sight.world(places, depths)[:, 1]
    # From above, the near side of a body's foot is seen below the foot of its rim.
    slack = np.ptp(places[:, 0]) * abs(sight.axes[2, 1]) + 3 * (pixel + uncertainty)
    on_wall = bool(sight.camera[1] > -slack and heights[outline.seen].min() > -slack)
    pixels = _area(outline.points) + len(outline.points) / 2
    rim = Rim(
        sight, places, depths, plane[1:], uncertainty, pixel, 0, on_wall, outline.spot, pixels
    )
    seen = outline.seen & (heights > pixel) if on_wall else outline.seen
    if seen.sum() < _FEWEST_MATCHES:
        return None
    rim = _completed(rim, seen, plane)
    return rim if _encloses_a_body(rim.places / pixel) else None


def _encloses_a_body(points: Floats) -> bool:
    """A sliver does not, nor a line that crosses itself so that its loops cancel."""
    moments = cv2.moments(points.astype(np.float32))
    area, across, down = moments["m00"], moments["mu20"], moments["mu02"]
    # Of all shapes with an area, an ellipse has the least second moments.
    least = 0.9 * (area**2 / (4 * np.pi)) ** 2
    return area > SMALLEST_AREA / 2 and across > 0 and across * down - moments["mu11"] ** 2 > least


def _fitted_depths(
    places: Floats, depths: Floats, weights: Floats, floor: float
) -> tuple[Floats, Floats, float]:
    """A rim's plane, how the rim bends out of it, and the uncertainty of its mean depth."""
    terms, used = np.column_stack([np.ones(len(places)), places]), weights > 0
    misses = depths - _middle(depths[used])
    for _ in range(2):
        scatter = max(1.48 * _middle(np.abs(misses[used])), floor)
        trust = weights / (1 + (misses / (3 * scatter)) ** 2)
        # Blur makes about four points in a row share their error.
        normal = terms.T * trust @ terms + _SLOPES * (2 * scatter / _USUAL_TILT) ** 2
        plane = np.linalg.solve(normal, terms.T @ (trust * depths))
        misses = depths - terms @ plane
    around = np.tile([trust * misses, trust], 3)
    sums = cv2.GaussianBlur(around, (0, 1), len(places) / 50 + 4)[:, len(places) : -len(places)]
    bends = sums[0] / (sums[1] + 0.05)
    variance = 4 * scatter**2 * np.linalg.inv(normal)[0, 0] + (floor / 2) ** 2
    return plane, bends, float(np.sqrt(variance + np.var(bends) / 4))


def _completed(rim: Rim, seen: Mask, plane: Floats) -> Rim:
    """Continue a rim where it is hidden: as an ellipse if the rest is one, or down to the wall."""
    places, depths = rim.places[seen], rim.depths[seen]
    whole = _ellipse(places, rim.pixel)
    if whole is not None:
        rim = replace(rim, places=whole, depths=plane[0] + whole @ plane[1:], is_ellipse=True)
    elif rim.on_wall:
        rim = _down_to_wall(replace(rim, places=places, depths=depths))
    heights = rim.sight.world(rim.places, rim.depths)[:, 1]
    above = (heights > 0) | (not rim.on_wall)
    steps = np.hypot(*(np.roll(rim.places, -1, axis=0) - rim.places).T)
    visible = np.hypot(*np.diff(places, axis=0).T)
    length = steps @ (above.astype(float) + np.roll(above, -1)) / 2
    return replace(
        rim, hidden=max(1 - visible[visible < 3 * rim.pixel].sum() / max(length, rim.pixel), 0)
    )


def _ellipse(places: Floats, pixel: float) -> Floats | None:
    """The whole ellipse on which places lie, or None if they do not. A short arc gives a circle."""
    middle = places.mean(axis=0)
    size = np.sqrt(np.mean((places - middle) ** 2) * 2)
    x, y = ((places - middle) / size).T
    terms = np.column_stack([x * x - y * y, 2 * x * y, x, y, np.ones(len(x))])
    stiffness = np.diag([1.0, 1, 0, 0, 0]) * (2 * pixel / size) ** 2 + 1e-12 * np.eye(5)
    fit = np.linalg.solve(terms.T @ terms + stiffness, terms.T @ (x * x + y * y))
    form = np.eye(2) - [[fit[0], fit[1]], [fit[1], -fit[0]]]
    values, vectors = np.linalg.eigh(form)
    if values[0] < values[1] / 16:
        return None
    centre = np.linalg.solve(form, fit[2:4] / 2)
    level = fit[4] + centre @ form @ centre
    radii = size * np.sqrt(level / values)
    misfit = np.std(terms @ fit - x * x - y * y) / (2 * level) * radii.mean()
    if misfit > 0.3 * pixel + 0.01 * size or radii[0] > 3 * size:
        return None
    turn = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    around = np.column_stack([np.cos(turn), np.sin(turn)]) * radii @ vectors.T
    whole: Floats = middle + size * centre + around
    return whole


def _down_to_wall(rim: Rim) -> Rim:
    """Where the lowest part of a rim is missing and the wall is near, drop its ends to the wall."""
    points = rim.sight.world(rim.places, rim.depths)
    following = np.roll(points, -1, axis=0)
    # An outline runs from left to right only along its underside.
    gaps = np.roll(rim.places[:, 0], -1) - rim.places[:, 0]
    tops = np.maximum(points[:, 1], following[:, 1])
    gap = int(np.argmax(gaps - 2 * tops))
    if gaps[gap] < 2 * tops[gap] or points[:, 1].min() < tops[gap] - gaps[gap] / 2:
        return rim
    # Far enough below for the body to keep its thickness down to the wall.
    feet = np.array([points[gap], following[gap]])
    feet[:, 1] = -gaps[gap] / 3
    places, depths = rim.sight.local(np.insert(points, gap + 1, feet, axis=0))
    return replace(rim, places=places, depths=depths)
