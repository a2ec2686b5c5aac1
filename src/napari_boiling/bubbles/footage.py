"""One camera's recording, with its clock and its vapor masks."""

from functools import cached_property

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.edits.subject import Subject
from napari_boiling.errors import InputError, blaming, collect, required
from napari_boiling.experiment.bubbles import Camera
from napari_boiling.experiment.source import Source
from napari_boiling.processing import Axis, Memo, Progress, no_progress
from napari_boiling.recordings.clock import frame_times, timing
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.selection import spread_frames, warn_if_turned_otherwise
from napari_boiling.vapor.background import estimate_background
from napari_boiling.vapor.masking import drawn_mask, lamp_gain, mask_under_lamp, without_gaps
from napari_boiling.wetting.patches import label

_BACKGROUND_FRAMES = 21
# Evenly dark vapor that fills the view must not pass for a lamp that has dimmed.
_DIMMEST_LAMP = 0.6
_BLUR = np.ones((7, 7), np.uint8)


def without_halo(mask: Mask, image: Array, background: Floats) -> Mask:
    """The mask with its outline moved in to half of the local contrast.

    That is where a blurred edge truly lies. A fixed threshold would make dark bubbles too large.
    """
    gain = lamp_gain(image, background, _DIMMEST_LAMP)[0]
    expected = np.multiply(background, gain, dtype=np.float32)
    change = cv2.absdiff(image.astype(np.float32), expected)
    faint = mask & (2 * change < cv2.dilate(change, _BLUR))
    # A bubble's bright middle is faint too, but is not joined to the outside.
    count, parts = label(faint | ~mask)
    is_outside = np.zeros(count, bool)
    is_outside[parts[~mask]] = True
    core = cv2.erode(mask.view(np.uint8), _BLUR).view(bool)
    return np.asarray(core | (mask & ~is_outside[parts]))


def _frame(recording: Recording, index: int) -> Array:
    return without_gaps(recording[index], f"Frame {index} of {recording.path}")


class Footage:
    """`key` is the camera's table in the experiment file."""

    def __init__(self, settings: Camera, key: str, memo: Memo) -> None:
        self._settings, self._key, self._memo = settings, key, memo

    def _open(self, name: str, source: Source) -> Recording:
        key = f"{self._key}.{name}"
        with blaming(key):
            return self._memo.get(key, source, lambda: open_source(source), portable=False)

    @property
    def recording(self) -> Recording:
        source = self._settings.recording or self._settings.mask
        name = "recording" if self._settings.recording else "mask"
        return self._open(name, required(source, f"{self._key}.recording", "Name the recording."))

    def _companion(self, name: str) -> Recording | None:
        if (source := getattr(self._settings, name)) is None:
            return None
        shape, companion = self.recording.shape, self._open(name, source)
        first = 0 if name == "mask" else 1
        if companion.shape[first:] != shape[first:]:
            raise InputError(
                f"{source.path} has {companion.shape} frames, rows and columns, and the recording "
                f"has {shape}. Cut it like the recording.",
                f"{self._key}.{name}",
            )
        return companion

    def subject(self) -> Subject:
        """What edits are tied to."""
        sources = self._settings.recording or self._settings.mask
        return self._memo.get(f"{self._key} subject", sources, lambda: Subject.of(self.recording))

    def problems(self) -> list[InputError]:
        settings = self._settings
        warn_if_turned_otherwise(settings.background, settings.recording, f"{self._key}.background")
        return collect(
            lambda: self.times,
            lambda: self._companion("background"),
            lambda: self._companion("mask"),
        )

    @cached_property
    def times(self) -> Floats:
        """On the shared clock, in seconds."""
        recording = self.recording
        with blaming(f"{self._key}.frame_rate"):
            return frame_times(recording, self._settings.frame_rate) + self._settings.start_time

    def axes(self, prefix: str = "") -> dict[str, Axis]:
        sizes = zip("yx", self.recording.shape[1:], strict=True)
        return {prefix + name: Axis(np.arange(size), "px") for name, size in sizes}

    def estimates(self) -> dict[str, object]:
        rate = None if self._settings.frame_rate else timing(self.recording).rate
        return {f"{self._key}.frame_rate": rate} if rate else {}

    def background(self, progress: Progress = no_progress) -> Floats | None:
        """The view without vapor; None if there are only masks."""
        settings = self._settings
        if settings.background is None and settings.recording in (None, settings.mask):
            return None

        def compute() -> Floats:
            given = self._companion("background")
            recording, frames = given or self.recording, []
            chosen = spread_frames(len(recording), _BACKGROUND_FRAMES)
            for index in chosen:
                frames.append(_frame(recording, index))
                progress("Reading the background", len(frames), len(chosen))
            return np.mean(frames, 0, np.float32) if given else estimate_background(frames)

        sources = settings.recording, settings.background
        return self._memo.get(f"{self._key} background", sources, compute)

    def vapor_mask(self, index: int) -> Mask:
        if own := self._companion("mask"):
            return drawn_mask(own[index])
        image, background = _frame(self.recording, index), self.background()
        assert background is not None
        lamp = lamp_gain(image, background, _DIMMEST_LAMP)
        mask = mask_under_lamp(image, background, *lamp, self._settings.masking)
        return without_halo(mask, image, background)
