"""Thermal properties of the solids that heated walls are made of, near room temperature."""

import difflib
from dataclasses import dataclass

from napari_boiling.errors import InputError


@dataclass(frozen=True)
class Material:
    """Conductivity in W/(m K), density in kg/m³ and specific heat in J/(kg K), and their source."""

    conductivity: float
    density: float
    specific_heat: float
    source: str


_STANDARD = "DIN EN 12524, as tabulated in the ht library 1.2.0"

MATERIALS = {
    "acrylic": Material(0.19, 1180, 1470, "Al Hashimi 2017, table 4"),
    "acrylic adhesive": Material(0.21, 1180, 1800, "Al Hashimi 2017, table 6 (3M 8146)"),
    "aluminium alloy": Material(160, 2800, 880, _STANDARD),
    "brass": Material(120, 8400, 380, _STANDARD),
    "copper": Material(380, 8900, 380, _STANDARD),
    "epoxy": Material(0.12, 1420, 1090, "Al Hashimi 2017, table 4"),
    "fused silica": Material(1.4, 2200, 750, f"{_STANDARD} (quartz glass)"),
    "polycarbonate": Material(0.2, 1200, 1200, _STANDARD),
    "ptfe": Material(0.25, 2200, 1000, _STANDARD),
    # Published conductivities run from 23 to 46 W/(m K).
    "sapphire": Material(27.21, 3970, 763, "Idealphotonics, data sheet of sapphire, near 300 K"),
    "soda lime glass": Material(1.0, 2500, 750, _STANDARD),
    "stainless steel": Material(17, 7900, 460, _STANDARD),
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
