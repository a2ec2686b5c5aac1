"""The cameras of the synthetic stereo scenes.

They share no code with the calibration, so that they can test it.
"""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats


@dataclass(frozen=True)
class Pinhole:
    """A camera without distortion whose axis passes through the middle of its image."""

    centre: Floats
    axes: Floats
    """Unit vectors, as rows: rightward in the image, downward in it, and into the scene."""
    focal_length: float
    """In pixels."""
    shape: tuple[int, int]

    def project(self, points: Floats) -> Floats:
        """The column and row at which world points are seen."""
        local = (points - self.centre) @ self.axes.T
        middle = (np.array(self.shape[::-1]) - 1) / 2
        pixels: Floats = self.focal_length * local[..., :2] / local[..., 2:] + middle
        return pixels

    def rays(self, samples: int) -> Floats:
        """Unit directions through `samples` × `samples` points of every pixel."""
        rows, columns = ((np.arange(n * samples) + 0.5) / samples - n / 2 for n in self.shape)
        local = np.stack(np.broadcast_arrays(columns, rows[:, None], self.focal_length), axis=-1)
        rays: Floats = local / np.linalg.norm(local, axis=-1, keepdims=True) @ self.axes
        return rays


@dataclass(frozen=True)
class Rig:
    """Two converging cameras whose views lie side by side on one sensor. Lengths are in metres."""

    shape: tuple[int, int] = (272, 224)
    """Rows and columns of one view."""
    pixel_size: float = 1e-4
    """The width that one pixel covers above the heater's centre."""
    distance: float = 0.2
    baseline: float = 0.04
    height: float = 0.012
    """Of the cameras above the heater."""

    @property
    def field(self) -> tuple[float, float]:
        """The width of the scene that is in view, and its height above the heater."""
        return self.shape[1] * self.pixel_size, 0.9 * self.shape[0] * self.pixel_size

    @property
    def cameras(self) -> tuple[Pinhole, Pinhole]:
        """Left and right. They differ a little in aim and roll, as a real pair does."""
        return self._camera(-1), self._camera(1)

    def _camera(self, side: int) -> Pinhole:
        centre = np.array([side * self.baseline / 2, self.height, self.distance])
        aim = np.array([0, (0.4 * self.shape[0] + side) * self.pixel_size, 0])
        forward = (aim - centre) / np.linalg.norm(aim - centre)
        rightward = np.cross(forward, [0.004 * side, 1, 0])
        rightward /= np.linalg.norm(rightward)
        axes = np.array([rightward, np.cross(forward, rightward), forward])
        return Pinhole(centre, axes, self.distance / self.pixel_size, self.shape)
