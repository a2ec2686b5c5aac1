"""Refining cameras, and the poses of a plate, by Levenberg-Marquardt."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from napari_boiling.arrays import Floats, Integers, Mask
from napari_boiling.experiment.calibration import Distortion
from napari_boiling.stereo.calibration.camera import DISTORTION_NAMES, Camera
from napari_boiling.stereo.calibration.sightings import Sightings

# A camera's numbers, in the order of cv2.projectPoints' Jacobian.
_NUMBERS = ("rx", "ry", "rz", "tx", "ty", "tz", "fx", "fy", "cx", "cy", *DISTORTION_NAMES)
_POSE = 6
_MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class CamerasAndPoses:
    """Cameras, and where the target was."""

    cameras: tuple[Camera, ...]
    poses: dict[int, Floats] = field(default_factory=dict)
    """By image, the rotation vector and shift that take the plate into the world.

    The points of any other image are in the world already.
    """

    @property
    def tilt(self) -> float | None:
        """The largest angle between two poses of the plate, in radians."""
        if not self.poses:
            return None
        turns = Rotation.from_rotvec([np.zeros(3), *(pose[:3] for pose in self.poses.values())])
        normals = turns.apply([0, 0, 1])
        return float(np.arccos(np.clip(normals @ normals.T, -1, 1).min()))

    def placed(self, seen: Sightings) -> Sightings:
        """The sightings with their points in the world."""
        points = seen.points.copy()
        for image, pose in self.poses.items():
            own = seen.images == image
            points[own] = points[own] @ Rotation.from_rotvec(pose[:3]).as_matrix().T + pose[3:]
        return Sightings(points, seen.pixels, seen.images)

    def misses(self, sightings: Sequence[Sightings]) -> list[Floats]:
        """For each camera, the distance in pixels between each sighting and its projection."""
        return [
            np.linalg.norm(camera.project(self.placed(seen).points) - seen.pixels, axis=1)
            for camera, seen in zip(self.cameras, sightings, strict=True)
        ]


def _pack(rig: CamerasAndPoses) -> Floats:
    cameras = [
        np.concatenate(
            [
                Rotation.from_matrix(camera.rotation).as_rotvec(),
                camera.translation,
                camera.matrix[[0, 1, 0, 1], [0, 1, 2, 2]],
                camera.distortion,
            ]
        )
        for camera in rig.cameras
    ]
    return np.concatenate([*cameras, *rig.poses.values()])


def _unpack(numbers: Floats, like: CamerasAndPoses) -> CamerasAndPoses:
    split = len(like.cameras) * len(_NUMBERS)
    cameras = []
    for own, old in zip(numbers[:split].reshape(-1, len(_NUMBERS)), like.cameras, strict=True):
        fx, fy, cx, cy = own[6:10]
        matrix = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])
        rotation = Rotation.from_rotvec(own[:3]).as_matrix()
        cameras.append(Camera(matrix, own[10:], rotation, own[3:6], old.shape))
    poses = numbers[split:].reshape(-1, _POSE)
    return CamerasAndPoses(tuple(cameras), dict(zip(like.poses, poses, strict=True)))


def _residuals(rig: CamerasAndPoses, sightings: Sequence[Sightings]) -> Floats:
    pairs = zip(rig.cameras, sightings, strict=True)
    misses = [camera.project(rig.placed(seen).points) - seen.pixels for camera, seen in pairs]
    # A trial step may put points behind a camera; a large residual turns the step down.
    return np.nan_to_num(np.concatenate(misses).ravel(), nan=1e6)


def _jacobian(rig: CamerasAndPoses, sightings: Sequence[Sightings]) -> Floats:
    """The derivatives of `_residuals` by the numbers of `_pack`."""
    size = len(_NUMBERS)
    blocks = []
    for index, (camera, seen) in enumerate(zip(rig.cameras, sightings, strict=True)):
        turn = Rotation.from_matrix(camera.rotation).as_rotvec()
        by_camera = cv2.projectPoints(
            rig.placed(seen).points, turn, camera.translation, camera.matrix, camera.distortion
        )[1].reshape(-1, 2, size)
        block = np.zeros((len(seen), 2, size * len(rig.cameras) + _POSE * len(rig.poses)))
        block[..., index * size : (index + 1) * size] = by_camera
        for slot, (image, pose) in enumerate(rig.poses.items()):
            own, first = seen.images == image, size * len(rig.cameras) + _POSE * slot
            by_point = by_camera[own, :, 3:6] @ camera.rotation
            by_turn = cv2.Rodrigues(pose[:3])[1].reshape(3, 3, 3)
            moves = np.einsum("kij,nj->nik", by_turn, seen.points[own])
            block[own, :, first : first + _POSE] = np.dstack([by_point @ moves, by_point])
        blocks.append(block.reshape(2 * len(seen), -1))
    return np.vstack(blocks)


def _free(rig: CamerasAndPoses, distortion: Distortion, centred: bool) -> Mask:
    """Which numbers of `_pack` are fitted."""
    held = {*DISTORTION_NAMES, *(("cx", "cy") if centred else ())} - set(distortion.split())
    camera = [name not in held for name in _NUMBERS]
    return np.array(camera * len(rig.cameras) + [True] * _POSE * len(rig.poses))


def adjust(
    rig: CamerasAndPoses,
    sightings: Sequence[Sightings],
    distortion: Distortion,
    *,
    centred: bool = False,
) -> CamerasAndPoses:
    """Minimise the squared distances between sightings and projections, starting from `rig`.

    `centred` holds the principal points where they are.
    """
    if not rig.poses and len(rig.cameras) > 1:  # nothing ties the cameras together
        pairs = zip(rig.cameras, sightings, strict=True)
        alone = (
            adjust(CamerasAndPoses((c,)), [seen], distortion, centred=centred) for c, seen in pairs
        )
        return CamerasAndPoses(tuple(each.cameras[0] for each in alone))
    start = _pack(rig) * _free(rig, distortion, centred=False)
    free = _free(rig, distortion, centred)

    def with_numbers(values: Floats) -> CamerasAndPoses:
        numbers = start.copy()
        numbers[free] = values
        return _unpack(numbers, rig)

    solution = least_squares(
        lambda values: _residuals(with_numbers(values), sightings),
        start[free],
        lambda values: _jacobian(with_numbers(values), sightings)[:, free],
        method="lm",
        x_scale="jac",
        ftol=1e-6,
        max_nfev=_MOST_STEPS,
    )
    return with_numbers(solution.x)


def held_out_residual(
    rig: CamerasAndPoses,
    sightings: Sequence[Sightings],
    distortion: Distortion,
    folds: Integers,
    *,
    centred: bool,
) -> float:
    """The RMS miss in pixels of each fold of the sightings, when only the others are fitted.

    `rig` is the fit to all of them. A fit to most is so close that one linear step reaches it.
    """
    residuals = _residuals(rig, sightings)
    slopes = _jacobian(rig, sightings)[:, _free(rig, distortion, centred)]
    slopes /= np.linalg.norm(slopes, axis=0)
    squares = 0.0
    for fold in np.unique(folds):
        out = np.repeat(folds == fold, 2)
        step = np.linalg.lstsq(slopes[~out], residuals[~out])[0]
        squares += np.sum((residuals[out] - slopes[out] @ step) ** 2)
    return float(np.sqrt(squares / len(folds)))
