"""The vapor masks of an experiment: the user's own, or from a given or estimated background."""

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.errors import InputError, blaming, collect, required
from napari_boiling.experiment.source import Source
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.processing import Memo, Progress, no_progress
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.selection import spread_frames
from napari_boiling.stereo.views import SIDES, Views, open_views
from napari_boiling.vapor.background import estimate_background
from napari_boiling.vapor.masking import drawn_mask, published_vapor_mask, vapor_mask, without_gaps

_BACKGROUND_FRAMES = 21


def _mean_image(recording: Recording) -> Floats:
    chosen = spread_frames(len(recording), _BACKGROUND_FRAMES)
    total = sum(without_gaps(recording[i], recording.path).astype(np.float32) for i in chosen)
    return np.asarray(total / len(chosen))


def _size(shape: tuple[int, ...]) -> str:
    return f"{shape[-1]} × {shape[-2]}"


class VaporMasks:
    """Masks in each view's own pixels. They need no calibration."""

    def __init__(self, settings: Stereo, memo: Memo) -> None:
        self._settings, self._memo = settings, memo
        self.views_key = (settings.recording, settings.left, settings.right, settings.seam)
        self._given = (settings.background, settings.left_background, settings.right_background)
        self.key = (self.views_key, self._given, settings.mask, settings.method, settings.masking)
        """The settings on which the masks depend."""

    @property
    def views(self) -> Views:
        return self._memo.get(
            "stereo.views", self.views_key, lambda: open_views(self._settings), portable=False
        )

    def problems(self) -> list[InputError]:
        return collect(self._background_recordings, self._own_masks)

    def prepare(self, progress: Progress = no_progress) -> None:
        if self._settings.mask is None or any(self._given):
            self.backgrounds(progress)

    def backgrounds(self, progress: Progress = no_progress) -> tuple[Floats, Floats]:
        """Each view without vapor."""
        return self._memo.get(
            "stereo.backgrounds",
            (self.views_key, self._given),
            lambda: self._read_backgrounds() if any(self._given) else self._estimate(progress),
        )

    def __call__(self, index: int, images: tuple[Array, Array]) -> tuple[Mask, Mask]:
        """The masks of frame `index`, whose two views are `images`."""
        own, images = self._own_masks(), self._without_gaps(index, images)
        if own is None:
            return self._find(0, images[0]), self._find(1, images[1])
        drawn = own[index if len(own) > 1 else 0][:, : images[0].shape[1]]
        # A user's mask may outline any object, so no backlight is assumed in the other view.
        right = self._find(1, images[1]) if any(self._given) else np.ones(images[1].shape, bool)
        return drawn_mask(drawn), right

    def _without_gaps(self, index: int, images: tuple[Array, Array]) -> tuple[Array, Array]:
        left, right = (
            without_gaps(image, f"The {side} view of stereo frame {index}")
            for image, side in zip(images, SIDES, strict=True)
        )
        return left, right

    def _find(self, view: int, image: Array) -> Mask:
        find = published_vapor_mask if self._settings.method == "published" else vapor_mask
        return find(image, self.backgrounds()[view], self._settings.masking)

    def _open(self, key: str, source: Source, *shapes: tuple[int, ...]) -> Recording:
        """A recording whose frames must have one of `shapes`."""
        with blaming(key):
            recording = self._memo.get(key, source, lambda: open_source(source), portable=False)
        if recording.shape[1:] not in shapes:
            raise InputError(
                f"{source.path} has {_size(recording.shape)} pixels, but {_size(shapes[0])} are "
                "needed. Crop it like the recording.",
                key,
            )
        return recording

    def _own_masks(self) -> Recording | None:
        if self._settings.mask is None:
            return None
        views = self.views
        masks = self._open(
            "stereo.mask", self._settings.mask, views.shapes[0], views.recording.shape[1:]
        )
        if len(masks) not in (1, len(views)):
            raise InputError(
                f"{masks.path} has {len(masks)} frames, but the recording has {len(views)}. "
                "Give one mask for all frames, or one for each.",
                "stereo.mask",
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

    def _estimate(self, progress: Progress) -> tuple[Floats, Floats]:
        chosen = spread_frames(len(self.views), _BACKGROUND_FRAMES)
        pairs = []
        for done, index in enumerate(chosen):
            progress("Estimating the background", done, len(chosen))
            pairs.append(self._without_gaps(index, self.views[index]))
        left, right = (estimate_background(frames) for frames in zip(*pairs, strict=True))
        progress("Estimating the background", len(chosen), len(chosen))
        return left, right
