"""The areas that contact lines sweep between two frames, and their speeds.

V = A / (½ P Δt) (Al Hashimi 2017, equation 32), where A is the area that changed from dry to wet,
or from wet to dry, and its perimeter P is the moving line before and after.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.wall.analysis.frames import Selection, diameter_of, ratio
from napari_boiling.wall.analysis.patches import DryFrame, Patches, find_patches
from napari_boiling.wall.contact_lines import ADVANCING, RECEDING, find_contact_lines, line_motion

DIRECTIONS = {"advancing": ADVANCING, "receding": RECEDING}


@dataclass(frozen=True)
class Outline:
    """One frame's patches, and the segments of contact line in the region."""

    frame: DryFrame
    patches: Patches
    motion: Integers
    """A map of the cells between four pixels, each stored at its top left one."""
    cells: Integers
    lengths: Floats
    """In metres."""

    @classmethod
    def of(
        cls,
        stored: Mapping[str, Array],
        previous: "Outline | None",
        selection: Selection,
        margin: float,
    ) -> "Outline":
        frame, region = DryFrame.of(stored, margin), selection.region
        lines = find_contact_lines(frame.level, frame.dry, frame.threshold)
        if "line_motion" in stored:
            motion = stored["line_motion"]
        else:
            before = previous.frame if previous else frame
            motion = line_motion(lines, frame.level, before.level, frame.threshold)
        tails, heads = lines.segments[:, 0], lines.segments[:, 1]
        middles = np.rint((tails + heads) / 2).astype(int)
        inside = region.reshape(-1)[np.ravel_multi_index(tuple(middles.T), region.shape, "clip")]
        lengths = np.hypot(*((heads - tails) * selection.pixel).T)
        patches = find_patches(frame, region)
        return cls(frame, patches, motion.reshape(-1), lines.pixels[inside], lengths[inside])

    @property
    def corners(self) -> Integers:
        """The four pixels around each segment."""
        columns = self.frame.dry.shape[1]
        return self.cells + np.array([0, 1, columns, columns + 1])[:, None]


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


def _families(before: int, after: int, shared: Integers) -> tuple[int, Integers, Integers]:
    graph = sparse.coo_array(
        (np.ones(shared.shape[1], bool), (shared[0], before + shared[1])), (before + after,) * 2
    )
    count, family = sparse.csgraph.connected_components(graph, directed=False)
    return count, family[:before], family[before:]


def _moved_pixels(before: Outline, after: Outline, watched: Mask) -> tuple[Integers, Floats]:
    """The pixels that changed, and the share of each that was wetted; negative if it dried."""
    old, new = before.frame.cover.reshape(-1), after.frame.cover.reshape(-1)
    changed = (old != new) & watched.reshape(-1)
    # Noise shifts a line that stands still. It has no moving length, so it sweeps no area.
    rim, columns = after.frame.rim.reshape(-1), watched.shape[1]
    cells = rim - np.array([0, 1, columns, columns + 1])[:, None]
    changed[rim[~after.motion[cells].any(axis=0)]] = False
    pixels = np.flatnonzero(changed)
    return pixels, old[pixels] - new[pixels]


def sweep(
    before: Outline, after: Outline, shared: Integers, watched: Mask, pixel_area: float
) -> Sweep:
    """`shared` is from `overlaps`, and `watched` marks the pixels that both frames measured."""
    count, old_family, new_family = _families(len(before.patches), len(after.patches), shared)
    old_labels, new_labels = before.patches.labels.reshape(-1), after.patches.labels.reshape(-1)
    pixels, wetted = _moved_pixels(before, after, watched)
    owners = np.where(wetted > 0, old_family[old_labels[pixels]], new_family[new_labels[pixels]])
    areas = [np.bincount(owners, np.maximum(x * wetted, 0), count) for x in DIRECTIONS.values()]

    # The old line moved as the new one in its cell did, or else it left the cell wet or dry.
    old_corners, new_corners = before.corners, after.corners
    dry_now = after.frame.dry.reshape(-1)[old_corners]
    old_motion = np.select(
        [~dry_now.any(axis=0), dry_now.all(axis=0)],
        [ADVANCING, RECEDING],
        after.motion[before.cells],
    )
    lengths, diameters = np.zeros((2, count)), np.zeros((2, count))
    for side, (outline, corners, motion, labels, family) in enumerate(
        (
            (before, old_corners, old_motion, old_labels, old_family),
            (after, new_corners, after.motion[after.cells], new_labels, new_family),
        )
    ):
        owners = family[labels[corners].max(axis=0)]
        seen = watched.reshape(-1)[corners].any(axis=0) * outline.lengths / 2
        lengths += [np.bincount(owners, seen * (motion == x), count) for x in DIRECTIONS.values()]
        np.maximum.at(diameters[side], family, diameter_of(outline.patches.areas * pixel_area))
    return Sweep(np.multiply(areas, pixel_area, dtype=float), lengths, diameters.mean(axis=0))
