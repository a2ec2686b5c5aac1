"""Conduction against analytic solutions. `pytest -rP` prints each error."""

import math

import numpy as np
import pytest
from scipy.special import erfc, erfcx

from napari_boiling.experiment.wall import ConductionSettings
from napari_boiling.wall.conduction import solve_conduction
from napari_boiling.wall.stack import Slab, Stack

LIMIT = 0.00075
ACRYLIC = Slab(10e-3, 0.19, 1180, 1470)
SAPPHIRE = Slab(250e-6, 30, 3980, 850)
TAPE = Slab(30e-6, 0.21, 1180, 1800)
STEP = 0.01
EFFUSIVITY = math.sqrt(ACRYLIC.conductivity * ACRYLIC.capacity)
# The change comes midway between two frames, which is where a jump between them lies on average.
TIMES = STEP * (np.arange(-3, 1500) + 0.5)
AFTER = np.maximum(TIMES, 1e-30)
PUBLISHED = ConductionSettings(method="published")


def solve(series, stack, times, **options):
    surface = solve_conduction(series[:, None, None], stack, times, 1e-4, **options)
    return [part[:, 0, 0] for part in surface]


def check(found, true, scale=None, limit=LIMIT):
    error = np.max(np.abs(found - true) / np.abs(true if scale is None else scale))
    print(f"largest error {error:.4%}")
    assert error < limit


def test_step_in_temperature():
    _, flux = solve(np.where(TIMES > 0, 50.0, 20.0), Stack((ACRYLIC,)), TIMES)
    check(flux[23:], -30 * EFFUSIVITY / np.sqrt(np.pi * TIMES[23:]))


def test_step_in_flux():
    _, flux = solve(20 + 2 * 3000 / EFFUSIVITY * np.sqrt(AFTER / np.pi), Stack((ACRYLIC,)), TIMES)
    check(flux[23:], -3000)


def convection(depth, coefficient=400):
    """Equation 30: a solid at 20 °C meets a fluid at 80 °C."""
    reach = np.sqrt(ACRYLIC.diffusivity * AFTER)
    x, biot = depth / (2 * reach), coefficient * reach / ACRYLIC.conductivity
    return 20 + 60 * (erfc(x) - np.exp(-(x**2)) * erfcx(x + biot))


@pytest.mark.parametrize(("depth", "first"), [(0, 23), (20e-6, 23), (80e-6, 53)])
def test_step_in_convection(depth, first):
    temperature, flux = solve(convection(depth), Stack((ACRYLIC,), depth), TIMES)
    check(flux[first:-10], 400 * (convection(0) - 80)[first:-10])
    check(temperature[first:-10] - 20, convection(0)[first:-10] - 20)


def two_layer_wave(omega, wavenumber, top, bottom, coefficient):
    """Temperature at a depth in the top layer, and flux into the fluid, for a unit surface wave.

    Solves for the four amplitudes of exp(∓mz), without the product's transfer matrices.
    """
    m1, m2 = (np.sqrt(1j * omega / s.diffusivity + wavenumber**2) for s in (top, bottom))
    a, b = top.conductivity * m1, bottom.conductivity * m2
    e1, e2 = np.exp(-m1 * top.thickness), np.exp(-m2 * bottom.thickness)
    system = [
        [1, e1, 0, 0],
        [e1, 1, -1, -e2],
        [a * e1, -a, -b, b * e2],
        [0, 0, (b - coefficient) * e2, -b - coefficient],
    ]
    down, up, _, _ = np.linalg.solve(system, [1, 0, 0, 0])
    return (
        lambda z: down * np.exp(-m1 * z) + up * np.exp(m1 * (z - top.thickness)),
        -a * (down - up * e1),
    )


@pytest.mark.parametrize("period", [20, 100])
@pytest.mark.parametrize(("depth", "coefficient"), [(0, 0), (5e-6, 2000), (0, 1e15)])
def test_periodic_two_layer_wall(period, depth, coefficient):
    times = np.arange(1200) * 1e-3
    omega = 2 * np.pi / (period * 1e-3)
    at, flux = two_layer_wave(omega, 0, TAPE, SAPPHIRE, coefficient)
    wave = 5 * np.exp(1j * omega * times)
    stack = Stack((TAPE, SAPPHIRE), depth, 0, coefficient)
    found = solve(60 + (at(depth) * wave).real, stack, times, back_temperature=60)
    check(found[0][1000:-2] - 60, wave.real[1000:-2], scale=5)
    check(found[1][1000:-2], (flux * wave).real[1000:-2], scale=5 * flux)


@pytest.mark.parametrize("layers", [(SAPPHIRE, SAPPHIRE), (TAPE, SAPPHIRE)])
@pytest.mark.parametrize("waves", [(1, 2), (9, 14)])
def test_sinusoidal_pattern_in_three_dimensions(layers, waves):
    shape, size, times = (16, 20), 1e-4, np.arange(700) * 1e-3
    down, across = (np.pi * n / count for n, count in zip(waves, shape, strict=True))
    pattern = np.outer(np.cos(down * (np.arange(16) + 0.5)), np.cos(across * (np.arange(20) + 0.5)))
    omega = 2 * np.pi * 25
    _, flux = two_layer_wave(omega, math.hypot(down, across) / size, *layers, 0)
    wave = 3 * np.exp(1j * omega * times)[:, None, None] * pattern
    found = solve_conduction(110 + wave.real, Stack(layers), times, size, heater_flux=2e5)
    check(found.heat_flux[600:-2] - 2e5, (flux * wave).real[600:-2], scale=3 * flux)


def test_one_dimension_ignores_the_neighbours():
    steady = 100 + np.tile(np.cos(np.arange(8.0)), (3, 8, 1))
    for method in ("exact", "published"):
        settings = ConductionSettings(method=method, dimensions=1)
        found = solve_conduction(
            steady, Stack((SAPPHIRE,)), np.arange(3.0), 1e-4, heater_flux=1e5, settings=settings
        )
        np.testing.assert_allclose(found.heat_flux, 1e5, rtol=1e-5)


@pytest.mark.parametrize("method", ["exact", "published"])
@pytest.mark.parametrize("sensor", [0, 10e-6, 30e-6, 100e-6, 280e-6])
@pytest.mark.parametrize("heater", [0, 20e-6, 30e-6, 280e-6])
def test_steady_wall_with_sensor_and_heater_anywhere(method, sensor, heater):
    """By thermal resistances: 6 W/cm² leave through the top, and 1 W/cm² through the back."""

    def resistance(depth):
        return min(depth, 30e-6) / 0.21 + max(depth - 30e-6, 0) / 30

    def temperature(depth):
        above = resistance(min(depth, heater))
        return 50 + 6e4 * above - 1e4 * (resistance(depth) - above)

    found = solve(
        np.full(3, temperature(sensor)),
        Stack((TAPE, SAPPHIRE), sensor, heater, 500),
        np.arange(3) * 0.1,
        heater_flux=7e4,
        back_temperature=temperature(280e-6) - 1e4 / 500,
        settings=ConductionSettings(method=method),
    )
    np.testing.assert_allclose(found, np.repeat([[50], [6e4]], 3, axis=1), rtol=1e-5)


@pytest.mark.parametrize("part", ["heater_flux", "back_temperature"])
def test_wave_from_a_buried_heater_or_the_back(part):
    """With the surface held still, the wave arrives as 1 / cosh mL, or as k m / sinh mL."""
    times, omega = np.arange(400) * 2e-4, 2 * np.pi * 100
    m = np.sqrt(1j * omega / SAPPHIRE.diffusivity)
    across = m * SAPPHIRE.thickness
    gain = 1 / np.cosh(across) if part == "heater_flux" else 30 * m / np.sinh(across)
    stack = Stack((SAPPHIRE,), 0, SAPPHIRE.thickness, 0 if part == "heater_flux" else math.inf)
    wave = np.exp(1j * omega * times)
    _, flux = solve(np.zeros(400), stack, times, **{part: wave.real[:, None, None]})
    check(flux[300:-2], (gain * wave).real[300:-2], scale=gain)


def test_published_method_converges_at_first_order():
    def error(period):
        times = np.arange(6 * period) * 0.02 / period
        wave = np.exp(2j * np.pi * times / 0.02)
        _, flux = two_layer_wave(2 * np.pi / 0.02, 0, SAPPHIRE, SAPPHIRE, 0)
        _, found = solve(wave.real, Stack((SAPPHIRE, SAPPHIRE)), times, settings=PUBLISHED)
        return np.abs(found - (flux * wave).real)[-period:].max() / abs(flux)

    # A backward difference lags by half a step, and the flux goes as the root of the derivative.
    assert error(20) == pytest.approx(np.pi / 20 / 2, rel=0.2)
    assert error(40) == pytest.approx(error(20) / 2, rel=0.1)


def test_published_method_conducts_sideways():
    pattern = np.tile(np.cos(np.pi * 2 * (np.arange(40) + 0.5) / 40), (2, 3, 1))
    found = solve_conduction(pattern, Stack((SAPPHIRE,)), np.arange(2.0), 1e-4, settings=PUBLISHED)
    wavenumber = np.pi * 2 / 40e-4
    gain = 30 * wavenumber * np.tanh(wavenumber * SAPPHIRE.thickness)
    check(found.heat_flux, -gain * pattern, scale=gain, limit=0.005)
