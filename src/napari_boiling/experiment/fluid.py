"""The `[fluid]` table."""

from typing import Annotated

from pydantic import Field

from napari_boiling.experiment.fields import (
    Advanced,
    Conductivity,
    Density,
    Pressure,
    Section,
    SpecificHeat,
    Temperature,
    Unit,
)

LatentHeat = Annotated[float, Unit("J/kg", "kJ/kg")]
SurfaceTension = Annotated[float, Unit("N/m", "mN/m")]
Viscosity = Annotated[float, Unit("Pa*s", "mPa*s")]
MolarMass = Annotated[float, Unit("kg/mol", "g/mol")]


class Fluid(Section):
    """The boiling fluid. A property given here replaces the one that its name supplies."""

    name: str | None = None
    """Water, ethanol, FC-72, HFE-7000, HFE-7100 or a pure fluid of CoolProp. For any other, give
    the properties that are asked for."""
    pressure: Pressure | None = Field(None, gt=0)
    """Its absolute pressure."""
    saturation_temperature: Annotated[Temperature | None, Advanced] = Field(None, gt=-273.15)
    """The temperature at which it boils at that pressure."""
    liquid_density: Annotated[Density | None, Advanced] = Field(None, gt=0)
    """The density of the saturated liquid."""
    vapor_density: Annotated[Density | None, Advanced] = Field(None, gt=0)
    """The density of the saturated vapor."""
    latent_heat: Annotated[LatentHeat | None, Advanced] = Field(None, gt=0)
    """The heat of vaporization."""
    surface_tension: Annotated[SurfaceTension | None, Advanced] = Field(None, gt=0)
    """The surface tension of the saturated liquid."""
    specific_heat: Annotated[SpecificHeat | None, Advanced] = Field(None, gt=0)
    """The liquid's specific heat."""
    conductivity: Annotated[Conductivity | None, Advanced] = Field(None, gt=0)
    """The liquid's thermal conductivity."""
    viscosity: Annotated[Viscosity | None, Advanced] = Field(None, gt=0)
    """The liquid's dynamic viscosity."""
    molar_mass: Annotated[MolarMass | None, Advanced] = Field(None, gt=0)
    """The mass of one mole."""
    critical_temperature: Annotated[Temperature | None, Advanced] = Field(None, gt=-273.15)
    """The temperature of the critical point."""
    critical_pressure: Annotated[Pressure | None, Advanced] = Field(None, gt=0)
    """The pressure of the critical point."""
