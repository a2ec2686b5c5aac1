"""Learning one camera's mask from plain arrays."""

from collections.abc import Callable, Sequence

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.errors import InputError
from napari_boiling.experiment.masking import MaskSettings
from napari_boiling.vapor.examples import Labelled
from napari_boiling.vapor.learning import Example, LearnedMask
from napari_boiling.vapor.lighting import Lighting

_DEFAULTS = MaskSettings()


def learn_vapor_mask(
    examples: Sequence[Labelled],
    background: Floats | None = None,
    settings: MaskSettings = _DEFAULTS,
) -> Callable[[Array], Mask]:
    """A function that masks frames as these pairs of an image and its labels show.

    Labels are 0 in liquid, a number for each bubble, and −1 where they are unknown. Without a
    `background`, that of each image is estimated from the image alone.
    """
    if not examples or any(image.shape != labels.shape for image, labels in examples):
        raise InputError("Give at least one image, each with labels of its own size.")
    images = [image for image, _ in examples]
    first = Lighting.of(images[:1] if background is None else images, background, settings.polarity)

    def lighting_of(image: Array) -> Lighting:
        return Lighting.of([image], polarity=first.polarity) if background is None else first

    taught = [Example(image, labels, lighting_of(image)) for image, labels in examples]
    learned = LearnedMask.of(taught, settings, "outline")
    return lambda image: learned(image, lighting_of(image))
