"""Synthetic stereo images of clear vapor, which has no texture and only bends the lamps' light.

Lengths are in metres. The vapor is a union of ellipsoids above the wall, y = 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from napari_boiling.arrays import Floats, Integers
from napari_boiling.samples.stereo_camera import Pinhole, Rig
from napari_boiling.samples.stereo_render import Image, Renderer, ray_window

_INDEX = 1.32  # of hot water, against its vapor
_INNER_HITS = 3
_ROOM_LIGHT = 0.09
_LAMPS = np.array([[-0.55, 0.35, 0.76], [0.6, 0.25, 0.76]])
_SURFACE_TENSION_OVER_DENSITY = 0.0589 / 958
_WAVES = 24


@dataclass(frozen=True)
class Ellipsoid:
    centre: Floats
    to_ball: Floats
    """The matrix that takes offsets from the centre to the unit ball."""
    ripples: float = 0.0
    """The root mean square slope of its capillary waves, which are too low to move it."""

    @classmethod
    def of(
        cls, centre: ArrayLike, radii: ArrayLike, turn: ArrayLike = (0, 0, 0), ripples: float = 0.0
    ) -> "Ellipsoid":
        """With one radius, or three along x, y and z, before a turn by a rotation vector."""
        axes = Rotation.from_rotvec(np.array(turn, float)).as_matrix().T
        return cls(np.asarray(centre, float), axes / np.reshape(radii, (-1, 1)), ripples)

    @property
    def volume(self) -> float:
        """Of the part above the wall."""
        height = np.clip(self.centre[1] / np.linalg.norm(np.linalg.inv(self.to_ball)[1]), -1, 1)
        return float(np.pi / 3 * (1 + height) ** 2 * (2 - height) / np.linalg.det(self.to_ball))

    def crossings(self, starts: Floats, rays: Floats) -> Floats:
        """How far each ray goes until it enters and until it leaves; NaN if it misses."""
        start, ray = (starts - self.centre) @ self.to_ball.T, rays @ self.to_ball.T
        square, along = _dot(ray, ray), _dot(start, ray)
        with np.errstate(invalid="ignore"):
            half = np.sqrt(along**2 - square * (_dot(start, start) - 1))
        return np.array([(-along - half) / square, (half - along) / square])


class ClearRenderer(Renderer):
    """Follows each ray through reflection and refraction, by Fresnel's equations.

    A ray that has left one body meets no other.
    """

    def __init__(
        self,
        rig: Rig,
        seed: int = 0,
        noise: float = 0.3,
        wavelengths: tuple[float, float] = (1e-3, 3e-3),
        backlight: float = 0.45,
    ) -> None:
        """`backlight` is the half angle that the lamp fills as the vapor sees it, in radians."""
        super().__init__(rig, seed, noise)
        self._backlight = backlight
        self._headings = _unit(self._random.standard_normal((_WAVES, 3)))
        shortest, longest = np.log(wavelengths)
        self._wavenumbers = 2 * np.pi / np.exp(self._random.uniform(shortest, longest, _WAVES))
        self._phases = self._random.uniform(0, 2 * np.pi, _WAVES)

    def clear_vapor(self, lobes: Sequence[Ellipsoid], time: float = 0.0) -> Image:
        """The scene with these ellipsoids, and with the waves as they are at `time`."""
        return self._expose([self._view(*view, lobes, time) for view in self._views])

    def _view(
        self, camera: Pinhole, rays: Floats, lobes: Sequence[Ellipsoid], time: float
    ) -> Floats:
        light = self._backdrop(camera, rays)
        reach, owner = np.full(light.shape, np.inf), np.zeros(light.shape, int)
        for number, lobe in enumerate(lobes):
            window = ray_window(camera, lobe.centre, 1 / np.linalg.norm(lobe.to_ball, -2).item())
            entry = lobe.crossings(camera.centre, rays[window])[0]
            nearer = (entry < reach[window]) & (entry * rays[window][..., 1] > -camera.centre[1])
            reach[window][nearer], owner[window][nearer] = entry[nearer], number
        if (hit := np.isfinite(reach)).any():
            points = camera.centre + reach[hit, None] * rays[hit]
            light[hit] = self._follow(points, rays[hit], owner[hit], lobes, time)
        return light

    def _follow(
        self, points: Floats, rays: Floats, owner: Integers, lobes: Sequence[Ellipsoid], time: float
    ) -> Floats:
        """The light along rays that meet the interface from the liquid, at `points`."""
        normals = self._normals(points, owner, lobes, time)
        # Near the outline, crests hide the slopes that turn away from the camera.
        grazing = np.clip(1 + 2 * _dot(rays, normals), 0, None)
        slopes = np.array([lobe.ripples for lobe in lobes])[owner]
        normals = _unit(normals - 2 * (slopes * grazing)[:, None] * rays)
        share, reflected, rays = _split(rays, normals, _INDEX)
        light, left = share * self._surroundings(points, reflected), 1 - share
        for _ in range(_INNER_HITS):
            reach, owner = _way_out(points, rays, lobes)
            points = points + reach[:, None] * rays
            light += np.where(points[:, 1] < 0, left * _ROOM_LIGHT, 0)
            left = np.where(points[:, 1] < 0, 0, left)
            normals = self._normals(points, owner, lobes, time)
            share, rays, refracted = _split(rays, -normals, 1 / _INDEX)
            light += left * (1 - share) * self._surroundings(points, refracted)
            left = left * share
        return light + left * _ROOM_LIGHT

    def _normals(
        self, points: Floats, owner: Integers, lobes: Sequence[Ellipsoid], time: float
    ) -> Floats:
        centres = np.array([lobe.centre for lobe in lobes])[owner]
        forms = np.array([lobe.to_ball.T @ lobe.to_ball for lobe in lobes])[owner]
        normals = _unit(np.einsum("nij,nj->ni", forms, points - centres))
        slopes = np.array([[lobe.ripples] for lobe in lobes])[owner]
        if not slopes.any():
            return normals
        frequencies = np.sqrt(_SURFACE_TENSION_OVER_DENSITY * self._wavenumbers**3)
        phases = points @ self._headings.T * self._wavenumbers + (self._phases - frequencies * time)
        tilts = np.cos(phases.astype("f4")) @ self._headings
        return _unit(normals + slopes * np.sqrt(3 / _WAVES) * tilts)

    def _surroundings(self, points: Floats, rays: Floats) -> Floats:
        """The backlight, where the wall does not hide it, and two lamps beside the cameras."""
        off_axis = np.arccos(np.clip(-rays[:, 2], -1, 1))
        lit = np.clip(0.5 + 4 * (1 - off_axis / self._backlight), 0, 1)
        lit *= points[:, 1] * -rays[:, 2] + rays[:, 1] * (points[:, 2] + self.rig.field[0] / 2) > 0
        lamps = 8 * np.exp((rays @ _unit(_LAMPS).T - 1) / 0.01).sum(axis=1)
        light: Floats = _ROOM_LIGHT + (1 - _ROOM_LIGHT) * lit + lamps
        return light


def _dot(first: Floats, second: Floats) -> Floats:
    products: Floats = np.einsum("...k,...k", first, second)
    return products


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.sqrt(_dot(vectors, vectors))[..., None])


def _split(rays: Floats, normals: Floats, ratio: float) -> tuple[Floats, Floats, Floats]:
    """The reflected share of unpolarised light, and the reflected and the refracted rays.

    The normals face the rays, and `ratio` is the refractive index before over that after.
    """
    before = np.clip(-_dot(rays, normals), 1e-6, 1)
    after = np.sqrt(np.maximum(1 - ratio**2 * (1 - before**2), 0))
    across = (ratio * before - after) / (ratio * before + after)
    along = (before - ratio * after) / (before + ratio * after)
    refracted = _unit(ratio * rays + (ratio * before - after)[:, None] * normals)
    return (across**2 + along**2) / 2, rays + 2 * before[:, None] * normals, refracted


def _way_out(points: Floats, rays: Floats, lobes: Sequence[Ellipsoid]) -> tuple[Floats, Integers]:
    """How far rays go inside the union, and which lobe they leave it by."""
    entries, exits = np.stack([lobe.crossings(points, rays) for lobe in lobes], axis=1)
    reach = np.zeros(len(points))
    for _ in lobes:
        ends = np.where(entries < reach + 1e-9, exits, -np.inf)
        reach = np.maximum(ends.max(axis=0), 0)
    return reach, ends.argmax(axis=0)
