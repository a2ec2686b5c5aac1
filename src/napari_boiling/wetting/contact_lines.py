"""Contact lines: the dry map's outline, between the pixels, and which way it moves."""

from collections.abc import Container, Mapping
from dataclasses import dataclass

import cv2
import numpy as np
from numba import njit

from napari_boiling.arrays import Array, Floats, Integers, Mask

LINE_VARIABLES = ("heat_flux", "dry", "dry_threshold", "line_motion")
"""The `line_variables` of a dry map that the heat flux drew."""

ADVANCING, RECEDING = 1, -1

# Each pass spreads a vertex over its neighbours by a variance of half a vertex.
# A flux that jumps from pixel to pixel gives a staircase with longer steps, and needs more.
# More than is needed would round off the corners between merging patches.
_PASSES, _PASSES_FOR_STAIRS = 1, 8
# An outline of fewer vertices has no staircase to remove, and smoothing would shrink it.
_SMALLEST_SMOOTHED = 12
# A line that shifts by less than this many pixels in a frame stands still.
_STILL = 0.01


def _marching_squares() -> Integers:
    """The sides by which a first and a second segment enter and leave, for each dry pattern.

    Corners count clockwise from the top left, and side i runs from corner i to the next. Dry
    pixels that touch only at a corner stay apart.
    """
    table = np.full((2, 16, 2), -1)
    for pattern in range(16):
        dry = [bool(pattern >> corner & 1) for corner in range(4)] * 2
        for slot, side in enumerate(s for s in range(4) if dry[s + 1] and not dry[s]):
            table[slot, pattern] = side, dry.index(False, side + 1) - 1
    table[table >= 0] %= 4
    return table


_SIDES = _marching_squares()


@dataclass(frozen=True)
class ContactLines:
    """One frame's contact lines, as short straight segments."""

    segments: Floats
    """The two ends of each, as row and column, with the shape (n, 2, 2)."""
    motion: Integers
    """+1 where liquid advances, -1 where it recedes, and 0 where neither can be told."""
    pixels: Integers
    """For each segment, the flat index of the top left of the four pixels around it."""

    @property
    def lengths(self) -> Floats:
        """Of each segment, in pixels."""
        steps = self.segments[:, 1] - self.segments[:, 0]
        return np.sqrt(steps[:, 0] ** 2 + steps[:, 1] ** 2)


def dry_map(heat_flux: Floats, threshold: float) -> Mask:
    """Where the flux is below the threshold, both in W/m² (Al Hashimi, 5.5.2). NaN is not dry."""
    return np.asarray(heat_flux < np.float32(threshold))


def _beside(mask: Mask) -> Mask:
    """The mask, and each pixel that shares a side with it."""
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    return np.asarray(cv2.dilate(mask.view(np.uint8), cross)).view(bool)


@njit(cache=True, nogil=True)
def _highest_around(image: Floats, pixels: Integers) -> Floats:
    """Of the 3 × 3 pixels around each flat index, and at least 0. NaN is passed over."""
    rows, columns = image.shape
    highest = np.zeros(len(pixels), np.float32)
    for index in range(len(pixels)):
        row, column = divmod(pixels[index], columns)
        for y in range(max(row - 1, 0), min(row + 2, rows)):
            for x in range(max(column - 1, 0), min(column + 2, columns)):
                if image[y, x] > highest[index]:
                    highest[index] = image[y, x]
    return highest


def refined_level(heat_flux: Floats, threshold: float) -> Floats:
    """The flux, scaled at the rim of dry wall to cross the threshold where a pixel is half dry.

    A threshold must stay below the open wet wall's flux. The liquid at a line takes far more than
    that, so the plain flux would count half-dry pixels as wet.
    """
    level = np.array(heat_flux, np.float32, order="C")
    if threshold > 0:
        rim = np.flatnonzero(_beside(dry_map(level, threshold)))
        excess = np.maximum(_highest_around(level, rim) / np.float32(2 * threshold) - 1, 0)
        # The first wholly wet pixel lies off the line, where a third of that excess has faded.
        level.reshape(-1)[rim] /= 1 + 1.5 * excess
    return level


def with_rims(dry: Mask, heat_flux: Floats, level: Floats, threshold: float) -> Mask:
    """Add the pixels beside `dry` that only their `refined_level` puts below the threshold."""
    return dry | (_beside(dry) & dry_map(level, threshold) & ~dry_map(heat_flux, threshold))


def corners_of(cells: Integers, columns: int) -> Integers:
    """The four pixels around each segment, clockwise, as (4, n) flat indices."""
    return np.asarray(cells + np.array([0, 1, columns + 1, columns])[:, None])


def _crossings(flux: Floats, dry: Mask, threshold: float) -> tuple[Integers, Integers, Array]:
    """Each segment's cell, and for its two ends the pixel edge and the point, as row + i column."""
    columns = dry.shape[1]
    bits, values = dry.reshape(-1), flux.reshape(-1)
    differs = bits[1:] != bits[:-1]
    down = bits[columns:-1] != bits[: -columns - 1]
    cells = np.flatnonzero(differs[:-columns] | differs[columns:] | down)
    cells = cells[cells % columns < columns - 1]
    cells = cells[np.isfinite(values[corners_of(cells, columns)]).all(axis=0)]
    pattern = np.array([1, 2, 4, 8]) @ bits[corners_of(cells, columns)]
    twice = (pattern == 0b0101) | (pattern == 0b1010)
    sides = np.concatenate([_SIDES[0].take(pattern, 0), _SIDES[1].take(pattern[twice], 0)])
    cells = np.append(cells, cells[twice])

    upright = sides & 1
    first = cells[:, None] + np.array([0, 1, columns, 0])[sides]
    near, far = values[first], values[first + 1 + upright * (columns - 1)]
    # Where the dry map was not drawn by this threshold, the line lies midway.
    crossed = (near < threshold) != (far < threshold)
    share = np.divide(threshold - near, far - near, out=np.full(near.shape, 0.5), where=crossed)
    row, points = first // columns, np.empty(first.shape, complex)
    points.real, points.imag = row + share * upright, first - row * columns + share * (1 - upright)
    return cells, 2 * first + upright, points


def _smooth(points: Array, before: Integers, after: Integers, passes: int) -> Array:
    """Iron out the pixels' staircase. Adding back the smoothed remainder keeps a circle's size."""
    own = np.arange(len(points))
    fixed = (before == own) | (after == own)
    ahead = after
    for _ in range(_SMALLEST_SMOOTHED - 2):
        ahead = after[ahead]
        fixed |= ahead == own
    before, after = np.where(fixed, own, before), np.where(fixed, own, after)

    def blur(values: Array) -> Array:
        for _ in range(passes):
            values = 0.5 * values + 0.25 * (values[before] + values[after])
        return values

    blurred = blur(points)
    smoothed: Array = blurred + blur(points - blurred)
    return smoothed


def find_contact_lines(
    heat_flux: Floats, dry: Mask, threshold: float, motion: Integers | None = None
) -> ContactLines:
    """Trace the border of `dry` where the flux crosses `threshold`, by marching squares.

    Lines stop at the edge of the image and of pixels whose flux is NaN, so paint dots and cracks
    have no outline. `motion` is a map from `line_motion`.
    """
    cells, edges, ends = _crossings(heat_flux, np.asarray(dry, bool), threshold)
    _, where, vertices = np.unique(edges, return_index=True, return_inverse=True)
    tail, head = vertices.reshape(-1, 2).T
    own = np.arange(len(where))
    before, after = own.copy(), own.copy()
    before[head], after[tail] = tail, head
    points = ends.reshape(-1)[where]
    # Where the flux grades across the line, vertices fall anywhere between two pixels.
    offsets = np.abs((points.real + points.imag) % 1 - 0.5)
    graded = len(points) == 0 or offsets.std() > 0.05
    points = _smooth(points, before, after, _PASSES if graded else _PASSES_FOR_STAIRS)

    # Marching stops at the last pixel's centre, but the measured area goes on to its edge.
    loose = np.flatnonzero((before == own) | (after == own))
    inner = np.where(before[loose] == loose, after[after[loose]], before[before[loose]])
    heading = points[loose] - points[inner]
    outward = np.where(edges.reshape(-1)[where[loose]] & 1, heading.imag, heading.real)
    points[loose] += 0.5 * heading / np.maximum(np.abs(outward), np.abs(heading) / 3 + 1e-9)

    segments = np.column_stack([points[tail], points[head]]).view(float).reshape(-1, 2, 2)
    moves = np.zeros(len(cells), np.int8) if motion is None else motion.reshape(-1)[cells]
    return ContactLines(segments, moves, cells)


def line_motion(
    lines: ContactLines,
    heat_flux: Floats,
    previous_flux: Floats,
    threshold: float,
    noise: float = 0.0,
) -> Integers:
    """A map that marks each segment's pixel as advancing (+1) or receding (-1).

    Liquid advances where the very spot on which the line lies was dry in the frame before. Unlike
    a comparison of dry maps, this sees a shift of less than a pixel. A change below `noise`, in
    the flux's unit, marks nothing.
    """
    around = corners_of(lines.pixels, heat_flux.shape[1])
    now, before = (flux.reshape(-1)[around] - threshold for flux in (heat_flux, previous_flux))
    motion = np.zeros(heat_flux.shape, np.int8)
    motion.reshape(-1)[lines.pixels] = segment_motion(now, before, noise)
    return motion


def segment_motion(now: Floats, before: Floats, noise: float = 0.0) -> Integers:
    """`line_motion` for each segment, from the levels above the threshold at `corners_of` it."""
    next_now, next_before = np.roll(now, -1, axis=0), np.roll(before, -1, axis=0)
    crossed = (now < 0) != (next_now < 0)
    share = np.divide(now, now - next_now, out=np.zeros_like(now), where=crossed)
    was = (crossed * (before + share * (next_before - before))).sum(axis=0)
    change = -was / np.maximum(crossed.sum(axis=0), 1)
    # A line that came from beyond the cell found plain wall, whose flux may be near the
    # threshold. Its largest change tells it from noise.
    arrived = np.ptp(np.sign(before), axis=0) == 0
    largest = np.abs(now - before).max(axis=0)
    change = np.where(arrived & (largest > 2 * noise), np.sign(change) * largest, change)
    least = np.maximum(noise, _STILL * np.ptp(now, axis=0))
    return np.asarray((change > least).astype(np.int8) - (change < -least))


def level_variables(stored: Container[object]) -> tuple[str, ...]:
    """Which of these variables place the line between the pixels."""
    if "dry_threshold" not in stored:
        return ("liquid_fraction",)
    return ("heat_flux", "dry_threshold", *(["dry_refined"] if "dry_refined" in stored else []))


def level_of(frame: Mapping[str, Array]) -> tuple[Floats, float]:
    """A frame's field that rises from dry to wet, and its value on the line."""
    if "dry_threshold" not in frame:
        return np.asarray(frame["liquid_fraction"]), 0.5
    flux, threshold = np.asarray(frame["heat_flux"]), float(frame["dry_threshold"])
    return refined_level(flux, threshold) if frame.get("dry_refined") else flux, threshold


def line_variables(stored: Container[object]) -> tuple[str, ...]:
    """What `contact_lines_of` needs of a frame that has these variables."""
    return (*level_variables(stored), "dry", "line_motion")


def contact_lines_of(frame: Mapping[str, Array]) -> ContactLines:
    """One stored frame's lines, in pixels.

    They come from its dry and line_motion, with heat_flux, dry_threshold and dry_refined or,
    from a phase recording, with liquid_fraction.
    """
    level, threshold = level_of(frame)
    dry, motion = (np.asarray(frame[name]) for name in ("dry", "line_motion"))
    return find_contact_lines(level, dry, threshold, motion)
