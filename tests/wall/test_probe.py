import numpy as np

from napari_boiling.wall.probe import line_profile, region_means

ROW, COLUMN = np.mgrid[:10, :12].astype(float)
FRAME = {"wall_temperature": 100 + ROW, "heat_flux": np.where(ROW == 6, np.nan, 3 * COLUMN)}


def test_a_region_is_averaged_over_its_measured_pixels():
    means = region_means([FRAME, FRAME], (ROW >= 5) & (COLUMN < 3))
    np.testing.assert_array_equal(means, [[107, 107], [3, 3]])
    assert np.isnan(region_means([FRAME], ROW == 6).heat_flux).all()


def test_a_profile_interpolates_and_invents_nothing():
    distance, profile = line_profile(FRAME, np.array([[1.0, 1], [4, 5]]))
    np.testing.assert_allclose(distance, np.arange(6))
    np.testing.assert_allclose(profile, [101 + 0.6 * distance, 3 + 2.4 * distance])
    _, profile = line_profile(FRAME, np.array([[5.0, 2], [11, 2]]))
    np.testing.assert_array_equal(profile.heat_flux, [6, np.nan, 6, 6, 6, np.nan, np.nan])
