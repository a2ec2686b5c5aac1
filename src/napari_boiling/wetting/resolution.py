"""What a recording's noise, frame rate and pixels let its statistics resolve."""

from collections.abc import Mapping
from itertools import islice

import numpy as np
import pandas as pd

from napari_boiling.arrays import Floats, Mask, ratio
from napari_boiling.errors import warn
from napari_boiling.wetting.contact_lines import level_variables
from napari_boiling.wetting.frames import AnalysedFrames
from napari_boiling.wetting.noise import quiet_noise
from napari_boiling.wetting.patches import DryFrame

_FRAMES_FOR_NOISE = 5
_NEGLIGIBLE = 0.001
# The frame in which a pixel dries and that in which it rewets are neither. They must be the fewer.
# A speed needs as many frames while the patch grows, and again while it shrinks. Below that the
# measured duration is no proof either, since it rises with each short dryout that is missed.
_FEWEST_FRAMES = 4.0
# Leaving out this share of the line raises the mean speed by up to a sixth.
_MOST_STILL = 0.15
# A circle of fewer pixels across has its area and perimeter wrong by over a tenth. Where such
# patches have the second share of the line, as much again is in those that are not seen.
_FEWEST_PIXELS, _MOST_SMALL = 4.0, 0.15
# Vapor passes a small part of what liquid does, so only a patch's rim should lie this close below
# the threshold. Where the second share of the dry wall does, the threshold cuts into the wet wall.
_CLOSE, _MOST_CLOSE = 0.1, 0.15


def level_noise(selection: AnalysedFrames, field: str | None = None) -> float:
    """The standard deviation of a field's noise. Left out, it is the one that places the line."""
    stored = selection.stored
    field = field or level_variables(stored)[0]
    if (name := f"{field}_noise") in stored:
        return float(np.nan_to_num(np.median(stored[name].values[selection.positions])))
    if field not in stored:
        return 0.0
    levels = np.array([x[field] for x in islice(selection.read([field]), _FRAMES_FOR_NOISE)])
    return quiet_noise(levels) if len(levels) > 1 else 0.0


def barely_dry(frame: DryFrame, region: Mask) -> tuple[int, int]:
    """How many dry pixels lie close below the threshold, and how many there are in all."""
    levels = frame.level[frame.dry & region]
    close = (levels > (1 - _CLOSE) * frame.threshold) & (levels < frame.threshold)
    return int(np.count_nonzero(close)), len(levels)


def warn_if_unresolved(
    tables: Mapping[str, pd.DataFrame], durations: Floats, close: float, selection: AnalysedFrames
) -> None:
    """`durations` is the map of the pixels' mean dryouts, and `close` the share `barely_dry`."""
    series, mean = tables["dryout_series"], tables["dryout_means"].iloc[0]
    areas = series["measured_area [m^2]"][~series.get("edited", np.zeros(len(series), bool))]
    if areas.max() > 0 and (lost := 1 - areas.fillna(0).mean() / areas.max()) > _NEGLIGIBLE:
        warn(
            f"On average {lost:.1%} of the wall is unmeasured for a while, as where the camera "
            "saturates or hot spots pass for junk. The means leave it out, and it may be dry."
        )
    frames = pd.Series(durations.ravel()).median() / np.median(selection.spans)
    sizes, smallest = tables["dry_patch_sizes"], _FEWEST_PIXELS * selection.pixel_area**0.5
    middles = np.sqrt(sizes["lowest_diameter [m]"] * sizes["highest_diameter [m]"])
    lines = sizes["share_of_patches [1]"] * middles
    small = ratio(lines[middles < smallest].sum(), lines.sum())
    has_speed = mean.filter(like="_speed [").notna().any()
    moving = mean[["advancing_line_length [m]", "receding_line_length [m]"]].sum()
    is_brief, is_small = frames < _FEWEST_FRAMES, small > _MOST_SMALL
    if is_brief and is_small and mean["wetted_fraction [1]"] > 1 - _NEGLIGIBLE:
        warn(
            "The only dry wall is a few specks that the frame rate and the pixel size do not "
            "resolve. They may be noise, and their statistics mean little."
        )
        return
    if close > _MOST_CLOSE:
        warn(
            f"{close:.0%} of the dry wall lies within {_CLOSE:.0%} of the threshold, and may be "
            "wet. The dry area and its lines depend on the threshold: look at the dry map."
        )
    if is_brief:
        warn(
            f"A dryout lasts {frames:.1f} frames at most pixels, so the frame rate misses the "
            "shorter ones. The dry area, its lines, their speeds and the frequency are unreliable."
        )
    elif frames < 2 * _FEWEST_FRAMES:
        warn(
            f"A dryout lasts {frames:.1f} frames at most pixels, which is few to follow its line. "
            "The speeds may be off by a third, and the frame rate may miss shorter dryouts."
        )
    elif has_speed and (still := 1 - moving / mean["contact_line_length [m]"]) > _MOST_STILL:
        warn(
            f"{still:.0%} of the contact line stands still within the noise. The speeds are those "
            "of the rest, and so higher than the whole line's."
        )
    if is_small:
        warn(
            f"{small:.0%} of the line is of patches under {_FEWEST_PIXELS:g} pixels across, so "
            "the pixel size misses the smaller ones. The dry area and its lines come out too small."
        )
