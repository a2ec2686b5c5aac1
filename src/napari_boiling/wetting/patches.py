"""One frame's dry patches, with their outlines placed between the pixels."""

from collections.abc import Mapping
from dataclasses import dataclass

import cv2
import numpy as np
from numba import njit

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.wetting.contact_lines import level_of

DRY_VARIABLES = ("dry", "heat_flux", "dry_threshold", "dry_refined", "liquid_fraction")
"""What `DryFrame.of` reads. Only the first is needed."""


def as_image(values: Array) -> Floats:
    """The one layout for which the kernels are compiled."""
    return np.require(values, np.float32, ["C", "W"])


@dataclass(frozen=True)
class DryFrame:
    """A dry map, and a field that rises through `threshold` from the dry side to the wet."""

    dry: Mask
    measured: Mask
    level: Floats
    threshold: float
    shallow: Mask
    """Dry pixels whose level is so near the threshold that noise may have put it below."""
    cover: Floats
    """The share of each pixel that is dry."""
    rim: Integers
    """(n, 2) pairs of a dry pixel and a wet one beside it, as flat indices."""

    @classmethod
    def of(cls, frame: Mapping[str, Array], margin: float = 0.0) -> "DryFrame":
        dry, threshold = np.ascontiguousarray(frame["dry"], bool), 0.5
        shallow = np.zeros(dry.shape, bool)
        if "dry_threshold" in frame or "liquid_fraction" in frame:
            level, threshold = level_of(frame)
            shallow |= dry & (level > (1 - margin) * threshold) & (level < threshold)
        else:
            level = np.where(np.isfinite(frame.get("heat_flux", 0)), ~dry, np.nan)
        level = as_image(level)
        measured = np.isfinite(level)
        dry = dry & measured
        rim, cover = _rim(dry, measured), dry.astype(np.float32)
        _place_line(cover.reshape(-1), level.reshape(-1), threshold, rim)
        return cls(dry, measured, level, threshold, shallow, cover, rim)


def _rim(dry: Mask, measured: Mask) -> Integers:
    flat, columns = dry.reshape(-1), dry.shape[1]
    differs = flat[:-1] != flat[1:]
    differs[columns - 1 :: columns] = False
    across, down = np.flatnonzero(differs), np.flatnonzero(flat[:-columns] != flat[columns:])
    first, second = np.append(across, down), np.append(across + 1, down + columns)
    inner = np.where(flat[first], first, second)
    outer = first + second - inner
    known = measured.reshape(-1)[outer]
    return np.column_stack([inner[known], outer[known]])


@njit(cache=True, nogil=True)
def _place_line(cover: Floats, level: Floats, threshold: float, rim: Integers) -> None:
    """Each pixel follows its nearest crossing, which gives a straight line's area at any angle."""
    for pair in range(len(rim)):
        inner, outer = rim[pair, 0], rim[pair, 1]
        low, high = level[inner], level[outer]
        # Where the dry map was not drawn by this threshold, the line lies midway.
        reach = (threshold - low) / (high - low) if low <= threshold <= high > low else 0.5
        cover[inner] = min(cover[inner], reach + 0.5)
        cover[outer] = max(cover[outer], reach - 0.5)


def label(mask: Mask) -> tuple[int, Integers]:
    """Pixels that touch only at a corner are apart, as they are for the contact lines."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=4)
    return count, np.asarray(labels, np.int32)


def _runs(mask: Mask) -> tuple[Integers, Integers]:
    """The flat index at which each stretch of a row begins, and its length."""
    rows, columns = mask.shape
    padded = np.zeros(rows * (columns + 1) + 1, bool)
    padded[1:].reshape(rows, -1)[:, :-1] = mask
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2] - edges[::2] // (columns + 1), edges[1::2] - edges[::2]


@dataclass(frozen=True)
class Patches:
    """The arrays have an entry for each label; that for 0 stands for no patch."""

    dry: Mask
    labels: Integers
    """For each pixel that is at least partly dry, its patch, from 1."""
    areas: Floats
    """In pixels."""
    centres: Floats
    """Rows and columns."""
    first_pixels: Integers
    """The lowest flat index in each."""

    def __len__(self) -> int:
        return len(self.areas)


@njit(cache=True, nogil=True)
def _renumber(labels: Integers, numbers: Integers, starts: Integers, lengths: Integers) -> None:
    for run in range(len(starts)):
        number = numbers[labels[starts[run]]]
        for pixel in range(starts[run], starts[run] + lengths[run]):
            labels[pixel] = number


@njit(cache=True, nogil=True)
def _add_rim(areas: Floats, labels: Integers, cover: Floats, rim: Integers, region: Mask) -> None:
    """Give the wet pixels along a patch to it, and correct its area for the line's place."""
    seen = np.zeros(len(labels), np.bool_)
    for pair in range(len(rim)):
        inner, outer = rim[pair, 0], rim[pair, 1]
        own = labels[inner]
        if own > 0 and region[outer]:
            if not seen[inner]:
                areas[own] += cover[inner] - 1
            if not seen[outer]:
                areas[own] += cover[outer]
                labels[outer] = own
            seen[inner] = seen[outer] = True


def find_patches(frame: DryFrame, region: Mask) -> Patches:
    """Connected dry pixels, unless all of them are shallow."""
    dry = frame.dry & region
    count, labels = label(dry)
    flat, (starts, lengths) = labels.reshape(-1), _runs(dry)
    shallow = np.bincount(flat[np.flatnonzero(frame.shallow & dry)], minlength=count)
    is_clear = np.bincount(flat[starts], lengths, count) > shallow
    if not is_clear[1:].all():
        _renumber(flat, np.where(is_clear, np.cumsum(is_clear), 0), starts, lengths)
        kept = flat[starts] > 0
        count, dry, starts, lengths = (
            1 + int(is_clear.sum()),
            labels > 0,
            starts[kept],
            lengths[kept],
        )

    owners, (rows, columns) = flat[starts], np.divmod(starts, dry.shape[1])
    areas = np.bincount(owners, lengths, count).astype(float)
    sums = [np.bincount(owners, lengths * x, count) for x in (rows, columns + (lengths - 1) / 2)]
    centres = np.column_stack(sums) / np.maximum(areas, 1)[:, None]
    first_pixels = np.full(count, dry.size)
    np.minimum.at(first_pixels, owners, starts)
    _add_rim(areas, flat, frame.cover.reshape(-1), frame.rim, region.reshape(-1))
    return Patches(dry, labels, areas, centres, first_pixels)


def overlaps(before: Patches, after: Patches) -> Integers:
    """Three rows: a patch before, a patch after, and the pixels that they share. Most first."""
    starts, lengths = _runs(before.dry & after.dry)
    keys = before.labels.reshape(-1)[starts].astype(np.int64) * len(after)
    pairs, pair = np.unique(keys + after.labels.reshape(-1)[starts], return_inverse=True)
    shared = np.bincount(pair, lengths).astype(np.int64)
    return np.stack([*np.divmod(pairs, len(after)), shared])[:, np.argsort(-shared, kind="stable")]
