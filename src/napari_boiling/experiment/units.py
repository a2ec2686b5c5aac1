"""Quantities as people write them, to and from plain SI floats with temperatures in °C."""

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from napari_boiling.errors import InputError

if TYPE_CHECKING:
    import pint

_QUANTITY = re.compile(r"([+-]?[\d.,]*\d\.?(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# pint evaluates what it is given, so a unit holds only names, brackets and one-digit powers.
_PLAIN_UNIT = re.compile(r"(?:1(?=/))?(?:[^\W\d]+(?:\^-?\d)?|\)\^-?\d|[ */()%])*")
_LONGEST_UNIT = 60

# Spellings that pint lacks, or reads as something else: to it, C is the coulomb, fps a speed and
# px a ninety-sixth of an inch.
_SPELLINGS = {
    "px": "pixel",
    "c": "degC",
    "degc": "degC",
    "celsius": "degC",
    "f": "degF",
    "degf": "degF",
    "k": "K",
    "kelvin": "K",
    "fps": "Hz",
    "kfps": "kHz",
    "hz": "Hz",
    "khz": "kHz",
    "frames": "count",
    "micron": "um",
    "microns": "um",
    "w": "W",
    "kw": "kW",
    "j": "J",
    "kj": "kJ",
    "kg": "kg",
    "v": "V",
    "kpa": "kPa",
    "m": "m",
    "cm": "cm",
    "mm": "mm",
    "s": "s",
    "ms": "ms",
    "mv": "mV",
    "ma": "mA",
    "um": "um",
    "ohm": "ohm",
    "ohms": "ohm",
    "kohm": "kiloohm",
}
_RUN_TOGETHER = {"mK": "m*K", "m^2K": "m^2*K", "cm^2K": "cm^2*K", "kgK": "kg*K"}
# pint takes longer to start than a table takes to export, and most files need no more than these.
_USUAL_SCALES = {
    ("mm", "m"): 1e-3,
    ("um", "m"): 1e-6,
    ("mm^2", "m^2"): 1e-6,
    ("ms", "s"): 1e-3,
    ("kPa", "Pa"): 1e3,
    ("atm", "Pa"): 101325.0,
    ("W/cm^2", "W/m^2"): 1e4,
    ("K", "delta_degC"): 1.0,
    ("%/h", "1/s"): float(f"{0.01 / 3600:.15g}"),
}


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    return pint.UnitRegistry()


def _spell_for_pint(unit: str) -> str:
    # The ordinal sign is a common stand-in for the degree sign, and NFKC would make it an "o".
    unit = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°")).strip()
    unit = unit.replace("μ", "u").replace("−", "-").replace("**", "^")
    unit = re.sub(r"\s*/\s*(px|pixel)$", "", unit)
    unit = re.sub(r"(?:°|\bdeg(?:rees?)?)\s*([CFK])\b", r" \1", unit, flags=re.IGNORECASE)
    unit = re.sub(r"(?<=[\w)]) *[·⋅.×] *(?=\w)|(?<=\w)-(?=[^\W\d])", "*", unit.replace("°", "deg"))
    unit = re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", unit)
    # Engineers mean W/(m K) by W/m K and W/mK.
    if match := re.fullmatch(r"([^/]+)/([^/()]+)", unit):
        below = match[2].strip()
        unit = f"{match[1]}/({_RUN_TOGETHER.get(below, below)})"
    return re.sub(r"[^\W\d]+", lambda name: _SPELLINGS.get(name[0].lower(), name[0]), unit).strip()


@lru_cache(maxsize=256)
def conversion(unit: str, target: str) -> tuple[float, float]:
    """The scale and offset that take values in `unit` to `target`.

    A `target` of "delta_degC" asks for a temperature difference, which has no offset.

    >>> conversion("W/cm²", "W/m^2")
    (10000.0, 0.0)
    """
    if unit == target:
        return 1.0, 0.0
    if scale := _USUAL_SCALES.get((unit, target)):
        return scale, 0.0
    spelled = _spell_for_pint(unit)
    if len(spelled) > _LONGEST_UNIT or not _PLAIN_UNIT.fullmatch(spelled):
        raise InputError(f"{unit!r} is not a unit.")
    registry = _registry()
    try:
        source = registry.parse_units(spelled)
    except Exception as error:  # pint passes on whatever its tokeniser raises
        raise InputError(f"{unit!r} is not a known unit.") from error
    wanted = registry.parse_units(_spell_for_pint(target))
    zero, one = registry.Quantity(0.0, source), registry.Quantity(1.0, source)
    step = registry.Quantity(1.0, wanted) - registry.Quantity(0.0, wanted)
    try:
        scale = (one - zero).m_as(step.units)
        offset = 0.0 if target.startswith("delta_") else zero.m_as(wanted)
    except TypeError as error:  # the base of pint's errors of dimension
        raise InputError(f"{unit!r} cannot be converted to {target}.") from error
    return float(f"{scale:.15g}"), float(f"{offset:.15g}")


def parse_quantity(text: str, target: str) -> float:
    """The value of a number with a unit, in `target`.

    >>> parse_quantity("92 µm", "m")
    9.2e-05
    >>> parse_quantity("373,15 K", "degC")
    100.0
    """
    match = _QUANTITY.fullmatch(text.replace("−", "-").strip())
    if not match:
        raise InputError(f"{text!r} is not a number with a unit.")
    digits, unit = match.groups()
    if not unit:
        raise InputError(f"{text!r} has no unit.")
    if _THOUSANDS.fullmatch(digits):
        raise InputError(
            f"the comma in {text!r} may mark thousands or decimals. "
            f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        raise InputError(f"{digits!r} is not a number. Leave out thousands separators.") from None
    scale, offset = conversion(unit, target)
    if not math.isfinite(number * scale):
        raise InputError(f"{text!r} is too large.")
    return float(f"{number * scale + offset:.15g}")


def format_quantity(value: float, unit: str, shown: str, digits: int = 15) -> str:
    """Write a value that is in `unit` as text in the unit `shown`.

    >>> format_quantity(6e5, "W/m^2", "W/cm^2")
    '60 W/cm^2'
    """
    scale, offset = conversion(shown, unit)
    return f"{(value - offset) / scale:.{digits}g} {shown}"
