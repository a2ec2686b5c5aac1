"""The figures that the three papers print, and how far we are from those that do not follow."""

import math

import pytest

from napari_boiling import models
from napari_boiling.models import Fluid, JetArray, JetArrayModel, Surface, saturated
from tests.known_misses import known_miss

ML_PER_MINUTE = 1e-6 / 60
WATER = saturated(Fluid(name="water", pressure="1 atm"))


def test_zubers_critical_heat_flux_of_water():
    # Printed as 110 W/cm².
    assert models.zuber(WATER) == pytest.approx(110.8e4, abs=0.05e4)


def test_the_spinodal_of_fc72_from_myerss_critical_point():
    fluid = Fluid(pressure="1 atm", critical_temperature="178.5 C", critical_pressure="18.16 atm")
    assert models.berthelot_spinodal(saturated(fluid)) == pytest.approx(143, abs=0.5)


@known_miss("Myers does not list his properties, and perfluorohexane's give 5% more")
def test_the_jakob_number_of_fc72():
    fluid = saturated(Fluid(name="FC-72", pressure="1 atm"))
    assert models.jakob_number(fluid, 34) == pytest.approx(0.42, abs=0.005)


def test_the_reynolds_number_of_the_single_jet():
    velocity = models.jet_velocity(860 * ML_PER_MINUTE, 3.75e-3)
    assert models.jet_reynolds(WATER, velocity, 3.75e-3, 90) == pytest.approx(15_000, rel=5e-3)


def test_the_modified_boiling_number_of_the_single_jet():
    area, flow = math.pi / 4 * 25.4e-3**2, 860 * ML_PER_MINUTE
    number = models.modified_boiling_number(WATER, 255e4, area, flow, 90)
    # The thesis prints 2.11, which is 5% below what its own inputs give.
    assert number == pytest.approx(2.22, abs=0.01)
    assert (models.exit_state(number), models.exit_state(number / 3)) == ("saturated", "subcooled")


def test_the_velocity_of_nine_jets():
    assert models.jet_velocity(1300 * ML_PER_MINUTE, 2e-3, 9) == pytest.approx(0.77, abs=0.005)


@known_miss("the thesis does not list its properties, and ours give 3% less")
def test_the_reynolds_number_of_nine_jets():
    velocity = models.jet_velocity(1300 * ML_PER_MINUTE, 2e-3, jets=9)
    fluid = saturated(Fluid(name="HFE-7100", pressure="101.3 kPa"))
    # 5450 in table C.1, and 5400 in the text.
    assert 5350 <= models.jet_reynolds(fluid, velocity, 2e-3, 51) <= 5455


def array_of_section_c3(velocity, radius):
    fluid = Fluid(name="HFE-7100", pressure="101.3 kPa", saturation_temperature="59 degC")
    sizes = {"diameter": 2e-3, "pitch": 6.66e-3, "gap": 8e-3, "orifice_length": 4e-3}
    array = JetArray(**sizes, velocity=velocity, subcooling=8, equivalent_radius=radius)
    return JetArrayModel(saturated(fluid), array, Surface(stephan_abdelsalam_constant=1.7))


ONE_CELL, WHOLE_HEATER = None, 5.64 * 2e-3


@pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning")
@pytest.mark.parametrize(
    ("radius", "velocity"),
    [
        pytest.param(ONE_CELL, 1, marks=known_miss("0.6 K below")),
        pytest.param(ONE_CELL, 4, marks=known_miss("0.4 K below")),
        pytest.param(WHOLE_HEATER, 1, marks=known_miss("0.1 K below")),
        (WHOLE_HEATER, 4),
    ],
)
def test_the_wall_temperatures_of_the_jet_array(radius, velocity):
    """Section C.3 gives them only as a deviation in K and in percent, each to two decimals."""
    flux, kelvin, percent = {1: (6e4, 3.04, 4.43), 4: (16e4, 0.49, 0.68)}[velocity]
    wall = array_of_section_c3(velocity, radius).wall_temperature(flux)
    print(f"\n{wall:.1f} °C")
    if abs(wall - 100 * kelvin / percent) > 2:
        pytest.fail("this is far beyond the miss that the manual states")
    assert (
        (kelvin - 0.005) / (percent + 0.005) <= wall / 100 <= (kelvin + 0.005) / (percent - 0.005)
    )


@pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning")
@pytest.mark.parametrize(
    "radius", [pytest.param(ONE_CELL, marks=known_miss("partial boiling at all")), WHOLE_HEATER]
)
def test_the_regimes_of_the_jet_array(radius):
    regimes = [array_of_section_c3(4, radius).cell(flux).regime for flux in (12e4, 18e4, 25e4)]
    assert regimes == ["single-phase", "partial boiling", "fully boiling"]
    assert array_of_section_c3(1, radius).cell(6e4).regime == "partial boiling"


def test_the_critical_heat_flux_measured_in_hfe7000():
    fluid = saturated(Fluid(name="HFE-7000", pressure="1 atm"))
    # Table 9 gives the measured flux's uncertainty.
    assert models.lienhard_dhir(fluid) == pytest.approx(20.5e4, abs=1.2e4)
    # The thesis states no contact angle. The measurement lies between those of 40° and 50°.
    assert models.kandlikar(fluid, math.radians(50)) < 20.5e4
    assert models.kandlikar(fluid, math.radians(40)) > 20.5e4
