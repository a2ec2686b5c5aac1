"""Stand-ins for the pixels that were not measured, for the solver's eyes only."""

import cv2
import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import splu

from napari_boiling.arrays import Floats, Integers, Mask

# Further than this many pixels into a gap, a value no longer matters to the measured ones.
_REACH = 4
_NEIGHBOURS = ((-1, 0), (1, 0), (0, -1), (0, 1))


def _laplacian(pixels: Integers, shape: tuple[int, ...]) -> sparse.csr_array:
    """The rows of the five-point Laplacian, with mirrored edges, for some flat indices."""
    row, column = np.divmod(pixels, shape[1])
    around = [
        np.ravel_multi_index((row + down, column + right), shape, mode="clip")
        for down, right in _NEIGHBOURS
    ]
    entries = np.repeat([-4.0, 1, 1, 1, 1], len(pixels))
    at = np.tile(np.arange(len(pixels)), 5), np.concatenate([pixels, *around])
    return sparse.csr_array((entries, at), shape=(len(pixels), shape[0] * shape[1]))


class GapFiller:
    """Fills one pattern of missing pixels with the surface of least curvature.

    Lateral conduction is the curvature of the temperature, so a cruder patch, such as the nearest
    value, would put a ring of false flux on the measured pixels around it.
    """

    def __init__(self, missing: Mask) -> None:
        self.missing = missing
        marks = missing.astype(np.uint8)
        deep = cv2.erode(marks, np.ones((2 * _REACH + 1,) * 2, np.uint8)).astype(bool)
        self._deep = self._nearest = np.flatnonzero(deep)
        if len(self._deep):
            _, nearest = ndimage.distance_transform_edt(missing, return_indices=True)
            self._nearest = np.ravel_multi_index(tuple(nearest[:, deep]), missing.shape)
        self._unknown = np.flatnonzero(missing & ~deep)
        touched = cv2.dilate(marks, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)))
        touched[deep] = 0
        curvature = _laplacian(np.flatnonzero(touched), missing.shape)
        self._equations = (curvature[:, self._unknown].T @ curvature).tocsr()
        self._factors = splu(self._equations[:, self._unknown].tocsc())

    def __call__(self, image: Floats) -> Floats:
        filled = image.copy()
        flat = filled.reshape(-1)
        flat[self._deep] = flat[self._nearest]
        flat[self._unknown] = 0
        known = self._equations.copy()
        known.data *= flat[known.indices]
        flat[self._unknown] = self._factors.solve(-known.sum(axis=1))
        return filled
