"""The events of bubbles' lives as a person has corrected them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import diameter_of
from napari_boiling.edits.corrections import FittingEdit, warn_of_lost
from napari_boiling.edits.events import correct_events
from napari_boiling.wetting.patches import DRY_VARIABLES, DryFrame, find_patches

_DIAMETER = "dry_diameter [m]"


def corrected_events(
    events: pd.DataFrame, edits: Iterable[FittingEdit], stored: xr.Dataset, pixel_area: float
) -> pd.DataFrame:
    """A maximum that was added or moved gets the diameter of the dry spot on which it lies."""
    frames = stored["frame"].values.tolist()
    events, lost = correct_events(
        events, edits, dict(zip(frames, stored["time"].values, strict=True))
    )
    warn_of_lost(lost)
    unmeasured = events["edited"] & (events["kind"] == "maximum") & events[_DIAMETER].isna()
    for label, event in events[unmeasured].iterrows():
        fields = stored.isel(time=event["frame"] - frames[0])
        frame = DryFrame.of({name: fields[name].values for name in DRY_VARIABLES if name in fields})
        patches = find_patches(frame, frame.measured)
        place = np.rint([event["row"], event["column"]]).astype(int)
        if own := patches.labels[tuple(place.clip(0, np.subtract(frame.dry.shape, 1)))]:
            events.loc[label, _DIAMETER] = float(diameter_of(patches.areas[own] * pixel_area))
    return events
