import numpy as np
import pytest

from napari_boiling.errors import InputError
from napari_boiling.stereo.interface.contact import contact_angles, cosine_density
from tests.interface.surfaces import EDGE, HEATER, MM, above, cap, cone, flare, ridge, sheet, wedge


def measure(mesh):
    return contact_angles(*mesh, HEATER, HEATER)


def degrees(mesh):
    return np.degrees(measure(mesh).median)


@pytest.mark.parametrize("surface", [wedge, ridge, cone, cap, flare])
@pytest.mark.parametrize("step", [0.1 * MM, 0.35 * MM])
@pytest.mark.parametrize("gap", [0, 0.2 * MM])
def test_analytic_surfaces_from_20_to_160_degrees(surface, step, gap):
    angles = np.arange(20, 161, 10)
    found = [degrees(above(surface(np.radians(angle), step), gap)) for angle in angles]
    print(f"worst error {np.abs(found - angles).max():.2f}°")
    np.testing.assert_allclose(found, angles, atol=2)


def test_a_hidden_meniscus_runs_straight_to_the_edge():
    """An upright wall of vapor 2 mm past the edge ends 0.7 mm above the heater."""
    heights = np.linspace(3, 0.7, 47)[:, None] * MM
    contact = measure(sheet(np.linspace(-EDGE, EDGE, 51), heights, EDGE + 2 * MM))
    assert contact.hidden.all()
    assert np.degrees(contact.median) == pytest.approx(np.degrees(np.arctan(0.7 / 2)), abs=1)


def test_the_published_fallback_uses_the_triangles_within_the_band():
    heights = np.linspace(3, 0.2, 57)[:, None] * MM
    contact = measure(sheet(np.linspace(-EDGE, EDGE, 51), heights, EDGE + 2 * MM))
    assert contact.hidden.all()
    assert np.degrees(contact.median) == pytest.approx(np.degrees(np.arctan(0.35 / 2)), abs=1)


def test_a_visible_meniscus_needs_no_fallback():
    assert not measure(cap(np.radians(25), 0.2 * MM)).hidden.any()


def test_vapor_that_has_left_the_wall_has_no_contact_angle():
    vertices, faces = ridge(0.0, 0.1 * MM, radius=2 * MM)
    for height in (0.3 * MM, 1 * MM):
        assert np.isnan(degrees((vertices + np.array([0, height, -3 * MM]), faces)))


def test_a_sliver_above_the_wall_is_not_extrapolated():
    assert np.isnan(degrees(above(ridge(np.radians(160), 0.35 * MM, radius=4 * MM), 0.2 * MM)))


def test_a_narrow_scrap_of_mesh_gives_no_angle():
    vertices, faces = wedge(np.radians(100), 0.2 * MM)
    for half_width, expected in ((0.45 * MM, np.nan), (0.85 * MM, 100)):
        scrap = faces[np.abs(vertices[faces, 0]).max(axis=1) < half_width]
        assert degrees((vertices, scrap)) == pytest.approx(expected, nan_ok=True)


def test_only_the_front_edge_counts():
    vertices, faces = wedge(np.radians(100), 0.2 * MM)
    for elsewhere in ([1.1 * HEATER, 0, 0], [0, 0, -HEATER], [0, -10 * MM, 0]):
        assert np.isnan(degrees((vertices + elsewhere, faces)))


def test_the_median_ignores_a_short_stretch_of_another_angle():
    (first, faces), (second, _) = wedge(np.radians(60), 0.2 * MM), wedge(np.radians(140), 0.2 * MM)
    assert degrees((np.where(first[:, :1] < 2 * MM, first, second), faces)) == pytest.approx(60)


def test_an_empty_mesh_has_no_angle():
    assert np.isnan(degrees((np.empty((0, 3)), np.empty((0, 3), int))))


def test_a_heater_needs_a_size():
    with pytest.raises(InputError, match="positive"):
        contact_angles(*wedge(1.0, MM), 0, HEATER)


def test_the_density_of_evenly_spread_cosines_is_one_half():
    angles = np.append(np.arccos(np.linspace(-0.9995, 0.9995, 2000)), np.nan)
    middles, density = cosine_density(angles)
    np.testing.assert_allclose(density, 0.5)
    assert middles[[0, -1]] == pytest.approx([-0.95, 0.95])
