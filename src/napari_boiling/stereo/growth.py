"""Growing surfaces from sure matches, and fitting them to one frame's pixels."""

from dataclasses import dataclass

import cv2
import numpy as np

from napari_boiling.arrays import Floats, Mask
from napari_boiling.stereo.alignment import align
from napari_boiling.stereo.caps import SMALLEST_TILE, smooth_with_caps
from napari_boiling.stereo.rectification import Rectification
from napari_boiling.stereo.seeds import extend

_NAN = np.float32(np.nan)
_GUESS_VARIANCE = np.float32(0.4**2)
"""Of a window's peak or an extrapolation, in pixels². The caps' own variance soon replaces it."""
_LEAST_CORRELATION = 0.3
_SHARE_OF_TYPICAL_CORRELATION = 0.6
_LEAST_OVERLAP = 0.3


@dataclass(frozen=True)
class Perspective:
    """What turns rectified pixels into shapes, up to a scale. All are in pixels."""

    focal_length: float
    row: float
    """Where the left view's axis meets it."""
    column: float
    disparity_at_infinity: float

    @classmethod
    def of(cls, rectification: Rectification) -> "Perspective":
        on_axis = rectification.cameras[0].centre + rectification.rotation[2]
        row, column, _ = map(float, rectification.project(on_axis))
        return cls(rectification.focal_length, row, column, rectification.disparity_at_infinity)


class Surfaces:
    """A disparity for each block of a part of the view, whose first pixel is `corner`."""

    def __init__(
        self,
        features: tuple[Floats, Floats],
        seeds: Floats,
        vapor: Mask,
        corner: tuple[int, int],
        step: int,
        perspective: Perspective,
    ) -> None:
        self.disparity = seeds
        self.variance: Floats = np.full_like(seeds, _GUESS_VARIANCE)
        self.confirmed: Mask = np.isfinite(seeds)
        """The nodes at which the two views agree. The others' values are the caps' alone."""
        self.resampling_error = 0.0
        self._features, self._vapor, self._corner, self._step = features, vapor, corner, step
        self._perspective = perspective
        self._tried = self.confirmed.copy()
        self._least_correlation: float | None = None
        rows, columns = (
            (first + step * np.arange(count) + (step - 1) / 2 - axis) / perspective.focal_length
            for first, count, axis in zip(
                corner, seeds.shape, (perspective.row, perspective.column), strict=True
            )
        )
        self._rays = np.array(np.broadcast_arrays(columns, rows[:, None], 1), np.float32)
        # The unit of length is a pixel's width at the seeds' mean depth.
        self._parallax = float(seeds[self.confirmed].mean()) - perspective.disparity_at_infinity

    def fit(self, cap_sizes: int) -> None:
        """Grow as far as the views agree, then smooth with ever larger caps."""
        self._improve(SMALLEST_TILE)
        while self._can_grow():
            self._improve(SMALLEST_TILE)
        for level in range(1, cap_sizes):
            self._improve(SMALLEST_TILE << level)

    def _can_grow(self) -> bool:
        beside = cv2.dilate(self.confirmed.view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)
        frontier = beside & self._vapor & ~self._tried
        # Some of these cannot be reached by a guess. Each counts only once, so growth ends.
        self._tried |= frontier
        return bool(np.count_nonzero(frontier) > 0.005 * np.count_nonzero(self.confirmed))

    def _improve(self, tile: int) -> None:
        """Guess two more rings of nodes, compare the views at every node, and fit caps."""
        disparity = np.where(self.confirmed, self.disparity, _NAN)
        disparity = extend(extend(disparity, self._vapor), self._vapor)
        variance = np.where(self.confirmed, self.variance, _GUESS_VARIANCE)
        self._tried |= np.isfinite(disparity)

        alignment = align(*self._features, disparity, self._corner, self._step)
        if self._least_correlation is None:
            typical = float(np.median(alignment.correlation[self.confirmed]))
            least = _SHARE_OF_TYPICAL_CORRELATION * typical
            self._least_correlation = max(least, _LEAST_CORRELATION)
        self.confirmed = alignment.correlation > self._least_correlation
        self.confirmed &= alignment.overlap > _LEAST_OVERLAP
        self.resampling_error = alignment.resampling_error

        parallax = disparity - self._perspective.disparity_at_infinity
        depth = self._perspective.focal_length * self._parallax / parallax
        per_pixel = -depth / parallax
        points = self._rays * depth
        points[2] -= self._perspective.focal_length
        change, variance = smooth_with_caps(
            points,
            variance * per_pixel**2,
            alignment.correction * per_pixel,
            np.where(self.confirmed, alignment.weight / per_pixel**2, np.float32(0)),
            tile,
        )
        self.disparity, self.variance = disparity + change / per_pixel, variance / per_pixel**2
