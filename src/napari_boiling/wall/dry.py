"""The heat flux below which the wall is dry, from what vapor and liquid can take."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Array, Floats
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.wall.convection import NaturalConvection

# Film boiling passes 100 to 300 W/(m² K), under half of the same liquid's natural convection.
# That correlation is good to about a fifth. Between the two shares, either may be meant.
_VAPOR, _LIQUID = 0.5, 0.8
# Liquid that returns to a dry wall boils, and takes at least this many times its convection.
_BOILING = 5.0
# Vapor covers a whole wall only past the critical heat flux, which takes this superheat in K.
_FILM_SUPERHEAT = 10.0
# Of the wet wall's flux: what errors in the wall's properties leave on a dry one, usually and at
# worst.
_NEAR_ZERO, _FAR_BELOW = 0.05, 0.15
# Wall that passes less than this share of the mean flux is not what cools the heater.
_IDLE = 0.25
# Between two levels, pixels are at most this frequent by comparison with the lower one.
_VALLEY = 0.7
# Fewer dry or wet pixels than this in the whole sample may be outliers.
_FEWEST_PIXELS = 8
# The threshold stays at this share of the way from the dry level to the lowest wet flux.
_MARGIN = 0.93
# That lowest flux leaves out this share of the wet wall, and no more than the second of the dry.
_LOWEST_WET, _FALSELY_DRY = 0.02, 0.03
# If more of the dry wall than this is close to the threshold, patches fall apart.
_OVERLAP = 0.1
# Ringing takes no more than this share of a wet wall's pixels far down.
_RINGING = 0.05
# In deviations of the noise: three to each side of a threshold leave one pixel in 700 wrong.
_APART = 6.0

_NO_DRY_WALL = (
    "no dry wall stands out from the wet in the sampled frames, so all of them count as wet. "
    "Give fluid.name and fluid.pressure, by which a wall that is all dry can be told, or a "
    "threshold."
)


@dataclass(frozen=True)
class DryThreshold:
    """A heat flux in W/m², and whether the sample held dry wall from which to place it."""

    value: float
    saw_dry: bool
    warnings: tuple[str, ...] = ()
    """Why it may be wrong."""


@dataclass(frozen=True)
class _Levels:
    """The pixels below `split`, and those above it."""

    split: float
    low: float
    high: float
    low_share: float


def _levels(ordered: Floats, noise: float) -> Iterator[_Levels]:
    """Each flux that is half the median of those above it and lies in a valley, lowest first."""
    total, mean = len(ordered), float(ordered.mean(dtype=float))
    beyond = ordered >= ordered[(np.arange(total) + total) // 2] / 2

    def near(flux: float, reach: float) -> int:
        return int(
            np.ptp(np.searchsorted(ordered, np.array([flux - reach, flux + reach], ordered.dtype)))
        )

    for count in np.flatnonzero(beyond[1:] & ~beyond[:-1]) + 1:
        high = float(ordered[(count + total) // 2])
        # The lower quartile where they are few, because small patches are mostly rim.
        low = float(ordered[count // (4 if 2 * count < total else 2)])
        if (
            min(count, total - count) >= _FEWEST_PIXELS
            and high > 3 * noise
            # Flux that is as often negative as positive is scatter about zero.
            and np.searchsorted(ordered, -ordered[count]) < (total - count) / 4
            and (
                near(high / 2, high / 5) < _VALLEY * near(max(low, 0), high / 5)
                # Patches that last a frame or two have no level, but reach far down.
                or (count > _RINGING * total and low < _FAR_BELOW * high and high > mean / 2)
            )
        ):
            yield _Levels(high / 2, low, high, count / total)


def _in_w_per_cm2(flux: float) -> str:
    return f"{flux / 1e4:.2g} W/cm²"


class _Sample:
    """Frames of flux and temperature. What is doubtful about them gathers in `warnings`."""

    def __init__(
        self, flux: Floats, temperature: Floats | None, fluid: Fluid | None, noise: float
    ) -> None:
        self._flux, self._noise = flux, noise
        self._temperature = np.zeros(flux.shape) if temperature is None else temperature
        self._liquid = NaturalConvection(None if temperature is None else fluid)
        self.ordered = np.sort(flux[np.isfinite(flux)])
        self.warnings: list[str] = []

    def _usual_temperature(self, pixels: Array) -> float:
        values = self._temperature[pixels]
        return float(np.nanmedian(values[:: len(values) // 100_000 + 1]))

    def _quantile(self, share: float) -> float:
        return float(self.ordered[int(share * len(self.ordered))])

    def _doubt(self, flux: float, superheat: float, is_dry: bool) -> None:
        self.warnings.append(
            f"wall that passes {flux / superheat:.0f} W/(m² K) counts as "
            f"{'dry' if is_dry else 'wet'}, but that leaves doubt: liquid takes at least "
            f"{self._liquid.flux(superheat) / superheat:.0f} by natural convection, and vapor "
            "under half of that. Check the heater's flux and the layers, or give a threshold."
        )

    def _doubt_noise(self, wet: float, room: float) -> None:
        if room < _APART * self._noise:
            self.warnings.append(
                f"the heat flux's noise of {_in_w_per_cm2(self._noise)} is too large beside the "
                f"wet wall's {_in_w_per_cm2(wet)} to tell dry from wet. The dry map, and all "
                "that follows from it, is unreliable. Bin pixels or frames."
            )

    def is_dry(self, levels: _Levels) -> bool:
        """Whether the lower level is vapor, and not convection beside microlayers."""
        low, is_patches = levels.low, levels.low_share < 0.5
        temperature = self._usual_temperature(self._flux < levels.split)
        is_far_below = low < _FAR_BELOW * levels.high
        # No liquid is that idle amid boiling, unless its wall is unheated and so colder.
        elsewhere = self._usual_temperature(self._flux >= levels.split)
        is_warm = temperature > elsewhere - 1
        if is_patches and is_warm and low < _NEAR_ZERO * levels.high:
            return True
        is_idle = is_far_below and low < _IDLE * float(self.ordered.mean(dtype=float))
        if (superheat := self._liquid.superheat(temperature)) is None:
            if is_far_below and not is_patches:
                self.warnings.append(
                    f"most of the wall passes about {_in_w_per_cm2(low)} and counts as "
                    f"{'dry' if is_idle else 'wet'}, which is a guess. Give fluid.name and "
                    "fluid.pressure, so that the heat transfer coefficient decides, or a threshold."
                )
            return is_far_below and (is_patches or is_idle)
        if superheat <= 0:
            if is_far_below:
                self.warnings.append(
                    f"{levels.low_share:.0%} of the wall passes little heat but is colder than "
                    "the fluid's boiling point, so it is unheated and not dry. Crop the recording "
                    "to the heater, or check the temperatures and fluid.pressure."
                )
            return is_far_below and is_patches
        if levels.high < _VAPOR * self._liquid.flux(superheat + elsewhere - temperature):
            return False  # both are vapor, on a wall that heats up
        share = low / self._liquid.flux(superheat)
        is_dry = share < (_VAPOR + _LIQUID) / 2 or (is_patches and is_far_below)
        if share > _VAPOR if is_dry else share < _LIQUID or is_idle:
            self._doubt(low, superheat, is_dry)
        return is_dry

    def threshold(self, is_dry: Callable[[_Levels], bool]) -> DryThreshold:
        if not self.ordered.size:
            return DryThreshold(0.0, False)
        found = next(filter(is_dry, _levels(self.ordered, self._noise)), None)
        value, saw_dry = (self._between(found.split), True) if found else self._of_one_level()
        return DryThreshold(value, saw_dry, tuple(dict.fromkeys(self.warnings)))

    def _between(self, split: float) -> float:
        """The flux of a pixel that is half dry, unless open wet wall comes close to that."""

        def around(image: Array, size: int) -> Array:
            largest: Array = ndimage.maximum_filter(image, (1, size, size))
            return largest

        flux = self._flux
        dry, wet = flux < split, flux >= split
        level = max(float(np.quantile(flux[dry], 0.25)), 0.0)
        rim, cores = wet & around(dry, 3), flux < (level + split) / 2
        if not rim.any():
            return split
        # Liquid takes little from a wall that evaporation has cooled, so this reaches lower.
        open_wall = np.isfinite(flux) & ~around(cores, 5)
        elsewhere = flux[open_wall if open_wall.any() else wet]
        share = min(_LOWEST_WET, _FALSELY_DRY * dry.sum() / len(elsewhere))
        lowest, low, usual = np.quantile(elsewhere, [share, 10 * share, 0.5]).tolist()
        peak = float(np.median(around(np.where(wet, flux, 0), 3)[rim]))
        # The first wholly wet pixel lies off the line, where the peak has partly faded.
        at_line = peak + max(peak - usual, 0) / 2
        # The wet wall's tail goes on beyond the sample, by about as much for each factor of ten.
        clear_of_noise = max(lowest - max(2 * self._noise, low - lowest), (level + lowest) / 2)
        threshold = min((level + at_line) / 2, level + _MARGIN * (lowest - level), clear_of_noise)
        self._doubt_noise(usual, usual - level)
        inside = flux[cores & ~around(wet, 3)]
        if (
            not self.warnings
            and len(inside)
            and (lost := np.mean(inside > threshold - self._noise)) > _OVERLAP
        ):
            self.warnings.append(
                f"the heat fluxes of dry and of wet wall overlap: {lost:.0%} of the inside of dry "
                "patches is within noise of the threshold. They come out too small and too brief."
            )
        return threshold

    def _of_one_level(self) -> tuple[float, bool]:
        """The threshold for a wall that is all wet or all dry, and whether it is dry."""
        usual, noise = self._quantile(0.5), self._noise
        superheat = self._liquid.superheat(self._usual_temperature(np.isfinite(self._flux)))
        if superheat is None:
            self.warnings.append(_NO_DRY_WALL)
        elif superheat > 0:
            convection = self._liquid.flux(superheat)
            share = usual / convection
            is_dry = share < (_VAPOR + _LIQUID) / 2 and superheat > _FILM_SUPERHEAT
            if share > _VAPOR if is_dry else share < _LIQUID:
                self._doubt(usual, superheat, is_dry)
            if is_dry:
                return max(_BOILING * convection, usual + _APART * noise), True
        # Patches that the sample missed pass next to nothing, so they fall below half the wet flux.
        # That quantile lies 1.6 deviations below its own level, and the threshold five.
        wet, lowest = self._quantile(_RINGING), float(self.ordered[0])
        threshold = min(wet / 2, wet - 3.4 * noise)
        if superheat is not None and superheat > 0:
            self._doubt_noise(usual, 2 * threshold)
        return threshold if wet > 0 else min(
            usual / 2, lowest - (usual - lowest) / 2 - noise
        ), False


def find_dry_threshold(
    heat_flux: Floats,
    noise: float = 0.0,
    *,
    wall_temperature: Floats | None = None,
    fluid: Fluid | None = None,
) -> DryThreshold:
    """Place the threshold from frames of flux in W/m², with the axes (time, row, column).

    Liquid takes at least what natural convection does at the wall's superheat, and vapor well
    under that. With `wall_temperature` in °C and the `fluid`, this decides whether a low level of
    flux is dry, so the wall may be all wet or all dry. Without them, dry wall is a level near
    zero. `noise` is the flux's standard deviation.

    A pixel is half dry when its flux lies midway between the dry level and the liquid's right at
    the contact line, so that is the threshold, unless wet wall elsewhere comes close to it.
    """
    sample = _Sample(heat_flux, wall_temperature, fluid, noise)
    return sample.threshold(sample.is_dry)


def find_bare_threshold(heat_flux: Floats, noise: float) -> DryThreshold:
    """The same for droplets in air, where any level far below theirs is the bare wall."""
    sample = _Sample(heat_flux, None, None, noise)
    return sample.threshold(lambda levels: levels.low < _FAR_BELOW * levels.high)
