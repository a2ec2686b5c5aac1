import io

import pandas as pd
import pytest

from napari_boiling.cli.main import main
from napari_boiling.models.tables import TABLES
from napari_boiling.samples.catalogue import sample_path

SETTINGS = """
[fluid]
name = "HFE-7100"
pressure = "1 atm"
saturation_temperature = "59 degC"

[surface]
stephan_abdelsalam_constant = 1.7

[jet_array]
diameter = "2 mm"
pitch = "10 mm"
gap = "8 mm"
orifice_length = "4 mm"
velocity = "0.8 m/s"
subcooling = "8 K"
measured = "curve.csv"
measured_profile = "rings.csv"
"""


@pytest.fixture
def command(capsys):
    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as end:
            main(["models", *map(str, arguments)])
        printed = capsys.readouterr()
        assert end.value.code == status, printed.err
        return printed

    return run


@pytest.fixture
def settings(tmp_path):
    # Fully boiling, the superheat is q^0.255 / 1.7: 12.5 K at this flux.
    (tmp_path / "curve.csv").write_text("Heat flux (W/cm²);Superheat (°C)\n16;13,5\n", "utf-8")
    (tmp_path / "rings.csv").write_text("r [mm],h [kW/(m^2*K)],q [W/cm^2]\n0,5,8\n3,4,8\n")
    (tmp_path / "models.toml").write_text(SETTINGS)
    return tmp_path / "models.toml"


def test_the_limits_of_water(command):
    options = "--fluid", "water", "--pressure", "1 atm", "--set", "surface.contact_angle=45 deg"
    values = pd.read_csv(io.StringIO(command(*options).out), index_col=0)["value"]
    assert values["critical heat flux, Zuber"] == pytest.approx(110.8e4, rel=1e-3)
    assert values.notna().all()


@pytest.mark.parametrize("name", TABLES)
def test_every_table_is_offered_and_whole(command, settings, tmp_path, name):
    assert name in "".join(command("--help").out.split())
    angle = "surface.contact_angle=20°"
    command(name, "--file", settings, "--set", angle, "--out", tmp_path / "table.csv")
    numbers = pd.read_csv(tmp_path / "table.csv").drop(columns="note", errors="ignore")
    assert len(numbers) and numbers.notna().all().all()


def test_the_error_against_a_measured_curve(command, settings):
    assert "1.01 K, or 4.7%" in command("jet-error", "--file", settings).err


@pytest.mark.parametrize("sample", ["paint", "campaign"])
def test_the_fluid_comes_from_an_experiment_or_a_campaign(command, sample):
    assert "saturation temperature,34.1" in command("properties", "--file", sample_path(sample)).out


def test_another_fluid_does_not_inherit_the_files_properties(command, settings):
    printed = command("properties", "--file", settings, "--fluid", "water")
    assert "saturation temperature,99.97" in printed.out


def test_a_range_is_warned_of_once(command, settings):
    printed = command("jet-curve", "--file", settings, "--set", "jet_array.boiling=cooper")
    assert printed.err.count("Warning: Cooper's correlation holds for a molar mass") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "fluid.name"),
        (("--fluid", "water"), "fluid.pressure: missing"),
        (("properties", "--fluid", "watr", "--pressure", "1 atm"), "not a known fluid"),
        (("curves",), "Choose from"),
        (("--set", "surface.roughnes=1 um"), "Did you mean roughness?"),
        (("--set", "surface.roughness=1"), "has no unit"),
        (("--set", "roughness=1 um"), "name its table"),
        (("--set", "surface.roughness"), "has no value"),
    ],
)
def test_bad_input_ends_with_one_message(command, arguments, message):
    assert message in command(*arguments, status=2).err
