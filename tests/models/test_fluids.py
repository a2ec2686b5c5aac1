import subprocess
import sys

import pytest
from CoolProp.CoolProp import PropsSI

from napari_boiling import InputError, InputWarning
from napari_boiling.models import Fluid, saturated, zuber
from tests.known_misses import known_miss


def at_one_atmosphere(name, **given):
    return saturated(Fluid(name=name, pressure="1 atm", **given))


def test_water_is_that_of_the_steam_tables():
    water = at_one_atmosphere("water")
    assert water.saturation_temperature == pytest.approx(99.97, abs=0.01)
    assert water.latent_heat == pytest.approx(2257e3, rel=1e-3)
    assert (water.liquid_density, water.vapor_density) == pytest.approx((958.4, 0.598), rel=1e-3)
    assert (water.surface_tension, water.prandtl) == pytest.approx((0.0589, 1.75), rel=5e-3)


def test_ethanol_has_the_latent_heat_that_the_thesis_misprints_as_183():
    assert at_one_atmosphere("ethanol").latent_heat == pytest.approx(850e3, rel=5e-3)


@pytest.mark.parametrize("pressure", [10e3, 101_325, 480e3])
def test_the_table_of_fc72_follows_an_equation_of_state_between_its_rows(pressure):
    ours = saturated(Fluid(name="FC-72", pressure=pressure))

    def theirs(output, quality):
        return PropsSI(output, "P", pressure, "Q", quality, "n-Perfluorohexane")

    assert ours.saturation_temperature == pytest.approx(theirs("T", 0) - 273.15, abs=0.02)
    assert ours.vapor_density == pytest.approx(theirs("D", 1), rel=1e-3)
    assert ours.latent_heat == pytest.approx(theirs("H", 1) - theirs("H", 0), rel=1e-3)


# Half of the last digit that the source prints.
_PRINTED = {
    "HFE7000": [
        ("saturation_temperature", 34, 0.5, None),
        ("liquid_density", 1400, 50, None),
        ("specific_heat", 1300, 50, "REFPROP's is 4% less"),
        ("kinematic_viscosity", 3.2e-7, 0.05e-7, "REFPROP's is 5% less"),
        ("conductivity", 0.075, 0.0005, "REFPROP's is 13% less"),
    ],
    "3M Novec 7100": [
        ("prandtl", 7.85, 0.005, "ours is 2% more"),
        ("viscosity", 0.58e-3, 0.005e-3, "3M's curve differs from its data sheet"),
    ],
}


@pytest.mark.parametrize(
    ("name", "quantity", "printed", "within"),
    [
        pytest.param(name, *row, marks=[known_miss(miss)] if miss else [])
        for name, rows in _PRINTED.items()
        for *row, miss in rows
    ],
)
def test_against_al_hashimis_table_7_mira_hernandez_and_3m(name, quantity, printed, within):
    liquid = at_one_atmosphere(name).liquid_at(51 if quantity == "prandtl" else 25)
    if quantity == "kinematic_viscosity":
        found = liquid.viscosity / liquid.liquid_density
    else:
        found = getattr(at_one_atmosphere(name) if "saturation" in quantity else liquid, quantity)
    print(f"\n{name}: {quantity} {found:.4g}")
    # A miss of more than a fifth is no difference between sources, and is never expected.
    if abs(found / printed - 1) > 0.2:
        pytest.fail(f"{found} is far from {printed}")
    assert found == pytest.approx(printed, abs=within)


def test_a_given_property_replaces_the_known_one_at_every_temperature():
    fluid = at_one_atmosphere("water", viscosity="2 cP")
    assert fluid.viscosity == fluid.liquid_at(20).viscosity == 2e-3


def test_a_fluid_of_ones_own_needs_only_what_is_used():
    given = {"liquid_density": 567, "vapor_density": 18.09, "surface_tension": 8.2e-3}
    own = saturated(Fluid(name="secret blend", latent_heat=272e3, **given))
    # The worked example of Cao's Heat Transfer in Process Engineering, as ht quotes it.
    assert zuber(own) * 0.149 / 0.1309 == pytest.approx(444_307, rel=1e-4)
    with pytest.raises(InputError, match=r"fluid\.viscosity: missing.*secret blend"):
        _ = own.viscosity


@pytest.mark.parametrize(
    ("fluid", "message"),
    [
        (Fluid(name="water"), r"fluid\.pressure: missing"),
        (Fluid(name="water", pressure="300 bar"), r"fluid\.pressure: .*known from"),
        (Fluid(name="FC-72", pressure="1 kPa"), r"fluid\.pressure: .*absolute"),
        (Fluid(name="Novec 649", pressure="1 atm"), r"fluid\.surface_tension: missing"),
        (Fluid(name="air", pressure="1 atm"), "not a known fluid"),
        (Fluid(name="water", pressure="1 atm", vapor_density=2000), r"fluid\.vapor_density"),
    ],
)
def test_what_is_unknown_or_impossible_is_named(fluid, message):
    with pytest.raises(InputError, match=message):
        zuber(saturated(fluid))


def test_a_liquid_beyond_the_table_is_warned_of():
    fluid = at_one_atmosphere("HFE-7100")
    with pytest.warns(InputWarning, match="0 to 100"):
        assert fluid.liquid_at(140).viscosity == fluid.liquid_at(100).viscosity


def test_coolprop_is_not_imported_for_a_tabulated_or_a_given_property():
    code = (
        "import sys; from napari_boiling.models import Fluid, saturated;"
        "saturated(Fluid(name='FC-72', pressure=1e5)).latent_heat;"
        "saturated(Fluid(name='water', latent_heat=1)).latent_heat;"
        "sys.exit('CoolProp' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
