import numpy as np
import pytest
import tifffile

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.stereo.calibration import (
    calibrate,
    calibration_problems,
    calibration_summary,
    find_dots,
    order_dots,
)
from napari_boiling.stereo.views import open_target_views
from tests.calibration.scenes import EYES, Eye, Plate, box, errors, on_sensor, write_planes

K = "stereo.calibration."
QUICK = 'distortion = "k1"'
ENDLESS = Plate(half=(99, 99))


def stereo(file, **changes):
    keys = {K + name.replace("__", "."): value for name, value in changes.items()}
    return file.changed(keys).experiment.stereo


def test_points_are_triangulated_where_they_are(calibration):
    assert errors(calibration, EYES, box(12, 10, 6)).max() < 0.02
    assert errors(calibration, EYES, box(16, 14, 15)).max() < 0.08
    for camera, eye in zip(calibration.cameras, EYES, strict=True):
        assert camera.centre * 1e3 == pytest.approx(eye.position, abs=1)


def test_the_anchor_places_the_world(planes):
    moved = calibrate(stereo(planes, anchor__x="3 mm", anchor__y="5 mm", distortion="k1"))
    found = moved.triangulate(*(eye.project([0, 0, 2]) for eye in EYES))
    assert found * 1e3 == pytest.approx([3, 5, 2], abs=0.01)


def test_a_receding_target(tmp_path):
    file = write_planes(tmp_path, zs=(4, 0, -4), step=-4, settings=QUICK)
    assert errors(calibrate(file.experiment.stereo), EYES, box(10, 8, 4)).max() < 0.03


@pytest.mark.parametrize("sideways", [50, 100, 130])
@pytest.mark.parametrize("plate", [ENDLESS, Plate(half=(5, 5))], ids=["endless", "whole"])
def test_the_anchor_does_not_slip(tmp_path, plate, sideways):
    """The grid moves by half a pitch, a whole one and more from plane to plane."""
    eyes = Eye((-sideways, 0, 200), focal=1200), Eye((sideways, 30, 200), focal=1200)
    file = write_planes(tmp_path, eyes, plate, zs=(-4, 0, 4), settings=QUICK)
    assert errors(calibrate(file.experiment.stereo), eyes, box(8, 8, 4)).max() < 0.03


def test_where_the_slip_is_uncertain_the_last_anchor_is_asked_for(tmp_path):
    file = write_planes(tmp_path, plate=ENDLESS, zs=(-20, 0, 20), step=20, settings=QUICK)
    with pytest.raises(InputError, match=r"last_left: .*cannot be followed"):
        calibrate(file.experiment.stereo)
    left, right = on_sensor(EYES, [0, 0, 20])
    settled = calibrate(stereo(file, anchor__last_left=left, anchor__last_right=right))
    assert errors(settled, EYES, box(10, 10, 20)).max() < 0.03
    left, _ = on_sensor(EYES, [2, 0, 20])
    with pytest.raises(InputError, match="cannot be the dot of the first plane"):
        calibrate(stereo(file, anchor__last_left=left, anchor__last_right=right))


def test_markers_settle_the_slip(tmp_path):
    eyes = Eye((-25, 0, 200), focal=1500), Eye((25, 0, 200), focal=1500)
    plate = Plate(diameter=1.3, half=(99, 99), rings=((1, 1), (-2, 1)))
    file = write_planes(tmp_path, eyes, plate, zs=(-20, 0, 20), step=20, settings=QUICK)
    assert errors(calibrate(file.experiment.stereo), eyes, box(8, 8, 20)).max() < 0.03


@pytest.mark.parametrize("zs", [(-6, -2, 6, 10), (-6, 2, -2, 6), (-6, -2, -2, 2, 6)])
def test_missing_misplaced_and_repeated_planes_are_refused(tmp_path, zs):
    eyes = Eye((-6, 0, 200)), Eye((6, 0, 200))
    for pair in (eyes, EYES):
        with pytest.raises(InputError, match="none is missing or repeated"):
            calibrate(write_planes(tmp_path, pair, zs=zs, settings=QUICK).experiment.stereo)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"plane_spacing": "-4 mm"}, "plane_spacing: the target does not grow"),
        ({"plane_spacing": "0 mm"}, "coplanar"),
        ({"anchor__left": [124, 104]}, "anchor.left: no dot .* nearest"),
        ({"anchor__right": on_sensor(EYES, [2, 0, -6])[1]}, "different dots.* 1 across"),
        ({"anchor__left": [360, 100]}, "not in the left view.*swapped"),
        ({"anchor__right": None}, "anchor.right: missing"),
        ({"left_points": "points.csv"}, "not both"),
    ],
)
def test_mistakes_are_named(planes, changes, message):
    with pytest.raises(InputError, match=message):
        calibrate(stereo(planes, **changes))


def test_check_lists_every_mistake(planes):
    assert calibration_problems(planes.experiment.stereo) == []
    broken = stereo(planes, dot_spacing=None, first_plane=None, anchor__left=None)
    keys = {problem.key for problem in calibration_problems(broken)}
    assert keys == {K + "dot_spacing", K + "first_plane", K + "anchor.left"}
    (problem,) = calibration_problems(stereo(planes, anchor__left=[124, 104]))
    assert "no dot" in str(problem)
    (problem,) = calibration_problems(stereo(planes, images__frames=[0, 1]))
    assert "too few planes" in str(problem)


def test_a_calibration_of_another_image_size(planes):
    cropped = planes.changed({"stereo.recording.crop": [0, 0, 480, 150]}).experiment.stereo
    (problem,) = calibration_problems(cropped)
    assert "another image size: its left view has 240 × 200" in str(problem)
    with pytest.raises(InputError, match="another image size"):
        calibrate(cropped)


def test_swapped_views_are_warned_of(tmp_path):
    settings = write_planes(tmp_path, EYES[::-1], settings=QUICK).experiment.stereo
    with pytest.warns(InputWarning, match="swapped"):
        assert calibration_problems(settings) == []


def test_an_image_that_fails_is_left_out_with_its_reason(tmp_path):
    file = write_planes(tmp_path, settings=QUICK)
    images = tifffile.imread(tmp_path / "planes.tif")
    images[1, :, 240:] = 90
    tifffile.imwrite(tmp_path / "planes.tif", images, photometric="minisblack")
    with pytest.warns(InputWarning, match="image 1, right view: only 0 dots"):
        calibration = calibrate(file.experiment.stereo)
    assert errors(calibration, EYES, box(10, 8, 6)).max() < 0.03
    assert "image 1" in calibration_summary(calibration).facts["Calibration images left out"]


def test_two_cameras_of_different_sizes(tmp_path, planes):
    images = tifffile.imread(planes.path.with_name("planes.tif"))
    for name, view in (("left", images[..., :240]), ("right", images[:, :190, 240:])):
        tifffile.imwrite(tmp_path / f"{name}.tif", view, photometric="minisblack")
    settings = stereo(
        planes.changed({"stereo.recording": None}),
        images=None,
        left_images=tmp_path / "left.tif",
        right_images=tmp_path / "right.tif",
        anchor__right=EYES[1].project([0, 0, -6]).tolist(),
        distortion="k1",
    )
    assert errors(calibrate(settings), EYES, box(10, 8, 6)).max() < 0.03


def test_corrections_and_regions_are_saved_and_applied(tmp_path, planes):
    removed, _ = on_sensor(EYES, [4, 2, -2])
    _, moved = on_sensor(EYES, [-2, 0, 2])
    to = [moved[0] + 0.1, moved[1]]
    changes = {
        K + "distortion": "k1",
        K + "corrections": [
            {"image": 1, "view": "left", "at": removed},
            {"image": 2, "view": "right", "at": moved, "to": to},
        ],
        K + "regions": [
            {"view": "right", "columns": [240, 382, 382, 240], "rows": [0, 0, 199, 199]}
        ],
    }
    planes.changed(changes).moved(tmp_path / "edited.toml").save()
    left, right = calibrate(ExperimentFile.open(tmp_path / "edited.toml").experiment.stereo).fits
    assert len(left.seen) == 4 * 13 * 11 - 1
    assert not np.isclose(left.seen.points, [0.004, 0.002, -0.002]).all(axis=1).any()
    assert right.seen.points[:, 0].max() == pytest.approx(0.004)
    own = np.isclose(right.seen.points, [-0.002, 0, 0.002]).all(axis=1)
    assert right.seen.pixels[own][0] == pytest.approx([to[0] - 240, to[1]])


def test_corrections_that_cannot_be_right(planes):
    at, _ = on_sensor(EYES, [0, 0, -6])
    with pytest.raises(InputError, match="nearer to another's place"):
        calibrate(stereo(planes, corrections=[{"at": at, "to": [at[0] + 9, at[1]]}]))
    with pytest.warns(InputWarning, match="does nothing"):
        calibrate(stereo(planes, corrections=[{"at": [3, 3]}], distortion="k1"))


def test_reference_planes_predict_those_beyond_them(shared):
    """Fitted to the first five of 15 planes, the cameras must place the dots 20 mm further on."""
    file = ExperimentFile.open(shared / "reference/stereo/sphere-50")
    near = calibrate(stereo(file, images__frames=[0, 5]))
    last = open_target_views(file.experiment.stereo)[14]
    grids = [order_dots(find_dots(image)) for image in last]
    pixels = [grid.centres[np.lexsort(grid.places.T)] for grid in grids]
    y, x = np.mgrid[5:61, -20:21].reshape(2, -1)
    misses = near.triangulate(*pixels) * 1e3 - np.column_stack([x, y, np.full(len(x), 14)])
    print(f"mean {misses.mean(axis=0)} mm, RMS {np.sqrt(np.mean(misses**2, axis=0))} mm")
    assert np.abs(misses.mean(axis=0)).max() < 0.03
    assert np.sqrt(np.mean(misses**2, axis=0)).max() < 0.07
