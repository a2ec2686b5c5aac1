"""A calibrated pair of cameras, with the evidence for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.linalg import det, norm

from napari_boiling.arrays import Floats, Mask
from napari_boiling.errors import InputError
from napari_boiling.experiment.calibration import Board, Distortion
from napari_boiling.stereo.calibration.camera import Camera, triangulate
from napari_boiling.stereo.calibration.sightings import Sightings
from napari_boiling.stereo.views import SIDES

_LEAST_ANGLE = np.radians(0.2)


@dataclass(frozen=True, eq=False)
class Fit:
    """How well one camera explains what it saw."""

    seen: Sightings
    """With the points in the world."""
    residuals: Floats
    """(n, 2): projected minus seen, in pixels."""
    used: Mask
    """(n,): false for the outliers that the fit left out."""

    @property
    def misses(self) -> Floats:
        """Each residual's length."""
        misses: Floats = np.linalg.norm(self.residuals, axis=1)
        return misses

    @property
    def rms(self) -> float:
        """The root mean square of the used residuals' lengths, in pixels."""
        return float(np.sqrt(np.mean(self.misses[self.used] ** 2)))


@dataclass(frozen=True, eq=False)
class Calibration:
    """Two cameras in one world."""

    left: Camera
    right: Camera
    volume: Floats
    """(8, 3): the corners of the box that the known points filled, in metres."""
    fits: tuple[Fit, ...] = ()
    """The left and the right view's; none for a calibration that was read from a file."""
    distortion: Distortion | None = None
    """The terms that were fitted."""
    held_out: Mapping[Distortion, float] = field(default_factory=dict)
    """For each choice of terms that was tried, the RMS residual of points left out, in pixels."""
    skipped: tuple[str, ...] = ()
    """Each image of the target that could not be used, with the reason."""
    tilt: float | None = None
    """The largest angle between two poses of a hand-held plate, in radians."""
    sensor_pitch: float | None = None
    """In metres, where it is known."""
    on_heater: bool = True
    """False if the world is only that of a hand-held plate or of a camera."""
    saved_quality: Mapping[str, str] = field(default_factory=dict)
    """What a saved calibration says of the fit that it came from."""
    board: Board | None = None
    """The kind of target that it was fitted to."""

    @property
    def cameras(self) -> tuple[Camera, Camera]:
        return self.left, self.right

    def triangulate(self, in_left: Floats, in_right: Floats) -> Floats:
        """World points (..., 3) from (column, row) pairs in each view's own raw pixels."""
        return triangulate(self.left, self.right, in_left, in_right)

    def in_world(self, rotation: Floats, shift: Floats) -> "Calibration":
        """The same calibration in a world where the point X is called `rotation` X + `shift`."""
        return replace(
            self,
            left=self.left.in_world(rotation, shift),
            right=self.right.in_world(rotation, shift),
            on_heater=True,
            volume=self.volume @ rotation.T + shift,
            fits=tuple(
                replace(fit, seen=replace(fit.seen, points=fit.seen.points @ rotation.T + shift))
                for fit in self.fits
            ),
        )


def require_sound(calibration: Calibration) -> None:
    """Refuse, by name, cameras that cannot measure depth."""
    middle = calibration.volume.mean(axis=0)
    for side, camera in zip(SIDES, calibration.cameras, strict=True):
        rotation, matrix = camera.rotation, camera.matrix
        if not np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-3) or det(rotation) < 0:
            raise InputError(f"the {side} camera's rotation is not a rotation. Calibrate again.")
        if not (np.diag(matrix) > 0).all() or matrix[[0, 1, 2, 2], [1, 0, 0, 1]].any():
            raise InputError(
                f"the {side} camera's matrix is not [[fx, 0, cx], [0, fy, cy], [0, 0, 1]] with "
                "positive focal lengths. Check that it is not transposed or skewed."
            )
    first, second = (middle - camera.centre for camera in calibration.cameras)
    if not norm(np.cross(first, second)) > np.sin(_LEAST_ANGLE) * norm(first) * norm(second):
        raise InputError(
            "there is no baseline: both cameras look along the same line, so depth cannot be "
            "measured. Check that left and right are not the same file."
        )
    if min(camera.depth(middle) for camera in calibration.cameras) <= 0:
        raise InputError("the cameras do not look at the same space. Calibrate again.")


def box_around(points: Floats) -> Floats:
    """The eight corners of the least box along the axes that holds the points."""
    limits = np.column_stack([points.min(axis=0), points.max(axis=0)])
    return np.stack(np.meshgrid(*limits, indexing="ij"), axis=-1).reshape(8, 3)
