"""One camera's recording, with its clock and its vapor masks."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.edits.identity import RecordingIdentity
from napari_boiling.errors import InputError, blaming, collect, required
from napari_boiling.experiment.bubbles import CameraSettings
from napari_boiling.experiment.source import Source
from napari_boiling.processing import Axis, Cache, Progress, no_progress
from napari_boiling.recordings.clock import frame_times, timing
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.selection import spread_frames, warn_if_turned_otherwise
from napari_boiling.vapor.examples import Labelled, learn_masks, read_examples
from napari_boiling.vapor.learning import LearnedMask
from napari_boiling.vapor.lighting import Lighting
from napari_boiling.vapor.masking import drawn_mask, without_gaps

_BACKGROUND_FRAMES = 21


def _frame(recording: Recording, index: int) -> Array:
    return without_gaps(recording[index], f"Frame {index} of {recording.path}")


class CameraRecording:
    """`key` is the camera's table in the experiment file."""

    def __init__(self, settings: CameraSettings, key: str, cache: Cache) -> None:
        self._settings, self._key, self._cache = settings, key, cache

    def _open(self, name: str, source: Source) -> Recording:
        key = f"{self._key}.{name}"
        with blaming(key):
            return self._cache.get(key, source, lambda: open_source(source), portable=False)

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

    def identity(self) -> RecordingIdentity:
        """What edits are tied to."""
        sources = self._settings.recording or self._settings.mask
        return self._cache.get(
            f"{self._key} identity", sources, lambda: RecordingIdentity.of(self.recording)
        )

    def problems(self) -> list[InputError]:
        settings = self._settings
        warn_if_turned_otherwise(settings.background, settings.recording, f"{self._key}.background")
        return collect(
            lambda: self.times,
            lambda: self._companion("background"),
            lambda: self._companion("mask"),
            self._examples,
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
        found: dict[str, object] = {}
        if not self._settings.frame_rate and (rate := timing(self.recording).rate):
            found[f"{self._key}.frame_rate"] = rate
        if not self._settings.masking.polarity and (lighting := self.lighting()):
            found[f"{self._key}.masking.polarity"] = lighting.polarity
        return found

    @property
    def _lighting_key(self) -> Hashable:
        settings = self._settings
        return settings.recording, settings.background, settings.masking.polarity

    @property
    def mask_key(self) -> Hashable:
        """The settings on which the masks depend."""
        settings = self._settings
        return self._lighting_key, settings.mask, settings.masking, settings.mask_examples

    def lighting(self, progress: Progress = no_progress) -> Lighting | None:
        """None if there are only masks."""
        settings = self._settings
        if settings.background is None and settings.recording in (None, settings.mask):
            return None

        def read(recording: Recording) -> list[Array]:
            chosen, frames = spread_frames(len(recording), _BACKGROUND_FRAMES), []
            for index in chosen:
                frames.append(_frame(recording, index))
                progress("Reading the background", len(frames), len(chosen))
            return frames

        def compute() -> Lighting:
            given = self._companion("background")
            background = np.asarray(np.mean(read(given), 0), np.float32) if given else None
            return Lighting.of(read(self.recording), background, settings.masking.polarity)

        return self._cache.get(f"{self._key} lighting", self._lighting_key, compute)

    def background(self, progress: Progress = no_progress) -> Floats | None:
        """The view without vapor; None if there are only masks. It prepares the masks as well."""
        if (lighting := self.lighting(progress)) is None:
            return None
        self._learned(lighting, progress)
        return lighting.background

    def _examples(self) -> list[Labelled]:
        key = f"{self._key}.mask_examples"
        if self._settings.mask and self._settings.mask_examples:
            raise InputError("your own masks leave nothing to learn. Remove this or mask.", key)
        return list(read_examples(self._settings.mask_examples, key))

    def _learned(self, lighting: Lighting, progress: Progress = no_progress) -> LearnedMask | None:
        def learn() -> LearnedMask:
            progress("Learning the mask", 0, 1)
            with blaming(f"{self._key}.mask_examples"):
                return learn_masks(self._examples(), [lighting], self._settings.masking, "outline")

        if not self._settings.mask_examples:
            return None
        return self._cache.get(f"{self._key} learned mask", self.mask_key, learn)

    def vapor_mask(self, index: int) -> Mask:
        if own := self._companion("mask"):
            return drawn_mask(own[index])
        image, lighting = _frame(self.recording, index), self.lighting()
        assert lighting is not None
        if learned := self._learned(lighting):
            return learned(image, lighting)
        return lighting.mask(image, self._settings.masking, "outline")

    def rims(self, index: int) -> Floats | None:
        """A frame's contrast, if it shows thin rims by which bubbles can be told apart."""
        lighting = None if self._settings.mask else self.lighting()
        if lighting is None or not lighting.thin_rims:
            return None
        return lighting.contrast(_frame(self.recording, index))
