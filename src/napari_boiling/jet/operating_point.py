"""The numbers of a jet's operating point, as far as the experiment gives their inputs."""

import math
from collections.abc import Callable
from typing import NamedTuple

from napari_boiling.errors import InputError, required
from napari_boiling.experiment.jet import JetAnalysis
from napari_boiling.experiment.schema import Experiment
from napari_boiling.models.fluids import saturated
from napari_boiling.models.heater import constant_flux
from napari_boiling.models.jets import (
    exit_state,
    jet_reynolds,
    jet_velocity,
    modified_boiling_number,
)

KEY = "jet.analysis"


class OperatingPoint(NamedTuple):
    numbers: dict[str, float | str]
    """By their headers. NaN where an input is missing."""
    facts: dict[str, str]
    """The same in words, or what is missing."""


def _given(settings: JetAnalysis, name: str) -> float:
    value: float = required(getattr(settings, name), f"{KEY}.{name}", "")
    return value


def _velocity(settings: JetAnalysis) -> float:
    return jet_velocity(_given(settings, "flow_rate"), _given(settings, "diameter"), settings.count)


def _reynolds(experiment: Experiment, settings: JetAnalysis) -> float:
    velocity, diameter = _velocity(settings), _given(settings, "diameter")
    return jet_reynolds(
        saturated(experiment.fluid), velocity, diameter, _given(settings, "temperature")
    )


def _boiling_number(experiment: Experiment, settings: JetAnalysis) -> float:
    heater = experiment.heater
    round_area = settings.heater_diameter and math.pi * settings.heater_diameter**2 / 4
    area = round_area or heater.area or (heater.width or 0) * (heater.depth or 0)
    area = required(area or None, f"{KEY}.heater_diameter", "Or give the heater's area.")
    flux = required(constant_flux(heater.model_copy(update={"area": area})), "heater.flux", "")
    flow, temperature = _given(settings, "flow_rate"), _given(settings, "temperature")
    return modified_boiling_number(saturated(experiment.fluid), flux, area, flow, temperature)


def operating_point(experiment: Experiment, settings: JetAnalysis) -> OperatingPoint:
    point = OperatingPoint({}, {})

    def add(name: str, unit: str, compute: Callable[[], float], form: str) -> float:
        label = name.replace("_", " ").capitalize()
        try:
            point.facts[label] = form.format(value := compute())
        except InputError as error:
            value, point.facts[label] = math.nan, f"not computed ({str(error).strip()})"
        point.numbers[f"{name} [{unit}]"] = value
        return value

    add("jet_velocity", "m/s", lambda: _velocity(settings), "{:.3g} m/s")
    add("reynolds_number", "1", lambda: _reynolds(experiment, settings), "{:,.0f}")
    number = add(
        "modified_boiling_number", "1", lambda: _boiling_number(experiment, settings), "{:.3g}"
    )
    if math.isfinite(number):
        point.facts["Exit state"] = point.numbers["exit_state"] = exit_state(number)
    return point
