"""What a person has painted on one frame of the wall."""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.edits.annotations import EVENT_TAG
from napari_boiling.edits.corrections import Corrections, Reach
from napari_boiling.edits.events import EVENT
from napari_boiling.edits.paint import EXCLUSION, painted
from napari_boiling.flags import Flag
from napari_boiling.wetting.contact_lines import dry_map
from napari_boiling.wetting.measures import DryMap

DRY = "dry"
"""The kind of edit whose `Paint` is on the dry map."""
EVENT_KINDS = (EVENT, EVENT_TAG)
REACH: dict[str, Reach] = {DRY: (0, 1), EXCLUSION: (0, 1), **dict.fromkeys(EVENT_KINDS)}
"""The next frame's contact lines move from this one's."""


@dataclass(frozen=True)
class WallPaint:
    """Masks of the pixels painted dry, wet and excluded; None where a frame has no such edit."""

    strokes: tuple[Mask, Mask] | None = None
    excluded: Mask | None = None

    @classmethod
    def of(cls, corrections: Corrections, index: int, shape: tuple[int, ...]) -> "WallPaint":
        strokes, regions = (corrections.on(index, kind) for kind in (DRY, EXCLUSION))
        return cls(
            painted(strokes, index, shape) if strokes else None,
            painted(regions, index, shape)[0] if regions else None,
        )

    def dry(self, found: Mask, heat_flux: Floats) -> Mask:
        """The dry map as painted. What was not measured stays neither dry nor wet."""
        if self.strokes is None:
            return found
        on, off = self.strokes
        return (found | on) & ~off & np.isfinite(heat_flux)

    def on(self, level: Floats, threshold: float, found: Mask | None = None) -> DryMap:
        """The same, with the level that drew it. `found` takes the place of the plain threshold."""
        found = dry_map(level, threshold) if found is None else found
        return DryMap(level, threshold, self.dry(found, level))

    def blanked(self, field: Floats) -> Floats:
        return field if self.excluded is None else np.where(self.excluded, np.nan, field)

    def flagged(self, flags: Array) -> Array:
        """Add to a frame's flags, in place."""
        if self.strokes:
            flags[self.strokes[0] | self.strokes[1]] |= int(Flag.EDITED)
        if self.excluded is not None:
            flags[self.excluded] |= int(Flag.MASKED | Flag.EDITED)
        return flags
