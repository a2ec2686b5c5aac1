"""Boiling under an array of confined, submerged jets: Mira-Hernández 2019, appendix C.

Each jet cools one square cell. Its single-phase coefficient falls as a bell from the stagnation
point, and the wall boils wherever pool boiling would do better. Units are SI, temperatures °C.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from napari_boiling.errors import InputError, required, warn
from napari_boiling.experiment.models import JetArray as JetArray
from napari_boiling.experiment.models import Surface
from napari_boiling.models.fluids import Saturated
from napari_boiling.models.jets import jet_reynolds, jet_velocity
from napari_boiling.models.nucleate import CORRELATIONS
from napari_boiling.models.validity import warn_outside

Nusselt = Callable[[float, float], float]
"""A Nusselt number h d / k, from the Reynolds and Prandtl numbers."""

_FILM_TOLERANCE = 1e-3  # K
_MOST_ITERATIONS = 50


def martin(reynolds: float, prandtl: float, pitch: float, gap: float) -> float:
    """The mean Nusselt number under a square array, with `pitch` and `gap` in diameters.

        Nu = 0.5 Re^⅔ Pr^0.42 K G,  f = π / (4 (s/d)²)
        K = [1 + ((H/d) √f / 0.6)⁶]^−0.05,  G = 2√f (1 − 2.2√f) / (1 + 0.2 (H/d − 6) √f)

    for Re from 2000 to 100,000, s/d from 4.43 to 14.01 and H/d from 2 to 12 (table C.2).
    """
    root = math.sqrt(math.pi) / (2 * pitch)
    interaction = math.pow(1 + (gap * root / 0.6) ** 6, -0.05)
    geometry = 2 * root * (1 - 2.2 * root) / (1 + 0.2 * (gap - 6) * root)
    return 0.5 * math.pow(reynolds, 2 / 3) * math.pow(prandtl, 0.42) * interaction * geometry


def li_garimella(
    reynolds: float,
    prandtl: float,
    pitch: float,
    orifice_length: float,
    equivalent_radius: float | None = None,
) -> float:
    """The Nusselt number at the stagnation point, with all lengths in diameters.

        Nu₀ = 1.409 Re^0.497 Pr^0.444 (l/d)^−0.058 (2 r_eq / d)^−0.272

    for Re from 4000 to 23,000, Pr from 7.1 to 25.2, d from 1.59 to 6.35 mm, H/d from 1 to 5 and
    l/d from 0.25 to 12 (table C.2). Left out, r_eq is s / √π, as in equation C.9.
    """
    flow = math.pow(reynolds, 0.497) * math.pow(prandtl, 0.444)
    cell = 2 * (equivalent_radius or pitch / math.sqrt(math.pi))
    return 1.409 * flow * math.pow(orifice_length, -0.058) * math.pow(cell, -0.272)


@dataclass(frozen=True)
class Cell:
    """One jet's square of wall at one heat flux. Lengths are in jet diameters.

    Coefficients are referred to the jet's temperature. The single-phase one follows
    1/h = C₁ − C₂ exp(−r² / 2σ²), fitted to its `average` and `stagnation` values.
    """

    pitch: float
    average: float
    stagnation: float
    boiling: float
    width: float = 1.0

    def _bell_within(self, area: float) -> float:
        """The integral of exp(−r² / 2σ²) over a circle of this area."""
        whole = 2 * math.pi * self.width**2
        return -whole * math.expm1(-area / whole)

    @property
    def _constants(self) -> tuple[float, float]:
        """C₁ and C₂ (equations C.10 and C.11). A bell that would be upside down is flat."""
        area, centre = self.pitch**2, 1 / max(self.stagnation, self.average)
        dip = (1 / self.average - centre) / (1 - self._bell_within(area) / area)
        return centre + dip, dip

    def coefficient(self, radius: float) -> float:
        """The local heat transfer coefficient."""
        far, dip = self._constants
        return max(1 / (far - dip * math.exp(-((radius / self.width) ** 2) / 2)), self.boiling)

    @property
    def front(self) -> float:
        """The radius beyond which the wall boils (equation C.2)."""
        far, dip = self._constants
        needed = far - 1 / self.boiling
        if needed <= 0:
            return math.inf
        return self.width * math.sqrt(2 * math.log(dip / needed)) if needed < dip else 0.0

    @property
    def boiling_fraction(self) -> float:
        """The share of the square that lies outside the front."""
        radius = 2 * self.front / self.pitch  # in half sides
        if radius >= math.sqrt(2):
            return 0.0
        cut_off = radius**2 * math.acos(1 / radius) - math.sqrt(radius**2 - 1) if radius > 1 else 0
        return 1 - math.pi / 4 * radius**2 + cut_off

    @property
    def regime(self) -> Literal["single-phase", "partial boiling", "fully boiling"]:
        if self.boiling_fraction == 0:
            return "single-phase"
        return "partial boiling" if self.front > 0 else "fully boiling"

    @property
    def resistance(self) -> float:
        """The mean of 1/h (equation C.5), which is (T_wall − T_jet) / q″."""
        (far, dip), area, boils = self._constants, self.pitch**2, self.boiling_fraction
        single_phase = far * (1 - boils) - dip * self._bell_within(area * (1 - boils)) / area
        return single_phase + boils / self.boiling

    def varied(self, name: str, factor: float) -> "Cell":
        """The cell with `average`, `stagnation`, `boiling` or `width` multiplied by a factor."""
        return replace(self, **{name: getattr(self, name) * factor})


class JetArrayModel:
    """The model for one fluid, array and surface. Making it warns of each range that is left.

    `average_nusselt` and `stagnation_nusselt` replace `martin` and `li_garimella`.
    """

    def __init__(
        self,
        fluid: Saturated,
        array: JetArray,
        surface: Surface | None = None,
        *,
        average_nusselt: Nusselt | None = None,
        stagnation_nusselt: Nusselt | None = None,
    ) -> None:
        self.fluid, self._array, self._surface = fluid, array, surface or Surface()
        self.diameter = self._given("diameter")
        self.pitch = self._given("pitch") / self.diameter
        if self.pitch <= 1:
            raise InputError("must exceed the diameter, or the jets overlap.", "jet_array.pitch")
        self.velocity = self._velocity()
        self.subcooling = self._given("subcooling")
        self.jet_temperature = fluid.saturation_temperature - self.subcooling
        self.reynolds = jet_reynolds(fluid, self.velocity, self.diameter, self.jet_temperature)
        self.prandtl = fluid.liquid_at(self.jet_temperature).prandtl
        self._average = average_nusselt or self._power_law() or self._martin()
        self._stagnation = stagnation_nusselt or self._li_garimella()
        inlet = self.reynolds, self.prandtl
        if self._stagnation(*inlet) < self._average(*inlet):
            warn(
                "The stagnation Nusselt number is below the average one, so the single-phase "
                "profile is taken to be flat."
            )

    def _given(self, name: str) -> float:
        value: float | None = getattr(self._array, name)
        return required(value, f"jet_array.{name}", JetArray.model_fields[name].description or "")

    def _velocity(self) -> float:
        if self._array.flow_rate is None:
            return self._given("velocity")
        if self._array.velocity is not None:
            raise InputError("give either this or the flow rate.", "jet_array.velocity")
        return jet_velocity(self._array.flow_rate, self.diameter, int(self._given("count")))

    def _power_law(self) -> Nusselt | None:
        if self._array.average_nusselt is None:
            return None
        factor, m, n = self._array.average_nusselt
        if factor <= 0 or not (0 <= m <= 2 and 0 <= n <= 2):
            raise InputError(
                "C must be above 0, and the powers m and n from 0 to 2.",
                "jet_array.average_nusselt",
            )
        return lambda reynolds, prandtl: factor * reynolds**m * prandtl**n

    def _martin(self) -> Nusselt:
        model, gap = "Martin's correlation", self._given("gap") / self.diameter
        if self.pitch <= 1.1 * math.sqrt(math.pi):
            raise InputError(
                f"{model} has no value below 1.95 diameters. Give jet_array.average_nusselt.",
                "jet_array.pitch",
            )
        warn_outside(model, "Re", self.reynolds, 2000, 100_000)
        warn_outside(model, "s/d", self.pitch, 4.43, 14.01)
        warn_outside(model, "H/d", gap, 2, 12)
        return lambda reynolds, prandtl: martin(reynolds, prandtl, self.pitch, gap)

    def _li_garimella(self) -> Nusselt:
        model = "Li and Garimella's correlation"
        length = self._given("orifice_length") / self.diameter
        warn_outside(model, "Re", self.reynolds, 4000, 23_000)
        warn_outside(model, "Pr", self.prandtl, 7.1, 25.2)
        warn_outside(model, "d", 1e3 * self.diameter, 1.59, 6.35, " mm")
        warn_outside(model, "H/d", self._given("gap") / self.diameter, 1, 5)
        warn_outside(model, "l/d", length, 0.25, 12)
        radius = self._array.equivalent_radius and self._array.equivalent_radius / self.diameter
        return lambda reynolds, prandtl: li_garimella(reynolds, prandtl, self.pitch, length, radius)

    def cell(self, heat_flux: float) -> Cell:
        """The coefficients at a heat flux in W/m².

        The liquid's properties are those midway between the jet and the wall as it would be
        without boiling. The boiling coefficient is q″ / (ΔT_sat + ΔT_sub).
        """
        if not heat_flux > 0:
            raise InputError(f"the jet-array model needs a heat flux above 0, not {heat_flux:g}.")
        film = self.jet_temperature
        for _ in range(_MOST_ITERATIONS):
            liquid, before = self.fluid.liquid_at(film), film
            reynolds = liquid.liquid_density * self.velocity * self.diameter / liquid.viscosity
            scale = liquid.conductivity / self.diameter
            average = scale * self._average(reynolds, liquid.prandtl)
            film = self.jet_temperature + heat_flux / average / 2
            if abs(film - before) < _FILM_TOLERANCE:
                break
        stagnation = scale * self._stagnation(reynolds, liquid.prandtl)
        pool = float(CORRELATIONS[self._array.boiling](self.fluid, heat_flux, self._surface))
        boiling = heat_flux / (heat_flux / pool + self.subcooling)
        return Cell(self.pitch, average, stagnation, boiling)

    def wall_temperature(self, heat_flux: float) -> float:
        """The mean over the surface. The model knows nothing of the critical heat flux."""
        return self.jet_temperature + heat_flux * self.cell(heat_flux).resistance
