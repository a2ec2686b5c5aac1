"""The front of clear vapor, from the fragments into which its ripples break the lamps' images.

One window's match is rough, and errs backward: the rear's ripples and the lamps' whole images all
lie behind the front. So the matches are averaged over time and space, about the shape that the
outline suggests, and the nearer ones count for more.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Integers, Mask, robust_deviation
from napari_boiling.flags import Flag
from napari_boiling.stereo.correlation import Correlation, find_peaks
from napari_boiling.stereo.disparity import Matches
from napari_boiling.stereo.seeds import PIN_TOLERANCE, Pins
from napari_boiling.vapor.features import bounding_box

_NAN = np.float32(np.nan)
_LEAST_HEIGHT = 0.5
"""At a lower correlation, the views share less than they differ by."""
_NEARER = np.float32(3)
"""The weight of a match before the surface, which puts it at the matches' upper expectile."""
_LEAST_BULGE = 0.25
"""Matches that rise from the rim by a smaller share of the body's height are lamps' images."""
_LEAST_SUPPORT = 2 / 3
_MOST_UNCERTAIN = 2 / 3
"""In windows' widths. Over a rougher surface than this, a window has no one depth."""


@dataclass(frozen=True)
class OutlineDisparity:
    """What the outlines say of each node, in pixels of disparity; NaN where they say nothing."""

    middle: Floats
    bulge: Floats
    """From the middle to the front."""
    body: Integers
    """Counted from 1; 0 where there is none."""


def _mean(values: Array, weights: Array, sigma: float) -> Floats:
    weights = weights.astype(np.float32)
    above, below = (
        cv2.GaussianBlur(each, (0, 0), sigma, borderType=cv2.BORDER_CONSTANT)
        for each in (values * weights, weights)
    )
    return np.asarray(above / (below + 1e-12), np.float32)


def _suggested(
    found: Floats, good: Mask, expected: OutlineDisparity, sigma: float
) -> tuple[Floats, Mask]:
    """Each body's shape, as high as its matches are on the whole, and where that is too flat."""
    bulge, body = np.nan_to_num(expected.bulge), expected.body.ravel()
    rise = np.nan_to_num(found - expected.middle).clip(-bulge, 2 * bulge)
    risen, height = (np.bincount(body, (good * each).ravel()) for each in (rise, bulge))
    share = (risen / (height + 1e-9))[expected.body]
    shape, known = np.nan_to_num(expected.middle + share * bulge).astype("f4"), expected.body > 0
    # The mask reaches a little beyond an outline, and vapor without one has only its matches.
    beside = cv2.dilate(known.view(np.uint8), np.ones((5, 5), np.uint8)) > 0
    guess = np.where(beside, _mean(shape, known, 1), _mean(found, good, sigma))
    flat = np.where(beside, _mean((share < _LEAST_BULGE).astype("f4"), known, 1) > 0.5, False)
    return np.where(known, shape, guess), flat


def _fitted(values: Floats, good: Mask, sigma: float) -> tuple[Floats, float]:
    """A smooth surface near the front of `values`, and their robust deviation from it."""
    fit = _mean(cv2.medianBlur(np.where(good, values, _mean(values, good, sigma)), 5), good, sigma)
    for _ in range(4):
        misses = values - fit
        deviation = robust_deviation(misses[good]) + 0.02
        weights = good * np.where(misses > 0, _NEARER, 1) / (1 + (misses / 2 / deviation) ** 2) ** 2
        fit = _mean(values, weights, sigma)
        # Smoothing what is left, too, gives back the curvature that the first pass took.
        fit += _mean(values - fit, weights, sigma)
    return fit, deviation


def ripple_matches(
    correlations: tuple[Correlation, Correlation],
    smooth: Mask,
    expected: OutlineDisparity,
    depth_per_pixel: float,
    smoothing: int,
    pins: Pins | None,
) -> Matches:
    """From the correlations of a frame and of its ensemble. `smooth` vapor is not matched.

    `depth_per_pixel` is the depth of a pixel of disparity, in pixels' widths. The uncertainty is
    the matches' whole scatter about the surface. What scatters them also biases them, so
    averaging does not lessen it. The frame's own departure from its ensemble is added.
    """
    own, ensemble = correlations
    grid, peaks, vapor = ensemble.grid, find_peaks(ensemble), ensemble.slots >= 0
    disparity, uncertainty = np.full((2, *vapor.shape), _NAN)
    flags = np.where(vapor, np.uint16(Flag.AMBIGUOUS), np.uint16(Flag.MASKED))
    flags[vapor & smooth] = Flag.LAMP_IMAGE
    matches = Matches(disparity, uncertainty, peaks.ratio, flags)
    good = np.isfinite(peaks.disparity) & peaks.mutual & (peaks.height > _LEAST_HEIGHT) & ~smooth
    if pins:
        good &= ~pins.doubted | _near_pins(peaks.disparity, pins)
    if not good.any():
        return matches

    box = bounding_box(vapor & ~smooth)
    good, found, rippled = good[box], np.nan_to_num(peaks.disparity[box]), (vapor & ~smooth)[box]
    sigma = grid.blocks * 2 ** ((smoothing - 1) / 2) / 3
    boxed = OutlineDisparity(expected.middle[box], expected.bulge[box], expected.body[box])
    shape, flat = _suggested(found, good, boxed, sigma)
    # A window averages the shape under it.
    residual = found - _mean(shape, rippled, grid.blocks / 12**0.5)
    fit, deviation = _fitted(residual, good, sigma)
    misses = np.abs(residual - fit)
    change = find_peaks(own).disparity[box] - found
    moved = _mean(np.nan_to_num(change), good & (np.abs(change) < grid.step), 2 * sigma)
    scatter = np.sqrt(_mean(np.minimum(misses, 4 * deviation) ** 2, good, sigma) + moved**2)
    support = _mean((good & (misses < 2 * deviation)).astype("f4"), rippled, sigma / 2)
    kept = rippled & ~flat & (support > _LEAST_SUPPORT)
    kept &= scatter * depth_per_pixel < _MOST_UNCERTAIN * grid.window
    disparity[box][kept], uncertainty[box][kept] = (shape + fit)[kept], scatter[kept]
    flags[box][rippled & flat] = Flag.LAMP_IMAGE
    flags[box][kept] = np.where(good[kept], 0, Flag.FILLED)
    return matches


def _near_pins(disparity: Floats, pins: Pins) -> Mask:
    """The matches within a body's depth of some pin's disparity."""
    given = pins.disparity[np.isfinite(pins.disparity)]
    return np.asarray((np.abs(disparity[..., None] - given) <= 2 * PIN_TOLERANCE).any(axis=-1))
