"""The wall pipeline from an experiment's settings. `pytest -rP` prints the accuracy."""

import importlib.util
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import napari_boiling
from napari_boiling.errors import InputWarning
from napari_boiling.experiment.schema import Experiment
from napari_boiling.flags import Flag
from napari_boiling.processing import Cache
from napari_boiling.samples import wall as samples
from napari_boiling.wall.processor import WallProcessor
from napari_boiling.wetting.contact_lines import contact_lines_of
from tests.wall.scenes import SCENE, boiling, computed, experiment, noisy, rms, write_stack

STILL = np.full((50, 6, 8), 110.0)


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    temperature = noisy(boiling().sensor_temperature)
    temperature[:, 3:6, 3:6] = temperature[50, 30, 30] = np.nan
    return experiment(tmp_path_factory.mktemp("boiling"), temperature)


@pytest.fixture(scope="module")
def found(settings):
    return computed(settings)


def changed(settings, **wall):
    return Experiment.model_validate({**dict(settings), "wall": dict(settings.wall) | wall})


def test_boiling_is_recovered(found):
    truth, settled = boiling(), ~found["start_up"]
    assert 15 < settled.argmax() < 45
    error = (found["heat_flux"] - truth.heat_flux)[settled] / truth.heat_flux.mean()
    dry, true_dry = found["dry"][settled], (truth.dry & np.isfinite(found["heat_flux"]))[settled]
    overlap = (dry & true_dry).sum() / (dry | true_dry).sum()
    length = found["contact_line_length"][settled].sum() / truth.contact_line_length[settled].sum()
    print(f"flux {rms(error):.3f}, overlap {overlap:.3f}, length {length - 1:+.3f}")
    assert rms(error) < 0.1
    assert abs(np.nanmean(error)) < 0.005
    assert overlap > 0.93
    assert length == pytest.approx(1, abs=0.05)
    assert np.abs(found["wetted_fraction"] - 1 + truth.dry.mean(axis=(1, 2)))[settled].max() < 0.02
    wetted = found["wetted_fraction"][settled].mean()
    assert wetted == pytest.approx(1 - truth.dry[settled].mean(), abs=0.01)
    assert np.abs(found["wetted_fraction"] - 1 + truth.dry.mean(axis=(1, 2)))[settled].max() < 0.02


def test_lines_move_the_way_that_the_true_dry_map_changes(found):
    rewetted = -np.diff(boiling().dry.astype(int), axis=0)
    agreement = (found["line_motion"][1:] * rewetted)[25:]
    assert (agreement > 0).sum() > 200
    assert (agreement < 0).sum() < 0.03 * (agreement > 0).sum()
    assert np.isnan(found["advancing_line_length"][0])


def test_one_stored_frame_gives_its_lines_back(found):
    lines = contact_lines_of({name: values[60] for name, values in found.items()})
    lengths = lines.lengths * SCENE.pixel_size
    assert lengths.sum() == pytest.approx(found["contact_line_length"][60])
    assert lengths[lines.motion > 0].sum() == pytest.approx(found["advancing_line_length"][60])


def test_what_was_not_measured_is_nan_and_flagged(found):
    missing = np.isnan(found["sensor_temperature"])
    assert missing.sum() == 9 * SCENE.frames + 1
    for name in ("heat_flux", "wall_temperature"):
        np.testing.assert_array_equal(np.isnan(found[name]), missing)
        np.testing.assert_array_equal(np.isnan(found[f"{name}_uncertainty"]), missing)
    assert (found["flags"][missing] & Flag.DEAD).all()
    assert not found["dry"][missing].any()
    assert np.argwhere(found["flags"] & Flag.FILLED).tolist() == [[49, 30, 30], [51, 30, 30]]
    np.testing.assert_array_equal(found["flags"][:, 9, 9] == Flag.START_UP, found["start_up"])


def test_chunks_workers_and_written_back_estimates_give_the_same_numbers(settings, found):
    cache = Cache()
    processor = WallProcessor(settings, cache)
    processor.prepare()
    estimates = processor.estimates()
    assert estimates["wall.conduction.noise"] == pytest.approx(0.1, rel=0.1)
    explicit = changed(
        settings,
        conduction={"noise": estimates["wall.conduction.noise"]},
        dry={name: estimates[f"wall.dry.{name}"] for name in ("threshold", "refine")},
    )
    worker = WallProcessor(settings, pickle.loads(pickle.dumps(cache)))
    for source in (processor, worker, explicit):
        for start, stop in ((70, 90), (51, 52), (0, 3)):
            for name, values in computed(source, start, stop).items():
                np.testing.assert_array_equal(values, found[name][start:stop], err_msg=name)


def test_moving_the_threshold_or_the_smoothing_reads_no_frame_again(settings, monkeypatch):
    cache = Cache()
    first = WallProcessor(settings, cache)
    before = computed(first, 60, 61)
    monkeypatch.setattr(type(first.sensor.recording), "__getitem__", None)
    lower = computed(WallProcessor(changed(settings, dry={"threshold": 1e5}), cache), 60, 61)
    np.testing.assert_array_equal(lower["dry"], before["heat_flux"] < 1e5)
    raw = computed(WallProcessor(changed(settings, conduction={"smoothing": 0}), cache), 60, 61)
    assert rms(raw["heat_flux"] - before["heat_flux"]) > 1e4
    assert raw["mean_heat_flux"] == pytest.approx(before["mean_heat_flux"], rel=1e-6)


def test_another_layer_takes_the_frames_that_were_read_and_another_unit_does_not(
    settings, monkeypatch
):
    thicker = changed(settings, layers=[dict(settings.wall.layers[0]) | {"thickness": 3e-4}])
    expected, cache = computed(thicker, 60, 61), Cache()
    first = WallProcessor(settings, cache)
    computed(first)
    with monkeypatch.context() as patch:
        patch.setattr(type(first.sensor.recording), "__getitem__", None)
        found = computed(WallProcessor(thicker, cache), 60, 61)
    np.testing.assert_array_equal(found["heat_flux"], expected["heat_flux"])
    in_kelvin = changed(settings, sensor=dict(settings.wall.sensor) | {"unit": "K"})
    colder = computed(WallProcessor(in_kelvin, cache), 60, 61)["sensor_temperature"]
    np.testing.assert_allclose(colder, expected["sensor_temperature"] - 273.15, atol=1e-3)


def test_a_wall_that_never_dries_stays_wet(tmp_path):
    processor = WallProcessor(experiment(tmp_path, noisy(np.full((150, 30, 30), 115.0))))
    with pytest.warns(InputWarning, match="no dry wall stands out"):
        processor.prepare()
    assert not computed(processor)["dry"].any()


@pytest.mark.parametrize("method", ["exact", "published"])
@pytest.mark.parametrize("shape", [(1, 5, 5), (2, 5, 6), (3, 1, 7), (40, 1, 1)])
def test_tiny_recordings_run(tmp_path, shape, method):
    settings = experiment(tmp_path, np.full(shape, 110.0), conduction={"method": method})
    np.testing.assert_allclose(computed(settings)["heat_flux"], SCENE.heater_flux, rtol=1e-4)


def write_log(folder, text):
    (folder / "log.csv").write_text(text)
    return folder / "log.csv"


def test_every_way_to_give_the_heater(tmp_path):
    """A still wall with an adiabatic back passes on just what the heater makes."""

    def flux(heater, **wall):
        return computed(experiment(tmp_path, STILL, heater, **wall))["heat_flux"]

    def same(found, expected):
        np.testing.assert_allclose(found, np.broadcast_to(expected, found.shape), atol=1)

    same(flux({}), 0)
    same(flux({"voltage": 10, "current": 2, "width": 0.01, "depth": 0.02}), 1e5)
    ramp = 1e5 + 1e3 * np.arange(50.0)[:, None, None]
    timed = write_log(tmp_path, "time [ms],voltage [V],current [A]\n100,10,1\n120,10,1.5\n")
    same(flux({"log": timed, "area": 1e-4}, start_time=0.1), ramp)
    rows = write_log(tmp_path, "flux [W/cm^2]\n" + "\n".join(map(str, ramp.ravel() / 1e4)))
    same(flux({"log": rows}), ramp)
    cut = {"path": tmp_path / "temperature.tif", "frames": (10, 30)}
    same(flux({"log": rows}, recording=cut), ramp[10:30])
    pattern = np.tile([0.0, 0, 1, 1, 3, 3, 2, 2], (6, 1))
    image = write_stack(tmp_path / "map.tif", pattern * 1e4)
    same(flux({"map": image}), pattern * 1e4)
    same(flux({"map": image, "log": rows}), pattern / 2 * ramp)


def test_a_material_supplies_what_is_left_out(tmp_path):
    layer = {"thickness": 1e-3, "material": "Acrylic", "density": 1000}
    back = {"kind": "convective", "temperature": 120, "coefficient": 190}
    found = computed(experiment(tmp_path, STILL, {}, layers=[layer], back=back))
    np.testing.assert_allclose(found["heat_flux"], 10 / (1e-3 / 0.19 + 1 / 190), rtol=1e-4)


@pytest.mark.parametrize(
    ("heater", "wall", "key", "words"),
    [
        (None, {"layers": []}, "wall.layers", "from the fluid downward"),
        (None, {"layers": [{"thickness": 1e-3}]}, "wall.layers.0.conductivity", "material"),
        (
            None,
            {"layers": [{"thickness": 1e-3, "material": "saphire"}]},
            "wall.layers.0.material",
            "Did you mean sapphire",
        ),
        (None, {"pixel_size": None}, "wall.pixel_size", "missing"),
        (None, {"heater_depth": 1e-3}, "wall.heater_depth", "deeper than the wall"),
        (None, {"back": {"kind": "temperature"}}, "wall.back.temperature", "missing"),
        (
            None,
            {"back": {"kind": "convective", "temperature": 20}},
            "wall.back.coefficient",
            "missing",
        ),
        (
            None,
            {
                "back": {"kind": "temperature", "temperature": 20},
                "sensor": {"unit": "degC", "depth": 300e-6},
            },
            "wall.sensor.depth",
            "lies on the back",
        ),
        ({"flux": 1e5, "voltage": 1, "current": 1}, {}, "heater", "only one"),
        ({"voltage": 1, "current": 1}, {}, "heater.area", "width and depth"),
        ({"log": "flux [W/m^2]\n1\n2\n"}, {}, "heater.log", "2 rows for 50 frames"),
        ({"log": "time [s],flux [W/m^2]\n5,1\n6,1\n"}, {}, "heater.log", "start_time"),
        ({"log": "time [s],heat [W]\n5,1\n6,1\n"}, {}, "heater.log", "needs a column flux"),
    ],
)
def test_mistakes_are_named(tmp_path, heater, wall, key, words):
    if heater and "log" in heater:
        heater = {"log": write_log(tmp_path, heater["log"])}
    (problem,) = WallProcessor(experiment(tmp_path, STILL, heater, **wall)).problems()
    assert problem.key == key
    assert words in problem.message


@pytest.mark.parametrize(
    ("heater", "wall", "words"),
    [
        ({}, {}, "heater.flux: missing"),
        (None, {"back": {"kind": "temperature", "temperature": 345}}, "kelvin"),
        (None, {"back": {"temperature": 70}}, "no effect"),
        (None, {"layers": [vars(SCENE.layers[0]) | {"density": 3.98}]}, "range of solids"),
        (None, {"pixel_size": 0.1}, "large for a pixel"),
        (None, {"sensor": {"unit": "degC", "depth": 300e-6}}, "25 frames to reach the sensor"),
    ],
)
def test_the_implausible_is_warned_of(tmp_path, heater, wall, words):
    with pytest.warns(InputWarning, match=words):
        assert not WallProcessor(experiment(tmp_path, STILL, heater, **wall)).problems()


def test_run_stores_statistics_and_tables(tmp_path):
    truth = boiling()
    write_stack(tmp_path / "t.tif", noisy(truth.sensor_temperature))
    heater = samples.heater_table(SCENE) + 'flux_uncertainty = "10 W/cm^2"\n'
    wall = samples.wall_tables(SCENE, "t.tif", 'unit = "degC"')
    samples.write_experiment(tmp_path, "Test", "water", heater, wall)
    out = napari_boiling.run(tmp_path / "experiment.toml", tmp_path / "out")

    fields = xr.open_zarr(out / "fields.zarr", group="wall")
    first = int(fields["start_up"].sum())
    dry = truth.dry[first:]
    frequency = (dry[1:] & ~dry[:-1]).mean() * SCENE.frame_rate
    assert float(fields["dryout_frequency"].mean()) == pytest.approx(frequency, rel=0.1)
    mean = truth.heat_flux[first:].mean(axis=0)
    assert rms(fields["time_mean_heat_flux"] - mean) < 0.03 * mean.mean()

    balance = pd.read_csv(out / "tables/energy_balance.csv").iloc[0]
    assert balance["electrical heat flux [W/m^2]"] == SCENE.heater_flux
    assert balance["difference [%]"] == pytest.approx(100 - mean.mean() / 8e3, abs=0.3)
    budget = pd.read_csv(out / "tables/wall_uncertainty.csv", index_col="source")
    assert list(budget.index[:2]) == ["heater flux", "camera noise"]
    assert budget.loc["heater flux", "heat flux, 95% [W/m^2]"] == pytest.approx(1.96e5, rel=1e-3)
    assert budget.loc["total", "mean heat flux, 95% [W/m^2]"] == pytest.approx(1.96e5, rel=1e-3)
    assert budget.loc["layer 1 conductivity", "note"] == "not stated"
    assert "Wetted fraction and contact lines" in (out / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("case", "flux_rms", "dry_iou"), [("infrared", 0.065, 0.945), ("paint", 0.06, 0.97)]
)
def test_reference_cases(shared, tmp_path, case, flux_rms, dry_iou):
    module = importlib.util.spec_from_file_location("score", shared / "reference/score.py")
    scoring = importlib.util.module_from_spec(module)
    module.loader.exec_module(scoring)
    folder = shared / "reference/wall" / case
    score = scoring.score_wall(folder, napari_boiling.run(folder / "experiment.toml", tmp_path))
    print({name: round(float(value), 4) for name, value in score.items()})
    assert score["flux_rms"] <= flux_rms
    assert score["dry_iou"] >= dry_iou
    assert score["temperature_rms_K"] <= 0.35
    assert abs(score["flux_bias"]) <= 0.005
    assert abs(score["contact_line_bias"]) <= 0.03


def test_a_real_recording_of_two_frames_runs(shared):
    wall = {
        "recording": shared / "public/flir/SampleSEQ.seq",
        "frame_rate": 30,
        "pixel_size": 1e-3,
        "layers": [{"thickness": 1e-3, "material": "acrylic"}],
    }
    processor = WallProcessor(Experiment.model_validate({"wall": wall}))
    with pytest.warns(InputWarning):
        processor.prepare()
    found = computed(processor)
    author = napari_boiling.open_recording(shared / "public/flir/SampleSEQ_degC.tif")
    np.testing.assert_allclose(found["wall_temperature"][0], author[0], atol=0.01)
    assert np.isfinite(found["heat_flux"]).all()


def test_a_back_that_is_left_out_is_warned_of_on_a_thick_wall_too(tmp_path):
    layers = [{"thickness": "1 mm", "material": "acrylic"}]
    with pytest.warns(InputWarning, match="wall.back.kind: missing"):
        WallProcessor(experiment(tmp_path, np.full((4, 8, 8), 50), layers=layers)).problems()
