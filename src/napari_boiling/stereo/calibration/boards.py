"""Telling the kinds of calibration board apart.

A wrong kind leaves no trace in the residuals: a checkerboard's dark squares, and staggered dots,
each form a perfect square grid, only √2 times wider or narrower than the spacing that was given.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.errors import InputError
from napari_boiling.experiment.calibration import Board
from napari_boiling.stereo.calibration.corners import (
    eight_bits,
    find_charuco,
    find_checkerboard,
    squares_meet,
)
from napari_boiling.stereo.calibration.dots import find_dots
from napari_boiling.stereo.calibration.grid import FEWEST_DOTS, OrderedDots, order_dots

CORNER_BOARDS: tuple[Board, ...] = ("charuco", "checkerboard")
_DOT_BOARDS: tuple[Board, ...] = ("dots", "staggered")
_DIAGONALS = np.array([[1, 1], [-1, 1]])
# A square array fills twice as much of the box along its own rows as of that along its diagonals.
_FULLER = 1.25
_LEVEL = np.radians(30)
# Shares of the contrast. Where two squares meet it is a half, and between two dots nearly 1.
_BARE, _VARIED, _POINTED = 0.68, 0.07, 0.3


class Pattern(NamedTuple):
    """What one view of one image shows."""

    board: Board
    """Staggered dots count as dots here: one image may not tell them apart."""
    grid: OrderedDots


def board_steps(board: Board | None) -> Floats:
    """The steps from a grid's place to the next two, as rows: right and up, in `dot_spacing`."""
    return _DIAGONALS / 2 if board == "staggered" else np.eye(2)


def find_pattern(image: Array, searched: Mask, board: Board | None) -> Pattern:
    """The grid of a board of this kind, or of any. Raises `InputError` with the reason."""
    try:
        dots = order_dots(find_dots(image, searched))
    except InputError as error:
        if board in _DOT_BOARDS:
            raise
        reason = error.message
    else:
        if board in _DOT_BOARDS or _stand_free(image, dots):
            if board in CORNER_BOARDS:
                raise InputError(f"it shows dots, and no {board} board")
            return Pattern("dots", dots)
        reason = "the spots touch like a checkerboard's squares; if they are dots, set board"
    grey = eight_bits(image, searched)
    if board != "checkerboard" and (corners := find_charuco(grey)):
        return Pattern("charuco", corners)
    if board != "charuco" and (corners := find_checkerboard(grey)):
        if board or squares_meet(grey, corners):
            return Pattern("checkerboard", corners)
        raise InputError("it may show large dots or overexposed squares; set board to say which")
    if board:
        raise InputError(f"no {board} board was found, with {FEWEST_DOTS} inner corners or more")
    raise InputError(f"{reason}, and no board of squares was found")


def _stand_free(image: Array, grid: OrderedDots) -> bool:
    """Whether bare ground lies between the spots, and not squares' corners or markers."""
    counts = np.nan_to_num(np.asarray(image, np.float32))
    spot = grid.shades(counts, (0, 0))

    def gap(across: float, up: float) -> Floats:
        return np.abs(grid.shades(counts, (across, up)) - spot)

    side, other, middle = gap(0.5, 0), gap(0, 0.5), gap(0.5, 0.5)
    ground = max(np.median(side), np.median(middle))
    # Markers differ from each other even when blurred, by more than the noise between two gaps.
    noise, variety = (np.median(np.abs(d - np.median(d))) for d in (other - side, middle - side))
    is_grey = np.median(side) < _BARE * ground
    # Overexposed squares shrink apart, but still reach further toward each other than sideways.
    excess = (np.median(gap(r / 2**0.5, r / 2**0.5) - gap(r, 0)) for r in (0.3, 0.35, 0.4))
    is_pointed = max(excess) > _POINTED * ground
    return not (is_grey or is_pointed or variety > max(2 * noise, _VARIED * ground))


def _kind_of_dots(grid: OrderedDots, searched: Mask, *, level: bool) -> Board | None:
    """Rows run along a board's edges. With no edge in view, only `level` rows tell."""
    boxes = [np.prod(np.ptp(grid.places @ turn, axis=0) + 1) for turn in (np.eye(2), _DIAGONALS)]
    own, diagonal = boxes[0], boxes[1] / 2
    if own > _FULLER * diagonal and (level or grid.is_whole(searched)):
        return "staggered"
    right = grid.steps[0]
    if diagonal > _FULLER * own or abs(np.arctan2(right[1], right[0])) < _LEVEL:
        return "dots"
    return "staggered" if level else None


def recognise(patterns: Sequence[tuple[Pattern, Mask]], *, level: bool) -> Board | None:
    """The kind that most of these patterns show, each with where it was sought; None if none tells.

    `level` says that the board's rows are known to be level.
    """
    votes = [
        _kind_of_dots(grid, searched, level=level) if board == "dots" else board
        for (board, grid), searched in patterns
    ]
    told = [vote for vote in votes if vote]
    return max(told, key=told.count) if 2 * len(told) >= max(len(votes), 1) else None


def on_board(grid: OrderedDots, board: Board | None, searched: Mask) -> OrderedDots:
    """The grid with its places along `board_steps`, and with `bounded` set."""
    if board == "staggered":
        return replace(grid.upright(np.pi / 4), bounded=(grid.is_whole(searched),) * 2)
    # A corner needs less room to be found than a dot does.
    return grid.within(searched, 1.3) if board in CORNER_BOARDS else grid.within(searched)
