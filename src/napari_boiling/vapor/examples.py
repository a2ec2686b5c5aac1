"""The files from which masks are learned: reading them, and writing a corrected frame as one."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Array, Integers, Mask, robust_deviation
from napari_boiling.atomic import replacing
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.paint import painted
from napari_boiling.errors import InputError, blaming
from napari_boiling.experiment.masking import MaskExample, MaskSettings
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.selection import spread_frames
from napari_boiling.vapor.learning import Example, LearnedMask
from napari_boiling.vapor.lighting import Lighting, Method
from napari_boiling.vapor.masking import drawn_mask, without_gaps

UNKNOWN = -1
_MOST_FRAMES = 20

Labelled = tuple[Array, Integers]


def _whole_labels(labels: Array, path: Path) -> Integers:
    if labels.dtype.kind == "f":
        labels = np.nan_to_num(labels, nan=UNKNOWN)
        if (labels != np.rint(labels)).any():
            raise InputError(
                f"{path} holds fractions, so it is no image of labels. Give 0 for liquid and a "
                "whole number for each bubble, and check that image and labels are not swapped."
            )
    if labels.min() > 0:
        raise InputError(
            f"{path} marks no liquid. Give it the label 0, or black in a picture in colour, and "
            "check that image and labels are not swapped."
        )
    is_jpeg = path.suffix.lower() in (".jpg", ".jpeg")
    return (drawn_mask(labels) if is_jpeg else labels).astype(np.int64)


def read_examples(examples: Sequence[MaskExample], key: str) -> Iterator[Labelled]:
    """Each image with its labels. `key` is that of the list in the experiment file."""
    for number, example in enumerate(examples):
        with blaming(f"{key}.{number}.image"):
            images = open_source(example.image)
        with blaming(f"{key}.{number}.labels"):
            labels = open_source(example.labels)
            if labels.shape != images.shape:
                raise InputError(
                    f"{labels.path} has {labels.shape} frames, rows and columns, and its image has "
                    f"{images.shape}. Cut both alike."
                )
            for index in spread_frames(len(images), _MOST_FRAMES):
                image = without_gaps(images[index], images.path)
                yield image, _whole_labels(labels[index], example.labels.path)


def learn_masks(
    labelled: Sequence[Labelled],
    lightings: Sequence[Lighting],
    settings: MaskSettings,
    method: Method,
) -> LearnedMask:
    """The masks that these examples teach, for views with these `lightings`."""

    def lighting_of(image: Array, labels: Integers) -> Lighting:
        """That of the view which the image shows, or its own if it is of another recording."""
        views = [each for each in lightings if each.background.shape == image.shape]
        view = min(views, key=lambda each: robust_deviation(each.contrast(image)), default=None)
        if view and (labels < 0).any():
            return view
        own = Lighting.of([image], polarity=lightings[0].polarity)
        if view is None:
            return own
        wrong = [np.sum(each.mask(image, settings, method) != (labels > 0)) for each in (own, view)]
        alike = view.polarity == "dark" or 2 / 3 < own.level / view.level < 3 / 2
        return view if wrong[1] < (2 if alike else 0.5) * wrong[0] else own

    return LearnedMask.of(
        [Example(*each, lighting_of(*each)) for each in labelled], settings, method
    )


def write_example(folder: Path, name: str, image: Array, on: Mask, off: Mask) -> MaskExample:
    """Save a frame with the pixels that were painted as vapor and as liquid.

    The files' names change with their content, so no example in use is ever overwritten.
    """
    import tifffile

    labels = np.select([on, off], [1, 0], UNKNOWN).astype(np.int16)
    digest = hashlib.sha256(image.tobytes() + labels.tobytes()).hexdigest()[:8]
    paths = folder / f"{name}-{digest}.tif", folder / f"{name}-{digest}-labels.tif"
    for path, values in zip(paths, (image, labels), strict=True):
        with replacing(path) as scratch:
            tifffile.imwrite(scratch, values, compression="zlib")
    return MaskExample(image=Source(path=paths[0]), labels=Source(path=paths[1]))


def write_painted_examples(
    corrections: Corrections, images: Mapping[str, Callable[[int], Array]], folder: Path
) -> list[MaskExample]:
    """An example of each frame that was painted. `images` reads frames, by the kind of edit."""
    frames = sorted(
        {
            (each.frames.start, each.kind)
            for each in corrections.of(*images)
            # Paint that was copied or interpolated does not follow the other frames' outlines.
            if len(each.frames) == 1 and not each.is_interpolated
        }
    )
    if not frames:
        raise InputError("Paint where the mask is wrong, on one frame or a few. Then it can learn.")
    examples = []
    for index, kind in (frames[each] for each in spread_frames(len(frames), _MOST_FRAMES)):
        image = images[kind](index)
        strokes = painted(corrections.on(index, kind), index, image.shape)
        examples.append(write_example(folder, f"{corrections.group}-{index}", image, *strokes))
    return examples
