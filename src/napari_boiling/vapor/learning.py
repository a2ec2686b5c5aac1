"""Masks that are learned from examples: a small neural network that classes each pixel.

It sees the contrast at several scales and the untaught mask, so it only has to learn where that
mask is wrong. Applying it to a frame is three products of matrices.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.errors import InputError
from napari_boiling.experiment.masking import MaskSettings
from napari_boiling.vapor.lighting import Lighting, Method
from napari_boiling.vapor.rims import square
from napari_boiling.vapor.shapes import ELLIPTICAL, parts_of, shapes_of

_SAMPLES, _EPOCHS, _HIDDEN = 48_000, 25, (24, 12)
# Small weights keep the network from learning the slips of whoever drew the outlines.
_DECAY = 0.5
# Open liquid is most of a frame and easy to learn, so it is drawn less often. Outlines are
# few and decide the sizes, so they are drawn more often.
_FAR_WEIGHT, _OUTLINE_WEIGHT = 0.1, 4
_NEARBY = 6  # pixels
# No feature is magnified beyond this share of full contrast, or noise would become a cue.
_FINEST = 0.03
_BLOCK = 8192  # pixels whose features stay in the processor's cache

Layers = tuple[tuple[Floats, Floats], ...]
"""Each layer's matrix and offsets."""


class Example(NamedTuple):
    image: Array
    labels: Integers
    """0 in liquid, a number for each bubble, and negative where it is unknown."""
    lighting: Lighting


def _blur(image: Array, sigma: float) -> Array:
    size = 2 * round(2.5 * sigma) + 1
    return cv2.GaussianBlur(image, (size, size), sigma)


def _features(image: Array, lighting: Lighting, untaught: Mask) -> Iterator[Array]:
    """Images that do not depend on the direction, the lamp or the camera's bit depth."""
    contrast: Array = lighting.contrast(image)
    yield contrast
    for sigma in (0.7, 1.5, 3):
        smooth = _blur(contrast, sigma)
        x, y, xx, yy = (
            cv2.Sobel(smooth, -1, *order, ksize=1, scale=sigma ** sum(order))
            for order in ((1, 0), (0, 1), (2, 0), (0, 2))
        )
        xy = cv2.Sobel(smooth, -1, 1, 1, scale=sigma**2 / 2)
        yield from (smooth, cv2.magnitude(x, y), xx + yy, cv2.magnitude(xx - yy, xy))
    yield cv2.blur(smooth, (21, 21))
    for side in (5, 11):
        highest = cv2.dilate(contrast, square(side))
        yield from (highest, cv2.erode(contrast, square(side)), cv2.erode(highest, square(side)))
    # What an estimated background has swallowed shows only in the image itself.
    yield _blur(lighting.brightness(image), 1)
    found = untaught.astype(np.float32)
    yield from (found, _blur(found, 1), near := _blur(found, 2.5), cv2.blur(near, (19, 19)))


def _vapor(labels: Integers) -> Mask:
    """The bubbles, with a seam of liquid where two touch, so that the mask learns to part them."""
    highest = cv2.dilate(
        labels.astype(np.float32), cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    )
    return np.asarray((labels > 0) & (labels == highest))


def _near(mask: Mask, reach: int) -> Mask:
    return cv2.dilate(mask.view(np.uint8), square(2 * reach + 1)).view(bool)


def _draw(
    example: Example, untaught: Mask, doubted: Mask, count: int, random: np.random.Generator
) -> tuple[Floats, Mask]:
    """The features of some pixels, and which of them are vapor.

    Unknown pixels are taken from the untaught mask, unless they are `doubted`. Strokes that reach
    a tenth of the vapor leave the same mistake standing in the rest, so they count ten times.
    """
    known = example.labels >= 0
    vapor = np.where(known, _vapor(example.labels), untaught)
    busy = _near(vapor | untaught, _NEARBY)
    weights = np.where(busy, 1, _FAR_WEIGHT) * (known | ~doubted)
    if known.all():
        weights[_near(vapor, 1) & _near(~vapor, 1)] *= _OUTLINE_WEIGHT
    elif reached := np.sum(busy & _near(known, _NEARBY)):
        # A clear middle that was painted in looks like any gap between bubbles: no rule is in it.
        contrast = np.abs(example.lighting.contrast(example.image))
        blank = vapor & (_blur(contrast, 1) < _blur(contrast, _NEARBY))
        weights[known & ~blank] *= busy.sum() / reached
    chosen = random.choice(weights.size, count, p=weights.ravel() / weights.sum())
    features = _features(example.image, example.lighting, untaught)
    return np.column_stack([each.ravel()[chosen] for each in features]), vapor.ravel()[chosen]


def _fit(examples: Sequence[Example], untaught: list[Mask], doubted: list[Mask]) -> Layers:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    random, count = np.random.default_rng(0), _SAMPLES // len(examples) + 1
    drawn = [_draw(*each, count, random) for each in zip(examples, untaught, doubted, strict=True)]
    features, vapor = (np.concatenate(parts) for parts in zip(*drawn, strict=True))
    if vapor.all() or not vapor.any():
        raise InputError(
            f"the examples show no {'liquid' if vapor.any() else 'vapor'}. Label some of both: "
            "0 is liquid, and bubbles count from 1."
        )
    mean, scale = features.mean(axis=0), np.maximum(features.std(axis=0), _FINEST)
    network = MLPClassifier(
        _HIDDEN,
        alpha=_DECAY,
        batch_size=400,
        learning_rate_init=0.004,
        max_iter=_EPOCHS,
        random_state=0,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the epochs are few on purpose
        network.fit((features - mean) / scale, vapor)
    matrices, offsets = [each.T for each in network.coefs_], list(network.intercepts_)
    matrices[0] = matrices[0] / scale
    offsets[0] = offsets[0] - matrices[0] @ mean
    return tuple(zip(matrices, offsets, strict=True))


@dataclass(frozen=True, eq=False)
class LearnedMask:
    """Plain weights, and the settings of the untaught mask that they build on."""

    layers: Layers
    settings: MaskSettings
    method: Method

    @classmethod
    def of(
        cls, examples: Sequence[Example], settings: MaskSettings, method: Method
    ) -> "LearnedMask":
        """The same examples give the same weights on every run."""
        untaught = [each.lighting.mask(each.image, settings, method) for each in examples]
        doubted = [np.zeros_like(mask) for mask in untaught]
        learned = cls(_fit(examples, untaught, doubted), settings, method)
        if all((each.labels >= 0).all() for each in examples):
            return learned
        # The strokes have now shown where else the untaught mask is wrong.
        for each, mask, wrong in zip(examples, untaught, doubted, strict=True):
            changed = (learned(each.image, each.lighting) != mask).view(np.uint8)
            wrong |= _near(cv2.morphologyEx(changed, cv2.MORPH_OPEN, square(2)).view(bool), 1)
        return cls(_fit(examples, untaught, doubted), settings, method)

    def __call__(self, image: Array, lighting: Lighting) -> Mask:
        untaught = lighting.mask(image, self.settings, self.method)
        features = [each.ravel() for each in _features(image, lighting, untaught)]
        odds = np.empty(image.size, np.float32)
        for start in range(0, image.size, _BLOCK):
            values = np.array([each[start : start + _BLOCK] for each in features])
            for depth, (matrix, offsets) in enumerate(self.layers):
                values = matrix @ (np.maximum(values, 0, out=values) if depth else values)
                values += offsets[:, None]
            odds[start : start + _BLOCK] = values[0]
        vapor = odds.reshape(image.shape) > 0
        return _without_oval_holes(vapor, self.settings.largest_hole)


def _without_oval_holes(mask: Mask, largest_hole: int) -> Mask:
    """Pixel by pixel, a bubble's clear middle looks like liquid."""
    parts, area = parts_of(~mask)
    holes = parts * (area <= largest_hole)[parts]
    return np.asarray(mask | (shapes_of(holes, len(area)).fullness > ELLIPTICAL)[holes])
