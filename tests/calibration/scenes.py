"""Synthetic targets, traced backwards with no code of the product. Lengths are in millimetres."""

from dataclasses import dataclass

import cv2
import numpy as np
import tifffile
from scipy.spatial.transform import Rotation

from napari_boiling.experiment.file import ExperimentFile


@dataclass(frozen=True)
class Eye:
    """A camera at `position` that looks at `aim`, through a flat window into water if given."""

    position: tuple
    aim: tuple = (0, 0, 0)
    focal: float = 900.0
    shape: tuple = (200, 240)
    k1: float = 0.0
    """Tsai's form, which is the inverse of the product's."""
    window: float | None = None
    """The z of the water's face."""
    roll: float = 0.0

    def rays(self, pixels):
        ideal = (pixels - (np.flip(self.shape) - 1) / 2) / self.focal
        ideal = ideal * (1 + self.k1 * np.sum(ideal**2, axis=-1, keepdims=True))
        ahead = np.subtract(self.aim, self.position) / np.hypot.reduce(
            np.subtract(self.aim, self.position)
        )
        right = np.cross(ahead, [np.sin(self.roll), np.cos(self.roll), 0])
        right /= np.linalg.norm(right)
        rays = ideal[..., :1] * right + ideal[..., 1:] * np.cross(ahead, right) + ahead
        rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
        if self.window is None:
            return np.array(self.position, float), rays
        start = self.position + rays * (self.window - self.position[2]) / rays[..., 2:]
        sideways = rays[..., :2] / 1.333
        along = -np.sqrt(1 - np.sum(sideways**2, axis=-1, keepdims=True))
        return start, np.concatenate([sideways, along], axis=-1)

    def meets(self, pixels, z):
        start, rays = self.rays(pixels)
        return start + rays * (np.asarray(z)[..., None] - start[..., 2:]) / rays[..., 2:]

    def project(self, points):
        """Newton's method on `meets`."""
        points = np.asarray(points, float)
        pixels = np.zeros_like(points[..., :2]) + np.flip(self.shape) / 2
        for _ in range(8):
            here, *moved = (
                self.meets(pixels + step, points[..., 2])[..., :2]
                for step in ((0, 0), (0.01, 0), (0, 0.01))
            )
            slope = np.stack([(there - here) / 0.01 for there in moved], axis=-1)
            pixels += np.linalg.solve(slope, (points[..., :2] - here)[..., None])[..., 0]
        return pixels


def on_plate(eye, shift, turn):
    """Where each pixel's ray meets a plate that is turned and then shifted."""
    start, rays = eye.rays(np.indices(eye.shape)[::-1].transpose(1, 2, 0))
    rotation = Rotation.from_rotvec(turn, degrees=True).as_matrix()
    start, rays = (start - shift) @ rotation, rays @ rotation
    return (start - rays * start[..., 2:] / rays[..., 2:])[..., :2]


@dataclass(frozen=True)
class Plate:
    """Dots at whole multiples of the pitch, out to `half` dots from the middle."""

    pitch: float = 2.0
    diameter: float = 1.0
    half: tuple = (6, 5)
    rings: tuple = ()
    missing: tuple = ()

    def image(self, eye, shift=(0, 0, 0), turn=(0, 0, 0), noise=1.0, seed=0):
        """Dark dots on a bright plate, turned by a rotation vector in degrees and then shifted."""
        hits = on_plate(eye, shift, turn) / self.pitch
        places = np.clip(np.rint(hits), np.negative(self.half), self.half)
        offsets = hits - places
        radii = np.linalg.norm(offsets, axis=-1) + 1e-12
        slopes = [np.sum(np.gradient(hits, axis=a) * offsets, axis=-1) / radii for a in (0, 1)]
        per_pixel = np.hypot(*slopes) + 1e-12

        def disc(radius):
            return np.clip(0.5 + (radius / self.pitch - radii) / per_pixel, 0, 1)

        ink = disc(self.diameter / 2)
        for place in self.rings:
            ink -= disc(self.diameter / 5) * (places == place).all(axis=-1)
        for place in self.missing:
            ink *= (places != place).any(axis=-1)
        image = cv2.GaussianBlur(200 - 170 * ink, (0, 0), 0.6)
        return image + np.random.default_rng(seed).normal(0, noise, eye.shape)


@dataclass(frozen=True, eq=False)
class Print:
    """A plate that bears a picture of `PRINTED` pixels to the pitch, with its middle at 0."""

    picture: np.ndarray
    pitch: float
    blur: float = 0.6

    def image(self, eye, shift=(0, 0, 0), turn=(0, 0, 0), noise=1.0, seed=0):
        scale = PRINTED / self.pitch
        places = (
            on_plate(eye, shift, turn) * (scale, -scale) + np.flip(self.picture.shape) / 2 - 0.5
        )
        width = np.linalg.norm(places[0, 1] - places[0, 0])
        picture = cv2.GaussianBlur(
            np.pad(self.picture / 255, 20, constant_values=1), (0, 0), self.blur * width
        )
        light = cv2.remap(picture, np.float32(places + 20), None, cv2.INTER_LINEAR, borderValue=1)
        return 30 + 170 * light + np.random.default_rng(seed).normal(0, noise, eye.shape)


PRINTED = 120


def checkerboard(columns, rows):
    return np.kron(255 * (np.indices((rows, columns)).sum(axis=0) % 2), np.ones((PRINTED,) * 2))


def charuco(columns, rows, dictionary=cv2.aruco.DICT_4X4_50, marker=0.7, first=0, legacy=False):
    ids = first + np.arange(columns * rows // 2)
    markers = cv2.aruco.getPredefinedDictionary(dictionary)
    board = cv2.aruco.CharucoBoard((columns, rows), 1, marker, markers, ids)
    board.setLegacyPattern(legacy)
    return board.generateImage((columns * PRINTED, rows * PRINTED))


def staggered(columns, rows, diameter=0.35):
    """Dots out to so many half pitches from the middle one."""
    y, x = np.indices((rows + 1, columns + 1) * np.array(PRINTED)) + 0.5
    y, x = 2 * y / PRINTED - rows - 1, 2 * x / PRINTED - columns - 1
    near = np.rint([y, x])
    is_dot = (near.sum(axis=0) % 2 == 0) & (abs(near[0]) <= rows) & (abs(near[1]) <= columns)
    return 255.0 * ~(is_dot & (np.hypot(*([y, x] - near)) < diameter))


EYES = Eye((-25, 3, 200), k1=0.4), Eye((25, 5, 200), k1=0.4, roll=0.01)


PLATE = Plate()


def write_planes(folder, eyes=EYES, plate=PLATE, zs=(-6, -2, 2, 6), step=4, settings=""):
    """An experiment with both views on one sensor, anchored at the plate's middle dot."""
    images = [
        np.hstack([plate.image(eye, (0, 0, z), seed=seed) for eye in eyes])
        for seed, z in enumerate(zs)
    ]
    write_stack(folder / "planes.tif", images)
    left, right = on_sensor(eyes, [0, 0, zs[0]])
    return write_experiment(
        folder,
        f"""
        [stereo]
        recording = "planes.tif"
        [stereo.calibration]
        images = "planes.tif"
        dot_spacing = "{plate.pitch} mm"
        first_plane = "{zs[0]} mm"
        plane_spacing = "{step} mm"
        {settings}
        [stereo.calibration.anchor]
        left = {[round(value) for value in left]}
        right = {[round(value) for value in right]}
        """,
    )


def on_sensor(eyes, point):
    """A point's [column, row] in both views, side by side."""
    left, right = (eye.project(point).tolist() for eye in eyes)
    return left, [right[0] + eyes[0].shape[1], right[1]]


def write_stack(path, images):
    tifffile.imwrite(
        path, np.clip(np.rint(images), 0, 255).astype(np.uint8), photometric="minisblack"
    )


def write_experiment(folder, text):
    lines = ["format = 1", *(line.strip() for line in text.splitlines())]
    (folder / "experiment.toml").write_text("\n".join(lines), encoding="utf-8")
    return ExperimentFile.open(folder)


def box(x, y, z, count=5):
    """A lattice of points within ±x, ±y and ±z."""
    axes = np.meshgrid(*(np.linspace(-half, half, count) for half in (x, y, z)))
    return np.stack(axes, axis=-1).reshape(-1, 3)


def errors(calibration, eyes, points):
    """How far from the truth each point is triangulated, in millimetres."""
    found = calibration.triangulate(*(eye.project(points) for eye in eyes))
    return np.linalg.norm(found * 1e3 - points, axis=1)
