"""What a person has corrected in one frame of the stereo pipeline.

Every place is kept in the views' own pixels, so that it outlasts a new calibration.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from napari_boiling.arrays import Floats, Integers, Mask
from napari_boiling.edits.annotations import EVENT_TAG
from napari_boiling.edits.corrections import Corrections, FittingEdit, Reach
from napari_boiling.edits.paint import EXCLUSION, VAPOR_MASK, Paint, painted, repaint
from napari_boiling.edits.record import Frozen
from napari_boiling.errors import InputError
from napari_boiling.flags import Flag
from napari_boiling.stereo.disparity import Matches
from napari_boiling.stereo.grid import Grid
from napari_boiling.stereo.mesh import grid_faces
from napari_boiling.stereo.rectification import Rectification
from napari_boiling.stereo.seeds import PIN_TOLERANCE, Pins

VAPOR_MASKS = (VAPOR_MASK, "right_vapor_mask")
MASK_KINDS = (*VAPOR_MASKS, EXCLUSION)
LASSO, PATCH, PIN, BURST = "lasso", "patch", "pin", "burst"

_CLICK_UNCERTAINTY = 0.7
"""Of the difference of two clicks, each good to half a pixel."""
_MOST_ROWS_APART = 4.0
_SUBPIXEL_BITS = 4


class Pin(Frozen):
    """One feature's row and column in each view."""

    left: tuple[float, float]
    right: tuple[float, float]

    def rectified(self, rectification: Rectification) -> Floats:
        """Its (column, row) in each rectified view."""
        places = np.array([self.left, self.right])[:, ::-1]
        return np.array([rectification.from_raw(view, places[view]) for view in (0, 1)])

    def check(self, rectification: Rectification) -> None:
        left, right = self.rectified(rectification)
        if not (apart := abs(left[1] - right[1])) <= _MOST_ROWS_APART:
            raise InputError(
                f"These two points lie {apart:.0f} rows apart once rectified, so they cannot be "
                "one feature. Click it again in both views."
            )
        if np.isnan(rectification.depth(left[0] - right[0])):
            raise InputError(
                "These two lines of sight never meet. Click one feature in both views."
            )


class BurstChange(Frozen):
    """The edit's frames are one burst's plateau, in place of those that they touch."""

    deleted: bool = False
    """Or they hold no burst."""


def reach_of(ensemble_frames: int) -> dict[str, Reach]:
    """A mask shapes its frame's correlation, which the neighbours' ensembles take in."""
    masks = dict.fromkeys(MASK_KINDS, (ensemble_frames // 2,) * 2)
    return {**masks, **dict.fromkeys((LASSO, PATCH, PIN), (0, 0)), BURST: None, EVENT_TAG: None}


def corrected_masks(
    masks: tuple[Mask, Mask], edits: tuple[FittingEdit, ...], index: int
) -> tuple[Mask, Mask]:
    left, right = (
        repaint(mask, tuple(each for each in edits if each.kind == kind), index)
        for mask, kind in zip(masks, VAPOR_MASKS, strict=True)
    )
    if regions := [each for each in edits if each.kind == EXCLUSION]:
        left = left & ~painted(regions, index, left.shape)[0]
    return left, right


@dataclass(frozen=True)
class NodeEdits:
    """One frame's edits on the grid of the rectified left view."""

    touched: Mask
    removed: Mask
    pins: Pins | None

    @classmethod
    def of(
        cls, corrections: Corrections, index: int, rectification: Rectification, grid: Grid
    ) -> "NodeEdits":
        """A pin inside a region that was removed earlier has that region matched anew from it."""
        shape = rectification.cameras[0].shape

        def nodes(edits: tuple[FittingEdit, ...]) -> Mask:
            return grid.sample(rectification.left(np.logical_or(*painted(edits, index, shape))))

        regions, doubted = list[Mask](), np.zeros(grid.shape, bool)
        pinned = np.full(grid.shape, np.nan, np.float32)
        for edit in corrections.on(index, LASSO, PATCH, PIN):
            if edit.kind != PIN:
                regions.append(nodes((edit,)))
                pinned[regions[-1]] = np.nan
                continue
            left, right = edit.payload(Pin).rectified(rectification)
            node = np.abs(grid.rows - left[1]).argmin(), np.abs(grid.columns - left[0]).argmin()
            pinned[node] = left[0] - right[0]
            doubted |= np.any([region for region in regions if region[node]], axis=0)
            regions = [region for region in regions if not region[node]]
        excluded = painted(corrections.on(index, EXCLUSION), index, shape)[0]
        excluded = grid.sample(rectification.left(excluded))
        removed = np.logical_or.reduce([excluded, *regions])
        pinned[removed] = np.nan
        touched = nodes(corrections.on(index, VAPOR_MASK)) | removed | doubted
        has_pins = np.isfinite(pinned).any()
        return cls(touched, removed, Pins(pinned, doubted) if has_pins else None)

    def apply(self, matches: Matches) -> None:
        """Change a frame's matches in place. Where the fit disagrees with a pin, the pin holds."""
        if self.pins:
            pinned = np.isfinite(self.pins.disparity)
            forced = pinned & ~(np.abs(matches.disparity - self.pins.disparity) <= PIN_TOLERANCE)
            matches.disparity[forced] = self.pins.disparity[forced]
            matches.uncertainty[forced], matches.flags[forced] = _CLICK_UNCERTAINTY, 0
            matches.flags[pinned] |= int(Flag.EDITED)
        matches.disparity[self.removed] = matches.uncertainty[self.removed] = np.nan
        matches.flags[self.removed] = Flag.MASKED
        matches.flags[self.touched] |= int(Flag.EDITED)


def region_of(outlines: list[Floats], rectification: Rectification) -> Paint:
    """The left view's own pixels inside closed outlines of rectified (column, row)."""
    raw = [rectification.to_raw(0, outline) * 2**_SUBPIXEL_BITS for outline in outlines]
    corners = [np.rint(each[np.isfinite(each).all(axis=1)]).astype(np.int32) for each in raw]
    region = np.zeros(rectification.cameras[0].shape, np.uint8)
    cv2.fillPoly(region, [each for each in corners if len(each)], 1, shift=_SUBPIXEL_BITS)
    return Paint.of(region.view(bool))


def patch_outlines(triangles: Integers, face: int, grid: Grid) -> list[Floats]:
    """The rectified outlines of the patch whose triangles join one face of `mesh_of` by edges."""
    from scipy.sparse import coo_array, csgraph

    faces = grid_faces(triangles)
    ends = np.sort([faces, np.roll(faces, 1, axis=1)], axis=0)
    edges = np.unique(ends[0] * triangles.size + ends[1], return_inverse=True)[1].ravel()
    sides = coo_array((np.ones(edges.size), (np.arange(edges.size) // 3, edges)))
    patches = csgraph.connected_components(sides @ sides.T, directed=False)[1]
    nodes = np.zeros(triangles.shape, np.uint8)
    nodes.flat[faces[patches == patches[face]]] = 1
    blocks = nodes.repeat(grid.step, axis=0).repeat(grid.step, axis=1)
    corner = np.array([grid.columns[0], grid.rows[0]]) - (grid.step - 1) / 2
    outlines = cv2.findContours(blocks, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    return [outline[:, 0] + corner for outline in outlines]
