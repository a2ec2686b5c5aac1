"""The dry map of a heat flux that rings.

Flux that jumps within one frame, as when a microlayer ends, overshoots in the next frames, with
alternating sign. Beside a jump of twenty times the wet wall's flux, that looks like dry wall.
"""

import numpy as np

from napari_boiling.arrays import Floats, Integers, Mask
from napari_boiling.wetting.contact_lines import dry_map
from napari_boiling.wetting.patches import label

# From the solver's response to a step: each swing is a fifth of the one before, and the first
# two lie apart by at most this share of what their outer neighbours do.
_DECAY, _FIRST_SWING = 0.2, 0.6
# A sharp edge rings along the wall too, by Gibbs's 9% of its height.
_SIDEWAYS = 0.09
# Smoothing takes a spike of more than this many deviations for an edge, and leaves it.
_NOISE = 2.0


def _largest_jump_beside(pixels: Integers, before: Floats, after: Floats) -> Floats:
    columns = before.shape[1]
    around = pixels + (np.arange(-1, 2)[:, None] * columns + np.arange(-1, 2)).reshape(-1, 1)
    first, last = (x.take(around, mode="clip") for x in (before, after))
    return np.asarray(np.nan_to_num(np.abs(first - last)).max(axis=0))


def dry_without_ringing(
    before: Floats | None, flux: Floats, after: Floats | None, threshold: float, noise: float
) -> Mask:
    """A pixel that crosses the threshold for one frame stays as it is, if ringing explains that."""
    dry = dry_map(flux, threshold)
    if not (neighbours := [x for x in (before, after) if x is not None]):
        return dry
    was, will_be = (dry_map(x, threshold) for x in (neighbours[0], neighbours[-1]))
    pixels = np.flatnonzero((dry != was) & (dry != will_be))
    now, first, last = (x.reshape(-1)[pixels] for x in (flux, neighbours[0], neighbours[-1]))
    lower, jump = np.minimum(first, last), np.abs(first - last)
    if len(neighbours) == 1:
        # At the recording's ends, a flux that flows backward gives itself away, and nothing can
        # confirm a new patch.
        patches = label(dry)[1]
        is_new = ~np.isin(patches.reshape(-1)[pixels], patches[dry & was])
        dips, peaks = is_new | (now < -_NOISE * noise - _DECAY * lower), np.zeros(len(now), bool)
    else:
        settled = (lower + _DECAY * now) / (1 + _DECAY)
        swing = _FIRST_SWING * jump + _SIDEWAYS * _largest_jump_beside(pixels, *neighbours)
        dips = (lower - np.maximum(now, 0) < swing + _NOISE * noise) & (settled >= threshold)
        peaks = now + _DECAY * np.minimum(lower, 0) < threshold
    dry.reshape(-1)[pixels] = np.where(now < threshold, ~dips, peaks)
    return dry
