"""The row of the heater's top in a side view."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Floats, Integers

ROW_TOLERANCE = 8
"""By how many rows a bubble's foot may miss the wall's row: the edge is blurred, the camera is
tilted, and a person reads the row off a screen."""
# With fewer frames, a few bubbles at one height are chance.
_FEWEST_FRAMES = 4


def top_of_dark_body(background: Floats) -> int:
    """The top row of a dark body that stands on the lower edge, or else the row below that edge."""
    dark = background[::-1] < 0.5 * np.quantile(background, 0.9)
    heights = np.logical_and.accumulate(dark).sum(axis=0)
    body = heights[(heights > 0) & (heights < len(background))]
    return len(background) - (int(np.median(body)) if len(body) > len(heights) / 8 else 0)


def find_wall_row(guess: int, frames: Iterable[Integers]) -> int:
    """`guess`, unless the bubbles in these frames of labels stand on another row.

    That is the lowest row on which some bubble ends in a fifth of the frames, since a bubble
    rests while it grows and passes every other row quickly.
    """
    ends = np.array(
        [
            np.isin(
                np.arange(len(labels) + 1),
                [box[0].stop for box in ndimage.find_objects(labels) if box],
            )
            for labels in frames
        ]
    )
    seen = ndimage.maximum_filter1d(ends, 3, axis=1).sum(axis=0)
    rows = np.flatnonzero(seen >= max(len(ends) / 5, _FEWEST_FRAMES))
    if rows.size == 0 or np.abs(rows - guess).min() <= ROW_TOLERANCE:
        return guess
    lowest = rows[rows >= rows[-1] - 2]
    return int(lowest[ends.sum(axis=0)[lowest].argmax()])
