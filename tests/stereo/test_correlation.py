import numpy as np
import pytest
from scipy import ndimage

from napari_boiling.stereo.correlation import correlate, ensemble_mean, find_peaks
from napari_boiling.stereo.grid import Grid
from napari_boiling.vapor.features import masked_features, published_features

SHAPE = 90, 150
GRID = Grid.refined(SHAPE, 15)
INNER = np.zeros(GRID.shape, bool)
INNER[3:-3, 12:-12] = True


def texture(seed, shift=0.0):
    spectrum = np.fft.fft2(np.random.default_rng(seed).normal(size=SHAPE))
    moved = ndimage.fourier_shift(ndimage.fourier_gaussian(spectrum, 1.3), (0, -shift))
    return (5 * np.fft.ifft2(moved).real).astype(np.float32)


def curves(left, right, nodes=INNER):
    return correlate(left, right, nodes, GRID, range(-10, 11))


@pytest.mark.parametrize("grid", [GRID, Grid.refined(SHAPE, 20), Grid.published(SHAPE, 30)])
def test_curves_are_pearson_coefficients(grid):
    left, right = 1 + texture(0), 3 * texture(1) - 2
    nodes = np.random.default_rng(2).random(grid.shape) < 0.1
    found = correlate(left, right, nodes, grid, range(-7, 12))
    left, right = np.pad(left, 50), np.pad(right, 50)
    for i, j in np.argwhere(nodes)[::5]:
        top, first = (
            round(50 + x - (grid.window - 1) / 2) for x in (grid.rows[i], grid.columns[j])
        )
        own = left[top : top + grid.window, first : first + grid.window]
        for d in (-7, 0, 4):
            other = right[top : top + grid.window, first - d : first - d + grid.window]
            expected = np.corrcoef(own.ravel(), other.ravel())[0, 1]
            assert found.curves[found.slots[i, j], d + 7] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("shift", [-6.3, 0, 2.5])
def test_peak_lies_at_the_shift(shift):
    peaks = find_peaks(curves(texture(0), texture(0, shift)))
    assert np.median(np.abs(peaks.disparity[INNER] - shift)) < 0.06
    assert peaks.mutual[INNER].all()
    assert np.median(peaks.ratio[INNER]) > 2
    assert np.isnan(peaks.disparity[~INNER]).all()


def test_no_peak_at_the_end_of_the_range_or_without_features():
    assert np.isnan(find_peaks(curves(texture(0), texture(0, 10.6))).disparity).mean() > 0.99
    assert np.isnan(find_peaks(curves(np.ones(SHAPE), texture(0))).disparity).all()


def test_stripes_have_a_peak_ratio_of_one():
    stripes = np.sin(np.arange(SHAPE[1]) * np.pi / 4) * np.ones(SHAPE)
    np.testing.assert_allclose(find_peaks(curves(stripes, stripes)).ratio[INNER], 1, atol=1e-3)


def test_feature_that_the_right_view_lacks_is_not_mutual():
    left = texture(0)
    left[:, 60:78] = left[:, 78:96] + 0.4 * texture(1)[:, 78:96]
    peaks = find_peaks(correlate(left, texture(0), INNER, GRID, range(-25, 25)))
    assert np.median(peaks.disparity[3:-3, 22]) == pytest.approx(-18, abs=0.2)
    assert not peaks.mutual[3:-3, 22].any()
    assert peaks.mutual[3:-3, 29].all()


def test_ensemble_suppresses_false_peaks():
    frames = [curves(texture(k), texture(k, 3) + 2.5 * texture(100 + k)) for k in range(7)]

    def right(correlation):
        return np.mean(np.abs(find_peaks(correlation).disparity[INNER] - 3) < 1)

    assert right(frames[0]) < 0.7
    assert right(ensemble_mean(frames[0], frames[1:])) > 0.95
    assert right(ensemble_mean(frames[0], frames[1:], anchored=True)) > right(frames[0]) + 0.15


def test_ensemble_leaves_out_frames_without_vapor():
    own, other = curves(texture(0), texture(1)), curves(texture(2), texture(3))
    empty = curves(texture(4), texture(5), INNER & False)
    mean = ensemble_mean(own, [empty, other])
    np.testing.assert_allclose(mean.curves, (own.curves + other.curves) / 2, atol=1e-6)


def test_masked_features_ignore_the_light_and_the_surroundings():
    mask = np.hypot(*(np.indices(SHAPE) - 45)) < 35
    image = 50 + 10 * texture(0)
    plain = masked_features(image, mask, 0.75)
    np.testing.assert_allclose(
        masked_features(np.where(mask, 3 * image, 999), mask, 0.75), plain, atol=1e-3
    )
    assert not plain[~mask].any()
    assert plain[mask].std() == pytest.approx(1, abs=0.15)


def test_published_features_are_clipped_as_in_the_thesis():
    image = (100 + 20 * texture(0)).astype(float)
    difference = ndimage.gaussian_filter(image, 1.1, mode="mirror", radius=3)
    difference -= ndimage.gaussian_filter(image, 1, mode="mirror", radius=3)
    expected = np.clip(difference / difference.std(), None, 1)
    expected[expected < 0.1] = 0
    assert np.mean(np.abs(published_features(image) - expected) < 1e-3) > 0.999
