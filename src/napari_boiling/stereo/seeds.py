"""The matches that are sure enough to start a surface, and guesses at their neighbours."""

from dataclasses import dataclass

import cv2
import numpy as np
from numba import njit

from napari_boiling.arrays import Array, Floats, Mask

_SQUARE = np.ones((3, 3), np.uint8)
_FEWEST_NODES = 12
_SURROUNDINGS = 6
_LENS_SPOT = 1 / 9
"""The most of a body's area through which its rear is seen: the middle third of its width."""
PIN_TOLERANCE = 1.5
"""Pixels by which a match may differ from a person's clicks and still be the one they meant."""


def _patches(disparity: Floats, jump: float) -> tuple[Array, Array]:
    """Labels and OpenCV's statistics of the patches that no step above `jump` crosses."""
    known = np.isfinite(disparity)
    nearest = cv2.dilate(np.where(known, disparity, np.float32(-np.inf)), _SQUARE)
    even = known & (nearest - disparity <= jump)
    _, labels, statistics, _ = cv2.connectedComponentsWithStats(even.view(np.uint8), connectivity=4)
    return labels, statistics


def _seen_through(patch: Mask, disparity: Floats, vapor: Mask, jump: float) -> bool:
    """Whether a patch lies behind the surface all around it, as the rear does in a lens spot."""
    outlines, _ = cv2.findContours(patch.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    solid = cv2.drawContours(np.zeros(patch.shape, np.uint8), outlines, -1, 1, cv2.FILLED)
    if not vapor[cv2.dilate(solid, _SQUARE) > 0].all():
        return False
    ring = disparity[cv2.dilate(solid, _SQUARE, iterations=_SURROUNDINGS) > solid]
    if not ring.size:
        return False
    in_front = np.mean(ring > disparity[patch].max() + jump)
    return bool(in_front > max(0.15, 0.5 * np.isfinite(ring).mean()))


def front_patches(disparity: Floats, vapor: Mask, jump: float) -> Floats:
    """Set to NaN the matches that stand nearly alone, or that belong to a rear surface.

    `jump` is the greatest change of disparity from node to node within one surface.
    """
    labels, statistics = _patches(disparity, jump)
    kept = statistics[:, cv2.CC_STAT_AREA] >= _FEWEST_NODES
    kept[0] = False
    large = np.where(kept[labels], disparity, np.float32(np.nan))
    for label in np.flatnonzero(kept):
        left, top, width, height, _ = statistics[label]
        box = np.s_[
            max(top - _SURROUNDINGS, 0) : top + height + _SURROUNDINGS,
            max(left - _SURROUNDINGS, 0) : left + width + _SURROUNDINGS,
        ]
        patch = labels[box] == label
        nearer = np.unique(labels[box][large[box] > large[box][patch].max() + jump])
        # What is larger is a surface of its own, seen between nearer ones.
        if patch.sum() < _LENS_SPOT * statistics[nearer, cv2.CC_STAT_AREA].sum():
            kept[label] = not _seen_through(patch, large[box], vapor[box], jump)
    return np.where(kept[labels], disparity, np.float32(np.nan))


@dataclass(frozen=True)
class Pins:
    """The matches that a person gave, on the grid."""

    disparity: Floats
    """NaN but at the pins."""
    doubted: Mask
    """Where no other match may start a surface."""

    def planted(self, seeds: Floats, vapor: Mask, box: tuple[slice, slice], jump: float) -> Floats:
        """The seeds of a box of the grid, with the pins in place of the patches they contradict."""
        pins = self.disparity[box]
        labels, _ = _patches(seeds, jump)
        wrong = labels[(np.abs(seeds - pins) > PIN_TOLERANCE) & (labels > 0)]
        seeds = np.where(self.doubted[box] | np.isin(labels, wrong), np.float32(np.nan), seeds)
        around = cv2.dilate(np.nan_to_num(pins, nan=-1e9), _SQUARE, iterations=2)
        planted = vapor & (around > -1e9) & ~(np.abs(seeds - around) <= PIN_TOLERANCE)
        return np.where(planted, around, seeds)


@njit(cache=True, nogil=True)
def extend(disparity: Array, vapor: Array) -> Array:
    """Guess the nodes beside the known ones: the median of the lines through pairs of those."""
    rows, columns = disparity.shape
    extended, guesses = disparity.copy(), np.empty(8, np.float32)
    for i in range(rows):
        for j in range(columns):
            if not (vapor[i, j] and np.isnan(disparity[i, j])):
                continue
            count = 0
            for down in range(-1 if i > 1 else 0, 2 if i < rows - 2 else 1):
                for across in range(-1 if j > 1 else 0, 2 if j < columns - 2 else 1):
                    near = disparity[i + down, j + across]
                    guess = 2 * near - disparity[i + 2 * down, j + 2 * across]
                    if not np.isnan(guess):
                        place = count
                        while place > 0 and guesses[place - 1] > guess:
                            guesses[place] = guesses[place - 1]
                            place -= 1
                        guesses[place] = guess
                        count += 1
            if count:
                extended[i, j] = guesses[count // 2]
    return extended
