"""Each sample is what its generator writes, and the product recovers the generator's truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tifffile
from scipy.special import erfcx

import napari_boiling
from napari_boiling.experiment.file import load_experiment
from napari_boiling.flags import Flag
from napari_boiling.pipeline.processors import processor_for
from napari_boiling.report.gallery import plots_of
from napari_boiling.results.store import Results
from napari_boiling.samples import wall_sensors
from napari_boiling.samples.wall import WATER_ON_SAPPHIRE
from napari_boiling.samples.wall_array import write_heater_array
from napari_boiling.samples.wall_rake import write_rake
from napari_boiling.samples.wall_simulation import Cooling, simulate_wall
from tests.sensors.rigs import columns_of, sample

pytestmark = pytest.mark.filterwarnings("error::napari_boiling.errors.InputWarning")


def truth_of(name, write, folder):
    truth = write(folder)
    assert load_experiment(sample(name)).name.endswith("(synthetic)")
    for path in folder.iterdir():
        shipped = sample(name) / path.name
        if path.suffix == ".tif":
            new, old = (tifffile.imread(each).astype(float) for each in (path, shipped))
            np.testing.assert_allclose(new, old, atol=1)
        elif path.suffix == ".csv":
            pd.testing.assert_frame_equal(pd.read_csv(path), pd.read_csv(shipped), rtol=1e-4)
        else:
            assert path.read_text() == shipped.read_text()
    return truth


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


def camera_sample(name, write, folder, *, kelvin, flux):
    truth = truth_of(name, write, folder)
    found = columns_of(processor_for(load_experiment(sample(name)), "wall"))
    settled = slice(10, None)
    error = (found["heat_flux"] - truth.heat_flux)[settled] / truth.heat_flux.mean()
    off = rms(found["sensor_temperature"] - truth.sensor_temperature)
    print(f"\n{name}: {off:.3f} K, flux rms {rms(error):.3f}, bias {np.nanmean(error):.4f}")
    assert off < kelvin
    assert rms(error) < flux
    assert abs(np.nanmean(error)) < 0.01
    assert np.mean((found["dry"] == truth.dry)[settled][np.isfinite(error)]) > 0.97
    return found


def test_paint(tmp_path):
    found = camera_sample("paint", wall_sensors.write_paint, tmp_path, kelvin=0.3, flux=0.1)
    hidden = wall_sensors.PAINT_DOTS.copy()
    hidden[wall_sensors.PAINT_CRACK] = True
    assert (found["flags"][:, hidden] & Flag.MASKED).all()
    assert np.isnan(found["heat_flux"][:, ~hidden]).mean() < 0.005
    assert not found["line_motion"][:, hidden].any()


def test_quantum_dots(tmp_path):
    camera_sample("quantum-dots", wall_sensors.write_quantum_dots, tmp_path, kelvin=0.15, flux=0.1)


def test_infrared_counts(tmp_path):
    write = wall_sensors.write_infrared_counts
    found = camera_sample("infrared-counts", write, tmp_path, kelvin=0.07, flux=0.1)
    dead = np.zeros((64, 64), bool)
    dead[wall_sensors.INFRARED_DEAD] = True
    assert ((found["flags"] & Flag.DEAD > 0) == dead).all()
    assert (np.isnan(found["heat_flux"]) == dead).all()


def test_heater_array(tmp_path):
    truth = truth_of("heater-array", write_heater_array, tmp_path / "new")
    with pytest.warns(napari_boiling.InputWarning, match="under 4 pixels across"):
        results = Results(napari_boiling.run(sample("heater-array"), tmp_path / "out", workers=1))
    fields, heaters = results.fields("wall"), results.table("heaters")
    error = (fields["heat_flux"].values - truth.heat_flux) / truth.heat_flux.mean()
    off = rms(fields["wall_temperature"].values - truth.wall_temperature)
    print(f"\nheater-array: {off:.3f} K, flux rms {rms(error):.3f}, bias {np.nanmean(error):.4f}")
    assert off < 0.1
    assert rms(error) < 0.15  # the uncertainty that Myers states
    assert abs(np.nanmean(error)) < 0.02
    dry = truth.heat_flux < float(fields["dry_threshold"][0])
    assert 0.1 < dry.mean() < 0.5
    assert np.mean((fields["dry"].values == dry)[np.isfinite(error)]) > 0.9
    assert (len(heaters), heaters["dead"].sum()) == (96, 5)
    assert heaters["temperature coefficient [1/K]"].mean() == pytest.approx(0.0019, rel=0.005)
    assert "Each heater's mean" in [plot.title for plot in plots_of(results)]


def test_rake(tmp_path):
    wall, flux = truth_of("rake", write_rake, tmp_path / "new")
    results = Results(napari_boiling.run(sample("rake"), tmp_path / "out", workers=1))
    fields = results.fields("wall")
    for name, truth in (("mean_wall_temperature", wall), ("mean_heat_flux", flux)):
        error = fields[name].values - truth
        print(f"\nrake: {name} rms {rms(error):.3g}")
        assert np.mean(np.abs(error) < fields[f"{name}_uncertainty"].values) > 0.95
    assert results.table("rake_uncertainty")["source"].tolist()[1] == "conductivity of layer 1"
    np.testing.assert_allclose(results.table("rake_balance")["flux_from_power [W/m^2]"], flux, 2e-3)
    assert len(plots_of(results)) == 3


def test_the_simulation_follows_a_half_space_that_is_suddenly_cooled():
    cooling = Cooling(100.0, wet=30e3, dry=1e3, contact_line=0.0, line_width=1e-4)
    scene = replace(WATER_ON_SAPPHIRE, cooling=cooling, heater_flux=5e4, shape=(2, 2))
    scene = replace(scene, frames=5, lead_in=1, steps_per_frame=50)
    truth = simulate_wall(scene, lambda x, y, time: np.full(x.shape, 1 if time <= 0 else -1))
    slab, time = scene.layers[0], np.arange(1, 5) / scene.frame_rate
    effusivity = np.sqrt(slab.conductivity * slab.density * slab.specific_heat)
    first, last = 100 + 5e4 / 1e3, 100 + 5e4 / 30e3
    fall = (first - last) * (1 - erfcx(30e3 * np.sqrt(time) / effusivity))
    np.testing.assert_allclose(first - truth.wall_temperature[1:, 0, 0], fall, rtol=0.01)
