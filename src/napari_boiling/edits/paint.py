"""Painted pixels: how they are stored, laid over a mask, and interpolated between frames."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from pydantic import NonNegativeInt

from napari_boiling.arrays import Floats, Mask
from napari_boiling.edits.corrections import Corrections, FittingEdit
from napari_boiling.edits.record import Edit, Frozen
from napari_boiling.errors import InputError

VAPOR_MASK = "vapor_mask"
"""The kind of edit whose `Paint` is on the mask of the left, or only, view."""
EXCLUSION = "exclusion"
"""The kind of edit whose `Paint` marks pixels that are not to be measured."""

Shape = tuple[int, ...]
Runs = tuple[tuple[NonNegativeInt, NonNegativeInt], ...]
"""The first pixel and the length of each run of pixels, counted row after row."""


def _runs(mask: Mask) -> Runs:
    edges = np.flatnonzero(np.diff(mask.ravel(), prepend=False, append=False)).reshape(-1, 2)
    return tuple((start, stop - start) for start, stop in edges.tolist())


def _mask(runs: Runs, shape: Shape) -> Mask:
    mask = np.zeros(shape, bool)
    pixels = mask.reshape(-1)
    for start, length in runs:
        pixels[start : start + length] = True
    return mask


class Paint(Frozen):
    """Pixels that are set or cleared, whatever is computed for them."""

    on: Runs = ()
    off: Runs = ()
    towards: "Paint | None" = None
    """Given, this is the paint of the frame before the edit's first, and that of the one after
    its last. The frames between are interpolated."""

    @classmethod
    def of(cls, on: Mask | None = None, off: Mask | None = None) -> Self:
        return cls(on=() if on is None else _runs(on), off=() if off is None else _runs(off))


def painted(edits: Iterable[FittingEdit], index: int, shape: Shape) -> tuple[Mask, Mask]:
    """The pixels that one frame's edits set, and those that they clear. Later edits win."""
    on, off = np.zeros(shape, bool), np.zeros(shape, bool)
    for edit in edits:
        paint = edit.payload(Paint)
        new_on, new_off = _mask(paint.on, shape), _mask(paint.off, shape)
        if paint.towards:
            share = (index - edit.frames.start + 1) / (len(edit.frames) + 1)
            new_on = morph(new_on, _mask(paint.towards.on, shape), share)
            new_off = morph(new_off, _mask(paint.towards.off, shape), share) & ~new_on
        on, off = (on | new_on) & ~new_off, (off | new_off) & ~new_on
    return on, off


def repaint(mask: Mask, edits: tuple[FittingEdit, ...], index: int) -> Mask:
    """A computed mask with one frame's edits on it."""
    if not edits:
        return mask
    on, off = painted(edits, index, mask.shape)
    return (mask | on) & ~off


def interpolation(corrections: Corrections, kind: str, index: int, shape: Shape) -> Edit:
    """The edit that fills the gap between the nearest frames painted before and after `index`.

    On a painted frame, it is the gap that ends there.
    """
    drawn = [each for each in corrections.of(kind) if not each.is_interpolated]
    starts = [each.frames.start for each in drawn if each.frames.start >= index]
    after = min(starts, default=-1)
    before = max((each.frames[-1] for each in drawn if each.frames[-1] < after), default=None)
    if before is None or after - before < 2 or any(after - 1 in each.frames for each in drawn):
        raise InputError("Paint two frames, go to one between them, and then interpolate.")
    gap = range(before + 1, after)
    first, last = (
        Paint.of(*painted((each for each in drawn if end in each.frames), end, shape))
        for end in (before, after)
    )
    earlier = [
        each.edit
        for each in corrections.of(kind)
        if each.is_interpolated and each.frames.start < gap.stop and each.frames.stop > gap.start
    ]
    return corrections.new(kind, gap, first.model_copy(update={"towards": last}), earlier)


def _depth(mask: Mask) -> Floats:
    """How far each pixel lies inside the outline; negative outside."""
    from scipy import ndimage

    inside, outside = (ndimage.distance_transform_edt(side) for side in (mask, ~mask))
    return np.asarray(np.where(mask, inside - 0.5, 0.5 - outside))


def morph(first: Mask, last: Mask, share: float) -> Mask:
    """The shape at `share` of the way from one mask to another.

    Both are moved to where their centre then is, and their signed distances are blended, so a
    bubble travels instead of fading. Without a counterpart, a shape shrinks away.
    """
    from scipy import ndimage

    result = np.zeros(first.shape, bool)
    rows, columns = np.nonzero(first | last)
    if not rows.size:
        return result
    box = np.s_[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    ends = [np.pad(mask[box], 1) for mask in (first, last)]
    if first.any() and last.any():
        travel = np.subtract(*(ndimage.center_of_mass(end) for end in ends[::-1]))
        early, late = (
            ndimage.shift(_depth(end), part * travel, order=1, mode="nearest")
            for end, part in zip(ends, (share, share - 1), strict=True)
        )
        blend = (1 - share) * early + share * late
    else:
        depth = _depth(ends[0] | ends[1])
        blend = depth - depth.max() * (share if first.any() else 1 - share)
    result[box] = blend[1:-1, 1:-1] > 0
    return result
