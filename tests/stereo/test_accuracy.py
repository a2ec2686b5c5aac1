"""The refined method on scenes that differ from the reference ones. -s prints the figures."""

import numpy as np
import pytest
from scipy import ndimage

from napari_boiling.errors import InputWarning
from napari_boiling.flags import Flag
from napari_boiling.samples.stereo_camera import Rig
from napari_boiling.samples.stereo_render import Renderer
from napari_boiling.stereo.mesh import mesh_of
from napari_boiling.stereo.processor import StereoProcessor
from napari_boiling.stereo.seeds import front_patches
from tests.stereo.scenes import (
    BALL,
    MM,
    RIG,
    frame_of,
    opaque_surface,
    sphere_errors,
    write_bubbles,
    write_scene,
)

LARGE = Rig(shape=(300, 300), distance=0.2, baseline=0.02, height=0.008)
SURFACES = {
    "plane": lambda x, y: 0.3 * x + 0.1 * y,
    "saddle": lambda x, y: (x**2 - (y - 12 * MM) ** 2) / (50 * MM),
    "ripples": lambda x, y: 0.5 * MM * np.sin(x / MM) * np.sin(y / (1.3 * MM)),
}


def opaque(folder, image, rig=LARGE, **keys):
    return frame_of(write_scene(folder, [image], rig, mask=np.ones(rig.shape, np.uint8), **keys))


def fitted_radius(vertices):
    terms = np.column_stack([2 * vertices, np.ones(len(vertices))])
    *centre, rest = np.linalg.lstsq(terms, np.sum(vertices**2, axis=1))[0]
    return np.sqrt(rest + np.dot(centre, centre))


@pytest.mark.parametrize("radius", [3 * MM, 6.5 * MM])
def test_curvature_is_kept(tmp_path, radius):
    ball = np.array([[0, 9 * MM, 0, radius]])
    file = write_bubbles(tmp_path, [ball])
    refined, published = frame_of(file), frame_of(file, method="published")
    assert fitted_radius(mesh_of(refined).vertices) == pytest.approx(radius, rel=0.05)
    assert np.median(sphere_errors(refined, ball)) < np.median(sphere_errors(published, ball)) / 2


@pytest.mark.parametrize("noise", [0.2, 0.4])
@pytest.mark.parametrize("name", SURFACES)
def test_uncertainty_follows_the_noise_on_surfaces_that_are_no_spheres(tmp_path, name, noise):
    mesh = mesh_of(opaque(tmp_path, opaque_surface(SURFACES[name], noise, LARGE)))
    x, y, z = mesh.vertices.T
    errors = np.abs(z - SURFACES[name](x, y))
    within, error = np.mean(errors < mesh.depth_uncertainty), np.percentile(errors, 68.5)
    print(f"{name}, noise {noise}: {error / MM:.3f} mm, {within:.0%} within the uncertainty")
    assert len(errors) > 9000
    assert error < 0.15 * MM
    assert 0.6 < within < 0.85


def test_faint_ripples_need_less_smoothing(tmp_path):
    def ripples(x, y):
        return SURFACES["ripples"](x, y) / 5

    kept = {}
    for smoothing in (1, 3):
        frame = opaque(
            tmp_path, opaque_surface(ripples, 0.4, LARGE), disparity__smoothing=smoothing
        )
        mesh = mesh_of(frame)
        x, y, z = mesh.vertices.T
        kept[smoothing] = np.polyfit(ripples(x, y), z, 1)[0]
        within = np.mean(np.abs(z - ripples(x, y)) < mesh.depth_uncertainty)
        print(f"smoothing {smoothing}: {kept[smoothing]:.0%} of faint ripples, {within:.0%} within")
    assert kept[3] < kept[1] == pytest.approx(1, abs=0.25)


def test_strong_foreshortening(tmp_path):
    rig = Rig(shape=(200, 200), distance=0.2, baseline=0.1, height=0.008)
    frame = frame_of(write_bubbles(tmp_path, [BALL], rig))
    assert np.percentile(sphere_errors(frame, BALL), 68.5) < 0.02 * MM
    # A square window fails beyond about 25° from the line of sight.
    assert np.ptp(mesh_of(frame).vertices[:, 0]) > 2 * BALL[0, 3] * np.sin(np.radians(45))


def test_bubbles_that_overlap_in_the_image_are_not_bridged(tmp_path):
    spheres = MM * np.array([[-3, 9, 4, 4.5], [3, 10, -4, 5]])
    frame = frame_of(write_bubbles(tmp_path, [spheres]))
    mesh = mesh_of(frame)
    distances = np.linalg.norm(mesh.vertices[:, None] - spheres[:, :3], axis=2) - spheres[:, 3]
    owners = np.abs(distances).argmin(axis=1)
    assert np.bincount(owners).min() > 400
    assert not np.ptp(owners[mesh.faces], axis=1).any()
    assert sphere_errors(frame, spheres).max() < 0.6 * MM


@pytest.mark.parametrize("velocity", [(0, 1, 0, 0), (0, 0, 1.5, 0)])
def test_fast_motion_is_not_smeared(tmp_path, velocity):
    frames = [MM * (np.array([[0, 9, 1, 5]]) + (k - 3) * np.array(velocity)) for k in range(7)]
    file = write_bubbles(tmp_path, frames)
    for index in (0, 3):
        errors = sphere_errors(frame_of(file, index), frames[index])
        assert len(errors) > 700
        assert np.percentile(errors, 68.5) < 0.1 * MM


def test_unrelated_views_give_no_mesh(tmp_path):
    left, right = (opaque_surface(SURFACES["plane"], 0.05, seed=seed) for seed in (0, 1))
    image = np.hstack([left[:, :200], right[:, 200:]])
    with pytest.warns(InputWarning, match="Almost none of the vapor"):
        frame = opaque(tmp_path, image, RIG, depth_range=(-20 * MM, 20 * MM))
    assert not frame["triangles"].any()
    assert np.isnan(frame["z"]).mean() > 0.95


@pytest.mark.parametrize(("level", "flag"), [(2000, Flag.AMBIGUOUS), (65535, Flag.SATURATED)])
def test_blank_area_is_flagged_and_not_invented(tmp_path, level, flag):
    image = opaque_surface(lambda x, y: 0 * x, 0.05)
    image[70:130, 70:130] = image[70:130, 270:330] = level
    frame = opaque(tmp_path, image, RIG)
    middle = tuple(slice(n // 2 - 4, n // 2 + 4) for n in frame["z"].shape)
    assert np.isnan(frame["z"][middle]).all()
    assert (frame["flags"][middle] == flag).all()
    np.testing.assert_array_equal(
        np.isfinite(frame["z"]), np.isin(frame["flags"], (0, Flag.FILLED))
    )


def test_what_the_right_camera_cannot_see_is_left_out(tmp_path):
    spheres = MM * np.array([[2, 9, 25, 3], [0, 9, -10, 8]])
    file = write_bubbles(tmp_path, [spheres])
    frame = frame_of(file)
    vertices = mesh_of(frame).vertices
    rear = vertices[vertices[:, 2] < 0]
    sight = RIG.cameras[1].centre - rear
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    assert len(rear) > 1000
    assert np.linalg.norm(np.cross(spheres[0, :3] - rear, sight), axis=1).min() > 2.5 * MM
    assert (frame["flags"] == Flag.OCCLUDED).any()


def test_rear_surface_in_a_lens_spot_is_dropped_but_a_small_bubble_in_front_is_kept():
    radius = np.hypot(*(np.indices((41, 41)) - 20))
    for offset, kept in ((-10, False), (10, True)):
        disparity = np.where(radius < 4, offset, np.where(radius < 18, 0, np.nan)).astype("f4")
        found = front_patches(disparity, radius < 18, 1.5)
        assert np.isfinite(found[20, 20]) == kept
        assert found[20, 30] == 0


def test_coarse_texture_gets_a_larger_window(tmp_path):
    random = np.random.default_rng(0)
    sharp = Renderer(LARGE, noise=0).vapor(BALL * (1, 1.5, 1, 1.8)).astype(float)
    windows = []
    for blur in (0, 2.5):
        image = ndimage.gaussian_filter(sharp, blur) + random.normal(0, 6, sharp.shape)
        file = write_scene(tmp_path / str(blur), [image.astype("f4")], LARGE)
        windows.append(StereoProcessor(file.experiment).estimates()["stereo.disparity.window"])
    assert windows[0] == 15 < windows[1]
