"""Noise, its control, and the stated uncertainty. `pytest -rP` prints the coverage."""

import numpy as np
import pytest

from napari_boiling.wall.noise import measure_noise, smooth
from napari_boiling.wall.processor import WallProcessor
from tests.wall.scenes import SCENE, boiling, computed, experiment, noisy, rms


@pytest.mark.parametrize("frames", [1, 2, 30])
def test_noise_is_measured_under_boiling(frames):
    temperature = noisy(boiling().sensor_temperature[40 : 40 + frames], 0.2)
    assert measure_noise(temperature) == pytest.approx(0.2, rel=0.1 if frames > 2 else 0.2)


def test_a_fixed_pattern_is_not_noise_but_rounding_is():
    pattern = noisy(np.zeros((1, 50, 50)), 5.0, seed=1) + np.zeros((6, 1, 1))
    assert measure_noise(pattern) == 0
    rounded = np.round(noisy(pattern, 0.3))
    assert measure_noise(rounded) == pytest.approx(np.hypot(0.3, 12**-0.5), rel=0.15)


def test_smoothing_conserves_energy_and_keeps_edges_and_gaps():
    true = np.where(np.arange(60) < 30, 0.0, 20.0) * np.ones((50, 1))
    image = noisy(true, 1.0)
    image[10:14, 10:14] = np.nan
    smoothed, edges = smooth(image, 1.0)
    np.testing.assert_array_equal(np.isnan(smoothed), np.isnan(image))
    assert np.nansum(smoothed, dtype=float) == pytest.approx(np.nansum(image), rel=1e-6)
    assert rms(smoothed - true) < 0.3
    assert np.mean(smoothed[:, 30] - smoothed[:, 29]) > 19.5
    assert edges[:, 29:31].min() > 0.2 > np.median(edges)
    np.testing.assert_array_equal(smooth(image, 0)[0], image.astype(np.float32))


@pytest.mark.parametrize("depth", [0.0, 20e-6])
@pytest.mark.parametrize(
    ("conduction", "noise"),
    [
        ({}, 0.05),
        ({}, 0.2),
        ({"smoothing": 0}, 0.1),
        ({"dimensions": 1}, 0.1),
        ({"method": "published"}, 0.1),
    ],
    ids=str,
)
def test_the_interval_for_noise_holds_95_percent(tmp_path, conduction, noise, depth):
    def run(temperature, settings):
        sensor = {"unit": "degC", "depth": depth}
        return computed(experiment(tmp_path, temperature, conduction=settings, sensor=sensor))

    clean = boiling().sensor_temperature
    true = run(clean, conduction | {"smoothing": 0})
    runs = [run(noisy(clean, noise, seed), conduction) for seed in range(2)]
    for name in ("heat_flux", "wall_temperature"):
        held = np.array([np.abs(r[name] - true[name]) <= r[f"{name}_uncertainty"] for r in runs])
        print(f"{name}: {held.mean():.1%}, last frame {held[:, -1].mean():.1%}")
        assert 0.92 < held.mean() < 0.98
        assert held[:, -1].mean() > 0.9


def test_steady_uncertainty_matches_first_order_propagation(tmp_path):
    """q = q_heater + k (T_back − T) / L, with 8 K across the layer."""
    layer = {"thickness": 30e-6, "conductivity": 0.21, "density": 1180, "specific_heat": 1800}
    stated = {"thickness": 0.3e-6, "conductivity": 0.01, "specific_heat": 200}
    layer |= {f"{name}_uncertainty": size for name, size in stated.items()}
    settings = experiment(
        tmp_path,
        np.full((40, 6, 6), 64.0),
        heater={"flux": 1e5, "flux_uncertainty": 1e3},
        layers=[layer],
        sensor={"unit": "degC", "uncertainty": 0.2},
        back={"kind": "temperature", "temperature": 72, "temperature_uncertainty": 0.1},
    )
    found = computed(settings)
    terms = [56000 * 0.3 / 30, 56000 * 0.01 / 0.21, 1e3, 7000 * 0.2, 7000 * 0.1]
    np.testing.assert_allclose(found["heat_flux"], 156000, rtol=1e-5)
    np.testing.assert_allclose(found["heat_flux_uncertainty"], 1.96 * np.linalg.norm(terms), 2e-3)
    np.testing.assert_allclose(found["wall_temperature_uncertainty"], 1.96 * 0.2, rtol=1e-3)


def test_the_map_for_a_property_follows_its_true_effect(tmp_path):
    def run(**layer):
        layers = [vars(SCENE.layers[0]) | layer]
        settings = {"conduction": {"noise": 0}, "layers": layers}
        return computed(
            WallProcessor(experiment(tmp_path, boiling().sensor_temperature, **settings))
        )

    stated = run(conductivity_uncertainty=3.0)
    effect = 1.96 * np.abs(run(conductivity=33.0)["heat_flux"] - stated["heat_flux"])[25:]
    half = stated["heat_flux_uncertainty"][25:]
    assert rms(half) == pytest.approx(rms(effect), rel=0.05)
    assert np.corrcoef(half.ravel(), effect.ravel())[0, 1] > 0.7
