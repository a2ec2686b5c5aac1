"""Paint dots under the last layer, which give the back's temperature (Al Hashimi 2017, 5.5.1)."""

import cv2
import numpy as np
from scipy import ndimage
from scipy.interpolate import RBFInterpolator

from napari_boiling.arrays import Floats, Mask

_NODES = 48
"""The interpolant is smooth, so it is computed on at most this many rows and columns."""


class QuantumDots:
    """Reads each dot's temperature from a frame, and interpolates between the dots."""

    def __init__(self, mask: Mask) -> None:
        self.mask = mask
        labels, count = ndimage.label(mask, np.ones((3, 3)))
        self.centres: Floats = np.reshape(
            ndimage.center_of_mass(mask, labels, range(1, count + 1)), (count, 2)
        )
        """Each dot's row and column."""
        # The rim of a dot is blurred with the sensor around it, so large dots are read inside it.
        inner = np.where(ndimage.binary_erosion(mask), labels, 0)
        large = np.bincount(inner.ravel(), minlength=count + 1) >= 9
        labels = np.where(large[labels], inner, labels)
        self._pixels = np.nonzero(labels)
        self._labels = labels[self._pixels]
        self._weights: tuple[bytes, Floats] | None = None

    def __len__(self) -> int:
        return len(self.centres)

    def temperatures(self, frame: Floats) -> Floats:
        """Each dot's median; NaN for a dot that has no measured pixel."""
        values = frame[self._pixels]
        measured = np.isfinite(values)
        labels = self._labels[measured]
        result = np.full(len(self), np.nan)
        if labels.size:
            present = np.unique(labels)
            result[present - 1] = ndimage.median(values[measured], labels, present)
        return result

    def interpolate(self, temperatures: Floats) -> Floats:
        """A map through the measured dots: a thin-plate spline, level far beyond the outer dots."""
        measured = np.isfinite(temperatures)
        if not measured.any():
            return np.full(self.mask.shape, np.nan, np.float32)
        cached = self._weights
        if cached is None or cached[0] != measured.tobytes():
            cached = self._weights = (measured.tobytes(), self._spline(self.centres[measured]))
        coarse = (cached[1] @ temperatures[measured]).astype(np.float32)
        return np.asarray(cv2.resize(coarse, self.mask.shape[::-1]), np.float32)

    def _spline(self, centres: Floats) -> Floats:
        """Each dot's weight at the nodes, which lie where `cv2.resize` expects them."""
        shape = [min(size, _NODES) for size in self.mask.shape]
        if len(centres) == 1:
            return np.ones((*shape, 1))
        axes = [
            (np.arange(n) + 0.5) * size / n - 0.5
            for n, size in zip(shape, self.mask.shape, strict=True)
        ]
        nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
        distances = np.linalg.norm(centres[:, None] - centres, axis=-1)
        reach = np.median(np.sort(distances)[:, 1]) / 2
        nodes = np.clip(nodes, centres.min(axis=0) - reach, centres.max(axis=0) + reach)
        # Dots in a row say nothing about the slope across it, which a thin plate needs.
        across, along = np.linalg.eigvalsh(np.cov(centres.T))
        kernel = "thin_plate_spline" if across > 0.01 * along else "linear"
        weights: Floats = RBFInterpolator(centres, np.eye(len(centres)), kernel=kernel)(nodes)
        return weights.reshape(*shape, -1)
