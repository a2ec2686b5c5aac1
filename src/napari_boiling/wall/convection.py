"""The least heat that liquid takes from a superheated wall."""

from functools import cached_property

from scipy.constants import g

from napari_boiling.errors import InputError
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.models.fluids import saturated


class NaturalConvection:
    """Nu = 0.15 Ra^(1/3) above a horizontal plate (McAdams, as ht gives it).

    The heater's size cancels. A small heater, subcooling, flow and bubbles all add to it. The
    fluid is looked up at the first use, which takes seconds for those of CoolProp.

    >>> water = NaturalConvection(Fluid(name="water", pressure="1 atm"))
    >>> round(water.flux(15.0) / 15.0, -2)
    1300.0
    """

    def __init__(self, fluid: Fluid | None) -> None:
        self._fluid = fluid or Fluid()

    @cached_property
    def _law(self) -> tuple[float, float] | None:
        """The saturation temperature, and the flux at a superheat of 1 K."""
        state = saturated(self._fluid)
        try:
            boiling, density = state.saturation_temperature, state.liquid_density
            # The named fluid's own densities, since one that the user gave does not vary.
            named = saturated(self._fluid.model_copy(update={"liquid_density": None}))
            colder, warmer = (named.liquid_at(boiling + x).liquid_density for x in (-0.5, 0.5))
            buoyancy = g * (colder / warmer - 1) * density / (state.viscosity * state.diffusivity)
            factor = 0.15 * state.conductivity * max(buoyancy, 0) ** (1 / 3)
        except InputError:
            return None
        return (boiling, factor) if factor else None

    def superheat(self, temperature: float) -> float | None:
        """None if the fluid's properties are not known."""
        return None if self._law is None else temperature - self._law[0]

    def flux(self, superheat: float) -> float:
        assert self._law is not None
        return float(self._law[1] * max(superheat, 0) ** (4 / 3))
