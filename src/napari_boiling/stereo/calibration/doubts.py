"""Signs that a calibration is wrong, or belongs to another recording."""

from collections.abc import Iterator

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError
from napari_boiling.stereo.calibration.fitting import AMPLE_TILT
from napari_boiling.stereo.calibration.model import Calibration
from napari_boiling.stereo.calibration.quality import epipolar_errors
from napari_boiling.stereo.calibration.target import TABLE
from napari_boiling.stereo.views import SIDES, Shape, Views

_POOR = 1.0  # pixels RMS
_NOT_SQUARE = 0.05
_MANY_OUTLIERS = 0.005
_FEATURE_SIZE = 800  # pixels across the image in which features are sought
_FEWEST_FEATURES = 20


def require_same_size(shapes: tuple[Shape, Shape], views: Views) -> None:
    for side, (rows, columns), wanted in zip(SIDES, shapes, views.shapes, strict=True):
        if (rows, columns) != wanted:
            raise InputError(
                f"the calibration is of another image size: its {side} view has {columns} × {rows} "
                f"pixels, and the recording's {wanted[1]} × {wanted[0]}. Calibrate with the "
                "recording's resolution and seam, or crop both alike.",
                TABLE,
            )


def doubts_of_fit(calibration: Calibration) -> Iterator[str]:
    for reason in calibration.skipped:
        yield f"left out {reason}."
    if not calibration.on_heater:
        yield "the world's origin is not on the heater. Give landmarks to put it there."
    if calibration.tilt is not None and calibration.tilt < AMPLE_TILT:
        yield (
            f"the plate's poses differ by only {np.degrees(calibration.tilt):.0f}°, so depths may "
            "be off by several percent. Tilt it by 10° or more in different directions."
        )
    for side, camera, fit in zip(SIDES, calibration.cameras, calibration.fits, strict=False):
        if fit.rms > _POOR:
            yield f"the {side} view's residual is {fit.rms:.1f} px RMS. Look at its points."
        if np.mean(~fit.used) > _MANY_OUTLIERS:
            column, row = fit.seen.pixels[np.nan_to_num(fit.misses, nan=np.inf).argmax()]
            yield (
                f"{np.sum(~fit.used)} of the {side} view's {len(fit.used)} points were left out "
                f"as outliers; the worst is at column {column:.0f}, row {row:.0f} of the view."
            )
        if abs((aspect := camera.matrix[0, 0] / camera.matrix[1, 1]) - 1) > _NOT_SQUARE:
            yield (
                f"the {side} view's pixels come out {aspect:.2f} times as high as wide. Check "
                "the spacings and the units."
            )


def doubts_of_views(calibration: Calibration, views: Views | None) -> Iterator[str]:
    """`calibration` may be a rough estimate."""
    left, right = calibration.cameras
    across, down, _ = left.rotation @ (right.centre - left.centre)
    if across < -abs(down):
        yield (
            "the views seem swapped: the right one's camera stands to the left of the other. "
            "This does no harm if the recording and the calibration are swapped alike."
        )
    if views and left.shape == right.shape and _fit_better_swapped(calibration, views):
        yield (
            "the recording's views seem swapped: they fit the calibration only with left and "
            "right exchanged. Exchange them."
        )


def _features(image: Array) -> tuple[Floats, Array]:
    scale = min(1.0, _FEATURE_SIZE / max(image.shape))
    counts = np.nan_to_num(image.astype(np.float32))
    small = cv2.resize(counts, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    grey = (255 * (small - small.min()) / (np.ptp(small) or 1)).astype(np.uint8)
    points, descriptors = cv2.SIFT.create(1000).detectAndCompute(grey, None)
    return (np.array([point.pt for point in points]) + 0.5) / scale - 0.5, descriptors


def _fit_better_swapped(calibration: Calibration, views: Views) -> bool:
    """Whether features that both views share meet in space only when the views are exchanged."""
    (in_left, first), (in_right, second) = map(_features, views[len(views) // 2])
    if min(len(in_left), len(in_right)) < _FEWEST_FEATURES:
        return False
    matches = cv2.BFMatcher(crossCheck=True).match(first, second)
    in_left = in_left[[match.queryIdx for match in matches]]
    in_right = in_right[[match.trainIdx for match in matches]]
    tolerance = 0.4 * max(1.0, max(calibration.left.shape) / _FEATURE_SIZE)

    def meeting(one: Floats, other: Floats) -> int:
        in_line = np.abs(epipolar_errors(calibration, one, other)) < tolerance
        in_front = calibration.left.depth(calibration.triangulate(one, other)) > 0
        return int(np.sum(in_line & in_front))

    return meeting(in_right, in_left) > max(2 * meeting(in_left, in_right), _FEWEST_FEATURES)
