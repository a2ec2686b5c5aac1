"""Cutting a vapor mask into bubbles."""

import cv2
import numpy as np
from skimage.segmentation import watershed

from napari_boiling.arrays import Floats, Integers, Mask
from napari_boiling.bubbles.clusters import part_clusters
from napari_boiling.experiment.bubbles import SplitSettings
from napari_boiling.vapor.rims import clear_vapor

_DEFAULTS = SplitSettings()
# The pixels' steps alone make necks this deep, in pixels.
_ROUGHNESS = 0.5
# A shorter cut lies within the blur of the rims at its ends, in pixels.
_SHORTEST_CUT = 8


def contacts(labels: Integers) -> tuple[Integers, Integers]:
    """The flat indices of each pair of neighbouring pixels that lie in two different parts."""
    flat, columns = labels.reshape(-1), labels.shape[1]
    across, down = (np.flatnonzero(flat[:-step] != flat[step:]) for step in (1, columns))
    across = across[across % columns < columns - 1]
    first, second = np.append(across, down), np.append(across + 1, down + columns)
    both = (flat[first] > 0) & (flat[second] > 0)
    return first[both], second[both]


def _join_shallow(basins: Integers, depth: Floats, peaks: Floats, neck: float) -> Integers:
    """The bubble of each basin. Basins join across their widest passes first."""
    first, second = contacts(basins)
    passes = np.minimum(depth.flat[first], depth.flat[second])
    order = np.argsort(-passes, kind="stable")
    pairs = np.sort([basins.flat[first], basins.flat[second]], axis=0).T[order]
    owner = np.arange(len(peaks))
    for at in np.sort(np.unique(pairs, axis=0, return_index=True)[1]):
        low, high = sorted(owner[pairs[at]], key=lambda basin: peaks[basin])
        if passes[order[at]] >= min(neck * peaks[low], peaks[low] - _ROUGHNESS):
            owner[owner == low] = high
    return owner


def _join_clear(labels: Integers, clear: Mask) -> Integers:
    """Undo the cuts that run mostly through clear vapor, where no interface can be."""
    first, second = contacts(labels)
    pairs = np.sort([labels.flat[first], labels.flat[second]], axis=0).T
    pairs, cut, lengths = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
    through = np.bincount(cut, clear.flat[first] & clear.flat[second], len(pairs))
    owner = np.arange(labels.max() + 1)
    for one, other in pairs[(2 * through > lengths) & (lengths > _SHORTEST_CUT)]:
        owner[owner == owner[one]] = owner[other]
    return np.asarray(owner[labels])


def split_bubbles(
    mask: Mask, settings: SplitSettings = _DEFAULTS, *, contrast: Floats | None = None
) -> Integers:
    """Label the bubbles of one frame's mask from 1, cutting touching ones apart at their necks.

    Each peak of the distance to the liquid floods a basin. Two basins are one bubble unless the
    pass between them is lower than `settings.neck` times the lower peak, whatever their size.
    `contrast` is the image's difference from its background, for bubbles with thin rims. With
    it, no cut crosses a clear middle, and the bubbles of a cluster are parted along their rims.

    >>> rows, columns = np.mgrid[:30, :50]
    >>> pair = (np.hypot(rows - 15, columns - 16) < 10) | (np.hypot(rows - 15, columns - 32) < 10)
    >>> int(split_bubbles(pair).max())
    2
    """
    vapor = np.ascontiguousarray(mask, bool)
    if vapor.all():
        return np.ones(vapor.shape, np.int32)
    distance = cv2.distanceTransform(vapor.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    depth: Floats = cv2.GaussianBlur(distance, (0, 0), 0.7) * vapor
    summits = vapor & (depth == cv2.dilate(depth, np.ones((3, 3), np.uint8)))
    count, markers = cv2.connectedComponents(summits.view(np.uint8))
    peaks = np.zeros(count)
    peaks[markers[summits]] = depth[summits]
    basins = watershed(-depth, markers, mask=vapor, connectivity=2)
    labels = _join_shallow(basins, depth, peaks, settings.neck)[basins]
    if contrast is not None and settings.neck:
        contrast = np.asarray(contrast, np.float32)
        clear = clear_vapor(vapor, contrast)
        labels = part_clusters(_join_clear(labels, clear), contrast, clear, settings.smallest_area)
    kept = np.bincount(labels[vapor], minlength=1) >= settings.smallest_area
    kept[0] = False
    return np.asarray((np.cumsum(kept) * kept).astype(np.int32)[labels])
