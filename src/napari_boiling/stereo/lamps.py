"""What clear vapor shows of the lamps.

A clear body has no marks. It passes the backlight in a lens spot, and is dark around that, where
light is bent aside or totally reflected. On a smooth body these images of the lamps lie near its
middle plane. Ripples break them into fragments that stay with the interface, and can be matched.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Integers, Mask

_HALF_TONES = 0.3
"""The greatest share of clear vapor that is neither dark nor lit. A texture has about a half."""
_FAINTEST_EDGE = 0.03
"""In tones per pixel: a tenth of the backlight, across the blur of an edge."""
_RIPPLED = 1 / 5
"""The least `waviness` of a rippled body: one dent in a spot's border for every five bulges."""


@dataclass(frozen=True)
class Spot:
    """A lens spot, in pixels. Its size is 0 if it is not known."""

    area: float = 0
    width: float = 0
    """Along the rows."""


@dataclass(frozen=True)
class BodyPicture:
    """The picture inside one outline, from 0 at its darkest to 1 at the backlight's level."""

    tones: Floats
    inner: Mask
    """The pixels that are clear of the outline's blur."""
    band: float
    """The median tone of the outer quarter, in which clear vapor reflects totally."""

    @classmethod
    def of(cls, image: Floats, contour: Integers) -> "BodyPicture | None":
        """None if the region is too thin to have an inside."""
        left, top, width, height = cv2.boundingRect(contour)
        left, top = max(left - 3, 0), max(top - 3, 0)
        picture = image[top : top + height + 6, left : left + width + 6]
        solid = np.zeros(picture.shape, np.uint8)
        cv2.drawContours(solid, [contour], 0, 1, cv2.FILLED, offset=(-left, -top))
        around = cv2.dilate(solid, np.ones((7, 7), "u1")) > cv2.dilate(solid, np.ones((3, 3), "u1"))
        solid[[0, -1]] = solid[:, [0, -1]] = 0
        depth = cv2.distanceTransform(solid, cv2.DIST_L2, 3)
        inner = depth > 2.5
        if not (inner.any() and around.any()):
            return None
        band = np.median(picture[inner & (depth <= max(depth.max() / 4, 4))])
        lit = np.median(picture[around])
        # With the background taken away, rims are bright.
        dark = np.percentile(picture[inner][::3], 10 if lit > band else 90)
        span = lit - dark or 1
        return cls((picture - dark) / span, inner, float((band - dark) / span))

    @property
    def is_clear(self) -> bool:
        tones = self.tones[self.inner]
        # A lens spot may be too small to be bright, or out of view. Noise is no texture then.
        brightest = np.clip(tones.max(), 1 / 3, 1)
        half_lit = np.mean((tones > brightest / 6) & (tones < brightest * 2 / 3))
        return bool(self.band < brightest / 6 and half_lit < _HALF_TONES)

    @property
    def waviness(self) -> float:
        """How far the lines of equal tone turn away from the light, over how far toward it.

        It is 0 around any number of oval spots of any size, and 1 in a random texture.
        """
        tones = cv2.GaussianBlur(np.where(self.inner, self.tones.clip(0, 1), 0), (0, 0), 1.2)
        x, y, xx, xy, yy = (
            cv2.Sobel(tones, -1, *orders, scale=scale)
            for orders, scale in (
                ((1, 0), 1 / 8),
                ((0, 1), 1 / 8),
                ((2, 0), 1 / 4),
                ((1, 1), 1 / 4),
                ((0, 2), 1 / 4),
            )
        )
        squares = x * x + y * y
        # Noise and faint rings do not count.
        edge = squares > max(squares.max() / 25, _FAINTEST_EDGE**2)
        turns = (xx * y * y - 2 * xy * x * y + yy * x * x)[edge] / squares[edge]
        return float(turns[turns > 0].sum() / (1e-9 - turns[turns < 0].sum()))

    @property
    def is_smooth(self) -> bool:
        return self.waviness < _RIPPLED

    @property
    def spot(self) -> Spot:
        """The pixels that are at least half lit."""
        # Two interfaces pass 96% of the light.
        lit = np.clip(0.5 + 2.5 * (self.tones - 0.48), 0, 1) * self.inner
        return Spot(float(lit.sum()), float(lit.sum(axis=1).max()))


def outer_contours(mask: Mask) -> list[Array]:
    if not mask.size:
        return []
    return list(cv2.findContours(mask.astype("u1"), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0])


def smooth_regions(image: Floats, mask: Mask, window: int) -> Mask:
    """The regions of a mask that show nothing but whole images of the lamps.

    One that is not `window` pixels in radius has no room to show more.
    """
    smooth = np.zeros(mask.shape, np.uint8)
    for contour in outer_contours(mask):
        is_large = cv2.contourArea(contour) > np.pi * window**2
        region = BodyPicture.of(image, contour) if is_large else None
        if region is None or region.is_smooth:
            cv2.drawContours(smooth, [contour], 0, 1, cv2.FILLED)
    return smooth.view(bool)


def shows_clear_vapor(views: Iterable[tuple[Floats, Mask]]) -> bool:
    """Whether most of the vapor in some images, given with their masks, is clear."""
    votes = 0
    for image, mask in views:
        for contour in outer_contours(mask):
            if region := BodyPicture.of(image, contour):
                votes += int(region.inner.sum()) * (1 if region.is_clear else -1)
    return votes > 0


def ripple_features(image: Floats, mask: Mask, scale: float) -> Floats:
    """Signed features of the front's ripples, of unit local variance; 0 outside `mask`.

    The front is a diverging lens, which shrinks the rear's ripples, so the finest detail is the
    rear's and is left out. The logarithm lets glints in the dark band count as much as lit ones.
    """
    inside = cv2.erode(mask.view(np.uint8), np.ones((3, 3), np.uint8)).astype(np.float32)

    def mean(values: Array, sigma: float) -> Floats:
        return np.asarray(_blur(values * inside, sigma) / (_blur(inside, sigma) + 1e-6))

    darkest, brightest, _, _ = cv2.minMaxLoc(image)
    grey = np.log(image - np.float32(darkest - 0.08 * (brightest - darkest) - 1e-30))
    difference = (mean(grey, 8 * scale) - mean(grey, 2.5 * scale)) * inside
    squares = difference**2
    floor = 0.05 * squares.sum() / (inside.sum() + 1) + 1e-6
    return np.asarray(difference / np.sqrt(mean(squares, 5 * scale) + floor), np.float32)


def _blur(image: Array, sigma: float) -> Array:
    """Two box filters are near enough a Gaussian, and as fast at any width."""
    if sigma < 3:
        return cv2.GaussianBlur(image, (0, 0), sigma)
    side = (2 * round(1.22 * sigma - 0.5) + 1,) * 2
    return cv2.blur(cv2.blur(image, side), side)
