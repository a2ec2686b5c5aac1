"""Synthetic views from below, whose dry share of each pixel is known."""

from functools import cache

import numpy as np
import pytest
from scipy import ndimage

from napari_boiling.errors import InputError, InputWarning, noting
from napari_boiling.samples.wall_phase import boiling_cover, film_from_below
from napari_boiling.wall import liquid_fraction
from tests.analysis.scenes import disc

cover = cache(boiling_cover)


def overlap(fraction, true_cover):
    found, true = fraction < 0.5, true_cover > 0.5
    return (found & true).sum() / (found | true).sum()


def discs(*places, count=40):
    depth = np.max([disc((64, 64), *place) for place in places], axis=0)
    return np.broadcast_to(np.clip(depth + 0.5, 0, 1), (count, 64, 64))


@pytest.mark.parametrize(
    ("camera", "spoil", "least"),
    [
        ({}, lambda counts: counts, 0.97),
        ({"flicker": 0.2}, lambda counts: counts, 0.95),
        ({"noise": 10}, lambda counts: counts, 0.88),
        ({"blur": 1.5}, lambda counts: counts, 0.88),
        ({}, lambda counts: np.minimum(counts, 170), 0.93),
        ({}, lambda counts: 16 * counts.astype("u2") + 900, 0.97),
        ({}, lambda counts: counts / 255, 0.97),
    ],
    ids=["plain", "flicker", "noisy", "out of focus", "saturated", "dark level", "floats"],
)
def test_dry_patches_are_found_under_uneven_light_and_dust(camera, spoil, least):
    with noting(warnings := []):
        found = liquid_fraction(spoil(film_from_below(cover(), seed=1, **camera)))
    assert overlap(found, cover()) > least
    assert not warnings


def test_dark_patches_are_recognised_and_the_choice_can_be_overruled():
    inverted = 255 - film_from_below(cover(), seed=1)
    with pytest.warns(InputWarning, match="taken to be dark"):
        assert overlap(liquid_fraction(inverted), cover()) > 0.97
    assert overlap(liquid_fraction(inverted, "bright"), 1 - cover()) > 0.97


def test_a_patch_that_never_rewets_and_a_frame_that_is_all_dry_are_not_taken_for_light():
    true = np.maximum(cover(), np.clip(disc((80, 80), 45, 30, 24) + 0.5, 0, 1))
    true[20:23] = 1
    found = liquid_fraction(film_from_below(true, seed=2), "bright")
    assert overlap(found, true) > 0.97
    assert (found[21] < 0.5).mean() > 0.99


def test_the_line_lies_between_the_pixels():
    radii = np.linspace(-2, 20, 40)
    found = liquid_fraction(film_from_below(discs((30.3, 33.6, radii)), seed=3), "bright")
    inside = ndimage.binary_dilation(found < 0.5, np.ones((1, 5, 5)))
    areas = ((1 - found) * inside).sum(axis=(1, 2))
    assert np.sqrt(areas / np.pi)[10:] == pytest.approx(radii[10:], abs=0.2)


def test_a_thin_film_is_wet():
    radii = np.linspace(-8, 52, 40)
    spot, film = discs((32, 32, radii)), discs((32, 32, radii + 6))
    found = liquid_fraction(film_from_below(np.maximum(spot, 0.6 * film), seed=4), "bright")
    assert not (found < 0.5)[discs((32, 32, radii + 2.5)) == 0].any()
    assert (found < 0.5)[spot == 1].mean() > 0.999


def test_patches_at_rest_are_found_by_their_edges_with_a_warning():
    true = discs((20, 18, 7), (42, 44, 12))
    with pytest.warns(InputWarning, match="by edges alone"):
        assert overlap(liquid_fraction(film_from_below(true, seed=5), "bright"), true) > 0.95


def test_a_wall_of_one_phase_is_not_guessed_at():
    frames = np.random.default_rng(0).normal(100 + np.arange(40), 2, (30, 32, 40))
    with pytest.warns(InputWarning, match="all wet from one that is all dry"):
        assert np.isnan(liquid_fraction(frames)).all()


def test_a_mask_is_taken_as_it_is_and_other_input_is_refused():
    mask = discs((20, 18, 7), count=1) > 0.5
    np.testing.assert_array_equal(liquid_fraction(mask, "bright"), ~mask)
    with pytest.raises(InputError, match="time, row, column"):
        liquid_fraction(mask[0])
