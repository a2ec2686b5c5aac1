"""Bubbles that leave before their microlayer has dried, and so make no dry spot."""

import numpy as np
import pandas as pd

from napari_boiling.wetting.events import find_bubble_events
from napari_boiling.wetting.frames import AnalysedFrames
from napari_boiling.wetting.patches import DryFrame, find_patches, overlaps
from napari_boiling.wetting.resolution import level_noise
from napari_boiling.wetting.tracks import Tracker

# A microlayer a few micrometres thick conducts tens of times what convection takes. Convection
# itself, and a wake's, vary by less than this factor.
_EVAPORATING, _SIGNIFICANT = 3.0, 3.0


def wet_bubble_events(selection: AnalysedFrames, smallest_area: float) -> pd.DataFrame:
    """The events of each burst of flux that, from first to last, touches no dry wall."""
    tracker, before, noise = Tracker(selection), None, level_noise(selection, "heat_flux")
    touched: set[str] = set()
    was_dry = np.zeros(selection.region.shape, bool)
    for moment, stored in enumerate(selection.read(("heat_flux", "dry"))):
        flux, dry = stored["heat_flux"], stored["dry"].astype(bool)
        wet = flux[~dry & selection.region & np.isfinite(flux)]
        usual = float(np.median(wet[:: len(wet) // 5000 + 1])) if len(wet) else np.inf
        busy = dry | was_dry | (flux > _EVAPORATING * max(usual, 0) + _SIGNIFICANT * noise)
        patches = find_patches(DryFrame.of({"dry": busy}), selection.region)
        shared = (
            overlaps(before, patches) if before and np.isfinite(selection.steps[moment]) else None
        )
        tracker.add(moment, patches, np.zeros(len(patches)), shared)
        if len(drying := np.unique(patches.labels[(dry | was_dry) & patches.dry])):
            touched.update(np.array(tracker.live_ids)[drying - 1])
        before, was_dry = patches, dry
    tracks = tracker.patches()
    # One that runs into a dry spot's may be the start of that very bubble.
    alone = tracks[~tracks["patch"].isin(touched)]
    links = tracker.links()
    alone = alone[~alone["patch"].isin(links["patch"][links["other_patch"].isin(touched)])]
    return find_bubble_events(alone, links, smallest_area)
