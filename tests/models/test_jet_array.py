import math

import numpy as np
import pytest

from napari_boiling import InputError, InputWarning, models
from napari_boiling.models import Fluid, JetArray, JetArrayModel, Surface, saturated
from napari_boiling.models.jet_array import Cell
from napari_boiling.models.jet_tables import read_boiling_curve

pytestmark = pytest.mark.filterwarnings("error::napari_boiling.InputWarning")

FLUID = saturated(Fluid(name="HFE-7100", pressure="1 atm"))
ARRAY = {
    "diameter": 2e-3,
    "pitch": 10e-3,
    "gap": 8e-3,
    "orifice_length": 4e-3,
    "velocity": 2,
    "subcooling": 8,
}


def model_of(nusselt=None, **changes):
    surface = Surface(stephan_abdelsalam_constant=1.7)
    return JetArrayModel(FLUID, JetArray(**ARRAY | changes), surface, average_nusselt=nusselt)


def test_martin_in_the_form_of_table_c2():
    root = math.sqrt(math.pi) / 5
    interaction = (1 + (4 * root / 2 / 0.6) ** 6) ** -0.05
    geometry = root * (1 - 1.1 * root) / (1 + 0.1 * (4 - 6) * root)
    expected = 0.5 * 8000 ** (2 / 3) * 8**0.42 * interaction * geometry
    assert models.martin(8000, 8, pitch=5, gap=4) == pytest.approx(expected)


def test_li_and_garimella_by_hand():
    expected = 1.409 * 97.275 * 2.7797 * 0.96059 * 0.62461
    assert models.li_garimella(1e4, 10, pitch=5, orifice_length=2) == pytest.approx(expected, 1e-4)


def test_the_single_phase_profile_meets_both_of_its_coefficients():
    cell = Cell(pitch=4, average=5e3, stagnation=9e3, boiling=1)
    radii = np.sqrt((np.arange(2000) + 0.5) / 2000) * 4 / math.sqrt(math.pi)
    assert cell.coefficient(0) == pytest.approx(9e3)
    assert np.mean([1 / cell.coefficient(r) for r in radii]) == pytest.approx(1 / 5e3)
    assert (cell.regime, cell.resistance) == ("single-phase", pytest.approx(1 / 5e3))


@pytest.mark.parametrize("boiling", [4.2e3, 4.4e3, 6e3, 8.5e3])
def test_the_closed_form_agrees_with_a_sum_over_the_square(boiling):
    cell = Cell(pitch=4, average=5e3, stagnation=9e3, boiling=boiling)
    side = (np.arange(150) + 0.5) / 150 * 2
    local = np.vectorize(cell.coefficient)(np.hypot(*np.meshgrid(side, side)))
    assert cell.regime == "partial boiling"
    assert cell.boiling_fraction == pytest.approx(np.mean(local == boiling), abs=2e-3)
    # Equation C.4 takes the single-phase part for a circle.
    assert cell.resistance == pytest.approx(np.mean(1 / local), rel=5e-3)


def test_the_regimes_follow_in_order_and_end_on_the_pools_curve():
    flux = np.linspace(1e4, 17e4, 30)
    curve = models.jet_boiling_curve(model_of(velocity=1.5), flux)
    assert list(curve["regime"].unique()) == ["single-phase", "partial boiling", "fully boiling"]
    assert curve["superheat [K]"].is_monotonic_increasing
    first, last = curve.iloc[0], curve.iloc[-1]
    # h_nb is referred to the jet, so the wall has the pool's superheat whatever the subcooling.
    assert last["superheat [K]"] == pytest.approx(17e4**0.255 / 1.7)
    assert last["superheat, average Nusselt number +15% [K]"] == last["superheat [K]"]
    rise = last["superheat [K]"] + 8
    assert last["superheat, boiling coefficient +15% [K]"] + 8 == pytest.approx(rise / 1.15)
    rise = first["superheat [K]"] + 8
    assert first["superheat, average Nusselt number -15% [K]"] + 8 == pytest.approx(rise / 0.85)


def test_a_nusselt_number_of_ones_own_gets_the_film_temperatures_properties():
    model = model_of(lambda reynolds, prandtl: 0.3 * reynolds**0.6 * prandtl**0.4)
    wall = model.wall_temperature(2e4)
    film = FLUID.liquid_at((wall + 53) / 2)
    nusselt = 0.3 * (film.liquid_density * 2 * 2e-3 / film.viscosity) ** 0.6 * film.prandtl**0.4
    assert wall == pytest.approx(53 + 2e4 * 2e-3 / (nusselt * film.conductivity), abs=1e-3)
    assert model_of(average_nusselt=(0.3, 0.6, 0.4)).wall_temperature(2e4) == pytest.approx(wall)


def test_the_error_is_a_share_of_the_measured_rise():
    model = model_of()
    predicted = model.wall_temperature(5e4)
    errors = models.jet_error(model, [0, 5e4, 6e4], [53, predicted + 2, np.nan])
    assert errors["error [K]"].tolist() == pytest.approx([-2])
    assert errors["error [%]"].tolist() == pytest.approx([-200 / (predicted + 2 - 53)], rel=1e-4)


def test_a_flow_rate_replaces_the_velocity():
    model = model_of(velocity=None, flow_rate="1.3 L/min", count=9)
    assert model.velocity == pytest.approx(0.766, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pitch": 6.66e-3}, "Martin.*s/d"),
        ({"velocity": 5}, "Garimella.*Re"),
        ({"average_nusselt": (900, 0, 0)}, "flat"),
    ],
)
def test_leaving_a_range_is_warned_of(changes, message):
    with pytest.warns(InputWarning, match=message):
        model_of(**changes)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"gap": None}, "gap"),
        ({"pitch": 1e-3}, "pitch"),
        ({"pitch": 3.5e-3}, "pitch"),
        ({"flow_rate": 1e-5, "count": 9}, "velocity"),
        ({"flow_rate": 1e-5, "velocity": None}, "count"),
        ({"average_nusselt": (-1, 0.5, 0.4)}, "average_nusselt"),
    ],
)
def test_an_impossible_array_is_refused(changes, key):
    with pytest.raises(InputError, match=rf"jet_array\.{key}"):
        model_of(**changes)


def test_a_measured_superheat_counts_before_a_temperature_that_may_be_the_liquids(tmp_path):
    (tmp_path / "curve.csv").write_text(
        "q [W/cm²],temperature [°C],superheat [°C]\n-,-,-\n4,51,9\n"
    )
    flux, wall = read_boiling_curve(tmp_path / "curve.csv", saturation_temperature=60)
    assert [*flux, *wall] == pytest.approx([4e4, 69])
