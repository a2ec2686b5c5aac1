"""The tables that the models read, in a campaign file or in a file of their own."""

import math
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from napari_boiling.experiment.fields import (
    Advanced,
    Angle,
    FilePath,
    HeatFlux,
    Length,
    Section,
    SmallLength,
    TemperatureDifference,
    Unit,
)
from napari_boiling.experiment.fluid import Fluid

S = TypeVar("S", bound=Section)

Velocity = Annotated[float, Unit("m/s", "m/s")]
FlowRate = Annotated[float, Unit("m^3/s", "ml/min")]
Correlation = Literal["cooper", "rohsenow", "stephan-abdelsalam"]


class Surface(Section):
    """The boiling surface, as the correlations describe it."""

    contact_angle: Angle | None = Field(None, ge=0, lt=math.pi)
    """The receding contact angle, without which Kandlikar's critical heat flux is left out."""
    inclination: Annotated[Angle, Advanced] = Field(0.0, ge=0, le=math.pi)
    """The surface's tilt: 0 faces upward, and 90° is vertical."""
    roughness: SmallLength = Field(1e-6, gt=0)
    """Cooper's R_p."""
    rohsenow_constant: float = Field(0.013, gt=0)
    """Rohsenow's C_sf, which belongs to the pair of surface and fluid."""
    rohsenow_exponent: Annotated[float | None, Advanced] = Field(None, gt=0)
    """The power of the Prandtl number. Left out, it is 1 for water and 1.7 for other fluids."""
    stephan_abdelsalam_form: Annotated[
        Literal["general", "water", "hydrocarbon", "refrigerant"] | None, Advanced
    ] = None
    """Which of their fits. Left out: water for water, refrigerant for FC-72 and the HFEs, and
    general for the rest."""
    stephan_abdelsalam_constant: Annotated[float | None, Advanced] = Field(None, gt=0)
    """C₄ of their short form for refrigerants, h = C₄ q^0.745 in SI units, which is then used."""


class Nucleation(Section):
    """The conditions in which a bubble forms and grows."""

    superheat: TemperatureDifference = Field(10.0, gt=0)
    """How far the wall, and the liquid around a growing bubble, are above saturation."""
    subcooling: TemperatureDifference = Field(0.0, ge=0)
    """How far the pool is below saturation."""
    boundary_layer: Length = Field(0.2e-3, gt=0)
    """The thickness of the thermal boundary layer, in Hsu's model."""
    bubble_radius: Length = Field(1e-3, gt=0)
    """The radius whose capillary pressure the vapor recoil is compared with."""


class JetArray(Section):
    """A square array of round, submerged jets that covers a uniformly heated surface."""

    diameter: Length | None = Field(None, gt=0)
    """The diameter of one orifice."""
    pitch: Length | None = Field(None, gt=0)
    """The distance between neighboring jets."""
    gap: Length | None = Field(None, gt=0)
    """The distance from the orifice plate to the surface."""
    orifice_length: Length | None = Field(None, gt=0)
    """The thickness of the orifice plate."""
    velocity: Velocity | None = Field(None, gt=0)
    """The mean velocity in an orifice."""
    flow_rate: Annotated[FlowRate | None, Advanced] = Field(None, gt=0)
    """The flow through all jets together. With their count, it replaces the velocity."""
    count: Annotated[int | None, Advanced] = Field(None, ge=1)
    """The number of jets."""
    subcooling: TemperatureDifference | None = Field(None, ge=0)
    """How far the jets are below saturation."""
    boiling: Correlation = "stephan-abdelsalam"
    """The correlation for the part of the surface that boils."""
    equivalent_radius: Annotated[Length | None, Advanced] = Field(None, gt=0)
    """r_eq of the stagnation correlation. Left out, it is that of a circle as large as one cell."""
    average_nusselt: Annotated[tuple[float, float, float] | None, Advanced] = None
    """C, m and n of your own Nu = C Re^m Pr^n for this geometry, in place of Martin's."""
    heat_flux: HeatFlux | None = Field(None, gt=0)
    """The highest flux of the curves. Left out, it is the pool's critical heat flux, or the
    highest that was measured."""
    measured: FilePath | None = None
    """A table of a measured curve: the column heat flux, and superheat or wall temperature."""
    measured_profile: FilePath | None = None
    """A table of the columns radius, coefficient and heat flux around one jet, such as the
    radial_profile.csv of a wall's results."""


class ModelSettings(Section):
    """All that the models need."""

    fluid: Fluid = Fluid()
    surface: Surface = Surface()
    nucleation: Nucleation = Nucleation()
    jet_array: JetArray = JetArray()


def overlaid(base: S, top: Section) -> S:
    """`base` with the keys that are given in `top`."""
    changes = {
        name: overlaid(getattr(base, name), value) if isinstance(value, Section) else value
        for name, value in top
        if name in top.model_fields_set
    }
    return base.model_copy(update=changes)
