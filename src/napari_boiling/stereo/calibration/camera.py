"""A pinhole camera with lens distortion, in OpenCV's convention."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from napari_boiling.arrays import Floats

DISTORTION_NAMES = ("k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6", "s1", "s2", "s3", "s4")
_ROUND_TRIP = 0.01  # pixels


@dataclass(frozen=True, eq=False)
class Camera:
    """Maps world points in metres to (column, row) in one view's own pixels.

    A point X lies at R X + t in the camera's frame, whose x follows the columns, y the rows and z
    the line of sight. Brown's radial and tangential terms and the thin-prism terms act on (x/z,
    y/z), as in OpenCV's `projectPoints`.
    """

    matrix: Floats
    """[[fx, 0, cx], [0, fy, cy], [0, 0, 1]], in pixels."""
    distortion: Floats
    """The coefficients of `DISTORTION_NAMES`."""
    rotation: Floats
    translation: Floats
    shape: tuple[int, int]
    """The view's rows and columns."""

    @property
    def centre(self) -> Floats:
        """The centre of projection, in the world."""
        return -self.rotation.T @ self.translation

    @property
    def focal_length(self) -> float:
        """In pixels: the geometric mean of both directions'."""
        return float(np.sqrt(self.matrix[0, 0] * self.matrix[1, 1]))

    def depth(self, points: Floats) -> Floats:
        """How far points (..., 3) lie in front of the camera, along its axis."""
        depth: Floats = points @ self.rotation[2] + self.translation[2]
        return depth

    def project(self, points: Floats) -> Floats:
        """The (column, row) of points (..., 3); NaN behind the camera."""
        local = np.asarray(points, float) @ self.rotation.T + self.translation
        depth = np.where(local[..., 2:] > 0, local[..., 2:], np.nan)
        return self._pixels(local[..., :2] / depth)

    def rays(self, pixels: Floats) -> Floats:
        """Unit directions in the world of (column, row) pairs (..., 2).

        They are NaN where the distortion has no inverse, far from the calibrated part of the view.
        """
        flat = np.asarray(pixels, float).reshape(-1, 2)
        focal = np.diag(self.matrix)[:2]
        ideal = (flat - self.matrix[:2, 2]) / focal
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(100):
                miss = flat - self._pixels(ideal)
                if not (np.abs(miss) > 1e-8).any():
                    break
                ideal += miss / focal
        ideal[~(np.abs(miss) < _ROUND_TRIP).all(axis=1)] = np.nan
        directions = np.column_stack([ideal, np.ones(len(ideal))]) @ self.rotation
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        return directions.reshape((*np.shape(pixels)[:-1], 3))

    def in_world(self, rotation: Floats, shift: Floats) -> Self:
        """The same camera in a world where the point X is called `rotation` X + `shift`."""
        turned = self.rotation @ rotation.T
        return replace(self, rotation=turned, translation=self.translation - turned @ shift)

    def _pixels(self, ideal: Floats) -> Floats:
        # cv2.projectPoints always computes its Jacobian too, which is slow for whole images.
        k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4 = self.distortion
        x, y = ideal[..., 0], ideal[..., 1]
        r2 = x * x + y * y
        radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
        across = x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x) + r2 * (s1 + s2 * r2)
        down = y * radial + 2 * p2 * x * y + p1 * (r2 + 2 * y * y) + r2 * (s3 + s4 * r2)
        (fx, _, cx), (_, fy, cy), _ = self.matrix
        return np.stack([fx * across + cx, fy * down + cy], axis=-1)


def triangulate(left: Camera, right: Camera, in_left: Floats, in_right: Floats) -> Floats:
    """The points (..., 3) midway between the rays of two views' (column, row) pairs."""
    first, second = left.rays(in_left), right.rays(in_right)
    baseline = right.centre - left.centre
    cosine = np.sum(first * second, axis=-1)
    along_first = (first @ baseline - cosine * (second @ baseline)) / (1 - cosine**2)
    along_second = cosine * along_first - second @ baseline
    ends = first * along_first[..., None] + second * along_second[..., None]
    points: Floats = (left.centre + right.centre + ends) / 2
    return points
