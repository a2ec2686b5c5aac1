"""A noisy heater array gives the figures of its bubbles, and says how uncertain it is."""

import numpy as np
import pytest

import napari_boiling
from napari_boiling.experiment.schema import Experiment
from napari_boiling.results.store import Results
from napari_boiling.samples.wall import write_experiment
from napari_boiling.samples.wall_array import RATE, ArrayBubble, simulate_array
from napari_boiling.wall.array.noise import heater_noise, smooth_heaters
from napari_boiling.wall.array.processor import ArrayProcessor
from tests.sensors.rigs import columns_of, table

PLACES = np.ones((10, 10), bool)
PLACES[::9, ::9] = False
FLUX, SAMPLES = 16.5e4, 208
SILICA = {"thickness": 0.5e-3, "conductivity": 1.38, "density": 2200.0, "specific_heat": 745.0}
ARRAY = {"sample_rate": RATE, "heater_size": 100e-6, "fluid_temperature": 52.7}


def write_tables(folder, temperature, places=PLACES):
    rows, columns = np.nonzero(places)
    layout = {"heater": np.arange(len(rows)), "row": rows, "column": columns}
    series = {f"H{n} [degC]": values for n, values in enumerate(temperature.T)}
    return {"table": table(folder / "t.csv", series), "layout": table(folder / "l.csv", layout)}


def processor_of(folder, temperature, places=PLACES, layer=None, array=None, heater=None, **wall):
    wall = {"back": {"kind": "adiabatic"}, "conduction": {"start": "mean"}, **wall}
    wall["array"] = ARRAY | write_tables(folder, temperature, places) | (array or {})
    wall["layers"] = [SILICA | (layer or {})]
    heater, fluid = {"flux": FLUX, **(heater or {})}, {"name": "FC-72"}
    return ArrayProcessor(Experiment(heater=heater, fluid=fluid, wall=wall))


@pytest.fixture(scope="module")
def scene():
    """A smaller and faster bubble than the sample's, over and over."""
    bubble = ArrayBubble(cycle=16, life=12, dry_radius=230e-6)
    truth = simulate_array(FLUX * PLACES, bubble, bubble.cycle)
    parts = truth.wall_temperature, truth.heat_flux
    return bubble, *(np.tile(part[:, PLACES], (SAMPLES // bubble.cycle, 1)) for part in parts)


@pytest.mark.filterwarnings("ignore::napari_boiling.errors.InputWarning")
@pytest.mark.parametrize("noise", [0.4])
def test_frequency_and_wetted_fraction(scene, noise, tmp_path, bare_reports):
    bubble, temperature, _ = scene
    write_tables(tmp_path, np.random.default_rng(1).normal(temperature, noise))
    tables = f"""[heater]
flux = "{FLUX} W/m^2"

[wall]
back = {{ kind = "adiabatic" }}
conduction = {{ start = "mean" }}
layers = [{{ thickness = "0.5 mm", material = "fused silica" }}]

[wall.array]
table = "t.csv"
layout = "l.csv"
sample_rate = "{RATE} Hz"
heater_size = "100 um"
fluid_temperature = "52.7 degC"
"""
    write_experiment(tmp_path, "Noisy array", "FC-72", tables)
    results = Results(napari_boiling.run(tmp_path, tmp_path / "out", workers=1))
    means = results.table("cycle_means").iloc[0]
    assert means["nucleation_sites [1]"] == 1
    assert means["bubble_frequency [Hz]"] == pytest.approx(RATE / bubble.cycle, rel=0.03)
    dry = np.mean([np.pi * bubble.radii(n)[1] ** 2 for n in range(bubble.cycle)]) / 96e-8
    assert results.fields("wall")["wetted_fraction"].mean() == pytest.approx(1 - dry, abs=0.02)
    assert results.table("heaters")["noise [K]"].median() == pytest.approx(noise, rel=0.05)


def test_the_shared_noisy_array(shared, tmp_path, bare_reports):
    results = Results(napari_boiling.run(shared / "faults/noisy-array", tmp_path, workers=1))
    frequency = results.table("cycle_means")["bubble_frequency [Hz]"].item()
    assert frequency == pytest.approx(43.5, rel=0.03)
    assert results.fields("wall")["wetted_fraction"].mean() == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("smoothing", [0, 1])
def test_the_interval_covers_the_noise(scene, smoothing, tmp_path):
    _, temperature, _ = scene
    noise = np.linspace(0.2, 0.4, 96)
    found, clean = (
        columns_of(processor_of(tmp_path, values, conduction={"start": "mean", **settings}))
        for values, settings in (
            (np.random.default_rng(2).normal(temperature, noise), {"smoothing": smoothing}),
            (temperature, {"noise": 0}),
        )
    )
    for name in ("wall_temperature", "heat_flux"):
        error = (found[name] - clean[name])[:, PLACES]
        covered = np.abs(error) < found[f"{name}_uncertainty"][:, PLACES]
        print(f"\n{name}: rms {error.std():.3g}, covered {covered.mean():.3f}")
        assert covered.mean() == pytest.approx(0.95, abs=0.025)
        assert covered[-1].mean() > 0.85
    # Myers states 15% of the flux.
    assert (error.std() < 0.15 * clean["mean_heat_flux"].mean() / 1.96) == bool(smoothing)


def test_a_single_event_on_one_heater_survives_the_smoothing():
    clean = np.zeros((2000, 30))
    clean[1000:1012, 7] = 4 * np.hanning(12)
    noisy = np.random.default_rng(3).normal(clean, 0.3)
    smoothed, _ = smooth_heaters(noisy, heater_noise(noisy))
    assert smoothed[1000:1012, 7].max() == pytest.approx(clean.max(), rel=0.25)
    assert smoothed[:900].std() < 0.1


def test_stated_sources_follow_the_law_of_a_steady_slab(tmp_path):
    """q = q_el − k (T − T_back) / L, for one heater that covers its substrate."""
    processor = processor_of(
        tmp_path,
        np.full((5, 1), 90.0),
        np.ones((1, 1), bool),
        {"conductivity_uncertainty": 0.05},
        {"substrate_size": 100e-6},
        {"flux_uncertainty": 2e3},
        back={"kind": "temperature", "temperature": 70.0, "temperature_uncertainty": 0.5},
        sensor={"uncertainty": 0.3},
    )
    found = columns_of(processor)
    parts = 2e3, 0.05 * 20 / 0.5e-3, 0.5 * 1.38 / 0.5e-3, 0.3 * 1.38 / 0.5e-3
    np.testing.assert_allclose(found["heat_flux_uncertainty"], 1.96 * np.linalg.norm(parts), 1e-3)
    np.testing.assert_allclose(found["wall_temperature_uncertainty"], 1.96 * 0.3, 1e-3)


def test_the_outer_ring_takes_the_doubt_about_the_bare_substrate(scene, tmp_path):
    steady = np.tile(scene[1].mean(axis=0), (5, 1))
    stated, usual, cooler = (
        columns_of(processor_of(tmp_path, steady, array=array))
        for array in ({"coefficient_uncertainty": 50.0}, {}, {"coefficient": 250.0})
    )
    half = stated["heat_flux_uncertainty"][0]
    change = 1.96 * np.abs(cooler["heat_flux"] - usual["heat_flux"])[0]
    np.testing.assert_allclose(half, change, rtol=0.01)
    assert half[0, 4] > 3 * half[4, 4]
