import numpy as np
import pytest
from scipy import ndimage

from napari_boiling.experiment.stereo import MaskSettings
from napari_boiling.vapor.background import estimate_background
from napari_boiling.vapor.masking import published_vapor_mask, vapor_mask
from tests.stereo.scenes import overlap

ROWS, COLUMNS = np.mgrid[:200, :240]
SHADOW = 1 - 0.85 * np.exp(-(((COLUMNS - 240) / 35) ** 2))
BACKGROUND = np.where(ROWS < 175, 200 - 0.1 * ROWS, 15) * SHADOW


def disc(row, column, radius):
    return np.hypot(ROWS - row, COLUMNS - column) < radius


def picture(vapor, lamp=1.0, seed=0, background=BACKGROUND):
    random = np.random.default_rng(seed)
    texture = 0.35 + 0.4 * ndimage.gaussian_filter(random.normal(size=vapor.shape), 1.5)
    light = lamp * background * np.where(vapor, texture, 1)
    return np.clip(light + random.normal(0, 1.5, vapor.shape), 0, 255).round().astype(np.uint8)


@pytest.mark.parametrize("lamp", [0.6, 1, 1.25])
@pytest.mark.parametrize(("find", "least"), [(vapor_mask, 0.98), (published_vapor_mask, 0.8)])
def test_flicker(find, least, lamp):
    vapor = disc(80, 70, 35) | disc(60, 150, 20)
    assert overlap(find(picture(vapor, lamp), BACKGROUND), vapor) > least


@pytest.mark.parametrize("find", [vapor_mask, published_vapor_mask])
@pytest.mark.parametrize("lamp", [0.3, 1, 1.2])
def test_no_vapor(find, lamp):
    assert find(picture(disc(0, 0, 0), lamp), BACKGROUND).sum() < 5


def test_bubble_in_the_shadow_of_the_seam():
    vapor = disc(90, 215, 20)
    image = picture(vapor)
    assert overlap(vapor_mask(image, BACKGROUND), vapor) > 0.97
    assert overlap(vapor_mask(image, estimate_background([image])), vapor) > 0.95


def test_vapor_that_covers_most_of_the_light():
    vapor = (ROWS < 175) & (COLUMNS > 50)
    assert overlap(vapor_mask(picture(vapor, 0.8), BACKGROUND), vapor) > 0.98


def test_lens_spots_are_filled_but_not_enclosed_liquid():
    spot, liquid = disc(50, 45, 9), disc(100, 140, 28)
    vapor = disc(50, 45, 30) | (disc(100, 140, 55) & ~liquid)
    image = picture(vapor & ~spot)
    assert overlap(vapor_mask(image, BACKGROUND), vapor) > 0.98
    assert vapor_mask(image, BACKGROUND, MaskSettings(largest_hole=3000))[liquid].all()
    assert not vapor_mask(image, BACKGROUND, MaskSettings(largest_hole=0))[50, 45]


def test_large_hole_that_is_dimmed_is_filled():
    vapor, core = disc(90, 100, 60), disc(90, 100, 30)
    image = picture(vapor & ~core)
    image[core] = 0.85 * image[core]
    assert vapor_mask(image, BACKGROUND)[core].all()


def test_background_from_a_flickering_recording():
    probe = (abs(COLUMNS - 30) < 5) & (ROWS < 110)
    scene = np.where(probe, 20, BACKGROUND)
    lingering = disc(150, 130, 30) & (ROWS < 175)
    vapor = [lingering | disc(140 - 14 * k, 75, 14) for k in range(9)]
    frames = [picture(v, 1 + 0.2 * np.sin(2 * k), k, scene) for k, v in enumerate(vapor)]
    background = estimate_background(frames)
    for frame, truth in zip(frames, vapor, strict=True):
        mask = vapor_mask(frame, background)
        assert overlap(mask, truth) > 0.93
        assert not mask[probe].any(), "what never moves is background"


def test_still_scene_in_many_frames_is_not_taken_for_background():
    vapor = disc(80, 100, 40)
    frames = [picture(vapor) + np.uint8(k % 2) for k in range(5)]
    assert overlap(vapor_mask(frames[0], estimate_background(frames)), vapor) > 0.97


def test_even_vapor_over_most_of_the_view_is_not_a_dim_lamp():
    background = np.full((100, 100), 200.0)
    vapor = np.arange(100) < np.full((100, 1), 90)
    noise = np.random.default_rng(0).normal(0, 1, vapor.shape)
    np.testing.assert_array_equal(vapor_mask(np.where(vapor, 80, 200 + noise), background), vapor)


def test_large_lens_spot_that_passes_nine_tenths_of_the_light_is_filled():
    vapor, core = disc(90, 100, 60), disc(90, 100, 30)
    image = picture(vapor & ~core)
    image[core] = 0.92 * image[core]
    assert vapor_mask(image, BACKGROUND)[core].all()


def test_dark_vapor_is_followed_in_front_of_the_heater():
    background, vapor = np.where(ROWS < 150, 200.0, 28), disc(130, 100, 45)
    noise = np.random.default_rng(0).normal(0, 4, vapor.shape)
    mask = vapor_mask(np.where(vapor, 17, background) + noise, background)
    assert overlap(mask[150:], vapor[150:]) > 0.95
