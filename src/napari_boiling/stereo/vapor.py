"""The vapor masks of an experiment: the user's own, or from a given or estimated background."""

from functools import partial

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.errors import InputError, blaming, collect, required
from napari_boiling.experiment.source import Source
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.processing import Cache, Progress, no_progress
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.selection import spread_frames
from napari_boiling.stereo.views import SIDES, Views, open_views
from napari_boiling.vapor.examples import Labelled, learn_masks, read_examples
from napari_boiling.vapor.learning import LearnedMask
from napari_boiling.vapor.lighting import Lighting
from napari_boiling.vapor.masking import drawn_mask, without_gaps

_BACKGROUND_FRAMES = 21
# With a background given, frames are read only to find the polarity.
_POLARITY_FRAMES = 3
_EXAMPLES = "stereo.mask_examples"


def _mean_image(recording: Recording) -> Floats:
    chosen = spread_frames(len(recording), _BACKGROUND_FRAMES)
    total = sum(without_gaps(recording[i], recording.path).astype(np.float32) for i in chosen)
    return np.asarray(total / len(chosen))


def _size(shape: tuple[int, ...]) -> str:
    return f"{shape[-1]} × {shape[-2]}"


class VaporMasks:
    """Masks in each view's own pixels. They need no calibration."""

    def __init__(self, settings: Stereo, cache: Cache) -> None:
        self._settings, self._cache = settings, cache
        self.views_key = (settings.recording, settings.left, settings.right, settings.seam)
        self._given = (settings.background, settings.left_background, settings.right_background)
        self._own = settings.mask, settings.right_mask
        masking = self._own, settings.method, settings.masking, settings.mask_examples
        self.key = (self.views_key, self._given, masking)
        """The settings on which the masks depend."""

    @property
    def views(self) -> Views:
        return self._cache.get(
            "stereo.views", self.views_key, lambda: open_views(self._settings), portable=False
        )

    def problems(self) -> list[InputError]:
        own = (partial(self._own_masks, view) for view in (0, 1))
        return collect(self._background_recordings, *own, self._examples)

    @property
    def _finds_vapor(self) -> bool:
        """A user's mask may outline any object, so by itself it assumes no backlight."""
        settings = self._settings
        described = any(self._given) or settings.mask_examples or settings.masking.polarity
        return settings.mask is None or (settings.right_mask is None and bool(described))

    def prepare(self, progress: Progress = no_progress) -> None:
        if self._finds_vapor:
            self._lightings(progress)
            self._learned(progress)

    def estimates(self) -> dict[str, object]:
        if self._settings.masking.polarity or not self._finds_vapor:
            return {}
        left, right = (lighting.polarity for lighting in self._lightings())
        return {"stereo.masking.polarity": left} if left == right else {}

    def backgrounds(self, progress: Progress = no_progress) -> tuple[Floats, Floats]:
        """Each view without vapor."""
        left, right = self._lightings(progress)
        return left.background, right.background

    def __call__(self, index: int, images: tuple[Array, Array]) -> tuple[Mask, Mask]:
        """The masks of frame `index`, whose two views are `images`."""
        left, right = self._without_gaps(index, images)
        return self._mask(0, index, left), self._mask(1, index, right)

    def _mask(self, view: int, index: int, image: Array) -> Mask:
        if own := self._own_masks(view):
            drawn, columns = own[index if len(own) > 1 else 0], image.shape[1]
            return drawn_mask(drawn[:, -columns:] if view else drawn[:, :columns])
        return self._find(view, image) if self._finds_vapor else np.ones(image.shape, bool)

    def _without_gaps(self, index: int, images: tuple[Array, Array]) -> tuple[Array, Array]:
        left, right = (
            without_gaps(image, f"The {side} view of stereo frame {index}")
            for image, side in zip(images, SIDES, strict=True)
        )
        return left, right

    def _find(self, view: int, image: Array) -> Mask:
        lighting = self._lightings()[view]
        if learned := self._learned():
            return learned(image, lighting)
        return lighting.mask(image, self._settings.masking, self._settings.method)

    def _examples(self) -> list[Labelled]:
        """An image of a sensor that holds both views is one example of each."""
        views, found = self.views, list[Labelled]()
        for image, labels in read_examples(self._settings.mask_examples, _EXAMPLES):
            if views.seam and image.shape == views.recording.shape[1:]:
                found += zip(views.split(image), views.split(labels), strict=True)
            else:
                found.append((image, labels))
        return found

    def _learned(self, progress: Progress = no_progress) -> LearnedMask | None:
        settings = self._settings

        def learn() -> LearnedMask:
            lightings = self._lightings()
            progress("Learning the mask", 0, 1)
            with blaming(_EXAMPLES):
                return learn_masks(self._examples(), lightings, settings.masking, settings.method)

        if not settings.mask_examples:
            return None
        return self._cache.get("stereo.learned mask", self.key, learn)

    def _open(self, key: str, source: Source, *shapes: tuple[int, ...]) -> Recording:
        """A recording whose frames must have one of `shapes`."""
        with blaming(key):
            recording = self._cache.get(key, source, lambda: open_source(source), portable=False)
        if recording.shape[1:] not in shapes:
            raise InputError(
                f"{source.path} has {_size(recording.shape)} pixels, but {_size(shapes[0])} are "
                "needed. Crop it like the recording.",
                key,
            )
        return recording

    def _own_masks(self, view: int) -> Recording | None:
        if (source := self._own[view]) is None:
            return None
        views, key = self.views, ("stereo.mask", "stereo.right_mask")[view]
        sensor = [views.recording.shape[1:]] if views.seam else []
        masks = self._open(key, source, views.shapes[view], *sensor)
        if len(masks) not in (1, len(views)):
            raise InputError(
                f"{masks.path} has {len(masks)} frames, but the recording has {len(views)}. "
                "Give one mask for all frames, or one for each.",
                key,
            )
        return masks

    def _background_recordings(self) -> list[Recording]:
        both, *separate = self._given
        views = self.views
        if both is not None:
            if views.right_recording is not None or any(separate):
                raise InputError(
                    "this is for two views on one sensor. For two cameras give only "
                    "stereo.left_background and stereo.right_background.",
                    "stereo.background",
                )
            return [self._open("stereo.background", both, views.recording.shape[1:])]
        keys = [f"stereo.{side}_background" for side in SIDES]
        return [
            self._open(key, required(source, key, "Give both views' backgrounds."), shape)
            for key, source, shape in zip(keys, separate, views.shapes, strict=True)
            if any(separate)
        ]

    def _read_backgrounds(self) -> tuple[Floats, Floats]:
        images = [_mean_image(recording) for recording in self._background_recordings()]
        left, right = self.views.split(images[0]) if len(images) == 1 else images
        return np.ascontiguousarray(left), np.ascontiguousarray(right)

    def _lightings(self, progress: Progress = no_progress) -> list[Lighting]:
        polarity, is_given = self._settings.masking.polarity, any(self._given)

        def find() -> list[Lighting]:
            backgrounds = self._read_backgrounds() if is_given else (None, None)
            count = _POLARITY_FRAMES if is_given else _BACKGROUND_FRAMES
            chosen, pairs = spread_frames(len(self.views), count), []
            for index in chosen:
                pairs.append(self._without_gaps(index, self.views[index]))
                progress("Reading the background", len(pairs), len(chosen))
            views = zip(zip(*pairs, strict=True), backgrounds, strict=True)
            return [Lighting.of(frames, background, polarity) for frames, background in views]

        return self._cache.get("stereo.lighting", (self.views_key, self._given, polarity), find)
