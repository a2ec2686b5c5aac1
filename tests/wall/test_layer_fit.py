import numpy as np
import pytest
from scipy.special import erfc

from napari_boiling.cli.main import main
from napari_boiling.errors import InputError, InputWarning
from napari_boiling.experiment.file import load_experiment
from napari_boiling.wall.layer_fit import fit_layer
from napari_boiling.wall.layer_properties import fit_transient, heating_curve
from napari_boiling.wall.stack import Slab, Stack
from tests.wall.dry_heating import TIMES, TRUE, rise, write_heating_test
from tests.wall.scenes import noisy


def test_the_model_matches_a_step_in_flux_on_a_deep_solid():
    deep, times = Slab(5e-3, 0.2, 1200, 1500), np.linspace(0, 2, 41)
    found = heating_curve(Stack((deep,), 50e-6), times, np.full(41, 1e4), np.zeros(41))
    reach = 2 * np.sqrt(deep.diffusivity * times[1:])
    x = 50e-6 / reach
    true = 1e4 / 0.2 * reach * (np.exp(-(x**2)) / np.sqrt(np.pi) - x * erfc(x))
    np.testing.assert_allclose(found[1:], true, atol=1e-3 * true.max())


def test_both_properties_come_from_the_recording(tmp_path):
    fit = fit_layer(load_experiment(write_heating_test(tmp_path)))
    for name, value in fit.values.items():
        assert value == pytest.approx(getattr(TRUE, name), rel=0.005)
    assert not fit.warnings


def test_the_stated_uncertainty_is_the_scatter_of_repeated_fits():
    stack, heater = Stack((TRUE,), 5e-6, 0, np.inf), np.full(len(TIMES), 1e4)
    fits = [
        fit_transient(stack, 0, TIMES, noisy(20 + rise(), 0.3, seed), heater) for seed in range(16)
    ]
    scatter = np.std([fit.values["specific_heat"] for fit in fits], ddof=1)
    assert fits[0].uncertainties["specific_heat"] == pytest.approx(scatter, rel=0.4)


def fit_by_command(capsys, *arguments):
    with pytest.raises(SystemExit) as end:
        main(["fit-layer", *map(str, arguments)])
    assert end.value.code == 0
    lines = (line.split(" = ") for line in capsys.readouterr().out.splitlines() if " = " in line)
    return {key: float(text.strip('"').split()[0]) for key, text in lines}


def write_table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


def test_a_table_with_a_measured_back_as_in_the_thesis(tmp_path, capsys):
    """The back warms as the depth of 500 µm in a deep solid does."""
    reach = 2 * np.sqrt(TRUE.diffusivity * np.maximum(TIMES, 1e-12))
    top, back = (
        20 + 1e4 / 0.21 * reach * (np.exp(-(x**2)) / np.sqrt(np.pi) - x * erfc(x))
        for x in (5e-6 / reach, 500e-6 / reach)
    )
    header = "time [s],temperature [degC],back temperature [degC],flux [W/cm^2]"
    table = write_table(tmp_path / "t.csv", header, TIMES, noisy(top), back, np.ones(len(TIMES)))
    file = write_heating_test(tmp_path, conductivity=0.21)
    found = fit_by_command(capsys, file, "--table", table, "--no-conductivity")
    assert found.keys() == {"specific_heat", "specific_heat_uncertainty"}
    assert found["specific_heat"] == pytest.approx(1800, rel=0.01)


def test_conductivity_between_bars_from_table_12_of_the_thesis(tmp_path, capsys):
    """Straight lines through its readings, by hand: 0.7433 K/mm, and 18.4 K across the sample."""
    columns = [0, 15, 30, 45, 60, 75], [95.9, 84.7, 73.6, 44.0, 32.8, 21.7]
    table = write_table(tmp_path / "t.csv", "position [mm],temperature [degC]", *columns)
    file = write_heating_test(tmp_path, thickness=50)
    options = "--bar-conductivity", "100 W/(m*K)", "--sample-position", "37.5 mm"
    found = fit_by_command(capsys, file, "--table", table, *options)
    assert found["conductivity"] == pytest.approx(100 * 743.3 * 50e-6 / 18.4, rel=0.005)
    with pytest.raises(InputError, match="bars' conductivity"):
        fit_layer(load_experiment(file), table=table)


def test_doubtful_fits_say_so(tmp_path):
    settings = load_experiment(write_heating_test(tmp_path))
    header = "time [s],temperature [degC]"
    cooled = write_table(tmp_path / "t.csv", header, TIMES, noisy(20 + rise() * np.exp(-TIMES)))
    with pytest.warns(InputWarning, match="does not follow the data"):
        fit_layer(settings, table=cooled)
    # Before heat reaches the back, only the product of the two properties shows.
    stack, brief = Stack((Slab(5e-3, 0.2, 1200, 1500),)), noisy(20 + 18 * np.sqrt(TIMES))
    (doubt,) = fit_transient(stack, 0, TIMES, brief, np.full(len(TIMES), 1e4)).doubts
    assert "hardly determine" in doubt
    with pytest.raises(InputError, match="nothing heats"):
        fit_transient(stack, 0, TIMES, brief, np.zeros(len(TIMES)))


def test_a_misnamed_column_is_not_passed_over_in_silence(tmp_path):
    header = "time [s],temperature [degC],q [W/cm^2]"
    table = write_table(tmp_path / "t.csv", header, TIMES, noisy(20 + rise()), TIMES * 0 + 2)
    with pytest.warns(InputWarning, match="leaves out the columns .'q'."):
        fit_layer(load_experiment(write_heating_test(tmp_path)), table=table)
