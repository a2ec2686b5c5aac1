"""The areas that contact lines sweep between two frames.

V = A / (½ P Δt) (Al Hashimi 2017, equation 32), where A is the area that changed from dry to wet,
or from wet to dry, and its perimeter P is the moving line before and after.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from napari_boiling.arrays import Floats, Integers, Mask, diameter_of
from napari_boiling.wetting.contact_lines import (
    ADVANCING,
    RECEDING,
    ContactLines,
    corners_of,
    find_contact_lines,
)
from napari_boiling.wetting.frames import AnalysedFrames
from napari_boiling.wetting.motion import SIGNIFICANT, Motion, place_noise
from napari_boiling.wetting.patches import DryFrame, Patches, find_patches

DIRECTIONS = {"advancing": ADVANCING, "receding": RECEDING}

_STILL = 2
# In pixels. Interpolating across a sharp line misplaces it by this much, and neighbouring
# segments share their errors over this length.
_PLACING, _SHARED_LENGTH = 0.06, 2.0


@dataclass(frozen=True)
class FrameLines:
    """One frame's patches and contact lines. The arrays have an entry for each segment."""

    frame: DryFrame
    patches: Patches
    lines: ContactLines
    lengths: Floats
    """Of its part in the region, in metres."""
    corners: Integers
    owners: Integers
    """The patch that it borders."""
    deviations: Floats
    """Of its place, in pixels."""

    @classmethod
    def of(cls, frame: DryFrame, selection: AnalysedFrames, noise: float) -> "FrameLines":
        lines = find_contact_lines(frame.level, frame.dry, frame.threshold)
        region, (height, width) = selection.region, selection.pixel
        top, left, bottom, right = lines.segments.reshape(-1, 4).T
        lengths = np.sqrt(((bottom - top) * height) ** 2 + ((right - left) * width) ** 2)
        if not region.all():
            # Each half of a segment counts where its own middle lies.
            halves = np.rint(np.array([[0.75, 0.25], [0.25, 0.75]]) @ lines.segments).astype(int)
            pixels = np.ravel_multi_index(tuple(halves.T), region.shape, "clip")
            lengths *= region.reshape(-1)[pixels].mean(axis=0)
        patches, corners = find_patches(frame, region), corners_of(lines.pixels, region.shape[1])
        middles = (top + bottom) / 2, (left + right) / 2
        owners = _owners(corners, *middles, patches.labels, patches.dry)
        deviations = place_noise(frame, corners, noise)
        return cls(frame, patches, lines, lengths, corners, owners, deviations)

    @property
    def perimeters(self) -> Floats:
        """Each patch's length of contact line."""
        return np.bincount(self.owners, self.lengths, len(self.patches)).astype(float)


@njit(cache=True, nogil=True)
def _owners(
    corners: Integers, rows: Floats, columns: Floats, labels: Integers, dry: Mask
) -> Integers:
    """The patch of the nearest dry corner, since two may meet at a corner."""
    owners = np.zeros(corners.shape[1], np.int64)
    for segment in range(len(owners)):
        nearest = np.inf
        for corner in range(4):
            row, column = divmod(corners[corner, segment], dry.shape[1])
            distance = (row - rows[segment]) ** 2 + (column - columns[segment]) ** 2
            if dry[row, column] and distance < nearest:
                nearest, owners[segment] = distance, labels[row, column]
    return owners


@dataclass(frozen=True)
class Sweep:
    """What moved between two frames, for each family of patches that overlap in them."""

    sums: Floats
    """The area, half its perimeter × the time, and the area's variance; then `DIRECTIONS`."""
    diameters: Floats
    """Of the family's largest patch, as the mean of before and after."""
    families_before: Integers
    families_after: Integers
    """Each patch's family."""


@njit(cache=True, nogil=True)
def _families(count: int, pairs: Integers) -> Integers:
    """For each of `count` members, the lowest that a chain of pairs joins it to."""
    family, settled = np.arange(count), False
    while not settled:
        settled = True
        for pair in range(pairs.shape[1]):
            first, second = pairs[0, pair], pairs[1, pair]
            if family[first] != family[second]:
                family[first] = family[second] = min(family[first], family[second])
                settled = False
    return family


def _pixel_ways(before: FrameLines, after: FrameLines, motion: Motion) -> Integers:
    """Along slow lines their way, along still ones `_STILL`, and 0 where a change speaks alone."""
    ways = np.zeros(after.frame.dry.size, np.int8)
    ways[before.corners[:, SIGNIFICANT * before.deviations > 1]] = _STILL
    ways[after.corners[:, motion.ways == 0]] = _STILL
    for way in DIRECTIONS.values():
        ways[after.corners[:, (motion.ways == way) & ~motion.is_fast]] = way
    ways[after.corners[:, motion.is_fast]] = 0
    return ways


def _earlier_ways(
    before: FrameLines, after: FrameLines, motion: Motion, ways: Integers
) -> Integers:
    """An old segment moved as the new line in or beside its cell, or else left it wet or dry."""
    in_cell = np.zeros(len(ways), np.int8)
    in_cell[after.lines.pixels] = motion.ways
    dry_corners = after.frame.dry.reshape(-1)[before.corners].sum(axis=0)
    around = ways[before.corners]
    slow = np.sign(np.where(around == _STILL, 0, around).sum(axis=0))
    return np.select(
        [dry_corners % 4 > 0, (around != 0).any(axis=0), dry_corners == 0],
        [in_cell[before.lines.pixels], slow, ADVANCING],
        RECEDING,
    )


def sweep(
    before: FrameLines,
    after: FrameLines,
    motion: Motion,
    shared: Integers,
    watched: Mask,
    pixel_area: float,
    step: float,
) -> Sweep:
    """`shared` is from `overlaps`, and both frames saw `watched`.

    Along a slow line, area that noise sweeps backward is taken off. So the noise of one frame
    cancels that of the next, where counting each change by its own sign would add them up.
    """
    watched, old_count = watched.reshape(-1), len(before.patches)
    count = old_count + len(after.patches)
    family = _families(count, np.stack([shared[0], old_count + shared[1]]))
    families = family[:old_count], family[old_count:]

    def by_family(ways: Integers, members: Integers, values: Floats) -> Floats:
        return np.array(
            [np.bincount(members, values * (ways == x), count) for x in DIRECTIONS.values()]
        )

    old, new = before.frame.cover.reshape(-1), after.frame.cover.reshape(-1)
    pixels, ways = np.flatnonzero((old != new) & watched), _pixel_ways(before, after, motion)
    wetted = old[pixels] - new[pixels]
    moved = np.where(ways[pixels] == 0, np.sign(wetted), ways[pixels])
    # What was wetted belonged to a patch before, and what dried belongs to one after.
    was_in, is_in = (x.patches.labels.reshape(-1)[pixels] for x in (before, after))
    members = np.where(wetted > 0, families[0][was_in], families[1][is_in])
    sums, diameters = np.zeros((3, 2, count)), np.zeros((2, count))
    sums[0] = by_family(moved, members, moved * wetted * np.float64(pixel_area))

    sides = (before, _earlier_ways(before, after, motion, ways)), (after, motion.ways)
    for side, (outline, moves) in enumerate(sides):
        members = families[side][outline.owners]
        lengths = outline.lengths * watched[outline.corners].any(axis=0)
        variances = (outline.deviations**2 + _PLACING**2) * _SHARED_LENGTH * pixel_area**1.5
        sums[1] += by_family(moves, members, lengths * step / 2)
        sums[2] += by_family(moves, members, lengths * variances)
        sizes = diameter_of(outline.patches.areas * pixel_area)
        np.maximum.at(diameters[side], families[side], sizes)
    return Sweep(sums, diameters.mean(axis=0), *families)
