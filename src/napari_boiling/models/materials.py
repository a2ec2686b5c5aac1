"""Thermal properties of the solids that heated walls are made of."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.interpolate import PPoly

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError

ROOM_TEMPERATURE = 26.85
"""300 K, at which handbooks give their values."""


@dataclass(frozen=True)
class PropertyCurve:
    """Straight lines between values at rising °C. Beyond them the last value holds."""

    temperatures: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def through(
        cls, temperatures: Sequence[float] | Floats, values: Sequence[float] | Floats
    ) -> "PropertyCurve":
        """From points in any order.

        >>> curve = PropertyCurve.through([100, 0], [30, 40])
        >>> float(curve(np.array(25))), float(curve.integral(np.array(100)))
        (37.5, 3500.0)
        """
        points = np.unique(np.column_stack([temperatures, values]).astype(float), axis=0)
        if not len(points) or not np.isfinite(points).all() or (points[:, 1] <= 0).any():
            raise InputError("give values above zero, and at least one.")
        if (twice := points[1:, 0][np.diff(points[:, 0]) == 0]).size:
            raise InputError(f"{twice[0]:g} °C has two values. Remove one.")
        return cls(tuple(points[:, 0].tolist()), tuple(points[:, 1].tolist()))

    def __call__(self, temperature: Floats) -> Floats:
        return np.asarray(np.interp(temperature, self.temperatures, self.values))

    def covers(self, coldest: float, hottest: float, margin: float) -> bool:
        return (
            self.temperatures[0] - margin <= coldest and hottest <= self.temperatures[-1] + margin
        )

    @cached_property
    def _antiderivative(self) -> PPoly:
        knots = np.array([self.temperatures[0] - 1, *self.temperatures, self.temperatures[-1] + 1])
        values = self(knots)
        return PPoly([np.diff(values) / np.diff(knots), values[:-1]], knots).antiderivative()

    def integral(self, temperature: Floats) -> Floats:
        """From 0 °C."""
        integral: Floats = self._antiderivative(temperature) - self._antiderivative(0.0)
        return integral


@dataclass(frozen=True)
class Material:
    """Conductivity in W/(m K), density in kg/m³ and specific heat in J/(kg K), and their source."""

    conductivity: float
    density: float
    specific_heat: float
    source: str
    curves: Mapping[str, PropertyCurve] = field(default_factory=dict, compare=False)
    """Conductivity and specific heat against temperature, where the source has them."""


_HANDBOOK = "Incropera et al., Fundamentals of Heat and Mass Transfer, 6th edition, appendix A"
_HANDBOOK_TEMPERATURES = np.array([100, 200, 300, 400, 600, 800]) - 273.15


def _from_handbook(
    grade: str,
    density: float,
    conductivity: Sequence[float | None],
    specific_heat: Sequence[float | None],
) -> Material:
    """From the values at 100, 200, 300, 400, 600 and 800 K, as far as they are given."""
    curves = {}
    for name, row in (("conductivity", conductivity), ("specific_heat", specific_heat)):
        given = [index for index, value in enumerate(row) if value]
        curves[name] = PropertyCurve.through(_HANDBOOK_TEMPERATURES[given], np.array(row)[given])
    at_room = (round(float(curve(np.array(ROOM_TEMPERATURE))), 6) for curve in curves.values())
    return Material(next(at_room), density, next(at_room), f"{_HANDBOOK}: {grade}", curves)


MATERIALS = {
    "acrylic": Material(0.19, 1180, 1470, "Al Hashimi 2017, table 4"),
    "acrylic adhesive": Material(0.21, 1180, 1800, "Al Hashimi 2017, table 6 (3M 8146)"),
    "aluminium alloy": _from_handbook(
        "2024-T6", 2770, (65, 163, 177, 186, 186), (473, 787, 875, 925, 1042)
    ),
    "brass": _from_handbook(
        "cartridge brass", 8530, (75, 95, 110, 137, 149), (None, 360, 380, 395, 425)
    ),
    "copper": _from_handbook(
        "pure", 8933, (482, 413, 401, 393, 379, 366), (252, 356, 385, 397, 417, 433)
    ),
    "epoxy": Material(0.12, 1420, 1090, "Al Hashimi 2017, table 4"),
    "fused silica": _from_handbook(
        "fused silica",
        2220,
        (0.69, 1.14, 1.38, 1.51, 1.75, 2.17),
        (None, None, 745, 905, 1040, 1105),
    ),
    "polycarbonate": Material(0.2, 1200, 1200, "DIN EN 12524; suppliers give 0.19 to 0.22 W/(m K)"),
    "ptfe": Material(0.25, 2200, 1000, "NETZSCH, polymer data: 0.23 to 0.25 W/(m K)"),
    # Published conductivities at 300 K run from 23 to the handbook's 46 W/(m K). Cahill et al.
    # measured 35, as Aggarwal and Ramdas quote them, and the handbook's curve is scaled to that.
    "sapphire": _from_handbook(
        "sapphire, with the conductivity scaled to that of Cahill et al.",
        3970,
        [value * 35 / 46 for value in (450, 82, 46, 32.4, 18.9, 13)],
        (None, None, 765, 940, 1110, 1180),
    ),
    "silicon": _from_handbook(
        "silicon", 2330, (884, 264, 148, 98.9, 61.9, 42.2), (259, 556, 712, 790, 867, 913)
    ),
    "soda lime glass": Material(1.0, 2500, 750, "DIN EN 12524; suppliers give 0.94 to 1.1 W/(m K)"),
    "stainless steel": _from_handbook(
        "AISI 304", 7900, (9.2, 12.6, 14.9, 16.6, 19.8, 22.6), (272, 402, 477, 515, 557, 582)
    ),
}


def material(name: str) -> Material:
    """Look a material up, whatever its capitals and hyphens.

    >>> material("Acrylic-adhesive").conductivity
    0.21
    """
    plain = " ".join(name.lower().replace("-", " ").replace("_", " ").split())
    if plain in MATERIALS:
        return MATERIALS[plain]
    close = difflib.get_close_matches(plain, MATERIALS, 1)
    hint = f"Did you mean {close[0]}?" if close else f"It holds {', '.join(MATERIALS)}."
    raise InputError(
        f"{name!r} is not in the table of materials. {hint} For another, leave the name out and "
        "give conductivity, density and specific_heat."
    )
