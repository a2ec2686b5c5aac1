"""Views that are rectified already, and disparities that come from elsewhere."""

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.experiment.stereo import MeshSettings
from napari_boiling.stereo.calibration.camera import DISTORTION_NAMES, Camera
from napari_boiling.stereo.calibration.model import Calibration, box_around
from napari_boiling.stereo.mesh import Mesh, mesh_of
from napari_boiling.stereo.meshing import select_triangles
from napari_boiling.stereo.rectification import Rectification

# A usual rig for boiling: views 14° apart, from ten times as far away as the scene is wide.
_BASELINE_OVER_DISTANCE, _DISTANCE_OVER_WIDTH, _DISTANCE = 0.25, 10, 0.3


def _ideal_camera(
    focal_length: float, axis: Floats, rotation: Floats, centre: Floats, shape: tuple[int, int]
) -> Camera:
    """`axis` is the row and the column at which the line of sight meets the view."""
    matrix = np.array([[focal_length, 0, axis[1]], [0, focal_length, axis[0]], [0, 0, 1]])
    return Camera(matrix, np.zeros(len(DISTORTION_NAMES)), rotation, -rotation @ centre, shape)


def rectified_cameras(rectification: Rectification) -> Calibration:
    """The cameras whose raw views are the rectified ones, so that rectifying changes nothing."""
    rotation, shape = rectification.rotation, rectification.shape
    row, column, _ = rectification.project(rectification.cameras[0].centre + rotation[2])
    axes = np.array([[row, column], [row, column - rectification.disparity_at_infinity]])
    left, right = (
        _ideal_camera(rectification.focal_length, axis, rotation, camera.centre, shape)
        for axis, camera in zip(axes, rectification.cameras, strict=True)
    )
    return Calibration(left, right, rectification.volume)


def assumed_cameras(shape: tuple[int, int]) -> Calibration:
    """A usual rig, for rectified views without a calibration. Its depths mean nothing."""
    focal_length, middle = _DISTANCE_OVER_WIDTH * max(shape), (np.array(shape) - 1) / 2
    left, right = (
        _ideal_camera(
            focal_length,
            middle + np.array([0, side * focal_length]),
            np.diag([1.0, -1, -1]),
            _DISTANCE * np.array([side, 0, 1]),
            shape,
        )
        for side in (-_BASELINE_OVER_DISTANCE / 2, _BASELINE_OVER_DISTANCE / 2)
    )
    corner = middle[[1, 0, 1]] * _DISTANCE / focal_length
    return Calibration(left, right, box_around(np.array([-corner, corner])), on_heater=False)


def mesh_from_disparity(
    disparity: Floats,
    rows: Floats,
    columns: Floats,
    rectification: Rectification,
    settings: MeshSettings,
) -> Mesh:
    """The mesh of disparities at these rows and columns of the rectified left view."""
    points = rectification.triangulate(rows[:, None], columns, disparity).astype(np.float32)
    centres = np.array([camera.centre for camera in rectification.cameras])
    return mesh_of(
        {
            **dict(zip("xyz", np.moveaxis(points, -1, 0), strict=True)),
            "depth_uncertainty": np.full(disparity.shape, np.nan),
            "triangles": select_triangles(points, centres, settings),
        }
    )
