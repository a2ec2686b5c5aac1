import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import napari_boiling
from napari_boiling import InputError, InputWarning
from napari_boiling.cli.main import main
from napari_boiling.pipeline.campaign import status_of
from napari_boiling.report.campaign_means import scatter_of_mean
from tests.campaign.rakes import write_rake, write_sweep
from tests.edits.cases import change

JETS = """
[surface]
stephan_abdelsalam_constant = 1.7
[jet_array]
diameter = "2 mm"
pitch = "10 mm"
gap = "8 mm"
orifice_length = "4 mm"
velocity = "0.6 m/s"
subcooling = "8 K"
"""

pytestmark = [
    pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning"),
    pytest.mark.usefixtures("bare_reports"),
]


def table(out, name):
    return pd.read_csv(out / "tables" / f"{name}.csv")


def test_the_command_gives_the_curve_and_the_jet_models_error(tmp_path):
    sweep, out = write_sweep(tmp_path, JETS), tmp_path / "out"
    with pytest.raises(SystemExit, match="0"):
        main(["run", str(sweep), "--out", str(out), "--frames", "1:5"])
    curve = table(out, "boiling_curve")
    assert list(curve["heat_flux [W/m^2]"]) == pytest.approx([4e4, 12e4])
    assert list(curve["superheat [K]"]) == pytest.approx([10, 15])
    assert list(curve["heat_transfer_coefficient [W/(m^2*K)]"]) == pytest.approx([4e3, 8e3])
    # A line's slope through three readings of ±0.1 K that are 4 mm apart.
    expected = 1.96 * 400 * 0.1 / (4e-3 * np.sqrt(2))
    assert list(curve["heat_flux_uncertainty [W/m^2]"]) == pytest.approx([expected] * 2, rel=1e-3)
    assert table(out, "model_jet_error")["error [K]"][1] == pytest.approx(12e4**0.255 / 1.7 - 15)
    assert len(table(out / "experiments" / "q4", "wall_series")) == 4
    assert "Mean absolute error of 2 points" in (out / "report.html").read_text("utf-8")
    assert status_of(out / "campaign.toml", out).tables


def test_an_interrupted_campaign_goes_on_and_a_change_redoes_only_its_experiment(tmp_path):
    sweep, out, tasks = write_sweep(tmp_path), tmp_path / "out", set()

    def interrupt(task, done, total):
        if task.startswith("q12"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        napari_boiling.run(sweep, out=out, progress=interrupt)
    assert status_of(sweep, out).states == {"q4": "done", "q12": "unfinished"}
    napari_boiling.run(sweep, out=out, progress=lambda task, *_: tasks.add(task))
    assert {task for task in tasks if "frames" in task} == {"q12 (2/2): Wall frames"}
    assert status_of(sweep, out).tables

    write_rake(tmp_path / "q4.toml", 5e4, 67)
    standing = status_of(sweep, out)
    assert (standing.states, standing.tables) == ({"q4": "stale", "q12": "done"}, {})


def test_bad_input_in_one_experiment_leaves_the_others_reported(tmp_path):
    sweep = write_sweep(tmp_path, '[fluid]\nsaturation_temperature = "60 degC"')
    (tmp_path / "q4.csv").unlink()
    with pytest.raises(InputError, match=r"q4\.csv"):
        napari_boiling.check(sweep)
    with pytest.raises(InputError, match=r"q4 is left out.*q4\.csv"):
        napari_boiling.run(sweep, out=tmp_path / "out")
    assert list(table(tmp_path / "out", "boiling_curve")["superheat [K]"]) == pytest.approx([11])
    assert "q4 is left out" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_an_unknown_fluid_costs_only_the_superheat_and_the_models(tmp_path):
    sweep = write_sweep(tmp_path, fluid='name = "coolant 7"')
    assert "q4 has no superheat" in napari_boiling.check(sweep)[0]
    with pytest.warns(InputWarning, match="fluid.saturation_temperature"):
        out = napari_boiling.run(sweep, out=tmp_path / "out")
    curve = table(out, "boiling_curve")
    assert curve["superheat [K]"].isna().all()
    assert list(curve["wall_temperature [degC]"]) == pytest.approx([66, 71])


def test_nobody_elses_files_are_replaced(tmp_path):
    sweep = write_sweep(tmp_path / "inputs")
    (tmp_path / "campaign.toml").write_text('experiments = ["inputs/q4.toml"]')
    for out, message in ((sweep.parent, "holds the campaign"), (tmp_path, "not a campaign's")):
        with pytest.raises(InputError, match=message):
            napari_boiling.run(sweep, out=out)


def test_the_interval_covers_the_true_mean_of_a_correlated_series():
    noise = np.random.default_rng(1).normal(size=(500, 1100))
    series = lfilter([1], [1, -0.9], noise)[:, 100:]
    covered = [
        abs(row.mean()) < scatter_of_mean(pd.Series(row), np.ones(len(row))) for row in series
    ]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)


def test_another_heater_flux_makes_a_point_without_a_wall_stale(tmp_path):
    file, sweep, out = tmp_path / "low.toml", tmp_path / "sweep.toml", tmp_path / "out"
    (tmp_path / "log.csv").write_text("pressure [Pa]\n" + "9\n8\n" * 5)
    file.write_text('heater.flux = "10 W/cm^2"\n[jet.pressure]\ntable = "log.csv"\n')
    change(file, {"jet.pressure.sample_rate": "1 kHz"})
    sweep.write_text('experiments = ["low.toml"]')
    napari_boiling.run(sweep, out=out)
    assert status_of(sweep, out).tables
    change(file, {"heater.flux": "12 W/cm^2"})
    assert status_of(sweep, out).states == {"low": "stale"}
