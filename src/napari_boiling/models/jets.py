"""The numbers that describe a round liquid jet, or a set of equal ones, on a heater."""

import math
from typing import Literal

from napari_boiling.errors import InputError
from napari_boiling.models.fluids import Saturated


def jet_velocity(flow_rate: float, diameter: float, jets: int = 1) -> float:
    """The mean velocity in m/s through `jets` orifices that share a flow rate in m³/s.

    >>> round(jet_velocity(1300e-6 / 60, 2e-3, jets=9), 2)
    0.77
    """
    return flow_rate / (jets * math.pi * diameter**2 / 4)


def jet_reynolds(fluid: Saturated, velocity: float, diameter: float, temperature: float) -> float:
    """Re = ρ v d / μ in SI units, with the liquid's properties at `temperature` in °C."""
    liquid = fluid.liquid_at(temperature)
    return liquid.liquid_density * velocity * diameter / liquid.viscosity


def modified_boiling_number(
    fluid: Saturated, heat_flux: float, heater_area: float, flow_rate: float, temperature: float
) -> float:
    """The heat put in, over the heat that would bring the whole flow to saturation.

        Bl* = q″ A / (ṁ c_p (T_sat − T_j))

    in SI units, with the jet's temperature T_j in °C and the liquid's properties at it. It is
    defined for a subcooled jet. Source: Mira-Hernández 2019, section 4.2.
    """
    subcooling = fluid.saturation_temperature - temperature
    if subcooling <= 0:
        raise InputError(
            f"a jet at {temperature:.4g} °C is not subcooled, since the fluid boils at "
            f"{fluid.saturation_temperature:.4g} °C. Check its temperature and the pressure."
        )
    liquid = fluid.liquid_at(temperature)
    capacity = flow_rate * liquid.liquid_density * liquid.specific_heat
    return heat_flux * heater_area / (capacity * subcooling)


def exit_state(boiling_number: float) -> Literal["subcooled", "saturated"]:
    """The state of the mixed flow that leaves the heater, from the modified boiling number."""
    return "subcooled" if boiling_number < 1 else "saturated"
