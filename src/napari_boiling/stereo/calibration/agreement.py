"""Checking a calibration against the recording: what both views show must meet in space."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError
from napari_boiling.recordings.selection import spread_frames
from napari_boiling.stereo.calibration.model import Calibration
from napari_boiling.stereo.calibration.quality import epipolar_errors
from napari_boiling.stereo.calibration.target import TABLE
from napari_boiling.stereo.views import Views

_FRAMES = 3
_FEATURE_SIZE = 800  # pixels across the image in which features are sought
_FEWEST_FEATURES, _ENOUGH_FEATURES = 20, 200
_DISTINCT = 0.8  # Lowe's (2004) ratio of the best match's distance to the second best's
# In pixels of that image: how closely SIFT places a feature, and a miss that stops matching.
_CLOSE, _FAR = 0.5, 2.0
_SWAPPED = (
    "the recording's views seem swapped: they fit the calibration only with left and right "
    "exchanged. Exchange them."
)


def is_foreign(file: Path | None) -> bool:
    """Whether another program, with its own conventions for R and T, may have written it."""
    return file is not None and file.suffix.lower() != ".json"


def _features(image: Array) -> tuple[Floats, Array]:
    scale = min(1.0, _FEATURE_SIZE / max(image.shape))
    counts = np.nan_to_num(image.astype(np.float32))
    small = cv2.resize(counts, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    grey = (255 * (small - small.min()) / (np.ptp(small) or 1)).astype(np.uint8)
    points, descriptors = cv2.SIFT.create(1000).detectAndCompute(grey, None)
    return (np.array([point.pt for point in points]) + 0.5) / scale - 0.5, descriptors


def _matches(views: Views) -> tuple[Floats, Floats]:
    """The (column, row) in each view of the features that a few frames show in both."""
    pairs: set[tuple[float, ...]] = set()
    for index in dict.fromkeys([len(views) // 2, *spread_frames(len(views), _FRAMES)]):
        (in_left, first), (in_right, second) = map(_features, views[index])
        if min(len(in_left), len(in_right)) >= 2:
            pairs |= {
                (*in_left[best.queryIdx], *in_right[best.trainIdx])
                for best, other in cv2.BFMatcher().knnMatch(first, second, 2)
                if best.distance < _DISTINCT * other.distance
            }
        if len(pairs) >= _ENOUGH_FEATURES:
            break
    table = np.reshape(sorted(pairs), (-1, 4))
    return table[:, :2], table[:, 2:]


def _misreadings(calibration: Calibration) -> Iterator[tuple[str, Calibration]]:
    """Each usual mistake in a file's R and T, with the calibration that was then meant."""
    left, right = calibration.cameras
    turn = right.rotation @ left.rotation.T
    shift = right.translation - turn @ left.translation
    poses = {
        "R and T lead from the right camera to the left: an inverse pose. Replace them with Rᵀ "
        "and −Rᵀ T": (turn.T, -turn.T @ shift),
        "R is transposed, as MATLAB's RotationOfCamera2 is. Transpose it": (turn.T, shift),
        "T has the wrong sign. Negate it": (turn, -shift),
        "T is the right camera's position. Replace it with −R T": (turn, -turn @ shift),
        "R is transposed and T has the wrong sign. Correct both": (turn.T, -shift),
    }
    for cause, (rotation, step) in poses.items():
        pose = rotation @ left.rotation, rotation @ left.translation + step
        yield (
            cause,
            replace(calibration, right=replace(right, rotation=pose[0], translation=pose[1])),
        )
    if left.shape == right.shape:
        one, other = (
            replace(camera, matrix=lens.matrix, distortion=lens.distortion)
            for camera, lens in ((left, right), (right, left))
        )
        cause = "M1 and D1 are the right camera's. Exchange them with M2 and D2"
        yield cause, replace(calibration, left=one, right=other)


def check_against_views(calibration: Calibration, views: Views, file: Path | None) -> Iterator[str]:
    """Warnings of a recording that does not fit. An evident mistake in its `file` is an error.

    Views with too few features in common say nothing.
    """
    in_left, in_right = _matches(views)
    if len(in_left) < _FEWEST_FEATURES:
        return
    pixel = max(1.0, max(calibration.left.shape) / _FEATURE_SIZE)

    def meeting(cameras: Calibration, one: Floats, other: Floats, within: float = _CLOSE) -> int:
        in_line = np.abs(epipolar_errors(cameras, one, other)) < within * pixel
        in_front = cameras.left.depth(cameras.triangulate(one, other)) > 0
        return int(np.sum(in_line & in_front))

    imported, given = is_foreign(file), meeting(calibration, in_left, in_right)
    alike = calibration.left.shape == calibration.right.shape
    counts = {_SWAPPED: meeting(calibration, in_right, in_left) if alike else 0}
    if imported:
        counts |= {cause: meeting(c, in_left, in_right) for cause, c in _misreadings(calibration)}
    # Two cameras of one make fit swapped views and an inverse pose equally.
    cause = next(cause for cause in counts if counts[cause] >= 0.9 * max(counts.values()))
    if counts[cause] > max(2 * given, _FEWEST_FEATURES, len(in_left) / 4):
        if cause == _SWAPPED:
            yield cause + imported * " Or the file has an inverse pose, from right to left."
            return
        raise InputError(
            f"the images contradict this calibration: only {given} of the {len(in_left)} features "
            f"that both views show meet in space, and {counts[cause]} would if the file were read "
            f"otherwise. Most likely {cause}.",
            f"{TABLE}.file",
        )
    inliers = cv2.findFundamentalMat(in_left, in_right, cv2.FM_RANSAC, pixel, 0.999)[1]
    sound = np.zeros(len(in_left), bool) if inliers is None else inliers.ravel() > 0
    in_left, in_right = in_left[sound], in_right[sound]
    is_evidence = file is not None and sound.sum() >= max(2 * _FEWEST_FEATURES, len(sound) / 2)
    if is_evidence and 4 * meeting(calibration, in_left, in_right, _FAR) < sound.sum():
        miss = np.nanmedian(np.abs(epipolar_errors(calibration, in_left, in_right)))
        yield (
            f"the images contradict the calibration: the {sound.sum()} features that both views "
            f"show do not meet in space, and miss by {miss:.1f} px. A camera may have moved, or "
            "the calibration is of another rig, crop or lens. Calibrate again."
        )
