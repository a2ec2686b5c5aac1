"""From a FLIR camera's counts to temperatures."""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Array, Floats

ZERO_CELSIUS = 273.15


@dataclass(frozen=True)
class Planck:
    """A calibration: counts = r1 / (r2 (exp(b / T) − f)) − o for a black body at T in K."""

    r1: float
    r2: float
    b: float
    f: float
    o: float

    def counts(self, celsius: float) -> float:
        growth = np.exp(np.divide(self.b, celsius + ZERO_CELSIUS))
        return float(self.r1 / (self.r2 * (growth - self.f)) - self.o)

    def celsius(self, counts: Floats) -> Floats:
        signal = self.r2 * (counts + self.o)
        kelvin = self.b / np.log(self.r1 / signal + self.f)
        return np.where((signal > 0) & (kelvin > 0), kelvin - ZERO_CELSIUS, np.nan)


@dataclass(frozen=True)
class Atmosphere:
    """The air between object and camera, with the camera's constants for its absorption."""

    temperature: float
    humidity: float
    """Relative, from 0 to 1."""
    alpha1: float
    alpha2: float
    beta1: float
    beta2: float
    x: float

    def transmission(self, distance: float) -> float:
        """τ = x exp(−√d (α₁ + β₁ √w)) + (1 − x) exp(−√d (α₂ + β₂ √w)) over d metres.

        w is the water content, from a fit to the saturation curve of air at room conditions.
        """
        saturated = np.exp(np.polyval([6.8455e-7, -2.7816e-4, 0.06939, 1.5587], self.temperature))
        root_water, root_path = np.sqrt(self.humidity * saturated), np.sqrt(distance)
        first = np.exp(-root_path * (self.alpha1 + self.beta1 * root_water))
        second = np.exp(-root_path * (self.alpha2 + self.beta2 * root_water))
        return float(self.x * first + (1 - self.x) * second)


@dataclass(frozen=True)
class Radiometry:
    """The calibration and the scene, as set on the camera. Temperatures are in °C."""

    planck: Planck
    atmosphere: Atmosphere
    emissivity: float
    distance: float
    reflected_temperature: float
    window_temperature: float
    window_transmission: float
    count_range: tuple[float, float]
    """The camera clips its counts at these two values."""

    def to_celsius(
        self,
        counts: Array,
        *,
        emissivity: float | None = None,
        reflected_temperature: float | None = None,
    ) -> Floats:
        """The temperature of an opaque grey surface, or NaN where the counts are clipped.

        The surface sends ε S(T) + (1 − ε) S(T_reflected), where S is the calibration. That passes
        through half of the air, a window and the other half. Each passes τ of what enters and adds
        (1 − τ) S of its own temperature. This is the model of `raw2temp` in Tattersall's
        Thermimage. What is not given is taken from the file.
        """
        if emissivity is None:
            emissivity = self.emissivity
        if reflected_temperature is None:
            reflected_temperature = self.reflected_temperature
        counts = np.asarray(counts)
        signal = counts.astype(float)
        with np.errstate(all="ignore"):
            air = self.atmosphere.transmission(self.distance / 2), self.atmosphere.temperature
            window = self.window_transmission, self.window_temperature
            for passed, temperature in (air, window, air, (emissivity, reflected_temperature)):
                signal = (signal - (1 - passed) * self.planck.counts(temperature)) / passed
            celsius = self.planck.celsius(signal)
        low, high = self.count_range
        return np.where((counts > low) & (counts < high), celsius, np.nan)
