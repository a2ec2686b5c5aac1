"""A calibrated pair of cameras, with the evidence for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from napari_boiling.arrays import Floats, Mask
from napari_boiling.experiment.calibration import Distortion
from napari_boiling.stereo.calibration.camera import Camera, triangulate
from napari_boiling.stereo.calibration.sightings import Sightings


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
    sensor_pitch: float | None = None
    """In metres, where it is known."""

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
            volume=self.volume @ rotation.T + shift,
            fits=tuple(
                replace(fit, seen=replace(fit.seen, points=fit.seen.points @ rotation.T + shift))
                for fit in self.fits
            ),
        )


def box_around(points: Floats) -> Floats:
    """The eight corners of the least box along the axes that holds the points."""
    limits = np.column_stack([points.min(axis=0), points.max(axis=0)])
    return np.stack(np.meshgrid(*limits, indexing="ij"), axis=-1).reshape(8, 3)
