"""The part of a recording that a step uses: some frames, cropped, turned and grey."""

from functools import cached_property

import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.radiometry import Radiometry
from napari_boiling.recordings.recording import Recording

# Luma weights of ITU-R BT.601, as in OpenCV and Pillow.
_LUMA = np.array([0.299, 0.587, 0.114])


def to_grey(frame: Array) -> Array:
    """A frame of red, green and blue as one grey channel of the same type."""
    if frame.ndim == 2:
        return frame
    grey: Array = frame @ _LUMA
    return (grey if frame.dtype.kind == "f" else np.rint(grey)).astype(frame.dtype)


def spread_frames(count: int, most: int) -> list[int]:
    """Up to `most` frame numbers, evenly spread over a recording."""
    return [round(x) for x in np.linspace(0, count - 1, min(count, most))]


def warn_if_turned_otherwise(images: Source | None, recording: Source | None, key: str) -> None:
    """For images from the recording's camera. A flip or a half turn does not show in the size."""
    if images and recording and (images.flip, images.rotate) != (recording.flip, recording.rotate):
        warn(
            f"has another flip or rotate than {recording.path.name}. If the camera saved both the "
            "same way up, give them the same.",
            key,
        )


class Selection(Recording):
    """A grey recording with a source's frame range, crop, flip and rotation applied.

    Its time stamps and its trigger still count from the first frame of the whole.
    """

    def __init__(self, whole: Recording, source: Source) -> None:
        self.whole, self._flip, self._turns = whole, source.flip, source.rotate // 90
        self.path, self.format, self.dtype = whole.path, whole.format, whole.dtype
        self.bit_depth, self.unit, self.pixel_size = whole.bit_depth, whole.unit, whole.pixel_size
        self.black_level, self.white_level = whole.black_level, whole.white_level
        self.frame_rate, self.exposure = whole.frame_rate, whole.exposure
        self.trigger, self.rate_may_be_playback = whole.trigger, whole.rate_may_be_playback

        count, rows, columns = whole.shape[:3]
        start, stop = source.frames or (0, count)
        if stop > count:
            raise InputError(
                f"frames = [{start}, {stop}] reaches beyond {whole.path}, which has {count} "
                f"frames. End at {count} or before."
            )
        left, top, width, height = source.crop or (0, 0, columns, rows)
        if left + width > columns or top + height > rows:
            raise InputError(
                f"crop = [{left}, {top}, {width}, {height}] reaches beyond {whole.path}, which has "
                f"{columns} columns and {rows} rows. Give the left column, the top row, the width "
                "and the height."
            )
        self.frames = slice(start, stop)
        self.cut = (left, top, width, height, source.flip, source.rotate)
        """Which of the file's pixels lies where."""
        self._window = np.s_[top : top + height, left : left + width]
        self.shape = (stop - start, *((width, height) if self._turns % 2 else (height, width)))
        self.radiometry = whole.radiometry and self.radiometry_at(0)

    @cached_property
    def timestamps(self) -> Floats | None:
        stamps = self.whole.timestamps
        return None if stamps is None else stamps[self.frames]

    def radiometry_at(self, index: int) -> Radiometry | None:
        return self.whole.radiometry_at(self.frames.start + index)

    def _read(self, index: int) -> Array:
        frame = to_grey(self.whole[self.frames.start + index][self._window])
        if self._flip:
            frame = np.flip(frame, axis=1 if self._flip == "horizontal" else 0)
        return np.rot90(frame, self._turns)
