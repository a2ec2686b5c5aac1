"""Synthetic stereo images of backlit vapor, made of spheres so that the truth is exact.

Spheres are rows of x, y, z and radius, in metres. The vapor is their union above the wall, y = 0.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from napari_boiling.arrays import Floats
from napari_boiling.samples.stereo_camera import Pinhole, Rig

Image = NDArray[np.uint8]

_SAMPLES = 2  # rays along each side of a pixel
_RIPPLE_CELLS = 64
_SEE_THROUGH = 0.15  # the rear surface's share of the texture
_WALL_BRIGHTNESS = 0.06


class Renderer:
    """Draws what a rig sees. Each image is 8-bit, with the left view beside the right one."""

    def __init__(self, rig: Rig, seed: int = 0, noise: float = 0.3) -> None:
        self.rig = rig
        self._noise = noise
        self._random = np.random.default_rng(seed)
        self._views = [(camera, camera.rays(_SAMPLES)) for camera in rig.cameras]
        white = self._random.standard_normal((_RIPPLE_CELLS,) * 3)
        fine, coarse = (ndimage.gaussian_filter(white, width, mode="wrap") for width in (1.3, 3))
        self._ripples = (fine - coarse) / (fine - coarse).std()

    def vapor(self, spheres: ArrayLike, frame: int = 0) -> Image:
        """The scene with these spheres; with none, the background.

        A sphere keeps its texture as long as it keeps its place in the list, and the texture
        drifts with `frame`. A sphere of radius 0 is not drawn.
        """
        balls = np.reshape(spheres, (-1, 4))
        return self._expose([self._trace(*view, balls, frame) for view in self._views])

    def target(self, z: float, xs: Floats, ys: Floats) -> Image:
        """A clear plate at depth `z`, with a dark dot at each pair of the evenly spaced xs, ys."""
        views = []
        for camera, rays in self._views:
            hits = camera.centre + rays * (z - camera.centre[2]) / rays[..., 2:]
            from_dot = np.hypot(
                np.abs(hits[..., :1] - xs).min(axis=-1), np.abs(hits[..., 1:2] - ys).min(axis=-1)
            )
            # A soft edge keeps a dot's centroid from snapping to the grid of rays.
            beyond_rim = (from_dot - 0.22 * (xs[1] - xs[0])) / self.rig.pixel_size
            views.append(self._backdrop(camera, rays) * np.clip(0.55 + 0.9 * beyond_rim, 0.1, 1))
        return self._expose(views)

    def _backdrop(self, camera: Pinhole, rays: Floats) -> Floats:
        """The backlight, above the far end of the wall."""
        far = -0.5 * self.rig.field[0]
        height = camera.centre[1] + rays[..., 1] * (far - camera.centre[2]) / rays[..., 2]
        light: Floats = np.clip(0.5 + height / self.rig.pixel_size, _WALL_BRIGHTNESS, 1)
        return light

    def _trace(self, camera: Pinhole, rays: Floats, spheres: Floats, frame: int) -> Floats:
        light = self._backdrop(camera, rays)
        depth = np.full(light.shape, np.inf)
        for index, (*position, radius) in enumerate(spheres):
            centre = np.array(position)
            window = ray_window(camera, centre, radius)
            along = rays[window] @ (centre - camera.centre)
            half_chord = np.sqrt(
                np.maximum(along**2 + radius**2 - np.sum((centre - camera.centre) ** 2), 0)
            )
            entry = along - half_chord
            above_wall = camera.centre[1] + entry * rays[window][..., 1] >= 0
            seen = (half_chord > 0) & (entry < depth[window]) & above_wall
            if not seen.any():
                continue
            front, rear = (
                camera.centre - centre + rays[window][seen] * reach[seen, None]
                for reach in (entry, along + half_chord)
            )
            texture = (1 - _SEE_THROUGH) * self._texture(front, index, frame)
            texture += _SEE_THROUGH * self._texture(rear, index, frame)
            facing = half_chord[seen] / radius
            # Vapor bends light away at its rim and passes it straight through its middle.
            lens_spot = 0.3 * np.exp(-(1 - facing**2) / 0.07)
            light[window][seen] = 0.16 + facing * (0.03 + 0.48 * texture) + lens_spot
            depth[window][seen] = entry[seen]
        return light

    def _texture(self, offsets: Floats, sphere: int, frame: int) -> Floats:
        """Bright crests of capillary ripples, from 0 to 1, at offsets from a sphere's centre."""
        start = sphere * np.array([17.3, 29.1, 7.7]) + frame * np.array([0.1, -0.3, 0.5])
        cells = offsets / (1.5 * self.rig.pixel_size) + start
        wave = ndimage.map_coordinates(self._ripples, cells.T, order=1, mode="grid-wrap")
        crests: Floats = 1 / (1 + np.exp(0.7 - 1.7 * wave))
        return crests

    def _expose(self, views: list[Floats]) -> Image:
        """Add what the optics and the sensor do: blur, vignetting, the seam's shadow and noise."""
        rows, columns = self.rig.shape
        fine = ndimage.gaussian_filter(np.hstack(views), 0.4 * _SAMPLES)
        light = fine.reshape(rows, _SAMPLES, 2 * columns, _SAMPLES).mean(axis=(1, 3))
        down, across = np.linspace(-1, 1, rows)[:, None], np.linspace(-1, 1, 2 * columns)
        lamp = 225 * (1 - 0.14 * (across + 0.2) ** 2 - 0.08 * down**2)
        shadow = 1 - 0.8 * np.exp(-((across / 0.05) ** 2))
        counts = light * lamp * shadow + self._random.normal(0, self._noise, light.shape)
        image: Image = np.clip(np.rint(counts), 0, 255).astype(np.uint8)
        return image


def ray_window(camera: Pinhole, centre: Floats, radius: float) -> tuple[slice, slice]:
    """The rays that may meet a sphere."""
    column, row = camera.project(centre)
    reach = 1.1 * camera.focal_length * radius / np.linalg.norm(centre - camera.centre) + 1
    rows, columns = (
        slice(*(max(int(_SAMPLES * edge), 0) for edge in (middle - reach, middle + reach + 1)))
        for middle in (row, column)
    )
    return rows, columns
