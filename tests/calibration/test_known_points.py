import cv2
import numpy as np
import pytest

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.stereo.calibration import (
    calibrate,
    calibrate_points,
    calibration_problems,
    calibration_summary,
)
from napari_boiling.stereo.calibration.estimates import tsai_estimate
from tests.calibration.scenes import EYES, Eye, box, errors, write_experiment, write_stack

POINTS = box(18, 16, 10, 4)


def from_points(eyes, points=POINTS, noise=0.0, known=None):
    random = np.random.default_rng(0)
    pixels = [eye.project(points) + random.normal(0, noise, (len(points), 2)) for eye in eyes]
    known = points if known is None else known
    return calibrate_points([known / 1e3] * 2, pixels, [eye.shape for eye in eyes])


def write_tables(folder, left, right, points=POINTS):
    write_stack(folder / "frame.tif", np.zeros((200, 480)))
    for name, pixels in (("left", left), ("right", right)):
        header = "x [mm],y [mm],z [mm],column,row"
        rows = np.hstack([points, pixels])
        np.savetxt(folder / f"{name}.csv", rows, "%.5f", ",", header=header, comments="")
    text = """
        [stereo]
        recording = "frame.tif"
        [stereo.calibration]
        left_points = "left.csv"
        right_points = "right.csv"
        """
    return write_experiment(folder, text).experiment.stereo


def test_tsai_is_exact_for_an_ideal_camera():
    eye = Eye((-60, 30, 200), roll=0.3)
    camera = tsai_estimate(POINTS / 1e3, eye.project(POINTS), eye.shape)
    assert camera.focal_length == pytest.approx(eye.focal)
    assert camera.centre * 1e3 == pytest.approx(eye.position)


@pytest.mark.parametrize(("k1", "terms"), [(0.0, "none"), (1.0, "k1")])
def test_held_out_points_choose_no_more_terms_than_the_lens_has(k1, terms):
    eyes = Eye((-25, 0, 200), k1=k1), Eye((25, 0, 200), k1=k1)
    calibration = from_points(eyes, box(20, 18, 10, 6), noise=0.05)
    assert calibration.distortion == terms
    assert calibration.held_out[terms] == pytest.approx(0.05 * np.sqrt(2), rel=0.15)


def test_through_a_window_into_water_and_beyond_the_calibrated_depth():
    """A 20 mm baseline, where a pixel of disparity is nearly 2 mm of depth."""
    eyes = [
        Eye((side * 10, 5, 260), (side * -25, 0, 0), 2500, (800, 640), k1=0.15, window=60)
        for side in (-1, 1)
    ]
    calibration = from_points(eyes, box(20, 27, 14, 12), noise=0.02)
    inside, beyond = (errors(calibration, eyes, box(20, 27, z)) for z in (14, 28))
    print(f"RMS {np.sqrt(np.mean(inside**2)):.3f} and {np.sqrt(np.mean(beyond**2)):.3f} mm")
    assert np.sqrt(np.mean(inside**2)) < 0.03
    assert np.sqrt(np.mean(beyond**2)) < 0.06


def test_the_world_may_have_any_orientation():
    turn = cv2.Rodrigues(np.array([2.0, -1.0, 0.7]))[0]
    calibration = from_points(EYES, known=POINTS @ turn.T + 500)
    found = calibration.triangulate(*(eye.project([5, -3, 2]) for eye in EYES))
    assert found * 1e3 == pytest.approx(turn @ [5, -3, 2] + 500, abs=0.005)


@pytest.mark.parametrize(
    ("eyes", "points", "known", "message"),
    [
        (EYES, POINTS[:7], None, "too few points"),
        (EYES, box(18, 16, 0), None, "coplanar"),
        (EYES, np.linspace(-1, 1, 20)[:, None] * [9, 8, 7], None, "collinear"),
        (EYES, POINTS, POINTS * [1, 1, -1], "mirrored"),
        (EYES, POINTS, np.random.default_rng(0).permutation(POINTS), "no camera fits|mirrored"),
        (EYES[:1] * 2, POINTS, None, "no baseline"),
    ],
)
def test_degenerate_geometry_is_refused_by_name(eyes, points, known, message):
    with pytest.raises(InputError, match=message):
        from_points(eyes, points, known=known)


@pytest.mark.parametrize("first_column", [0, 240])
def test_tables_count_columns_in_the_view_or_on_the_sensor(tmp_path, first_column):
    left, right = (eye.project(POINTS) for eye in EYES)
    settings = write_tables(tmp_path, left, np.add(right, (first_column, 0)))
    assert errors(calibrate(settings), EYES, box(15, 15, 8)).max() < 0.005


@pytest.mark.parametrize("mistake", [3, 100])
def test_a_mistyped_point_is_left_out_with_a_warning(tmp_path, mistake):
    left, right = (eye.project(POINTS) for eye in EYES)
    left[5, 0] += mistake
    with pytest.warns(InputWarning, match="1 of the left view's 64 points"):
        calibration = calibrate(write_tables(tmp_path, left, right))
    assert errors(calibration, EYES, box(15, 15, 8)).max() < 0.005


def test_check_finds_a_table_of_another_image_size(tmp_path):
    left, right = (eye.project(POINTS) for eye in EYES)
    (problem,) = calibration_problems(write_tables(tmp_path, 2 * left, right))
    assert problem.key == "stereo.calibration.left_points"
    assert "another image size" in str(problem)


def test_the_summary_gives_table_3_1_and_the_depth_resolution():
    eyes = Eye((-10, 0, 300), focal=3000), Eye((10, 0, 300), focal=3000)
    summary = calibration_summary(from_points(eyes, box(8, 8, 10, 8), noise=0.01))
    left, right = summary.tables["calibration_parameters"].to_dict("records")
    assert [left[f"{axis}0 [mm]"] for axis in "xyz"] == pytest.approx([-10, 0, 300], abs=0.5)
    toe_in = np.degrees(np.arctan(10 / 300))
    assert [left[f"alpha_{a} [deg]"] for a in "xyz"] == pytest.approx([0, 180 - toe_in, 0], abs=0.1)
    assert right["alpha_y [deg]"] == pytest.approx(180 + toe_in, abs=0.1)
    figures = {label: value.split()[0] for label, value in summary.facts.items()}
    assert float(figures["Depth resolution"]) == pytest.approx(300**2 / (3000 * 20), rel=0.01)
    assert float(figures["Epipolar error"]) == pytest.approx(0.01 * np.sqrt(2), abs=0.002)


def test_real_cylinder(shared):
    file = ExperimentFile.open(shared / "public/cylinder")
    calibration = calibrate(file.experiment.stereo)
    (image,) = calibration_summary(calibration).tables["calibration_images"].to_dict("records")
    assert image["triangulation_error [mm]"] < 0.05
    swapped = file.changed({"stereo.left": "right.jpg", "stereo.right": "left.jpg"})
    with pytest.warns(InputWarning, match="recording's views seem swapped"):
        calibration_problems(swapped.experiment.stereo)
