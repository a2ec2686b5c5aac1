"""A thermal recording's dry map and lines, frame by frame: by its flux, or by a phase recording."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.wall.phase.alignment import AlignedPhase
from napari_boiling.wall.ringing import dry_without_ringing
from napari_boiling.wetting.contact_lines import refined_level, with_rims
from napari_boiling.wetting.corrections import WallPaint
from napari_boiling.wetting.measures import DryMap, measure_phase, measure_wetting

Fluxes = Callable[[int], Floats | None]
"""Gives a frame's heat flux, or None beyond the recording. It is asked for each several times."""
Wetting = Callable[[int], dict[str, Array]]
"""Gives a frame's variables."""


def wetting_by_flux(
    flux: Fluxes,
    threshold: float,
    refine: bool,
    pixel_size: float,
    noise: Callable[[int], float],
    paint: Callable[[int], WallPaint] = lambda index: WallPaint(),
) -> Wetting:
    """The `WETTING_VARIABLES` and `BY_FLUX`. `noise` gives that of a frame's unsmoothed flux."""

    @lru_cache(2)
    def level(index: int) -> Floats | None:
        plain = flux(index)
        return refined_level(plain, threshold) if refine and plain is not None else plain

    def wetting(index: int) -> dict[str, Array]:
        last, own, plain, found = level(index - 1), level(index), flux(index), None
        assert own is not None and plain is not None
        if refine:
            around = flux(index - 1), plain, flux(index + 1)
            cores = dry_without_ringing(*around, threshold, noise(index))
            found = with_rims(cores, plain, own, threshold)
        now = paint(index).on(own, threshold, found)
        before = None if last is None else paint(index - 1).on(last, threshold)
        return measure_wetting(now, before, pixel_size, noise(index)) | {
            "dry_threshold": np.asarray(threshold),
            "dry_refined": np.asarray(refine),
            "heat_flux_noise": np.asarray(noise(index)),
        }

    return wetting


def wetting_by_phase(
    flux: Fluxes, aligned: AlignedPhase, pixel_size: float, paint: Callable[[int], WallPaint]
) -> Wetting:
    """The `WETTING_VARIABLES` and `BY_PHASE`."""

    @lru_cache(2)
    def dry_map(index: int) -> DryMap | None:
        if (measured := flux(index)) is None:
            return None
        # The statistics weigh the flux by the map, so both must cover the same pixels.
        fraction = np.where(np.isnan(measured), np.nan, aligned.liquid_fraction(index))
        return paint(index).on(fraction, 0.5)

    def wetting(index: int) -> dict[str, Array]:
        before, now = dry_map(index - 1), dry_map(index)
        assert now is not None
        return measure_phase(now, before, pixel_size, aligned.phase.noise)

    return wetting
