"""Where a named fluid's properties come from: our own table, or CoolProp.

Both give properties on the saturation line, under the names of the `[fluid]` table's keys.
"""

import csv
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Protocol

import numpy as np
from scipy.constants import zero_Celsius
from scipy.interpolate import CubicSpline

NAMES = ("water", "ethanol", "FC-72", "HFE-7000", "HFE-7100")

# Molar mass in kg/mol, critical temperature in °C, critical pressure in Pa, and the source of
# these and of the rows of fluids.csv. docs/methods/models.md says how each column was made.
_TABULATED = {
    "FC-72": (0.338042, 174.85, 1.7416e6, "n-perfluorohexane in thermo 0.6.1 (fits to REFPROP)"),
    "HFE-7000": (0.200055, 164.55, 2.4782e6, "RE347mcc in thermo 0.6.1 (fits to REFPROP)"),
    "HFE-7100": (0.250062, 195.3, 2.23e6, "3M's data for Novec 7100, scaled with temperature"),
}
_CONSTANTS = ("molar_mass", "critical_temperature", "critical_pressure")


class Substance(Protocol):
    """A pure fluid. Temperatures are in °C, and all else is in SI units."""

    name: str
    source: str
    constants: Mapping[str, float]
    temperatures: tuple[float, float]
    """The ends of the part of the saturation line that is known."""

    def boiling_point(self, pressure: float) -> float: ...

    def at(self, temperature: float) -> Mapping[str, float]:
        """Those properties of the saturated fluid that are known, its pressure among them."""


class _Tabulated:
    def __init__(self, name: str) -> None:
        *constants, self.source = _TABULATED[name]
        self.name = name
        self.constants: Mapping[str, float] = dict(zip(_CONSTANTS, constants, strict=True))
        header, *rows = csv.reader(files(__package__).joinpath("fluids.csv").read_text().split())
        table = np.array([row[1:] for row in rows if row[0] == name], dtype=float)
        temperature, logarithms = table[:, 0], np.log(table[:, 1:])
        self.temperatures = float(temperature[0]), float(temperature[-1])
        self._columns = header[2:]
        self._logarithms = CubicSpline(temperature, logarithms)
        self._temperature = CubicSpline(logarithms[:, 0], temperature)

    def boiling_point(self, pressure: float) -> float:
        return float(self._temperature(math.log(pressure)))

    def at(self, temperature: float) -> Mapping[str, float]:
        return dict(zip(self._columns, np.exp(self._logarithms(temperature)).tolist(), strict=True))


class _FromCoolProp:
    def __init__(self, name: str) -> None:
        import CoolProp

        self.name, self.source = name, f"CoolProp {CoolProp.__version__}"
        state = CoolProp.AbstractState("HEOS", name)
        critical = state.T_critical() - zero_Celsius
        constants = state.molar_mass(), critical, state.p_critical()
        self.constants: Mapping[str, float] = dict(zip(_CONSTANTS, constants, strict=True))
        # The specific heat diverges at the critical point itself.
        self.temperatures = state.Ttriple() - zero_Celsius, critical - 1

    def boiling_point(self, pressure: float) -> float:
        from CoolProp.CoolProp import PropsSI

        return float(PropsSI("T", "P", pressure, "Q", 0, self.name) - zero_Celsius)

    def at(self, temperature: float) -> Mapping[str, float]:
        import CoolProp

        state = CoolProp.AbstractState("HEOS", self.name)
        state.update(CoolProp.QT_INPUTS, 0, temperature + zero_Celsius)
        vapor = state.saturated_vapor_keyed_output
        known = {
            "pressure": state.p(),
            "liquid_density": state.rhomass(),
            "vapor_density": vapor(CoolProp.iDmass),
            "latent_heat": vapor(CoolProp.iHmass) - state.hmass(),
            "specific_heat": state.cpmass(),
        }
        for name in ("surface_tension", "conductivity", "viscosity"):
            with suppress(ValueError):  # many of its fluids have only an equation of state
                known[name] = getattr(state, name)()
        return known


def _plain(name: str) -> str:
    """A name without its capitals, punctuation and trade marks."""
    letters = re.sub(r"[\W_]", "", name.lower())
    letters = re.sub(r"^(3m)?(fluorinert|novec(?=hfe))?", "", letters)
    letters = re.sub(r"^(distilled|deioni[sz]ed|degassed|di)+(?=water$)", "", letters)
    return re.sub(r"^novec(?=7)", "hfe", letters)


@cache
def find_substance(name: str) -> Substance | None:
    """The fluid of this name, if it is known.

    >>> find_substance("3M Novec 7100").name
    'HFE-7100'
    """
    plain = _plain(name)
    for tabulated in _TABULATED:
        if plain == _plain(tabulated):
            return _Tabulated(tabulated)

    from CoolProp.CoolProp import FluidsList, get_aliases, get_fluid_param_string

    for fluid in FluidsList():
        if plain and plain in map(_plain, (fluid, *get_aliases(fluid))):
            # A blend such as air boils over a range of temperatures.
            return _FromCoolProp(fluid) if get_fluid_param_string(fluid, "pure") == "true" else None
    return None
