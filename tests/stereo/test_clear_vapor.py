"""Vapor that shows only the lamps, and depth steps. -s prints the manual's figures."""

import numpy as np
import pytest
from scipy import ndimage

from napari_boiling.flags import Flag
from napari_boiling.samples.stereo_camera import Rig
from napari_boiling.stereo.mesh import mesh_of
from napari_boiling.stereo.processor import StereoProcessor
from tests.stereo.scenes import (
    BALL,
    MM,
    RIG,
    ellipsoid,
    frame_of,
    signed_distance,
    write_bubbles,
    write_clear,
    write_scene,
)

NARROW = Rig(shape=(200, 200), distance=0.3, baseline=0.02, height=0.008)


def test_a_smooth_bubble_is_flagged_and_not_matched_as_a_disc(tmp_path):
    frame = frame_of(write_clear(tmp_path, [[ellipsoid([0, 9, 1], 5)]]))
    assert np.isnan(frame["z"]).all()
    assert set(np.unique(frame["flags"])) == {Flag.MASKED, Flag.LAMP_IMAGE}
    assert frame["lamp_fraction"] == 1


@pytest.mark.parametrize(("ripples", "frames"), [(0.3, 5), (0.12, 1)])
def test_a_rippled_front_lies_within_its_uncertainty(tmp_path, ripples, frames):
    bubble = ellipsoid(BALL[0, :3] / MM, BALL[0, 3] / MM, ripples=ripples)
    frame = frame_of(write_clear(tmp_path, [[bubble]] * frames, NARROW), frames // 2)
    mesh = mesh_of(frame)
    errors = np.abs(signed_distance(mesh.vertices, BALL))
    assert np.count_nonzero(errors > 3 * mesh.depth_uncertainty) <= 0.02 * len(errors)
    if frames > 1:
        print(
            f"rippled: {np.percentile(errors, 68.5) / MM:.2f} mm, {frame['matched_fraction']:.0%}"
        )
        assert np.percentile(errors, 68.5) < 0.4 * MM
        assert frame["matched_fraction"] > 0.5


def test_the_kind_of_vapor_is_told_from_the_images_unless_it_is_given(tmp_path):
    def estimate(file):
        return StereoProcessor(file.experiment).estimates().get("stereo.disparity.vapor")

    bubble = [[ellipsoid([0, 9, 1], 5)]]
    assert estimate(write_bubbles(tmp_path / "painted", [BALL])) == "textured"
    for backlight in (0.1, 0.8):
        assert estimate(write_clear(tmp_path / "clear", bubble, backlight=backlight)) == "clear"
    given = write_clear(tmp_path / "given", bubble, disparity__vapor="textured")
    assert estimate(given) is None
    assert frame_of(given)["lamp_fraction"] == 0


def two_planes(is_near, gap):
    """Both views of a speckled plane at z = gap / 2 where `is_near`, before one at −gap / 2."""
    random = np.random.default_rng(0)
    speckles = ndimage.gaussian_filter(random.normal(size=(2, 512, 512)), (0, 1.5, 1.5))
    views = []
    for camera in RIG.cameras:
        rays = camera.rays(1)
        places = [crossing(camera.centre, rays, z) for z in (gap / 2, -gap / 2)]
        near, far = (
            ndimage.map_coordinates(texture, place[::-1] / RIG.pixel_size, mode="grid-wrap")
            for texture, place in zip(speckles, places, strict=True)
        )
        views.append(np.where(is_near(*places[0]), near, far) / speckles.std())
    image = np.hstack(views)
    return (2000 + 400 * (image + random.normal(0, 0.2, image.shape))).astype("f4")


def crossing(start, rays, z):
    return np.moveaxis(start + rays * (z - start[2]) / rays[..., 2:], -1, 0)[:2]


@pytest.mark.parametrize("gap", [3 * MM, 12 * MM])
@pytest.mark.parametrize(
    "is_near",
    [
        lambda x, y: np.maximum(abs(x), abs(y - 8 * MM)) > 6.5 * MM,
        lambda x, y: np.hypot(abs(x) - 8 * MM, abs(y - 8 * MM) - 8 * MM) < 5 * MM,
    ],
    ids=["window", "discs"],
)
def test_a_surface_behind_others_is_kept_and_the_step_is_uncertain(tmp_path, is_near, gap):
    keys = {"mask": np.ones(RIG.shape, np.uint8), "depth_range": (-10 * MM, 10 * MM)}
    processor = StereoProcessor(
        write_scene(tmp_path, [two_planes(is_near, gap)], **keys).experiment
    )
    frame, grid, (left, right) = next(processor.frames(0, 1)), processor.grid, RIG.cameras
    rays = processor.rectification.triangulate(grid.rows[:, None], grid.columns, 0) - left.centre
    near = is_near(*crossing(left.centre, rays, gap / 2))
    behind = np.dstack([*crossing(left.centre, rays, -gap / 2), np.full(near.shape, -gap / 2)])
    in_view = (np.abs(right.project(behind) - 100) < 98).all(axis=-1)
    visible = in_view & ~near & ~is_near(*crossing(right.centre, behind - right.centre, gap / 2))
    errors = np.abs(frame["z"] - np.where(near, gap / 2, -gap / 2))
    at_step = ndimage.morphological_gradient(near.view("u1"), 7).view(bool) & np.isfinite(errors)
    kept = np.mean(errors[visible] < 0.5 * MM)
    beyond = np.mean((errors > 3 * frame["depth_uncertainty"])[at_step])
    print(f"step of {gap / MM:g} mm: {kept:.0%} of the rear kept, {beyond:.1%} beyond three")
    assert kept >= 0.8
    assert beyond <= 0.02
