import numpy as np
import pytest

from napari_boiling.wall import dry_map, find_dry_threshold

ROW, COLUMN = np.mgrid[:80, :80]
DISTANCE = np.array([np.hypot(ROW - 40, COLUMN - column) for column in (36.2, 40.5, 43.9)])


def noisy(flux, noise):
    return flux + np.random.default_rng(0).normal(0, noise, flux.shape)


@pytest.mark.parametrize("peak", [0, 1.5])
@pytest.mark.parametrize("radius", [3, 20, 46])
@pytest.mark.parametrize("told", [0, 2e3])
def test_patches_from_tiny_to_most_of_the_wall(radius, peak, told):
    """`told` is the noise that the estimate knows of; other scatter must not mislead it."""
    wet = 1e5 * (1 + peak * np.exp(-np.maximum(DISTANCE - radius, 0) / 2))
    share = np.clip(DISTANCE - radius + 0.5, 0, 1)
    flux = noisy(share * wet + (1 - share) * 1e3, 2e3)
    found = find_dry_threshold(flux, told)
    dry, true = dry_map(flux, found.value), radius > DISTANCE
    assert found.saw_dry
    # On average, the line is within a quarter of a pixel.
    assert (dry != true).sum() / len(flux) < 0.25 * 2 * np.pi * radius


@pytest.mark.parametrize(
    ("flux", "noise"),
    [
        (np.full(DISTANCE.shape, 1e5), 0),
        (np.full(DISTANCE.shape, 1e5), 2e4),
        (5e4 + 3e3 * DISTANCE, 1e3),
        (np.where(DISTANCE < 10, 1e6, 1e5), 5e3),
        (np.zeros(DISTANCE.shape), 1e3),
        (np.zeros(DISTANCE.shape), 0),
        (100 + 1e3 * np.random.default_rng(1).standard_t(1.2, DISTANCE.shape), 0),
    ],
    ids=["uniform", "noisy", "graded", "microlayer", "only noise", "nothing", "outliers"],
)
def test_no_dry_area_is_invented(flux, noise):
    flux = noisy(flux, noise)
    found = find_dry_threshold(flux, noise)
    assert not found.saw_dry
    assert not dry_map(flux, found.value).any()


def test_dry_is_told_from_convection_beside_a_strong_microlayer():
    flux = noisy(np.select([DISTANCE < 10, DISTANCE < 20], [2e3, 1e6], 1e5), 3e3)
    np.testing.assert_array_equal(dry_map(flux, find_dry_threshold(flux, 3e3).value), DISTANCE < 10)


def test_unmeasured_pixels_are_not_dry():
    flux = np.full((1, 4, 4), np.nan)
    assert not dry_map(flux, 1e5).any()
    assert not find_dry_threshold(flux).saw_dry
