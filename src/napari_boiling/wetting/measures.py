"""What one frame's heat flux says about where the wall is wet."""

import math

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.processing import Variable
from napari_boiling.wetting.contact_lines import (
    ADVANCING,
    RECEDING,
    ContactLines,
    dry_map,
    find_contact_lines,
    line_motion,
)
from napari_boiling.wetting.corrections import WallPaint

WETTING_VARIABLES = {
    "dry": Variable(("y", "x"), "bool", "1", "Dry wall"),
    "line_motion": Variable(("y", "x"), "int8", "1", "Contact line: 1 advancing, -1 receding"),
    "contact_line_length": Variable((), "float64", "m", "Contact-line length"),
    "advancing_line_length": Variable((), "float64", "m", "Advancing contact-line length"),
    "receding_line_length": Variable((), "float64", "m", "Receding contact-line length"),
    "contact_line_density": Variable((), "float64", "1/m", "Contact-line length per area"),
    "wetted_fraction": Variable((), "float64", "1", "Wetted fraction"),
    "ambiguous_fraction": Variable((), "float64", "1", "Wall within noise of the dry threshold"),
    "dry_threshold": Variable((), "float64", "W/m^2", "Heat flux below which the wall is dry"),
}
_UNPAINTED = WallPaint()


def _painted_motion(
    lines: ContactLines, motion: Array, frames: tuple[tuple[Mask, Floats], ...], threshold: float
) -> Array:
    """Where paint contradicts the flux in this frame or the one before, the dry maps decide."""
    now, before = (np.where(np.isfinite(flux), ~dry, np.nan) for dry, flux in frames)
    differs = np.any([dry != dry_map(flux, threshold) for dry, flux in frames], axis=0)
    # A segment is known by the top left of the four pixels around it.
    differs[:-1] |= differs[1:]
    differs[:, :-1] |= differs[:, 1:]
    return np.where(differs, line_motion(lines, now, before, 0.5), motion)


def wetting(
    heat_flux: Floats,
    previous_flux: Floats | None,
    threshold: float,
    pixel_size: float,
    noise: float,
    paint: WallPaint = _UNPAINTED,
    previous_paint: WallPaint = _UNPAINTED,
) -> dict[str, Array]:
    """The `WETTING_VARIABLES`, over the measured pixels. `noise` is the unsmoothed flux's."""
    dry = paint.dry(dry_map(heat_flux, threshold), heat_flux)
    motion: Array = np.zeros(dry.shape, np.int8)
    length = advancing = receding = density = wetted = ambiguous = math.nan
    if measured := np.count_nonzero(np.isfinite(heat_flux)):
        lines = find_contact_lines(heat_flux, dry, threshold)
        lengths = lines.lengths * pixel_size
        length = float(lengths.sum())
        density = length / (measured * pixel_size**2)
        wetted = 1 - np.count_nonzero(dry) / measured
        near = (heat_flux > threshold - noise) & (heat_flux < threshold + noise)
        ambiguous = np.count_nonzero(near) / measured
        if previous_flux is not None and np.isfinite(previous_flux).any():
            # Smoothing and the mean along a segment leave about half the noise at the line.
            motion = line_motion(lines, heat_flux, previous_flux, threshold, noise / 2)
            if paint.strokes or previous_paint.strokes:
                was_dry = previous_paint.dry(dry_map(previous_flux, threshold), previous_flux)
                frames = (dry, heat_flux), (was_dry, previous_flux)
                motion = _painted_motion(lines, motion, frames, threshold)
            moves = motion.reshape(-1)[lines.pixels]
            advancing, receding = (lengths[moves == way].sum() for way in (ADVANCING, RECEDING))
    series = {
        "contact_line_length": length,
        "advancing_line_length": advancing,
        "receding_line_length": receding,
        "contact_line_density": density,
        "wetted_fraction": wetted,
        "ambiguous_fraction": ambiguous,
        "dry_threshold": threshold,
    }
    return {"dry": dry, "line_motion": motion, **{k: np.asarray(v) for k, v in series.items()}}
