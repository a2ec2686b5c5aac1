"""What a recording's noise, frame rate and pixels let its statistics resolve."""

from collections.abc import Mapping
from itertools import islice

import numpy as np
import pandas as pd

from napari_boiling.errors import warn
from napari_boiling.wetting.contact_lines import level_variables
from napari_boiling.wetting.frames import Selection
from napari_boiling.wetting.noise import quiet_noise
from napari_boiling.wetting.patches import DRY_VARIABLES, DryFrame

_FRAMES_FOR_NOISE = 5
# Of dryouts whose times are spread evenly up to twice this mean, a tenth falls between frames.
_FEWEST_FRAMES = 2.5
# A circle of fewer pixels across has its area and perimeter wrong by over a tenth.
_FEWEST_PIXELS, _MOST_SMALL = 4.0, 0.25


def level_noise(selection: Selection) -> float:
    """The standard deviation of the field that places the line."""
    stored = selection.stored
    if (name := f"{level_variables(stored)[0]}_noise") in stored:
        return float(np.nan_to_num(np.median(stored[name].values[selection.positions])))
    frames = islice(selection.read(DRY_VARIABLES), _FRAMES_FOR_NOISE)
    levels = np.array([DryFrame.of(frame).level for frame in frames])
    return quiet_noise(levels) if len(levels) > 1 else 0.0


def warn_if_unresolved(tables: Mapping[str, pd.DataFrame], selection: Selection) -> None:
    duration = tables["dryout_means"]["dryout_duration [s]"].item()
    if (frames := duration / np.median(selection.spans)) < _FEWEST_FRAMES:
        warn(
            f"A dryout lasts {frames:.1f} frames on average, so the frame rate misses the shorter "
            "ones. Frequencies, speeds and mergers come out too low, and durations too long."
        )
    sizes, smallest = tables["dry_patch_sizes"], _FEWEST_PIXELS * selection.pixel_area**0.5
    middles = np.sqrt(sizes["lowest_diameter [m]"] * sizes["highest_diameter [m]"])
    if (share := sizes["share_of_dry_area [1]"][middles < smallest].sum()) > _MOST_SMALL:
        warn(
            f"{share:.0%} of the dry area is in patches under {_FEWEST_PIXELS:g} pixels across, so "
            "the pixel size misses the smaller ones. The dry area and the lines come out too small."
        )
