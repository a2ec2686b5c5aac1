"""Known points, and where one view sees them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from napari_boiling.arrays import Floats, Integers, Mask
from napari_boiling.stereo.calibration.grid import OrderedDots


@dataclass(frozen=True, eq=False)
class Sightings:
    """What one camera is fitted to."""

    points: Floats
    """(n, 3), in metres: in the world, or on the plate while its poses are unknown."""
    pixels: Floats
    """(n, 2): the column and row in the view's own pixels."""
    images: Integers
    """(n,): which image of the target shows each point; 0 for a table."""

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: Mask | Integers) -> "Sightings":
        return Sightings(self.points[chosen], self.pixels[chosen], self.images[chosen])

    def thinned(self, most: int) -> "Sightings":
        """A repeatable random choice."""
        return self[np.random.default_rng(0).permutation(len(self))[:most]]


def stacked(grids: Mapping[int, OrderedDots]) -> Sightings:
    """The dots of several images, each with its place and its image as its point."""
    images = np.concatenate([np.full(len(grid), image) for image, grid in grids.items()])
    places = np.vstack([grid.places for grid in grids.values()])
    pixels = np.vstack([grid.centres for grid in grids.values()])
    return Sightings(np.column_stack([places, images]).astype(float), pixels, images)


def in_both(left: Sightings, right: Sightings) -> tuple[Sightings, Sightings]:
    """The points that both views see, in the same order."""
    tagged = [np.column_stack([seen.points, seen.images]) for seen in (left, right)]
    distances, partners = KDTree(tagged[1]).query(tagged[0], distance_upper_bound=1e-7)
    shared = np.isfinite(distances)
    return left[shared], right[partners[shared]]
