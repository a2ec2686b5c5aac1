"""OpenCV's stereo YAML: M1, D1, M2, D2, and the R and T from the left camera to the right.

OpenCV knows no world and no unit. Further nodes, which it ignores, carry ours.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError
from napari_boiling.stereo.calibration.camera import DISTORTION_NAMES, Camera, triangulate
from napari_boiling.stereo.calibration.model import Calibration, box_around
from napari_boiling.stereo.views import Shape

_MILLIMETRE = 1e-3
_SPELLINGS = {
    "M1": ("K1", "cameraMatrix1"),
    "M2": ("K2", "cameraMatrix2"),
    "D1": ("distCoeffs1",),
    "D2": ("distCoeffs2",),
}
# From a camera's frame to one with x to the right, y up and z toward the camera.
_UPRIGHT = np.diag([1.0, -1.0, -1.0])
_FARTHEST = 50  # baselines


def opencv_text(calibration: Calibration) -> str:
    """With lengths in millimetres, and each view in its own pixels."""
    left, right = calibration.cameras
    rotation = right.rotation @ left.rotation.T
    shift = (right.translation - rotation @ left.translation)[:, None] / _MILLIMETRE
    lenses = (left.matrix, left.distortion[None], right.matrix, right.distortion[None])
    rectified = cv2.stereoRectify(*lenses, left.shape[::-1], rotation, shift)[:5]
    matrices = {
        **dict(zip(("M1", "D1", "M2", "D2"), lenses, strict=True)),
        "R": rotation,
        "T": shift,
        **dict(zip(("R1", "R2", "P1", "P2", "Q"), rectified, strict=True)),
        "image_sizes": np.array([left.shape[::-1], right.shape[::-1]], np.int32),
        "world_R": left.rotation,
        "world_T": left.translation[:, None] / _MILLIMETRE,
        "world_volume": calibration.volume / _MILLIMETRE,
    }
    storage = cv2.FileStorage(".yml", cv2.FILE_STORAGE_WRITE | cv2.FILE_STORAGE_MEMORY)
    for name, matrix in matrices.items():
        storage.write(name, np.ascontiguousarray(matrix))
    storage.write("world_on_heater", int(calibration.on_heater))
    storage.write("metres_per_unit", _MILLIMETRE)
    return storage.releaseAndGetString()


class _Nodes:
    """The numbers in one or more of OpenCV's files."""

    def __init__(self, texts: Sequence[str]) -> None:
        flags = cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY
        try:
            self._storages = [cv2.FileStorage(text, flags) for text in texts]
            for storage in self._storages:
                storage.root().keys()
        except (cv2.error, SystemError):
            raise InputError(
                "this is neither a saved calibration nor a file that OpenCV's FileStorage reads. "
                "Check that it is the right one."
            ) from None

    def find(self, name: str, *sizes: int) -> Floats | None:
        names = (name, *_SPELLINGS.get(name, ()))
        nodes = (storage.getNode(each) for storage in self._storages for each in names)
        if (node := next((node for node in nodes if not node.empty()), None)) is None:
            return None
        # Reading the list, not the matrix, allocates nothing on the word of `rows` and `cols`.
        data = node.getNode("data") if node.isMap() else node
        items = [data.at(k) for k in range(min(data.size(), 99))] if data.isSeq() else [data]
        values = np.array([i.real() if i.isReal() or i.isInt() else np.nan for i in items])
        if len(values) not in sizes or not np.isfinite(values).all():
            raise InputError(f"{name} must hold {' or '.join(map(str, sizes))} numbers.")
        return values

    def get(self, name: str, *sizes: int) -> Floats:
        if (values := self.find(name, *sizes)) is None:
            raise InputError(
                f"it has no {name}, and needs M1, D1, M2, D2, R and T. If R and T are in a second "
                "file, give that as extrinsics_file."
            )
        return values

    def shapes(self) -> tuple[Shape, Shape] | None:
        sizes = self.find("image_sizes", 4)
        if sizes is None and (size := self._one_size()) is not None:
            sizes = np.tile(size, 2)
        if sizes is None:
            return None
        return (int(sizes[1]), int(sizes[0])), (int(sizes[3]), int(sizes[2]))

    def _one_size(self) -> Floats | None:
        width, height = self.find("image_width", 1), self.find("image_height", 1)
        if width is not None and height is not None:
            return np.append(width, height)
        size = self.find("imageSize", 2)
        return self.find("image_size", 2) if size is None else size


def parse_opencv(
    texts: Sequence[str], unit: float | None, shapes: tuple[Shape, Shape] | None
) -> Calibration:
    """A file without a world gets the left camera's: x right, y up, z toward the camera."""
    nodes = _Nodes(texts)
    lenses = [_lens(nodes, number) for number in (1, 2)]
    rotation, shift = nodes.get("R", 9, 3), nodes.get("T", 3)
    if len(rotation) == 3:
        rotation = Rotation.from_rotvec(rotation).as_matrix()
    rotation = rotation.reshape(3, 3)
    if (stated := nodes.find("metres_per_unit", 1)) is not None:
        unit = float(stated[0])
    if unit is None:
        raise InputError(
            f"the file does not state the unit of T, whose length is {np.linalg.norm(shift):.4g}. "
            'Give it, as in "1 mm".',
            "stereo.calibration.file_unit",
        )
    if (shapes := nodes.shapes() or shapes) is None:
        raise InputError("the file does not state the image size. Give the recording too.")

    volume = nodes.find("world_volume", 24)
    left = Camera(*lenses[0], _UPRIGHT, np.zeros(3), shapes[0])
    if volume is not None:
        world = nodes.get("world_R", 9).reshape(3, 3), nodes.get("world_T", 3) * unit
        left = Camera(*lenses[0], *world, shapes[0])
    pose = rotation @ left.rotation, rotation @ left.translation + shift * unit
    right = Camera(*lenses[1], *pose, shapes[1])
    if volume is not None:
        on_heater = bool(nodes.get("world_on_heater", 1)[0])
        return Calibration(left, right, volume.reshape(8, 3) * unit, on_heater=on_heater)
    return Calibration(left, right, _shared_space(left, right), on_heater=False)


def _lens(nodes: _Nodes, number: int) -> tuple[Floats, Floats]:
    matrix = nodes.get(f"M{number}", 9).reshape(3, 3)
    given, count = nodes.get(f"D{number}", 4, 5, 8, 12, 14), len(DISTORTION_NAMES)
    if given[count:].any():
        raise InputError(
            f"D{number} has a tilted sensor, which is not supported. Calibrate without "
            "CALIB_TILTED_MODEL."
        )
    return matrix, np.pad(given, (0, count))[:count]


def _shared_space(left: Camera, right: Camera) -> Floats:
    """A stand-in for the calibrated volume: a cube that fills the view where the views cross."""
    middles = [(np.flip(camera.shape) - 1) / 2 for camera in (left, right)]
    farthest = _FARTHEST * np.linalg.norm(right.centre - left.centre)
    with np.errstate(divide="ignore", invalid="ignore"):
        depth = float(left.depth(triangulate(left, right, *middles)))
        depth = depth if 0 < depth < farthest else float(farthest)
        middle = left.centre + depth * left.rays(middles[0])
        half = depth * min(max(left.shape) / left.focal_length / 2, 0.5)
    return box_around(np.array([middle - half, middle + half]))
