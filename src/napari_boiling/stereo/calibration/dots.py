"""Finding the dots of a calibration target, whatever their size, shade and lighting."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree

from napari_boiling.arrays import Array, Floats, Integers, Mask

# Dots are sought on a pyramid of the image; at some level they are smaller than this window.
_WINDOW = np.ones((25, 25), np.uint8)
_AROUND = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], np.uint8)
_SMALLEST_AREA = 5
# Where a dot's edge is sought along each ray, in units of its rough radius.
_RADII = np.linspace(0.4, 1.7, 14)
_NEIGHBOURS = 6
_FAINTEST = 15  # times less contrast than the usual dot
_NO_ELLIPSE = 0.2  # roughness


@dataclass(frozen=True, eq=False)
class FoundDots:
    """Elliptical spots in an image."""

    centres: Floats
    """(n, 2): column and row."""
    axes: Floats
    """(n, 2, 2): the symmetric matrix that takes the unit circle to each outline."""
    contrast: Floats
    """(n,): the step in counts at each outline."""
    rings: Mask
    """(n,): which are markers with a hole in the middle."""

    @property
    def radii(self) -> Floats:
        radii: Floats = np.sqrt(np.abs(np.linalg.det(self.axes)))
        return radii

    def __len__(self) -> int:
        return len(self.centres)

    def __getitem__(self, chosen: Mask | Integers) -> "FoundDots":
        return FoundDots(
            self.centres[chosen], self.axes[chosen], self.contrast[chosen], self.rings[chosen]
        )


def find_dots(image: Array, region: Mask | None = None) -> FoundDots:
    """The whole dots of a target, dark or bright, with centres to a small part of a pixel.

    Each shade and each level of a pyramid gives candidates; those that repeat most regularly
    win. Dirt may be among them: `order_dots` keeps only what lies on the grid.
    """
    full = np.nan_to_num(np.asarray(image, np.float32))
    # A hot or dead pixel lies outside the range of its eight neighbours.
    full = np.clip(full, cv2.erode(full, _AROUND), cv2.dilate(full, _AROUND))
    score, sign, scale, blobs, regular = max(_candidates(full, region), key=lambda found: found[0])
    if not score:
        return blobs[regular]
    radius = scale * float(np.median(blobs.radii[regular]))
    blobs = blobs[blobs.contrast > np.median(blobs.contrast[regular]) / _FAINTEST]
    dots = FoundDots(blobs.centres * scale, blobs.axes * scale, blobs.contrast, blobs.rings)
    smooth = sign * cv2.GaussianBlur(full, (0, 0), float(np.clip(radius / 4, 0.5, 2)))
    rays = int(np.clip(4 * radius, 16, 96))
    dots, roughness = _outlined(smooth, dots[dots.radii > radius / 4], rays)
    dots, roughness = _outlined(smooth, dots[roughness < _NO_ELLIPSE], rays)
    # Noise and coarse printing roughen all dots alike; dirt and glare roughen a few.
    regular = in_a_row(dots)
    usual = np.median(roughness[regular]) if regular.any() else 0
    return dots[roughness < np.clip(4 * usual, 0.04, _NO_ELLIPSE)]


def _candidates(
    image: Array, region: Mask | None
) -> Iterator[tuple[float, int, int, FoundDots, Mask]]:
    """For each level and shade: a score, the sign, the scale, the blobs, and the regular ones."""
    scale = 1
    while scale == 1 or min(image.shape) >= len(_WINDOW):
        smooth = cv2.GaussianBlur(image, (0, 0), 0.7)
        for sign in (1, -1):
            blobs = _blobs(sign * smooth)
            if region is not None:
                columns, rows = np.rint(blobs.centres * scale).astype(int).T
                blobs = blobs[region[rows, columns]]
            regular = _regular(sign * smooth, blobs)
            # Among many specks of noise, some fall in a row by chance.
            share = blobs.contrast[regular].sum() / max(blobs.contrast.sum(), 1e-30)
            yield float(share * np.sqrt(blobs.contrast[regular]).sum()), sign, scale, blobs, regular
        image, scale = cv2.pyrDown(image), 2 * scale


def _blobs(image: Array) -> FoundDots:
    """Patches that are over half as dark, against their surroundings, as the darkest nearby."""
    darkness = cv2.morphologyEx(image, cv2.MORPH_BLACKHAT, _WINDOW)
    deepest = cv2.dilate(darkness, _WINDOW)
    inside = darkness > deepest / 2
    count, labels, boxes, centres = cv2.connectedComponentsWithStats(inside.astype(np.uint8))
    areas = boxes[:, cv2.CC_STAT_AREA]
    kept = (areas >= _SMALLEST_AREA) & (boxes[:, 2:4].max(axis=1) < 1.5 * len(_WINDOW))
    kept[0] = False
    rows, columns = np.nonzero(kept[labels])
    owner: Integers = np.asarray(labels[rows, columns], int)

    def mean(values: Array) -> Floats:
        means: Floats = np.bincount(owner, values, count)[kept] / areas[kept]
        return means

    x, y = columns - centres[owner, 0], rows - centres[owner, 1]
    xx, xy, yy = mean(x * x) + 1 / 12, mean(x * y), mean(y * y) + 1 / 12
    axes = 2 * _square_root(np.stack([xx, xy, xy, yy], axis=1).reshape(-1, 2, 2))
    return FoundDots(centres[kept], axes, mean(darkness[rows, columns]), np.zeros(len(axes), bool))


def _square_root(matrices: Floats) -> Floats:
    """Of symmetric, positive 2 × 2 matrices."""
    root = np.sqrt(np.linalg.det(matrices))[:, None, None]
    trace = np.trace(matrices, axis1=1, axis2=2)[:, None, None]
    roots: Floats = (matrices + root * np.eye(2)) / np.sqrt(trace + 2 * root)
    return roots


def _regular(image: Array, blobs: FoundDots) -> Mask:
    """Which blobs stand free and in a row. The gaps between dots are in a row too, but not free."""
    regular = np.zeros(len(blobs), bool)
    if len(blobs) > _NEIGHBOURS:
        # Specks of noise can outnumber the dots by far, and would hide their neighbours.
        clear = blobs.contrast >= np.sort(blobs.contrast)[-_NEIGHBOURS - 1] / 6
        around = _profiles(image, blobs[clear], _directions(12), np.array([1.2, 1.5])).max(axis=2)
        free = np.ptp(around, axis=1) < blobs.contrast[clear] / 2
        regular[clear] = free & in_a_row(blobs[clear])
    return regular


def in_a_row(dots: FoundDots) -> Mask:
    """Which dots lie midway between neighbours of their own size, in two directions."""
    if len(dots) <= _NEIGHBOURS:
        return np.zeros(len(dots), bool)
    distances, nearest = KDTree(dots.centres).query(dots.centres, range(2, _NEIGHBOURS + 2))
    steps = (dots.centres @ [1, 1j])[nearest] - (dots.centres @ [1, 1j])[:, None]
    radii = dots.radii
    alike = np.abs(np.log(radii[nearest] / radii[:, None])) < 0.3
    opposed = np.abs(steps[:, :, None] + steps[:, None]) < 0.15 * distances[:, :, None]
    paired: Mask = ((opposed & alike[:, None]).any(axis=2) & alike).sum(axis=1) >= 4
    return paired


def _directions(count: int) -> Floats:
    angles = (np.arange(count) + 0.5) * 2 * np.pi / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _profiles(image: Array, dots: FoundDots, directions: Floats, radii: Floats) -> Floats:
    """The image along rays from each centre: (dots, directions, radii)."""
    reach = (dots.axes @ directions.T)[..., None] * radii
    columns, rows = np.moveaxis(dots.centres[:, :, None, None] + reach, 1, 0)
    values: Floats = map_coordinates(image, [rows, columns], order=1, mode="nearest")
    return values


def _outlined(image: Array, dots: FoundDots, rays: int) -> tuple[FoundDots, Floats]:
    """An ellipse for each whole dark dot, and its edge's RMS distance from it, in radii.

    Each ray finds the edge halfway between its own darkest and brightest value, so a gradient
    of the light does not pull the centre as it would pull a centroid.
    """
    directions = _directions(rays)
    profiles = _profiles(image, dots, directions, _RADII)
    dark = profiles[..., _RADII < 1].min(axis=2)
    bright = profiles[..., _RADII > 1].max(axis=2)
    profiles -= ((dark + bright) / 2)[..., None]
    rising = (profiles[..., :-1] < 0) & (profiles[..., 1:] >= 0)
    step = rising.argmax(axis=2)[..., None]
    before, after = (np.take_along_axis(profiles, step + k, 2)[..., 0] for k in (0, 1))
    share = np.divide(before, before - after, np.zeros_like(before), where=rising.any(axis=2))
    edge = _RADII[step[..., 0]] + share * (_RADII[1] - _RADII[0])

    # To first order, a shift and a stretch of the unit circle add these terms to its radius.
    x, y = directions.T
    terms = np.column_stack([x, y, x * x, 2 * x * y, y * y])
    fitted = edge @ np.linalg.pinv(terms).T
    roughness = np.sqrt(np.mean((edge - fitted @ terms.T) ** 2, axis=1))
    centres = dots.centres + (dots.axes @ fitted[:, :2, None])[..., 0]
    axes = dots.axes @ fitted[:, [2, 3, 3, 4]].reshape(-1, 2, 2)
    axes = _square_root(axes @ axes.transpose(0, 2, 1))

    contrast = np.median(bright - dark, axis=1)
    middle = map_coordinates(image, centres.T[::-1], order=1, mode="nearest")
    rings = middle - np.median(dark, axis=1) > 0.35 * contrast
    half_size = np.linalg.norm(axes, axis=2) + 0.5
    whole = ((centres >= half_size) & (centres + half_size <= np.flip(image.shape) - 1)).all(axis=1)
    kept = whole & (contrast > 0)
    return FoundDots(centres, axes, contrast, rings)[kept], roughness[kept]
