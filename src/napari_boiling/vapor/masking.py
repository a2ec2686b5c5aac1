"""The vapor mask of one view, from its difference to the background."""

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats, Mask, robust_deviation
from napari_boiling.errors import InputError
from napari_boiling.experiment.masking import MaskSettings
from napari_boiling.vapor.bright import brightening, rim_brightness
from napari_boiling.vapor.features import bounding_box, published_features
from napari_boiling.vapor.polarity import polarity_against
from napari_boiling.vapor.rims import rim_mask, square
from napari_boiling.wetting.patches import label

_DEFAULTS = MaskSettings()
_CROSS = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (3, 3))
_SAMPLES = 2500
_BLUR = square(7)
# How far vapor is followed beyond what is plain to see, in pixels.
_FAINT_REACH = 40


def lamp_gain(image: Array, background: Array, dimmest: float = -np.inf) -> tuple[float, float]:
    """How much brighter the lamp is than in `background`, and the noise of the difference.

    Vapor may cover most of the view, so both come from the tightest cluster of ratios and not
    from their median: the background's ratios agree, and the vapor's scatter. Ratios below
    `dimmest` are vapor however well they agree, and if no other is left the lamp is unchanged.
    """
    stride = max(1, round((image.size / _SAMPLES) ** 0.5))
    seen, known = (a[::stride, ::stride].ravel().astype(np.float32) for a in (image, background))
    light = float(np.quantile(known, 0.9))
    lit = known > max(0.5 * light, 0)
    if not lit.any():
        return 1.0, 0.0
    seen, known = seen[lit], known[lit]
    ratios = np.sort(seen / known)
    # While some of the lamp still shows, evenly dark vapor must not pass for a dimmed lamp.
    ratios = ratios[ratios >= max(dimmest, 0.6 * min(ratios[int(0.98 * len(ratios))], 1))]
    if len(ratios) < 0.02 * len(seen):
        return 1.0, 0.004 * light
    span = len(ratios) // 6
    # Widths are relative, or a black bubble would be the tightest cluster of all.
    widths = (ratios[span:] - ratios[: len(ratios) - span] + 1e-3) / np.maximum(ratios[span:], 1e-9)
    gain = float(ratios[int(np.argmin(widths)) + span // 2])
    near = np.abs(seen - gain * known)
    noise = robust_deviation(near[near <= 0.25 * abs(gain) * known])
    # A clipped or coarsely counted backlight hides the noise that darker pixels have.
    return gain, max(noise, 0.004 * gain * light)


def without_gaps(image: Array, where: object) -> Array:
    """One NaN would spread through the background and the lamp's gain, and spoil every mask."""
    if image.dtype.kind == "f" and not np.isfinite(image).all():
        raise InputError(
            f"{where} has pixels that are NaN or infinite, so its vapor cannot be masked. Replace "
            "them, or crop them away."
        )
    return image


def drawn_mask(image: Array) -> Mask:
    """The vapor in a user's own mask."""
    # JPEG leaves faint ripples around a white region, while labels count from 1.
    return image > (127 if image.dtype == np.uint8 and image.max() == 255 else 0)


def _fill_holes(mask: Array, unlit: Array, largest_hole: int) -> Mask:
    """Fill the holes in a mask of 0 and 1, but for those that are both large and bright."""
    outlines, family = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    for outline, (*_, parent) in zip(outlines, family[0] if outlines else (), strict=True):
        if parent < 0:
            continue
        if cv2.contourArea(outline) > largest_hole:
            hole = cv2.drawContours(np.zeros_like(mask), [outline], 0, 1, cv2.FILLED) > mask
            # The outline's blur reaches into the hole.
            middle = cv2.erode(hole.view(np.uint8), square(5)).view(bool)
            if unlit[middle].sum() < 0.2 * middle.sum():
                continue
        cv2.drawContours(mask, [outline], 0, 1, cv2.FILLED)
    return mask.view(bool)


def vapor_mask(image: Array, background: Floats, settings: MaskSettings = _DEFAULTS) -> Mask:
    """Where a view differs from its background by `settings.contrast` and by more than noise.

    The test is relative, so it holds in the seam's shadow, and the background is scaled to the
    frame's lamp, so it holds under flicker. Vapor that is bright on a dark ground is measured
    against its own rims instead.
    """
    gain, noise = lamp_gain(image, background)
    if (settings.polarity or polarity_against([image], [gain * background])) == "bright":
        change = brightening(image, background)
        return rim_mask(change / rim_brightness([change]), settings)
    return mask_under_lamp(image, background, gain, noise, settings)


def mask_under_lamp(
    image: Array, background: Floats, gain: float, noise: float, settings: MaskSettings
) -> Mask:
    """`vapor_mask`, for a gain and a noise from `lamp_gain`."""
    # In place, since allocating an array of a frame's size costs more than the arithmetic on it.
    least = np.multiply(background, gain, dtype=np.float32)
    change = np.subtract(image, least, dtype=np.float32)
    np.abs(change, out=change)
    least *= np.float32(settings.contrast)
    # A majority vote removes specks of noise and, unlike a blur, leaves the outline in place.
    found = cv2.medianBlur(((change > least) & (change > 3 * noise)).view(np.uint8), 3).view(bool)
    box = bounding_box(found, _FAINT_REACH)
    if found[box].size:
        vapor = _with_faint(found[box], change[box], least[box], noise)
        closed = cv2.morphologyEx(vapor.view(np.uint8), cv2.MORPH_CLOSE, _CROSS)
        # Two interfaces reflect 4% of the light or more, while liquid matches the background.
        unlit = (change[box] > least[box] / 4) & (change[box] > 2 * noise)
        found[box] = _fill_holes(closed, unlit, settings.largest_hole)
    return found


def _with_faint(found: Mask, change: Floats, least: Floats, noise: float) -> Mask:
    """`found`, and the vapor joined to it where the light is too dim for one pixel to show it.

    In front of the heater noise exceeds the `least` contrast. The median of 25 changes by noise
    alone is 0.7 ± 0.16 times that noise.
    """
    dim = least < 3 * noise
    box = bounding_box(dim, 2)
    if not dim[box].size:
        return found
    # Without what is found already, which would lift the median of the wall beside it.
    usual = cv2.medianBlur(change[box] * ~found[box], 5)
    count, parts = label(found[box] | (dim[box] & (usual > np.maximum(least[box], 1.5 * noise))))
    joined = np.zeros(count, bool)
    joined[parts[found[box]]] = True
    vapor = found.copy()
    vapor[box] = joined[parts]
    return vapor


def without_halo(mask: Mask, image: Array, background: Floats, gain: float) -> Mask:
    """The mask with its outline moved in to half of the local contrast.

    That is where a blurred edge truly lies. A fixed threshold would make dark bubbles too large.
    """
    expected = np.multiply(background, gain, dtype=np.float32)
    change = cv2.absdiff(image.astype(np.float32), expected)
    faint = mask & (2 * change < cv2.dilate(change, _BLUR))
    # A bubble's bright middle is faint too, but is not joined to the outside.
    count, parts = label(faint | ~mask)
    is_outside = np.zeros(count, bool)
    is_outside[parts[~mask]] = True
    core = cv2.erode(mask.view(np.uint8), _BLUR).view(bool)
    return np.asarray(core | (mask & ~is_outside[parts]))


def published_vapor_mask(
    image: Array, background: Floats, settings: MaskSettings = _DEFAULTS
) -> Mask:
    """The mask of section 3.2.3 of Mira-Hernández (2019): features of the difference, smoothed.

    The thesis gives no level for binarising, and none for a bright hole.
    """
    gain, noise = lamp_gain(image, background)
    expected = np.multiply(background, gain, dtype=np.float32)
    difference = image.astype(np.float32) - expected
    # The filter passes about 3% of white noise. The floor keeps an empty frame empty.
    features = published_features(difference, floor=0.2 * noise)
    found = (cv2.GaussianBlur(features, (0, 0), 2) > 0.15).view(np.uint8)
    closed = cv2.morphologyEx(found, cv2.MORPH_CLOSE, _CROSS)
    return _fill_holes(
        closed, np.abs(difference) > settings.contrast * expected, settings.largest_hole
    )
