"""A fluid's properties: those that the user gives, and else those that its name supplies."""

from collections.abc import Mapping
from functools import cached_property

from napari_boiling.errors import InputError, required, warn
from napari_boiling.experiment.fluid import Fluid as Fluid
from napari_boiling.models.substances import NAMES, Substance, find_substance


class _Property:
    """Looked up when it is read, so that nobody is asked for a property that is not needed."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, state: "Liquid", owner: type) -> float:
        if state is None:  # read on the class, as help() does
            return self
        given: float | None = getattr(state.fluid, self._name)
        return state._supplied(self._name) if given is None else given


class Liquid:
    """A liquid at a temperature, in SI units. Reading an unknown property raises `InputError`.

    The values are the saturated liquid's at that temperature, whatever the pressure. A value that
    the user gave holds at every temperature.
    """

    liquid_density = _Property()
    specific_heat = _Property()
    conductivity = _Property()
    viscosity = _Property()
    molar_mass = _Property()
    critical_temperature = _Property()
    critical_pressure = _Property()

    def __init__(self, fluid: Fluid, temperature: float | None) -> None:
        self.fluid = fluid
        self._temperature = temperature

    @property
    def diffusivity(self) -> float:
        """The thermal diffusivity, k / (ρ c_p)."""
        return self.conductivity / (self.liquid_density * self.specific_heat)

    @property
    def prandtl(self) -> float:
        return self.viscosity * self.specific_heat / self.conductivity

    @property
    def pressure(self) -> float:
        return required(
            self.fluid.pressure, "fluid.pressure", 'Give the absolute pressure, such as "1 atm".'
        )

    @property
    def substance(self) -> Substance | None:
        """The known fluid that has this one's name, if any."""
        return find_substance(self.fluid.name) if self.fluid.name else None

    def _supplied(self, name: str) -> float:
        key, substance = f"fluid.{name}", self.substance
        if substance is None:
            why = f", and {self.fluid.name!r} is not a known fluid" if self.fluid.name else ""
            raise InputError(
                f"missing{why}. Give it, or give fluid.name as one of {', '.join(NAMES)} or a "
                "pure fluid of CoolProp.",
                key,
            )
        known = substance.constants if name in substance.constants else self._on_the_line
        return required(known.get(name), key, f"{substance.source} has none for {substance.name}.")

    @cached_property
    def _on_the_line(self) -> Mapping[str, float]:
        substance = self.substance
        assert substance is not None
        coldest, hottest = substance.temperatures
        if self._temperature is None:
            low, high = (substance.at(end)["pressure"] for end in (coldest, hottest))
            if not low <= self.pressure <= high:
                raise InputError(
                    f"the properties of {substance.name} are known from {low / 1e3:.4g} to "
                    f"{high / 1e3:.5g} kPa, not at {self.pressure / 1e3:.5g} kPa. Check that this "
                    "is the absolute pressure, or give the properties.",
                    "fluid.pressure",
                )
            temperature = substance.boiling_point(self.pressure)
        else:
            temperature = min(max(self._temperature, coldest), hottest)
            if temperature != self._temperature:
                warn(
                    f"The properties of {substance.name} are known from {coldest:.0f} to "
                    f"{hottest:.0f} °C. Beyond that, those at {temperature:.0f} °C are used."
                )
        return {**substance.at(temperature), "saturation_temperature": temperature}


class Saturated(Liquid):
    """Liquid and vapor in equilibrium at the fluid's pressure. Temperatures are in °C."""

    saturation_temperature = _Property()
    vapor_density = _Property()
    latent_heat = _Property()
    surface_tension = _Property()

    @property
    def density_difference(self) -> float:
        """ρ_l − ρ_v."""
        if (difference := self.liquid_density - self.vapor_density) <= 0:
            raise InputError("must be below the liquid's density.", "fluid.vapor_density")
        return difference

    def liquid_at(self, temperature: float) -> Liquid:
        return Liquid(self.fluid, temperature)


def saturated(fluid: Fluid) -> Saturated:
    """The fluid's properties at its pressure, each looked up when it is first read.

    >>> fc72 = saturated(Fluid(name="FC-72", pressure="1 atm", latent_heat="88 kJ/kg"))
    >>> round(fc72.saturation_temperature, 1), fc72.latent_heat
    (57.1, 88000.0)
    """
    return Saturated(fluid, None)
