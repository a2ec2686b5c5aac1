"""Sums over pixels for each frame, and over time for each pixel.

The maps are equations 33 and 34 of Al Hashimi 2017: the dryouts of a pixel over the time for which
it was watched, and its dry time over its dryouts.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numba import njit

from napari_boiling.arrays import Array, Floats, Integers, Mask, ratio
from napari_boiling.wetting.motion import SIGNIFICANT
from napari_boiling.wetting.patches import DryFrame, as_image

MECHANISMS = ("liquid", "advancing_line", "receding_line", "dry_area")
"""Pixels that stayed wet since the frame before, were wetted, dried, or stayed dry."""

_LIQUID, _ADVANCING, _RECEDING, _DRY = range(len(MECHANISMS))
_UNSEEN, _WET, _DOUBTFUL, _DRIED, _BARELY_WET = range(5)


class _Pixels(NamedTuple):
    state: Integers
    """In the frame before. A crossing of the threshold is doubtful while the flux is shallow, and a
    pixel on a line is barely wet until it has risen beyond the noise."""
    dryouts: Integers
    heat: Floats
    dry_time: Floats
    spell: Floats
    """How long the pixel has been dry without a break."""
    unmeasured: Floats
    unwatched: Floats


@njit(cache=True, nogil=True)
def _add(
    pixels: _Pixels,
    sums: Floats,
    measured: Mask,
    dry: Mask,
    shallow: Mask,
    barely_wet: Mask,
    flux: Floats,
    temperature: Floats,
    span: float,
    step: float,
) -> int:
    """Returns how many pixels crossed the threshold from wet to dry. A `step` of 0 is a break."""
    state, dryouts, heat, dry_time, spell, unmeasured, unwatched = pixels
    crossings, liquid, liquid_flux, liquid_temperature = 0, 0, 0.0, 0.0
    for pixel in range(len(state)):
        was = state[pixel] if step else _UNSEEN
        if not measured[pixel]:
            unmeasured[pixel] += span
            unwatched[pixel] += step
            state[pixel] = _UNSEEN
            continue
        heat[pixel] += flux[pixel] * span
        if was == _WET and not dry[pixel]:  # most pixels, so their sums stay in registers
            liquid += 1
            liquid_flux += flux[pixel]
            liquid_temperature += temperature[pixel]
            continue
        if was == _UNSEEN:
            unwatched[pixel] += step
        if dry[pixel]:
            mechanism = _RECEDING if was in (_WET, _BARELY_WET) else _DRY
            uncounted = was in (_WET, _DOUBTFUL)
            crossings += was in (_WET, _BARELY_WET)
            dryouts[pixel] += uncounted and not shallow[pixel]
            state[pixel] = _DOUBTFUL if uncounted and shallow[pixel] else _DRIED
            dry_time[pixel] += 0 if was == _UNSEEN else step
            spell[pixel] += span
        else:
            mechanism = _LIQUID if was in (_UNSEEN, _BARELY_WET) else _ADVANCING
            stays = barely_wet[pixel] and was != _DOUBTFUL
            state[pixel], spell[pixel] = _BARELY_WET if stays else _WET, 0
        sums[0, mechanism] += 1
        sums[1, mechanism] += flux[pixel]
        sums[2, mechanism] += temperature[pixel]
    sums[0, _LIQUID] += liquid
    sums[1, _LIQUID] += liquid_flux
    sums[2, _LIQUID] += liquid_temperature
    return crossings


class Tally:
    def __init__(self, shape: tuple[int, ...], noise: float) -> None:
        self._noise = noise
        self._shape, size = shape, shape[0] * shape[1]
        self._pixels = _Pixels(
            np.zeros(size, np.int8), np.zeros(size, np.int32), *np.zeros((5, size))
        )
        self._time = self._watched = 0.0
        self._crossings = 0

    def add(
        self,
        frame: DryFrame,
        measured: Mask,
        flux: Array,
        temperature: Array,
        span: float,
        step: float,
    ) -> Floats:
        """The pixels, their summed flux and their summed temperature, for each mechanism.

        `step` is the time since the frame before, or NaN if that was not seen.
        """
        sums, step = np.zeros((3, len(MECHANISMS))), 0.0 if np.isnan(step) else step
        measured, dry, shallow = (x.reshape(-1) for x in (measured, frame.dry, frame.shallow))
        flux, temperature = (as_image(x).reshape(-1) for x in (flux, temperature))
        barely_wet, outer = np.zeros(dry.shape, bool), frame.rim[:, 1]
        highest = frame.threshold + SIGNIFICANT * self._noise
        barely_wet[outer] = frame.level.reshape(-1)[outer] < highest
        self._crossings += _add(
            self._pixels, sums, measured, dry, shallow, barely_wet, flux, temperature, span, step
        )
        self._time += span
        self._watched += step
        return sums

    @property
    def counted_share(self) -> float:
        """Of all crossings of the threshold from wet to dry."""
        return float(ratio(self._pixels.dryouts.sum(), self._crossings))

    @property
    def dry_spells(self) -> Floats:
        """How long each pixel has been dry without a break in the last frame."""
        return self._pixels.spell.reshape(self._shape)

    def maps(self) -> dict[str, xr.DataArray]:
        def field(values: Floats, units: str, name: str) -> xr.DataArray:
            image = values.reshape(self._shape).astype(np.float32)
            return xr.DataArray(image, dims=("y", "x"), attrs={"units": units, "long_name": name})

        pixels = self._pixels
        frequency = ratio(pixels.dryouts, self._watched - pixels.unwatched)
        duration = ratio(pixels.dry_time, pixels.dryouts)
        flux = ratio(pixels.heat, self._time - pixels.unmeasured)
        return {
            "dryout_frequency": field(frequency, "Hz", "Dryout frequency"),
            "dryout_duration": field(duration, "s", "Mean duration of a dryout"),
            "time_mean_heat_flux": field(flux, "W/m^2", "Heat flux, mean over time"),
        }
