"""The areas that contact lines sweep between two frames, and their speeds.

V = A / (½ P Δt) (Al Hashimi 2017, equation 32), where A is the area that changed from dry to wet,
or from wet to dry, and its perimeter P is the moving line before and after.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from napari_boiling.arrays import Floats, Integers, Mask, diameter_of, ratio
from napari_boiling.wetting.contact_lines import (
    ADVANCING,
    RECEDING,
    ContactLines,
    find_contact_lines,
)
from napari_boiling.wetting.frames import Selection
from napari_boiling.wetting.patches import DryFrame, Patches, find_patches

DIRECTIONS = {"advancing": ADVANCING, "receding": RECEDING}


@dataclass(frozen=True)
class Outline:
    """One frame's patches and contact lines."""

    frame: DryFrame
    patches: Patches
    lines: ContactLines
    lengths: Floats
    """Of each segment's part in the region, in metres."""

    @classmethod
    def of(cls, frame: DryFrame, selection: Selection) -> "Outline":
        lines = find_contact_lines(frame.level, frame.dry, frame.threshold)
        region, (height, width) = selection.region, selection.pixel
        top, left, bottom, right = lines.segments.reshape(-1, 4).T
        lengths = np.sqrt(((bottom - top) * height) ** 2 + ((right - left) * width) ** 2)
        if not region.all():
            # Each half of a segment counts where its own middle lies.
            halves = np.rint(np.array([[0.75, 0.25], [0.25, 0.75]]) @ lines.segments).astype(int)
            pixels = np.ravel_multi_index(tuple(halves.T), region.shape, "clip")
            lengths *= region.reshape(-1)[pixels].mean(axis=0)
        return cls(frame, find_patches(frame, region), lines, lengths)


@dataclass(frozen=True)
class Sweep:
    """What moved between two frames, for each family of patches that overlap in them.

    `areas` and `lengths` have a row for each of `DIRECTIONS`.
    """

    areas: Floats
    lengths: Floats
    """Half of the swept area's perimeter."""
    diameters: Floats
    """Of the family's largest patch, as the mean of before and after."""

    def speeds(self, step: float) -> Floats:
        return ratio(self.areas, self.lengths * step)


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


@njit(cache=True, nogil=True)
def _add_lengths(
    totals: Floats,
    cells: Integers,
    lengths: Floats,
    labels: Integers,
    dry_now: Mask,
    motion: Integers,
    watched: Mask,
    columns: int,
) -> None:
    """A segment moved as the new line in its cell did, or else it left the cell wet or dry."""
    for segment, cell in enumerate(cells):
        owner, dry_corners, seen = 0, 0, False
        for pixel in (cell, cell + 1, cell + columns, cell + columns + 1):
            owner, seen = max(owner, labels[pixel]), seen or watched[pixel]
            dry_corners += dry_now[pixel]
        moved = ADVANCING if dry_corners == 0 else RECEDING if dry_corners == 4 else motion[cell]
        if seen and moved:
            totals[0 if moved == ADVANCING else 1, owner] += lengths[segment] / 2


def sweep(
    before: Outline,
    after: Outline,
    motion: Integers,
    shared: Integers,
    watched: Mask,
    pixel_area: float,
) -> Sweep:
    """`motion` is from `line_motion`, `shared` from `overlaps`, and both frames saw `watched`."""
    columns, watched = watched.shape[1], watched.reshape(-1)
    old_count = len(before.patches)
    count = old_count + len(after.patches)
    family = _families(count, np.stack([shared[0], old_count + shared[1]]))
    motion = np.require(motion, np.int8, ["C", "W"]).reshape(-1)
    old, new = before.frame.cover.reshape(-1), after.frame.cover.reshape(-1)

    changed = (old != new) & watched
    # Noise shifts a line that stands still. It has no moving length, so it sweeps no area.
    rim = after.frame.rim.reshape(-1)
    moving = motion != 0
    moving[1:] |= moving[:-1]
    moving[columns:] |= moving[:-columns]
    changed[rim[~moving[rim]]] = False
    pixels = np.flatnonzero(changed)
    wetted = old[pixels] - new[pixels]

    areas, lengths, diameters = np.zeros((3, 2, count))
    dry_now = after.frame.dry.reshape(-1)
    sides = (before, family[:old_count], wetted), (after, family[old_count:], -wetted)
    for side, (outline, families, lost) in enumerate(sides):
        # What was wetted belonged to a patch before, and what dried belongs to one after.
        labels, patches = outline.patches.labels.reshape(-1), len(outline.patches)
        by_patch = np.bincount(labels[pixels], np.maximum(lost, 0), patches) * pixel_area
        areas[side] = np.bincount(families, by_patch, count)
        moved = np.zeros((2, patches))
        cells = outline.lines.pixels
        _add_lengths(moved, cells, outline.lengths, labels, dry_now, motion, watched, columns)
        lengths += [np.bincount(families, direction, count) for direction in moved]
        np.maximum.at(diameters[side], families, diameter_of(outline.patches.areas * pixel_area))
    return Sweep(areas, lengths, diameters.mean(axis=0))
