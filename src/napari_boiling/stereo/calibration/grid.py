"""Giving each dot of a target its place in the grid."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.errors import InputError
from napari_boiling.stereo.calibration.dots import FoundDots, in_a_row
from napari_boiling.stereo.calibration.estimates import homogeneous, projection_matrix

FEWEST_DOTS = 12
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
# Tried only where the sides lead no further, to get past missing dots.
_LEAPS = np.array([step for step in product(range(-2, 3), repeat=2) if step != (0, 0)])
_TOLERANCE = 0.22  # of the pitch
_SEEDS = 5
_ROOM = 1.6  # pitches beyond the last row, within which a further row of dots would be whole
QUARTER_TURNS = [np.linalg.matrix_power([[0, 1], [-1, 0]], turns) for turns in range(4)]


@dataclass(frozen=True, eq=False)
class OrderedDots:
    """Dots, or squares' corners, in order. No two share a place or a centre."""

    centres: Floats
    """(n, 2): column and row."""
    places: Integers
    """(n, 2): how many dots to the right and up, from an arbitrary one."""
    rings: Mask
    """(n,): which dots are markers."""
    bounded: tuple[bool, bool] = (False, False)
    """Whether the target's own two ends are in view, from side to side and from bottom to top."""
    codes: Integers | None = None
    """(n,): the number by which each is known in every image, on a board that has such."""

    def __len__(self) -> int:
        return len(self.centres)

    def __getitem__(self, chosen: Mask | Integers) -> "OrderedDots":
        codes = None if self.codes is None else self.codes[chosen]
        centres, places, rings = self.centres[chosen], self.places[chosen], self.rings[chosen]
        return OrderedDots(centres, places, rings, self.bounded, codes)

    @property
    def size(self) -> Integers:
        """How many dots across and up."""
        size: Integers = np.ptp(self.places, axis=0) + 1
        return size

    @property
    def steps(self) -> Floats:
        """The pixels from the grid's middle to the next dot across, and to the next one up."""
        middle, *ends = self.pixel_of(self.places.mean(axis=0) + np.array([[0, 0], [1, 0], [0, 1]]))
        return np.asarray(np.array(ends) - middle)

    def upright(self, angle: float = 0.0) -> "OrderedDots":
        """Counted to the right and up as nearly as can be, or so but turned anticlockwise."""
        places = self.places if np.linalg.det(self.steps) < 0 else self.places * (1, -1)
        turned = (replace(self, places=places @ turn) for turn in QUARTER_TURNS)
        return max(turned, key=lambda grid: float(grid.steps[0] @ (np.cos(angle), -np.sin(angle))))

    def shades(self, image: Array, step: ArrayLike) -> Floats:
        """The image at this step, in pitches, from each dot."""
        pixels = (
            self.centres
            + self.pixel_of(np.add(self.places, step))
            - self.pixel_of(self.places * 1.0)
        )
        return np.asarray(map_coordinates(image, pixels.T[::-1], float, order=1, mode="nearest"))

    def is_whole(self, searched: Mask) -> bool:
        """Whether further dots, on any side, would have been in `searched`."""
        return all(self._has_room(self.places + _ROOM * side, searched) for side in _SIDES)

    def _has_room(self, places: Floats, searched: Mask) -> bool:
        columns, rows = self.pixel_of(places).T
        return bool(map_coordinates(searched, [rows, columns], order=0).all())

    def within(self, searched: Mask, room: float = _ROOM) -> "OrderedDots":
        """The grid with `bounded` set: a further row of dots would have been in `searched`."""
        bounded = []
        for axis, step in enumerate(room * np.eye(2)):
            along = self.places[:, axis]
            ends = (
                self.places[along == along.min()] - step,
                self.places[along == along.max()] + step,
            )
            bounded.append(self._has_room(np.vstack(ends), searched))
        return replace(self, bounded=(bounded[0], bounded[1]))

    def counted_from(self, origin: Integers) -> "OrderedDots":
        return replace(self, places=self.places - origin)

    def place_of(self, pixels: Floats) -> Floats:
        """Where (column, row) pairs (n, 2) lie in the grid, between and beyond its dots too."""
        return _transfer(self.centres, self.places.astype(float), pixels)

    def pixel_of(self, places: Floats) -> Floats:
        """The inverse of `place_of`."""
        return _transfer(self.places.astype(float), self.centres, places)


def _transfer(sources: Floats, targets: Floats, wanted: Floats) -> Floats:
    """A homography, corrected by what it misses at the nearest dots: the lens's distortion."""
    mapped = homogeneous(np.vstack([sources, wanted])) @ projection_matrix(sources, targets).T
    known, result = np.split(mapped[:, :2] / mapped[:, 2:], [len(sources)])
    nearest = KDTree(sources).query(wanted, 4)[1]
    corrected: Floats = result + (targets - known)[nearest].mean(axis=1)
    return corrected


def order_dots(dots: FoundDots) -> OrderedDots:
    """Walk from neighbour to neighbour through a square grid, leaving out what is not on it.

    Each step is predicted from the one before, so tilt and distortion may be strong. Raises
    `InputError` with the reason if the dots form no grid, or none without contradiction.
    """
    if len(dots) < FEWEST_DOTS:
        raise InputError(f"only {len(dots)} dots were found, and {FEWEST_DOTS} are needed")
    tree = KDTree(dots.centres)
    unvisited = in_a_row(dots)
    grid = OrderedDots(np.empty((0, 2)), np.empty((0, 2), int), np.empty(0, bool))
    for _ in range(_SEEDS):
        if unvisited.sum() <= len(grid):
            break
        middle = np.median(dots.centres[unvisited], axis=0)
        seed = int(np.where(unvisited, np.hypot(*(dots.centres - middle).T), np.inf).argmin())
        unvisited[seed] = False
        if (basis := _basis(dots, tree, seed)) is not None:
            members, places = _walk(dots, tree, seed, basis)
            unvisited[members] = False
            if len(members) > len(grid):
                grid = OrderedDots(dots.centres[members], places, dots.rings[members])
    if len(grid) < FEWEST_DOTS or min(len(np.unique(axis)) for axis in grid.places.T) < 3:
        raise InputError(f"the {len(dots)} spots that were found form no square grid")
    own, around = _misfits(grid)
    if (contradicted := np.sum(around > 2 * _TOLERANCE)) > 2:
        raise InputError(f"{contradicted} of {len(grid)} dots are out of line with the rest")
    return grid[(own < _TOLERANCE) & (around <= 2 * _TOLERANCE)]


def _basis(dots: FoundDots, tree: KDTree, seed: int) -> Floats | None:
    """The steps one dot to the right and one up, as rows; None if the grid is not square here."""
    near = tree.query(dots.centres[seed], min(len(dots), 21))[1]
    alike = np.abs(np.log(dots.radii[near] / dots.radii[seed])) < 0.3
    steps = dots.centres[near[alike][1:]] - dots.centres[seed]
    if len(steps) < 4:
        return None
    # Under a strong tilt a diagonal can look shortest. The dots are round, which undoes the tilt.
    upright = steps @ np.linalg.inv(np.median(dots.axes[near[alike]], axis=0)) @ [1, 1j]
    first = int(np.abs(upright).argmin())
    misses = np.abs(upright / upright[first] - np.array([[1j], [-1], [-1j]]))
    if misses.min(axis=1).max() > 0.35:
        return None
    second, third, fourth = steps[misses.argmin(axis=1)]
    along, across = (steps[first] - third) / 2, (second - fourth) / 2
    turns = np.array([along, across, -along, -across])
    right = int((turns[:, 0] / np.hypot(*turns.T)).argmax())
    return turns[[right, right - 1]]


def _walk(dots: FoundDots, tree: KDTree, seed: int, basis: Floats) -> tuple[Integers, Integers]:
    """The dots that can be reached from the seed, and their places."""
    places = np.zeros((len(dots), 2), int)
    bases = np.tile(basis, (len(dots), 1, 1))
    reached = np.arange(len(dots)) == seed
    radii = dots.radii

    def advance(front: Integers, steps: Integers) -> Integers:
        source, step = np.repeat(front, len(steps)), np.tile(steps, (len(front), 1))
        expected = dots.centres[source] + (step[:, None] @ bases[source])[:, 0]
        found = tree.query(expected)[1]
        miss = dots.centres[found] - expected
        off = np.linalg.norm(miss[:, None] @ np.linalg.inv(bases[source]), axis=(1, 2))
        place = places[source] + step
        good = np.flatnonzero(
            ~reached[found]
            & (off < _TOLERANCE)
            & (np.abs(np.log(radii[found] / radii[source])) < 0.35)
            & (np.abs(np.log(dots.contrast[found] / dots.contrast[source])) < 1.4)
            & ~np.isin(place_codes(place), place_codes(places[reached]))
        )
        good = good[np.argsort(off[good])]
        good = good[np.sort(np.unique(found[good], return_index=True)[1])]
        good = good[np.unique(place_codes(place[good]), return_index=True)[1]]
        new: Integers = found[good]
        reached[new], places[new] = True, place[good]
        weights = step[good] / np.sum(step[good] ** 2, axis=1, keepdims=True)
        bases[new] = bases[source[good]] + 0.7 * weights[:, :, None] * miss[good, None]
        share_bases(new)
        return new

    def share_bases(new: Integers) -> None:
        """A step renews the basis along itself only; the placed neighbours renew the rest."""
        near = tree.query(dots.centres[new], min(len(dots), 12))[1]
        apart = (places[near] - places[new, None]) * reached[near][..., None]
        moved = dots.centres[near] - dots.centres[new, None]
        across = apart.transpose(0, 2, 1)
        bases[new] = np.linalg.solve(across @ apart + np.eye(2), across @ moved + bases[new])

    front: Integers = np.array([seed])
    while len(front):
        front = advance(front, _SIDES)
        if not len(front) and not reached.all():
            front = advance(np.flatnonzero(reached), _LEAPS)
    return np.flatnonzero(reached), places[reached]


def place_codes(places: Integers) -> Integers:
    """One whole number for each place, to compare sets of places by."""
    codes: Integers = places[:, 0].astype(np.int64) * 2**20 + places[:, 1]
    return codes


def _misfits(grid: OrderedDots) -> tuple[Floats, Floats]:
    """In pitches: how far each dot lies from the lattice of those around it, and their worst.

    Two walks that meet with different counts, as along a crease, leave no such lattice.
    """
    near = KDTree(grid.centres).query(grid.centres, range(2, min(len(grid), 13) + 1))[1]
    offsets = grid.centres[near] - grid.centres[:, None]
    terms = np.concatenate([offsets, np.ones((*near.shape, 1))], axis=2)
    across = terms.transpose(0, 2, 1)
    apart = grid.places[near] - grid.places[:, None]
    fit = np.linalg.solve(across @ terms + 1e-9 * np.eye(3), across @ apart)
    return np.linalg.norm(fit[:, 2], axis=1), np.abs(terms @ fit - apart).max(axis=(1, 2))
