"""How a view is lit, and the mask that follows from that alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask, robust_deviation
from napari_boiling.errors import warn
from napari_boiling.experiment.masking import MaskSettings, Polarity
from napari_boiling.vapor.background import estimate_background
from napari_boiling.vapor.bright import brightening, rim_brightness
from napari_boiling.vapor.masking import (
    lamp_gain,
    mask_under_lamp,
    published_vapor_mask,
    without_halo,
)
from napari_boiling.vapor.polarity import find_polarity, polarity_against
from napari_boiling.vapor.rims import clear_vapor, rim_mask

Method = Literal["refined", "published", "outline"]
"""The stereo methods, and one whose outline is placed for measuring sizes."""

# Evenly dark vapor that fills one camera's view must not pass for a lamp that has dimmed.
_DIMMEST_LAMP = 0.6
# A sphere's lens spot is a tenth of it or less. Flattened bubbles are clear out to a thin rim.
_CLEAR_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Lighting:
    """What all frames of one view share."""

    polarity: Polarity
    background: Floats
    level: float
    """The counts of the backlight, or those by which a bright rim exceeds the background."""
    thin_rims: bool = False
    """Whether bubbles show as rims around a clear middle, and not as discs with a small spot."""

    @classmethod
    def of(
        cls,
        frames: Sequence[Array],
        background: Floats | None = None,
        polarity: Polarity | None = None,
    ) -> "Lighting":
        """From frames spread over a recording. What is not given is estimated."""
        if background is None:
            polarity = polarity or find_polarity(frames)
            background = estimate_background(frames, polarity)
        elif polarity is None:
            scaled = [background * lamp_gain(frame, background)[0] for frame in frames]
            polarity = polarity_against(frames, scaled)
        few = frames[:: 1 + len(frames) // 6]
        if polarity == "dark":
            level = float(np.quantile(background, 0.9)) or 1.0
            if min(np.quantile(frame, 0.01) for frame in few) < -abs(level):
                warn(
                    "The frames are far below zero in places, as when a background was subtracted. "
                    "Dark vapor is measured against the backlight, so its mask will be wrong. Give "
                    "the frames as they were taken, or negate them."
                )
        else:
            level = rim_brightness([brightening(frame, background) for frame in few])
        lighting = cls(polarity, background, level)
        return replace(lighting, thin_rims=_has_thin_rims(map(lighting.contrast, few)))

    def contrast(self, image: Array) -> Floats:
        """0 in the liquid, and about 1 where vapor shows most: black, or as bright as a rim."""
        if self.polarity == "bright":
            return brightening(image, self.background) / np.float32(self.level)
        gain = lamp_gain(image, self.background, _DIMMEST_LAMP)[0] or 1.0
        expected = np.multiply(self.background, gain, dtype=np.float32)
        # In front of the dark heater a ratio would be all noise.
        return np.asarray(
            (expected - image) / np.maximum(expected, abs(gain * self.level) / 4), "f4"
        )

    def brightness(self, image: Array) -> Floats:
        """The image over this frame's lamp, or over a rim's brightness."""
        is_lit = self.polarity == "dark"
        gain = lamp_gain(image, self.background, _DIMMEST_LAMP)[0] if is_lit else 1
        return np.asarray(np.divide(image, (gain or 1) * self.level, dtype=np.float32))

    def mask(self, image: Array, settings: MaskSettings, method: Method) -> Mask:
        if method == "published":
            return published_vapor_mask(image, self.background, settings)
        if self.polarity == "bright" or (self.thin_rims and method == "outline"):
            return rim_mask(self.contrast(image), settings)
        dimmest = _DIMMEST_LAMP if method == "outline" else -np.inf
        gain, noise = lamp_gain(image, self.background, dimmest)
        mask = mask_under_lamp(image, self.background, gain, noise, settings)
        return without_halo(mask, image, self.background, gain) if method == "outline" else mask


def _has_thin_rims(contrasts: Iterable[Floats]) -> bool:
    """Rims that do not stand well clear of the noise cannot be followed, and do not count."""
    settings, clear, vapor = MaskSettings(), 0, 0
    for contrast in contrasts:
        if 4 * robust_deviation(np.append(contrast[contrast < 0], 0)) > settings.contrast:
            return False
        mask = rim_mask(contrast, settings)
        clear, vapor = clear + int(clear_vapor(mask, contrast).sum()), vapor + int(mask.sum())
    return clear > _CLEAR_SHARE * vapor
