"""The figures that the three papers print, and how far we are from those that do not follow."""

import math

import pytest

from napari_boiling import models
from napari_boiling.models import Fluid, JetArray, JetArrayModel, Surface, saturated

ML_PER_MINUTE = 1e-6 / 60
WATER = saturated(Fluid(name="water", pressure="1 atm"))


def test_zubers_critical_heat_flux_of_water():
    # Printed as 110 W/cm².
    assert models.zuber(WATER) == pytest.approx(110.8e4, abs=0.05e4)


def test_the_spinodal_of_fc72_from_myerss_critical_point():
    fluid = Fluid(pressure="1 atm", critical_temperature="178.5 C", critical_pressure="18.16 atm")
    assert models.berthelot_spinodal(saturated(fluid)) == pytest.approx(143, abs=0.5)


def test_the_jakob_number_of_fc72():
    # Myers prints "about 0.42" without his properties. Perfluorohexane's give 5% more.
    fluid = saturated(Fluid(name="FC-72", pressure="1 atm"))
    assert models.jakob_number(fluid, 34) == pytest.approx(0.42, rel=0.06)


def test_the_reynolds_number_of_the_single_jet():
    velocity = models.jet_velocity(860 * ML_PER_MINUTE, 3.75e-3)
    assert models.jet_reynolds(WATER, velocity, 3.75e-3, 90) == pytest.approx(15_000, rel=5e-3)


def test_the_modified_boiling_number_of_the_single_jet():
    area, flow = math.pi / 4 * 25.4e-3**2, 860 * ML_PER_MINUTE
    number = models.modified_boiling_number(WATER, 255e4, area, flow, 90)
    # The thesis prints 2.11, which is 5% below what its own inputs give.
    assert number == pytest.approx(2.22, abs=0.01)
    assert (models.exit_state(number), models.exit_state(number / 3)) == ("saturated", "subcooled")


def test_the_velocity_and_reynolds_number_of_nine_jets():
    velocity = models.jet_velocity(1300 * ML_PER_MINUTE, 2e-3, jets=9)
    fluid = saturated(Fluid(name="HFE-7100", pressure="101.3 kPa"))
    assert velocity == pytest.approx(0.77, abs=0.005)
    # Table C.1, with properties that it does not list. Ours give 3% less.
    assert models.jet_reynolds(fluid, velocity, 2e-3, 51) == pytest.approx(5450, rel=0.04)


@pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning")
@pytest.mark.parametrize(
    ("velocity", "flux", "inferred", "within"), [(1, 6e4, 68.6, 1.0), (4, 16e4, 72, 1.7)]
)
def test_the_wall_temperatures_of_the_jet_array(velocity, flux, inferred, within):
    """Section C.3 gives them only through percentages. We are 0.8 K and 1.6 K below."""
    fluid = Fluid(name="HFE-7100", pressure="101.3 kPa", saturation_temperature="59 degC")
    array = JetArray(
        diameter=2e-3, pitch=6.66e-3, gap=8e-3, orifice_length=4e-3, velocity=velocity, subcooling=8
    )
    model = JetArrayModel(saturated(fluid), array, Surface(stephan_abdelsalam_constant=1.7))
    assert model.wall_temperature(flux) == pytest.approx(inferred, abs=within)
    assert model.cell(flux).regime == "partial boiling"


def test_the_critical_heat_flux_measured_in_hfe7000():
    fluid = saturated(Fluid(name="HFE-7000", pressure="1 atm"))
    assert models.lienhard_dhir(fluid) == pytest.approx(20.5e4, rel=0.02)
    # The thesis states no contact angle. The measurement lies between those of 40° and 50°.
    assert models.kandlikar(fluid, math.radians(50)) < 20.5e4
    assert models.kandlikar(fluid, math.radians(40)) > 20.5e4
