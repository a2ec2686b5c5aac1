import math

import pytest

from napari_boiling import InputError
from napari_boiling.experiment.units import (
    _USUAL_SCALES,
    conversion,
    format_quantity,
    parse_quantity,
)

CONDUCTIVITY, SPECIFIC_HEAT = "W/(m*K)", "J/(kg*K)"


@pytest.mark.parametrize(
    ("text", "target", "expected"),
    [
        ("92 µm", "m", 92e-6),
        ("92 μm", "m", 92e-6),
        ("92um", "m", 92e-6),
        ("92 µm/px", "m", 92e-6),
        ("27,2\u00a0mm", "m", 0.0272),
        ("0,125 mm", "m", 125e-6),
        ("−14 mm", "m", -0.014),
        ("1e-3 m", "m", 1e-3),
        ("72 °C", "degC", 72),
        ("72 ºC", "degC", 72),
        ("72 C", "degC", 72),
        ("72 deg C", "degC", 72),
        ("345.15 K", "degC", 72),
        ("212 °F", "degC", 100),
        ("3 K", "delta_degC", 3),
        ("3 °C", "delta_degC", 3),
        ("30 mK", "delta_degC", 0.03),
        ("60 W/cm2", "W/m^2", 6e5),
        ("60 W/cm²", "W/m^2", 6e5),
        ("600 kW/m^2", "W/m^2", 6e5),
        ("0.6 MW m⁻²", "W/m^2", 6e5),
        ("2000 fps", "Hz", 2000),
        ("2 kHz", "Hz", 2000),
        ("2000 frames/s", "Hz", 2000),
        ("30 W/mK", CONDUCTIVITY, 30),
        ("30 W/m-K", CONDUCTIVITY, 30),
        ("30 W/m·K", CONDUCTIVITY, 30),
        ("30 W/(m·°C)", CONDUCTIVITY, 30),
        ("30 W m-1 K-1", CONDUCTIVITY, 30),
        ("850 J/kg K", SPECIFIC_HEAT, 850),
        ("0.85 kJ/kg/K", SPECIFIC_HEAT, 850),
        ("200 W/m2K", "W/(m^2*K)", 200),
        ("3.98 g/cm³", "kg/m^3", 3980),
        ("1 atm", "Pa", 101325),
        ("90°", "rad", math.pi / 2),
    ],
)
def test_quantities_as_people_write_them(text, target, expected):
    assert parse_quantity(text, target) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("92", "no unit"),
        ("mm", "not a number"),
        ("2,500 mm", "thousands or decimals"),
        ("1.234,5 mm", "thousands separators"),
        ("92 Hz", "cannot be converted"),
        ("92 blorps", "not a known unit"),
        ("1 m**9**9**9", "not a unit"),
        ("1e999 m", "too large"),
    ],
)
def test_doubtful_quantities_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, "m")


def test_formatting_undoes_parsing():
    assert format_quantity(92e-6, "m", "um") == "92 um"
    assert format_quantity(100, "degC", "K") == "373.15 K"


def test_the_usual_scales_are_pints():
    for unit, target in _USUAL_SCALES:
        assert conversion(unit, target) == conversion(f" {unit}", target)  # which goes to pint
