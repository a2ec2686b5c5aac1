"""Whether vapor is dark against a light, or bright on a dark ground."""

from collections.abc import Sequence

import cv2
import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.experiment.masking import Polarity
from napari_boiling.vapor.bright import otsu_level
from napari_boiling.vapor.shapes import ELLIPTICAL, parts_of, shapes_of

_SAMPLED_FRAMES = 5
_PATCH = np.ones((7, 7), np.uint8)
_NEARBY = np.ones((21, 21), np.uint8)
# Liquid varies within a patch by less than this share of the step between dark and bright.
_FLAT = 0.15


def find_polarity(frames: Sequence[Array]) -> Polarity:
    """The polarity of a view of which no background is known. In doubt it is a backlight's.

    Liquid is even and vapor is not, so the liquid is the side of the outlines that is flat. Where
    both are, the vapor is bright if the bright parts are small ovals.
    """
    chosen = frames[:: -(-len(frames) // _SAMPLED_FRAMES)]
    smooth = np.array([cv2.GaussianBlur(frame.astype(np.float32), (0, 0), 1) for frame in chosen])
    lit = smooth > otsu_level(smooth)
    if not lit.any():
        return "dark"
    step = smooth[lit].mean() - smooth[~lit].mean()
    flat_bright = flat_dark = ovals = 0
    for image, bright in zip(smooth, lit, strict=True):
        flat = cv2.morphologyEx(image, cv2.MORPH_GRADIENT, _PATCH) < _FLAT * step
        # A heater or a window's frame is flat too, but mostly far from any outline.
        flat &= cv2.morphologyEx(bright.view(np.uint8), cv2.MORPH_GRADIENT, _NEARBY) > 0
        flat_bright += int(np.sum(flat & bright))
        flat_dark += int(np.sum(flat & ~bright))
        parts, area = parts_of(bright)
        fullness = shapes_of(parts, len(area)).fullness
        # A round window is an oval too, but a large one.
        ovals += int(area[(fullness > ELLIPTICAL) & (area < 0.1 * bright.size)].sum())
    thin = flat_dark > 10 * flat_bright + 0.1 * lit.sum()
    return "bright" if lit.mean() < 0.5 and (thin or ovals > 0.6 * lit.sum()) else "dark"


def polarity_against(frames: Sequence[Array], backgrounds: Sequence[Floats]) -> Polarity:
    """The polarity of frames whose backgrounds are known, each scaled to its frame's lamp.

    It is bright where nearly all change is a brightening, by more than the background's own light.
    """
    seen, known = (np.array([each[::2, ::2] for each in a], "f4") for a in (frames, backgrounds))
    change = (seen - known).ravel()
    gained, lost = change[change > 0], change[change < 0]
    power = float(gained @ gained)
    is_bright = power > 4 * float(lost @ lost) and power > gained.sum() * np.quantile(known, 0.9)
    return "bright" if is_bright else "dark"
