"""Bursts as a person has tagged and corrected them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats
from napari_boiling.edits.annotations import EVENT_TAG
from napari_boiling.edits.corrections import FittingEdit, warn_of_lost
from napari_boiling.errors import warn
from napari_boiling.stereo.corrections import BurstChange
from napari_boiling.stereo.interface.bursts import Burst


def _burst_over(plateau: range, stored: xr.Dataset, cosines: Floats) -> Burst:
    frames = stored["frame"].values
    inside = np.isin(frames, plateau)
    start, end = stored["time"].values[inside][[0, -1]].tolist()
    start = start if plateau[0] >= frames[0] else np.nan
    end = end if plateau[-1] <= frames[-1] else np.nan
    level = float(pd.Series(cosines[inside]).median())
    return Burst(start, end, level, beside_gap=False, edited=True)


def tagged_bursts(
    detected: list[Burst], edits: Sequence[FittingEdit], stored: xr.Dataset, cosines: Floats
) -> list[Burst]:
    """A tag on a range is a plateau, and one on a frame picks the burst detected there."""
    frames, bursts = stored["frame"].values, dict[object, Burst]()
    for tag in sorted(edits, key=lambda edit: edit.frames.start):
        if tag.kind != EVENT_TAG or not (inside := np.isin(frames, tag.frames)).any():
            continue
        if len(tag.frames) > 1:
            bursts[tag.frames] = _burst_over(tag.frames, stored, cosines)
            continue
        (time,) = stored["time"].values[inside]
        picked = [each for each in detected if not (each.end < time or each.start > time)]
        bursts |= {id(each): replace(each, edited=True) for each in picked}
        if not picked:
            warn(
                f"The burst tag in stereo frame {tag.frames.start} is not used: no burst is "
                "detected there. Tag the range from its first frame to its last."
            )
    return list(bursts.values())


def corrected_bursts(
    bursts: list[Burst], edits: Sequence[FittingEdit], stored: xr.Dataset, cosines: Floats
) -> list[Burst]:
    frames = stored["frame"].values
    for edit in (edit for edit in edits if edit.kind != EVENT_TAG):
        inside = np.isin(frames, edit.frames)
        if not inside.any():
            continue
        start, end = stored["time"].values[inside][[0, -1]].tolist()
        # An end that the recording cuts off is NaN, and so reaches as far as any edit.
        others = [burst for burst in bursts if burst.end < start or burst.start > end]
        if not edit.payload(BurstChange).deleted:
            others.append(_burst_over(edit.frames, stored, cosines))
        elif len(others) == len(bursts):
            warn_of_lost([edit])
        bursts = sorted(others, key=lambda burst: np.nan_to_num(burst.start, nan=-np.inf))
    return bursts
