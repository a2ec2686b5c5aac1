"""One frame's dry patches, with their outlines placed between the pixels."""

from collections.abc import Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Integers, Mask

DRY_VARIABLES = ("dry", "heat_flux", "dry_threshold", "liquid_fraction")
"""What `DryFrame.of` reads. Only the first is needed."""


@dataclass(frozen=True)
class DryFrame:
    """A dry map, and a field that rises through `threshold` from the dry side to the wet."""

    dry: Mask
    measured: Mask
    level: Floats
    threshold: float
    shallow: Mask
    """Dry pixels whose flux is so near the threshold that noise may have put it below."""
    cover: Floats
    """The share of each pixel that is dry."""
    rim: Integers
    """Pairs of neighbours across the contact line, as flat indices: the dry row, the wet row."""

    @classmethod
    def of(cls, frame: Mapping[str, Array], margin: float = 0.0) -> "DryFrame":
        dry, threshold = np.ascontiguousarray(frame["dry"], bool), 0.5
        shallow = np.zeros(dry.shape, bool)
        if "dry_threshold" in frame:
            level, threshold = frame["heat_flux"], float(frame["dry_threshold"])
            shallow = dry & (level > (1 - margin) * threshold) & (level < threshold)
        elif "liquid_fraction" in frame:
            level = frame["liquid_fraction"]
        else:
            level = (~dry).astype(np.float32) + 0 * frame.get("heat_flux", 0)
        level, measured = np.ascontiguousarray(level), np.isfinite(level)
        dry = dry & measured
        rim = _rim(dry, measured)
        cover = _cover(dry, level, threshold, rim)
        return cls(dry, measured, level, threshold, shallow, cover, rim)


def _rim(dry: Mask, measured: Mask) -> Integers:
    flat, known, columns = dry.reshape(-1), measured.reshape(-1), dry.shape[1]
    across = np.flatnonzero(flat[:-1] != flat[1:])
    across = across[across % columns < columns - 1]
    down = np.flatnonzero(flat[:-columns] != flat[columns:])
    first, second = np.append(across, down), np.append(across + 1, down + columns)
    inner = np.where(flat[first], first, second)
    outer = first + second - inner
    return np.stack([inner, outer])[:, known[outer]]


def _cover(dry: Mask, level: Floats, threshold: float, rim: Integers) -> Floats:
    """Each pixel follows its nearest crossing, which gives a straight line's area at any angle."""
    inner, outer = level.reshape(-1)[rim] - np.float32(threshold)
    # Where the dry map was not drawn by this threshold, the line lies midway.
    reach = np.full(len(inner), 0.5, np.float32)
    np.divide(inner, inner - outer, out=reach, where=(inner <= 0) & (inner < outer) & (outer >= 0))
    cover = dry.astype(np.float32)
    np.minimum.at(cover.reshape(-1), rim[0], reach + np.float32(0.5))
    np.maximum.at(cover.reshape(-1), rim[1], reach - np.float32(0.5))
    return cover


def runs(mask: Mask) -> tuple[Integers, Integers]:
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


def label(mask: Mask) -> tuple[int, Integers]:
    """Pixels that touch only at a corner are apart, as they are for the contact lines."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=4)
    return count, np.asarray(labels, np.int32)


def find_patches(frame: DryFrame, region: Mask) -> Patches:
    """Connected dry pixels, unless all of them are shallow."""
    dry = frame.dry & region
    count, labels = label(dry)
    starts, _ = runs(dry & ~frame.shallow)
    is_clear = np.bincount(labels.reshape(-1)[starts], minlength=count) > 0
    if not is_clear[1:].all():
        shallow = np.flatnonzero(frame.shallow)
        dry.reshape(-1)[shallow] = is_clear[labels.reshape(-1)[shallow]]
        count, labels = label(dry)
    flat, cover = labels.reshape(-1), frame.cover.reshape(-1)
    starts, lengths = runs(dry)
    owners = flat[starts]
    rows, columns = np.divmod(starts, dry.shape[1])
    pixels = np.bincount(owners, lengths, count)
    sums = [np.bincount(owners, lengths * x, count) for x in (rows, columns + (lengths - 1) / 2)]
    first_pixels = np.full(count, dry.size)
    np.minimum.at(first_pixels, owners, starts)

    inner, outer = frame.rim[:, dry.reshape(-1)[frame.rim[0]] & region.reshape(-1)[frame.rim[1]]]
    flat[outer] = flat[inner]
    touched = np.zeros(dry.size, bool)
    touched[inner] = touched[outer] = True
    rim = np.flatnonzero(touched)
    areas = pixels + np.bincount(flat[rim], cover[rim] - dry.reshape(-1)[rim], count)
    centres = np.column_stack(sums) / np.maximum(pixels, 1)[:, None]
    return Patches(dry, labels, areas, centres, first_pixels)


def overlaps(before: Patches, after: Patches) -> Integers:
    """Three rows: a patch before, a patch after, and the pixels that they share. Most first."""
    starts, lengths = runs(before.dry & after.dry)
    keys = before.labels.reshape(-1)[starts].astype(np.int64) * len(after)
    pairs, pair = np.unique(keys + after.labels.reshape(-1)[starts], return_inverse=True)
    shared = np.bincount(pair, lengths).astype(np.int64)
    return np.stack([*np.divmod(pairs, len(after)), shared])[:, np.argsort(-shared, kind="stable")]
