import numpy as np
import pytest

from napari_boiling.wetting.contact_lines import (
    ADVANCING,
    RECEDING,
    find_contact_lines,
    line_motion,
)

SIZE = 96


def wetness(distance, graded=True):
    """The wet share of each pixel, where `distance(row, column)` is positive on wet wall."""
    fine = (np.arange(SIZE * 8) + 0.5) / 8 - 0.5
    share = (distance(fine[:, None], fine) > 0).reshape(SIZE, 8, SIZE, 8).mean(axis=(1, 3))
    return share if graded else (share > 0.5).astype(float)


def circle(radius, column=32.6, graded=True):
    return wetness(lambda y, x: np.hypot(y - 31.3, x - column) - radius, graded)


def lines_of(flux):
    return find_contact_lines(flux, flux < 0.5, 0.5)


@pytest.mark.parametrize("graded", [True, False])
@pytest.mark.parametrize("radius", [4, 7.5, 13, 28])
def test_length_of_a_circle(radius, graded):
    lines = lines_of(circle(radius, graded=graded))
    error = lines.lengths.sum() / (2 * np.pi * radius) - 1
    print(f"error {error:.2%}")
    # A small circle of whole pixels does not tell its radius to 1%.
    assert abs(error) < (0.01 if graded or radius > 5 else 0.03)
    distances = np.linalg.norm(lines.segments - [31.3, 32.6], axis=-1)
    np.testing.assert_allclose(distances, radius, atol=0.15 if graded else 0.4)


@pytest.mark.parametrize("graded", [True, False])
def test_length_of_a_straight_front_at_any_angle(graded):
    errors = []
    for angle in np.radians(np.arange(0, 360, 7)):
        cos, sin = np.cos(angle), np.sin(angle)
        flux = wetness(lambda y, x, c=cos, s=sin: (y - 47.4) * c + (x - 47.5) * s, graded)
        errors.append(lines_of(flux).lengths.sum() * max(abs(cos), abs(sin)) / SIZE - 1)
    print(f"largest error {np.abs(errors).max():.2%}")
    assert np.abs(errors).max() < 0.01


def test_unmeasured_pixels_have_no_outline_and_hide_what_crosses_them():
    flux = wetness(lambda y, x: y - 20.3 + 0 * x)
    flux[5:9, 5:9] = flux[40:44, 40:44] = flux[:, 30:33] = np.nan
    lines = lines_of(flux)
    assert lines.lengths.sum() == pytest.approx(SIZE - 3)
    np.testing.assert_allclose(lines.segments[..., 0], 20.3, atol=0.1)


@pytest.mark.parametrize("flux", [np.ones((5, 6)), np.zeros((5, 6)), np.arange(4.0)[None]])
def test_frames_without_a_line(flux):
    assert lines_of(flux).segments.shape == (0, 2, 2)


def test_pixels_that_touch_at_a_corner_get_an_outline_each():
    flux = np.ones((6, 6))
    flux[2, 2] = flux[3, 3] = 0
    assert lines_of(flux).lengths.sum() == pytest.approx(8 * np.sqrt(0.5))


def test_the_line_follows_a_dry_map_that_disagrees_with_the_flux():
    lines = find_contact_lines(np.ones((SIZE, SIZE)), circle(13) < 0.5, 0.5)
    assert lines.lengths.sum() == pytest.approx(2 * np.pi * 13, rel=0.01)


def moving(before, now, noise=0.0):
    motion = line_motion(lines_of(now), now, before, 0.5, noise)
    return find_contact_lines(now, now < 0.5, 0.5, motion)


def test_liquid_recedes_as_a_patch_grows_even_by_a_fraction_of_a_pixel():
    assert (moving(circle(10), circle(10.2)).motion == RECEDING).all()
    assert (moving(circle(13), circle(10)).motion == ADVANCING).all()
    assert not moving(circle(10), circle(10)).motion.any()
    assert not moving(circle(10), circle(10.2), noise=0.5).motion.any()


def test_a_fast_line_with_a_peak_of_flux_beside_it_still_recedes():
    def peaked(radius):
        return circle(radius) + 2 * (circle(radius) - circle(radius + 1.5))

    assert (moving(peaked(10), peaked(13)).motion == RECEDING).all()


def test_liquid_advances_behind_a_sliding_patch():
    lines = moving(circle(10, column=31), circle(10, column=32))
    column = lines.segments[..., 1].mean(axis=1)
    assert (lines.motion[column < 29] == ADVANCING).all()
    assert (lines.motion[column > 34] == RECEDING).all()
