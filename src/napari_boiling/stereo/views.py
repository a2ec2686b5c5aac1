"""The left and right views of a stereo recording, on one sensor or on two."""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.errors import InputError, blaming, required, warn
from napari_boiling.experiment.calibration import Side
from napari_boiling.experiment.source import Source
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.recordings.clock import same_rate, timing
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.selection import warn_if_turned_otherwise

SIDES: tuple[Side, Side] = ("left", "right")
Shape = tuple[int, int]


@dataclass(frozen=True)
class Views:
    """A lazy sequence of image pairs: `views[i]` is the left and the right image."""

    recording: Recording
    """The left camera's recording, or the one that holds both views."""
    right_recording: Recording | None = None
    seam: int = 0
    """The column of its sensor at which the right view starts: 0 with two cameras."""

    @property
    def shapes(self) -> tuple[Shape, Shape]:
        """Each view's rows and columns."""
        rows, columns = self.recording.shape[1:3]
        if self.right_recording is None:
            return (rows, self.seam), (rows, columns - self.seam)
        return (rows, columns), (self.right_recording.shape[1], self.right_recording.shape[2])

    def split(self, image: Array) -> tuple[Array, Array]:
        """The two views of an image that is laid out like the recording."""
        if self.right_recording is not None:
            raise InputError("the views are two recordings, so each needs its own image.")
        rows, columns = self.recording.shape[1:3]
        if image.shape[:2] != (rows, columns):
            raise InputError(
                f"the image has {image.shape[1]} × {image.shape[0]} pixels, but "
                f"{self.recording.path} has {columns} × {rows}. Crop both alike."
            )
        return image[:, : self.seam], image[:, self.seam :]

    def __len__(self) -> int:
        return len(self.recording)

    def __getitem__(self, index: int) -> tuple[Array, Array]:
        if self.right_recording is None:
            return self.split(self.recording[index])
        return self.recording[index], self.right_recording[index]


def open_views(settings: Stereo) -> Views:
    """The views of the experiment's recording."""
    return _open(
        (settings.recording, settings.left, settings.right),
        ("stereo.recording", "stereo.left", "stereo.right"),
        settings.seam,
    )


def open_target_views(settings: Stereo) -> Views:
    """The views of the calibration target's images."""
    target, table = settings.calibration, "stereo.calibration"
    return _open(
        (target.images, target.left_images, target.right_images),
        (f"{table}.images", f"{table}.left_images", f"{table}.right_images"),
        settings.seam,
    )


def warn_of_mismatches(settings: Stereo, views: Views) -> None:
    """Of inputs that fit each other in size, and yet would give wrong depths."""
    target = settings.calibration
    for key, images, recording in (
        ("background", settings.background, settings.recording),
        ("left_background", settings.left_background, settings.left),
        ("right_background", settings.right_background, settings.right),
        ("calibration.images", target.images, settings.recording),
        ("calibration.left_images", target.left_images, settings.left),
        ("calibration.right_images", target.right_images, settings.right),
    ):
        warn_if_turned_otherwise(images, recording, f"stereo.{key}")
    if views.right_recording is None:
        return
    (left_rate, left), (right_rate, right) = map(timing, (views.recording, views.right_recording))
    if left_rate and right_rate and not same_rate(left_rate, right_rate):
        warn(
            f"was taken at {right_rate:g} Hz, and the left view at {left_rate:g} Hz. Depths are "
            "wrong unless both cameras took each frame at the same moment.",
            "stereo.right",
        )
    if (apart := np.abs((left - left[0]) - (right - right[0])) > 0.5).any():
        warn(
            f"the two cameras are out of step from frame {apart.argmax()} on, as when only one "
            "drops a frame. Pick the simultaneous ones with frames = [first, stop].",
            "stereo.right",
        )


def _open(sources: tuple[Source | None, ...], keys: tuple[str, ...], seam: int | None) -> Views:
    def opened(which: int, remedy: str) -> Recording:
        with blaming(keys[which]):
            return open_source(required(sources[which], keys[which], remedy))

    both, *separate = sources
    if not any(separate):
        recording = opened(0, f"Give the file with both views, or {keys[1]} and {keys[2]}.")
        columns = recording.shape[2]
        seam = seam or columns // 2
        if not 0 < seam < columns:
            raise InputError(
                f"column {seam} is not inside {recording.path}, which has {columns} columns. "
                "Give the first column of the right view.",
                "stereo.seam",
            )
        return Views(recording, seam=seam)
    if both is not None:
        raise InputError(f"give either this, or {keys[1]} and {keys[2]}, not both.", keys[0])
    left, right = (opened(which, "Each of two cameras needs its own file.") for which in (1, 2))
    if len(left) != len(right):
        raise InputError(
            f"{right.path} has {len(right)} frames, but {left.path} has {len(left)}. "
            "Pick the simultaneous ones with frames = [first, stop].",
            keys[2],
        )
    return Views(left, right)
