import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from napari_boiling import InputError, InputWarning, models
from napari_boiling.models import Fluid, Surface, saturated

pytestmark = pytest.mark.filterwarnings("error::napari_boiling.InputWarning")

WATER = saturated(Fluid(name="water", pressure="1 atm"))
HFE = saturated(Fluid(name="HFE-7100", pressure="1 atm"))
# σ, T_sat, ρ_v, h_fg, ρ_l and α of water at 1 atm, from the steam tables.
SIGMA, KELVIN, VAPOR, LATENT, LIQUID, ALPHA = 0.0589, 373.12, 0.5977, 2256.5e3, 958.4, 1.676e-7


def needed_superheat(radius):
    return 2 * SIGMA * KELVIN / (VAPOR * LATENT * radius)


def test_rohsenow_for_water_on_polished_steel():
    # Kreith, Manglik and Bohn, Principles of Heat Transfer, example 10.1: 29.7 kW/m² at 6 K.
    coefficient = models.rohsenow(WATER, 29_669, Surface(rohsenow_constant=0.0132))
    assert 29_669 / coefficient == pytest.approx(6, rel=0.02)


def test_cooper_takes_molar_mass_and_roughness_in_their_own_units():
    reduced = 101_325 / 22.064e6
    expected = 55 * 1e5**0.67 * reduced ** (0.12 - 0.2) * (-math.log10(reduced)) ** -0.55 / 18**0.5
    assert models.cooper(WATER, 1e5, Surface(roughness="10 um")) == pytest.approx(expected, 1e-3)


def test_stephan_abdelsalams_water_form_agrees_with_their_general_one_and_cooper():
    # With ht's two equal groups, it would be half as large again.
    water = models.stephan_abdelsalam(WATER, 1e5)
    general = models.stephan_abdelsalam(WATER, 1e5, Surface(stephan_abdelsalam_form="general"))
    assert water == pytest.approx(general, rel=0.2)
    assert water == pytest.approx(models.cooper(WATER, 1e5), rel=0.1)


def test_stephan_abdelsalams_refrigerant_form_is_near_mira_hernandezs_constant():
    assert models.stephan_abdelsalam(HFE, 1e5) / 1e5**0.745 == pytest.approx(1.7, rel=0.15)


def test_kandlikar_on_an_upright_wall_that_is_wetted():
    expected = 2 / 16 * math.sqrt(2 / math.pi) / (math.pi / 24)
    assert models.kandlikar(WATER, 0, math.pi / 2) / models.zuber(WATER) == pytest.approx(expected)


def test_the_taylor_wavelength_grows_fastest():
    numbers = np.linspace(1, 390, 20_000)
    growth = 9.80665 * (LIQUID - VAPOR) * numbers - SIGMA * numbers**3
    fastest = 2 * math.pi / numbers[growth.argmax()]
    assert models.taylor_wavelength(WATER) == pytest.approx(fastest, rel=1e-3)


@pytest.mark.parametrize("subcooling", [0, 15])
def test_hsus_limits_are_where_the_liquid_at_a_nucleus_top_is_just_hot_enough(subcooling):
    # Hsu's nucleus is twice as high as its cavity's radius, and its own radius is 1.25 times that.
    cavities = np.geomspace(1e-7, 1e-4, 20_000)
    liquid = (12 + subcooling) * (1 - 2 * cavities / 2e-4) - subcooling
    active = cavities[liquid > needed_superheat(1.25 * cavities)]
    found = models.active_cavities(WATER, 12, 2e-4, subcooling)
    assert found == pytest.approx((active[0], active[-1]), rel=2e-3)
    onset = models.onset_superheat(WATER, 2e-4, subcooling)
    smallest, _ = models.active_cavities(
        WATER, [-5, 0.999 * onset, 1.001 * onset], 2e-4, subcooling
    )
    assert np.isnan(smallest).tolist() == [True, True, False]


def test_after_the_waiting_time_the_thermal_layer_can_feed_the_cavity():
    time, never = models.waiting_time(WATER, [1e-5, 1e-6], superheat=12, subcooling=5)
    # The layer is linear and √(π α t) thick, and the nucleus reaches 1.5 radii into it.
    liquid = 12 - 17 * 1.5e-5 / math.sqrt(math.pi * ALPHA * time)
    assert liquid == pytest.approx(needed_superheat(1e-5), rel=2e-3)
    assert math.isnan(never)


def test_inertial_growth_is_what_rayleighs_equation_tends_to():
    overpressure = LATENT * VAPOR * 3 / KELVIN

    def rayleigh(_, state):
        radius, speed = state
        return speed, (overpressure / LIQUID - 1.5 * speed**2) / radius

    radius = solve_ivp(rayleigh, (0, 1e-3), [1e-6, 0], rtol=1e-8, atol=1e-12).y[0, -1]
    assert models.inertial_growth(WATER, 1e-3, 3) == pytest.approx(radius, rel=2e-3)


def test_thermal_growth_evaporates_what_conduction_brings():
    before, after = models.thermal_growth(WATER, [0.999e-3, 1.001e-3], 5)
    # A stretching shell passes √3 times the flux of a plane one.
    conducted = math.sqrt(3) * 0.6772 * 5 / math.sqrt(math.pi * ALPHA * 1e-3)
    assert VAPOR * LATENT * (after - before) / 2e-6 == pytest.approx(conducted, rel=2e-3)


def test_recoil_is_the_momentum_that_evaporation_adds():
    mass_flux = 1e7 / LATENT
    pressure = mass_flux * (mass_flux / VAPOR - mass_flux / LIQUID)
    assert models.recoil_pressure(WATER, 1e7) == pytest.approx(pressure, rel=1e-3)
    ratio = models.recoil_to_capillary_ratio(WATER, 1e7, 1e-3)
    assert ratio == pytest.approx(pressure / (SIGMA / 1e-3), rel=1e-3)


def test_the_spinodal_has_its_exact_ends():
    def reduced(pressure):
        fluid = Fluid(pressure=pressure, critical_pressure=1e6, critical_temperature="500 K")
        return (models.berthelot_spinodal(saturated(fluid)) + 273.15) / 500

    assert (reduced(1e-3), reduced(1e6 - 1)) == pytest.approx((math.sqrt(27 / 32), 1), rel=1e-5)
    assert math.isnan(reduced(2e6))


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: models.cooper(HFE, 1e5), "molar mass"),
        (lambda: models.cooper(saturated(Fluid(name="water", pressure=5e3)), 1e4), "pressure"),
        (lambda: models.rohsenow(WATER, [1e5, 2e6]), "above the pool's critical"),
        (lambda: models.kandlikar(WATER, 0.5, math.pi), "inclination"),
        (lambda: models.lienhard_dhir(WATER, heater_width=0.01), "Taylor wavelength"),
        (lambda: models.thermal_growth(WATER, 1e-3, 0.5), "growth law"),
    ],
)
def test_a_model_warns_outside_its_range(use, message):
    with pytest.warns(InputWarning, match=message):
        use()


def test_a_negative_flux_is_refused():
    with pytest.raises(InputError, match="negative"):
        models.cooper(WATER, [-1.0])
