"""What one frame's dry map says: its contact lines, their motion and the wetted fraction."""

import math
from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.processing import Axis, Variable
from napari_boiling.wetting.contact_lines import (
    ADVANCING,
    RECEDING,
    ContactLines,
    corners_of,
    dry_map,
    find_contact_lines,
    segment_motion,
)

WETTING_VARIABLES = {
    "dry": Variable(("y", "x"), "bool", "1", "Dry wall"),
    "line_motion": Variable(("y", "x"), "int8", "1", "Contact line: 1 advancing, -1 receding"),
    "contact_line_length": Variable((), "float64", "m", "Contact-line length"),
    "advancing_line_length": Variable((), "float64", "m", "Advancing contact-line length"),
    "receding_line_length": Variable((), "float64", "m", "Receding contact-line length"),
    "contact_line_density": Variable((), "float64", "1/m", "Contact-line length per area"),
    "wetted_fraction": Variable((), "float64", "1", "Wetted fraction"),
    "ambiguous_fraction": Variable((), "float64", "1", "Wall within noise of the dry threshold"),
}
"""What `measure_wetting` gives."""
BY_FLUX = {
    "dry_threshold": Variable((), "float64", "W/m^2", "Heat flux below which the wall is dry"),
    "dry_refined": Variable((), "bool", "1", "Dry map refines the plain threshold"),
    "heat_flux_noise": Variable((), "float64", "W/m^2", "Noise of the unsmoothed heat flux"),
}
"""What is stored with them where the heat flux draws the dry map."""
BY_PHASE = {
    "liquid_fraction": Variable(("y", "x"), "float32", "1", "Share of the pixel that is wet"),
    "liquid_fraction_noise": Variable((), "float64", "1", "Noise of the liquid fraction"),
}
"""And where a phase recording does."""

# The level at a line changes between frames by 0.8 deviations of the noise. This many are
# exceeded by one segment in 5,000.
_SIGNIFICANT = 3.0


def pixel_axes(shape: tuple[int, ...], pixel_size: float) -> dict[str, Axis]:
    """From the image's centre, along its rows and its columns."""
    return {
        name: Axis((np.arange(count) - (count - 1) / 2) * pixel_size, "m")
        for name, count in zip("yx", shape, strict=True)
    }


@dataclass(frozen=True)
class DryMap:
    """A field that rises through `threshold` from dry to wet, and the map as it was decided."""

    level: Floats
    """NaN where nothing was measured."""
    threshold: float
    dry: Mask

    def at(self, pixels: Integers) -> "DryMap":
        """The part at these flat indices."""
        return DryMap(self.level.reshape(-1)[pixels], self.threshold, self.dry.reshape(-1)[pixels])

    @property
    def overruled(self) -> Mask:
        """Where the map is not what the threshold alone gives, as under paint."""
        return np.asarray(self.dry != dry_map(self.level, self.threshold))

    @property
    def steps(self) -> Floats:
        """The map itself as a level, whose threshold is ½."""
        return np.where(np.isfinite(self.level), ~self.dry, np.float32(np.nan))


def _motion(lines: ContactLines, now: DryMap, before: DryMap, noise: float) -> Integers:
    """Of each segment. Where a map contradicts its level in either frame, the maps decide."""
    corners = corners_of(lines.pixels, now.dry.shape[1])
    now, before, threshold = now.at(corners), before.at(corners), now.threshold
    motion = segment_motion(now.level - threshold, before.level - threshold, _SIGNIFICANT * noise)
    differs = np.flatnonzero((now.overruled | before.overruled).any(axis=0))
    motion[differs] = segment_motion(now.steps[:, differs] - 0.5, before.steps[:, differs] - 0.5)
    return motion


def measure_wetting(
    now: DryMap, before: DryMap | None, pixel_size: float, noise: float
) -> dict[str, Array]:
    """The `WETTING_VARIABLES`, over the measured pixels. `noise` is the level's, at the line."""
    level, threshold, dry = now.level, now.threshold, now.dry
    motion: Array = np.zeros(dry.shape, np.int8)
    length = advancing = receding = density = wetted = ambiguous = math.nan
    if measured := np.count_nonzero(np.isfinite(level)):
        lines = find_contact_lines(level, dry, threshold)
        lengths = lines.lengths * pixel_size
        length = float(lengths.sum())
        density = length / (measured * pixel_size**2)
        wetted = 1 - np.count_nonzero(dry) / measured
        near = (level > threshold - noise) & (level < threshold + noise)
        ambiguous = np.count_nonzero(near) / measured
        if before is not None and np.isfinite(before.level).any():
            moves = motion.reshape(-1)[lines.pixels] = _motion(lines, now, before, noise)
            advancing, receding = (lengths[moves == way].sum() for way in (ADVANCING, RECEDING))
    series = {
        "contact_line_length": length,
        "advancing_line_length": advancing,
        "receding_line_length": receding,
        "contact_line_density": density,
        "wetted_fraction": wetted,
        "ambiguous_fraction": ambiguous,
    }
    return {"dry": dry, "line_motion": motion, **{k: np.asarray(v) for k, v in series.items()}}


def measure_phase(
    now: DryMap, before: DryMap | None, pixel_size: float, noise: float
) -> dict[str, Array]:
    """The same with `BY_PHASE`, for maps whose level is the liquid fraction."""
    own = {"liquid_fraction": now.level, "liquid_fraction_noise": np.asarray(noise)}
    return measure_wetting(now, before, pixel_size, noise) | own
