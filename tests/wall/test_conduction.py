"""Dropped frames, missing pixels, the start, and the order in which frames are asked for."""

import math

import numpy as np
import pytest

from napari_boiling.errors import InputError
from napari_boiling.experiment.wall import ConductionSettings
from napari_boiling.wall.conduction import Conduction, make_solver, solve_conduction, time_step
from napari_boiling.wall.gaps import GapFiller
from napari_boiling.wall.plate import Plate
from napari_boiling.wall.stack import Drive, Slab, Stack
from tests.wall.scenes import SCENE, boiling, rms

SLAB = Slab(**vars(SCENE.layers[0]))
STACK = Stack((SLAB,))
STEP = 1 / SCENE.frame_rate


def ramp(times):
    """A wall that warms steadily takes up ρ c L dT/dt."""
    return (100 + 500 * times)[:, None, None] * np.ones((2, 2)), -500 * SLAB.capacity * 300e-6


def stream(temperature, times, method="exact"):
    """A `Conduction`, and the list of the frames that it reads."""
    reads, nothing = [], np.zeros((1, 1), np.float32)

    def read(index):
        reads.append(index)
        return Drive(temperature[index].astype(np.float32), nothing, nothing)

    solver = make_solver(Plate(STACK, temperature.shape[1:], 1e-4, time_step(times)), method)
    return Conduction(solver, read, times, (True, False, False), "first-frame"), reads


@pytest.mark.parametrize("method", ["exact", "published"])
@pytest.mark.parametrize("kind", ["dropped", "irregular"])
def test_uneven_times_are_not_taken_as_even(method, kind):
    steps = np.random.default_rng(0).uniform(0.7, 1.6, 200).cumsum()
    if kind == "dropped":
        steps = np.delete(np.arange(220), [130, 150, 151, 152, 180])
    temperature, expected = ramp(steps * STEP)
    settings = ConductionSettings(method=method)
    found = solve_conduction(temperature, STACK, steps * STEP, 1e-4, settings=settings)
    np.testing.assert_allclose(found.heat_flux[110:-1], expected, rtol=2e-3)


def test_frames_beside_a_gap_are_marked():
    steps = np.concatenate([np.arange(100), np.arange(101, 150), np.arange(400, 500)])
    conduction, _ = stream(ramp(steps * STEP)[0], steps * STEP)
    filled = [i for i in range(len(steps)) if conduction.solve(i).filled is True]
    assert filled == [99, 100, 148, 149]
    assert conduction.start_up[[0, 10, 149, 160]].all()
    assert not conduction.start_up[[90, 100, 148, 240]].any()


def test_a_blank_frame_stays_blank_and_spoils_no_other():
    times = np.arange(150) * STEP
    temperature, expected = ramp(times)
    temperature[[0, 120]] = np.nan
    flux = solve_conduction(temperature, STACK, times, 1e-4).heat_flux
    assert np.isnan(flux[[0, 120]]).all()
    np.testing.assert_allclose(flux[[118, 119, 121, 149]], expected, rtol=1e-3)


def test_bad_arrays_are_refused():
    times = np.arange(3.0)
    with pytest.raises(InputError, match="no frame holds"):
        solve_conduction(np.full((3, 2, 2), np.nan), STACK, times, 1e-4)
    with pytest.raises(InputError, match="does not rise after frame 1"):
        solve_conduction(np.ones((3, 2, 2)), STACK, np.array([0, 1, 1.0]), 1e-4)
    with pytest.raises(InputError, match="back_temperature"):
        solve_conduction(np.ones((3, 2, 2)), Stack((SLAB,), 0, 0, math.inf), times, 1e-4)


def test_missing_pixels_do_not_spoil_their_neighbours():
    temperature, times = boiling().sensor_temperature, np.arange(SCENE.frames) * STEP
    missing = np.random.default_rng(0).random(temperature.shape) < 0.002
    missing[:, 8:11, 20:23] = missing[:, 30, 5:25] = True
    whole, holed = (
        solve_conduction(each, STACK, times, SCENE.pixel_size).heat_flux
        for each in (temperature, np.where(missing, np.nan, temperature))
    )
    np.testing.assert_array_equal(np.isnan(holed), missing)
    beside = np.roll(missing, 1, axis=1) & ~missing
    assert rms((holed - whole)[beside]) < 0.04 * SCENE.heater_flux
    assert rms(holed - whole) < 0.015 * SCENE.heater_flux


def test_filling_keeps_a_parabola_and_copes_with_a_wide_gap():
    row, column = np.mgrid[:40, :40]
    image = (0.02 * row**2 + 0.5 * column).astype(np.float32)
    missing = np.zeros(image.shape, bool)
    missing[10:15, 10:14] = missing[:, 28:] = True
    filled = GapFiller(missing)(np.where(missing, np.nan, image))
    np.testing.assert_allclose(filled[:, :28], image[:, :28], atol=1e-3)
    np.testing.assert_allclose(filled[5:-5, 28], image[5:-5, 28], atol=0.3)
    assert np.isfinite(filled).all()


def test_starting_from_the_mean_shortens_the_error_of_a_periodic_wall():
    times = np.arange(400) * STEP
    temperature = (100 + np.cos(2 * np.pi * np.arange(400) / 10))[:, None, None]

    def early_error(start):
        settings = ConductionSettings(start=start)
        flux = solve_conduction(temperature, STACK, times, 1e-4, settings=settings).heat_flux
        return rms(flux[10:20] - flux[310:320])

    assert early_error("mean") < early_error("first-frame") / 4


@pytest.mark.parametrize("method", ["exact", "published"])
def test_any_order_gives_the_same_numbers_and_stepping_is_cheap(method):
    temperature = np.random.default_rng(0).normal(100, 1, (700, 4, 5))
    times = np.arange(700) * STEP
    conduction, reads = stream(temperature, times, method)
    in_order = [conduction.solve(index).surface.heat_flux for index in range(700)]
    assert reads == list(range(700))

    conduction, reads = stream(temperature, times, method)
    for index in (650, 699, 3, 400, 500, *range(499, 440, -1), 600):
        if index == 499:
            reads.clear()
        found = conduction.solve(index).surface.heat_flux
        np.testing.assert_allclose(found, in_order[index], atol=0.5)  # of about 500,000
    # Warming up afresh for each step back would read 15,000 frames.
    assert len(reads) < 2000
