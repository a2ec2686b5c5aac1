import numpy as np
import pytest
import trimesh

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.stereo.interface.grid_mesh import middle_velocity, stored_meshes
from napari_boiling.stereo.interface.sphere import fit_sphere
from napari_boiling.stereo.interface.surface import surface_geometry
from tests.interface.surfaces import MM, ridge, seen_points, sheet, stored_frames

BALL = np.array([0, 12, 0, 6]) * MM


def velocity_of(frames, times=(0, 2e-3, 4e-3)):
    meshes = list(stored_meshes(stored_frames(frames), range(3)))
    geometry = surface_geometry(meshes[1].points, meshes[1].faces)
    return middle_velocity(meshes, geometry, np.array(times)), geometry.normals


def test_area_normals_and_curvature_of_a_sphere():
    ball = trimesh.creation.icosphere(4, 5 * MM)
    geometry = surface_geometry(ball.vertices, ball.faces)
    assert geometry.area == pytest.approx(4 * np.pi * (5 * MM) ** 2, rel=2e-3)
    np.testing.assert_allclose(geometry.normals, ball.vertices / (5 * MM), atol=0.01)
    np.testing.assert_allclose(geometry.curvature, 1 / (5 * MM), rtol=0.02)


def test_a_cylinder_has_half_the_curvature_and_none_on_its_border():
    vertices, faces = ridge(np.pi / 2, 0.2 * MM, radius=4 * MM)
    curvature = surface_geometry(vertices, faces).curvature.reshape(-1, 51)
    np.testing.assert_allclose(curvature[1:-1, 1:-1], 1 / (8 * MM), rtol=0.01)
    assert np.isnan(curvature[[0, -1]]).all()
    assert np.isnan(curvature[:, [0, -1]]).all()


def test_a_hollow_is_negative_and_a_saddle_is_zero():
    y, x = np.mgrid[1:-1:21j, -1:1:21j] * MM
    for sign, expected in ((1, -100), (-1, 0)):
        curvature = surface_geometry(*sheet(x, y, 50 * (x**2 + sign * y**2))).curvature
        assert curvature[len(curvature) // 2] == pytest.approx(expected, abs=1)


def test_faces_that_name_no_vertex_are_refused():
    with pytest.raises(InputError, match="from 0 to 2"):
        surface_geometry(np.eye(3), np.array([[1, 2, 3]]))


@pytest.mark.parametrize("times", [(0, 2e-3, 4e-3), (0, 1e-3, 4e-3)])
def test_normal_velocity_of_a_sphere_that_grows_and_moves(times):
    rates = np.array([0.02, 0.1, -0.03, 0.05])
    speed, normals = velocity_of([[BALL + rates * time] for time in times], times)
    facing = normals[:, 2] > 0.6
    np.testing.assert_allclose(speed[facing], normals[facing] @ rates[:3] + rates[3], atol=0.003)


def test_a_bubble_that_moves_in_front_gives_no_false_velocity():
    speed, _ = velocity_of([[BALL], [BALL], [BALL, np.array([0, 12, 9, 2]) * MM]])
    assert np.nanmax(np.abs(speed)) == 0


def noisy_ball(deviation):
    points = seen_points([BALL], step=1).reshape(-1, 3)
    scale = 1 + np.random.default_rng(0).normal(0, deviation / BALL[3], (len(points), 1))
    return BALL[:3] + (points - BALL[:3]) * scale


def test_the_bound_of_gaussian_errors_is_their_deviation():
    fit = fit_sphere(noisy_ball(0.1 * MM), 12 * MM)
    assert fit.bound == pytest.approx(0.1005 * MM, rel=0.03)
    np.testing.assert_allclose(fit.centre, BALL[:3], atol=0.01 * MM)
    assert fit.free_diameter == pytest.approx(12 * MM, rel=0.003)
    assert fit.density()[1].max() == pytest.approx(1 / (np.sqrt(2 * np.pi) * 0.1 * MM), rel=0.07)


def test_stray_points_count_as_errors_but_do_not_move_the_sphere():
    points = noisy_ball(0.1 * MM)
    points[::4] += [0, 0, 8 * MM]
    fit = fit_sphere(points, 12 * MM)
    np.testing.assert_allclose(fit.centre, BALL[:3], atol=0.03 * MM)
    # 68.5% of all the points are 91.3% of the good ones, which lie within 1.71 deviations.
    assert fit.bound == pytest.approx(0.171 * MM, rel=0.05)
    assert np.nanmin(fit.errors[::4]) > 0


def test_a_wrong_diameter_is_noticed():
    with pytest.warns(InputWarning, match="sphere of 12 mm, not 6 mm"):
        fit_sphere(noisy_ball(0), 6 * MM)


def test_a_sphere_needs_points():
    with pytest.raises(InputError, match="0 points"):
        fit_sphere(np.full((50, 3), np.nan), 12 * MM)
