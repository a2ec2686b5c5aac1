from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.stereo.calibration import calibrate
from tests.calibration.scenes import Eye, Plate, box, errors, write_experiment, write_stack

EYES = (
    Eye((-25, 0, 100), focal=700, shape=(240, 280), k1=0.2),
    Eye((25, 4, 100), focal=700, shape=(240, 280), k1=0.2),
)
WHOLE = Plate(2.5, 1.3, (4, 3))
MARKED = Plate(3, 1.8, (99, 99), rings=((-1, -1), (2, -1), (-1, 1)))
POSES = [
    ((1, 2, 0), (10, 5, 8)),
    ((-2, 0, 4), (-22, 0, -5)),
    ((2, -1, -5), (0, 24, 0)),
    ((0, 1, 0), (15, -20, 3)),
]


def write_poses(folder, plate, poses=POSES, right_poses=None):
    for name, eye, own in (("left", EYES[0], poses), ("right", EYES[1], right_poses or poses)):
        write_stack(folder / f"{name}.tif", [plate.image(eye, *pose) for pose in own])
    return write_experiment(
        folder,
        f"""
        [stereo.calibration]
        left_images = "left.tif"
        right_images = "right.tif"
        target = "poses"
        dot_spacing = "{plate.pitch} mm"
        distortion = "k1"
        """,
    )


def landmark(point):
    left, right = (eye.project(point).tolist() for eye in EYES)
    return dict(zip("xyz", np.array(point) / 1e3, strict=True), left=left, right=right)


def with_landmarks(file, *marks):
    return file.changed({"stereo.calibration.landmarks": list(marks)}).experiment.stereo


CORNERS = landmark([-8, 0, 8]), landmark([8, 0, 8]), landmark([8, 0, -8])


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return write_poses(tmp_path_factory.mktemp("poses"), WHOLE)


def test_lengths_are_true_before_the_world_is_placed(whole):
    with pytest.warns(InputWarning, match="origin is not on the heater"):
        calibration = calibrate(whole.experiment.stereo)
    points = box(10, 8, 6, 3)
    found = calibration.triangulate(*(eye.project(points) for eye in EYES))
    assert pdist(found) * 1e3 == pytest.approx(pdist(points), abs=0.05)
    assert calibration.left.centre[2] > 0


def test_markers_pair_the_dots_however_the_plate_is_turned(tmp_path):
    file = write_poses(
        tmp_path, MARKED, [*POSES, ((0, 0, 2), (5, 0, 46)), ((0, 0, 0), (0, 0, 180))]
    )
    calibration = calibrate(with_landmarks(file, *CORNERS))
    assert not calibration.skipped
    assert errors(calibration, EYES, box(12, 10, 8)).max() < 0.04


def test_a_marker_may_be_hidden_from_one_view(tmp_path):
    file = write_poses(tmp_path, MARKED)
    hidden = replace(MARKED, missing=MARKED.rings[:1])
    write_stack(tmp_path / "right.tif", [hidden.image(EYES[1], *pose) for pose in POSES])
    assert errors(calibrate(with_landmarks(file, *CORNERS)), EYES, box(12, 10, 8)).max() < 0.04


def test_one_landmark_shifts_the_world_and_two_turn_it(whole):
    def place(point, *marks):
        calibration = calibrate(with_landmarks(whole, *marks))
        return calibration.triangulate(*(eye.project(point) for eye in EYES)) * 1e3

    assert place([0, -5, 0], landmark([0, -5, 0])) == pytest.approx([0, -5, 0], abs=1e-3)
    assert place([3, 0, 8], *CORNERS[:2]) == pytest.approx([3, 0, 8], abs=0.02)


def test_landmarks_that_cannot_be_right(whole):
    with pytest.raises(InputError, match=r"landmarks\.0: .*do not meet"):
        calibrate(with_landmarks(whole, CORNERS[0] | {"right": [100, 20]}))
    with pytest.warns(InputWarning, match="from its stated place"):
        calibrate(with_landmarks(whole, CORNERS[0], CORNERS[1] | {"x": 0.016}))


def test_a_pair_that_is_not_simultaneous_is_left_out(tmp_path):
    file = write_poses(
        tmp_path, WHOLE, [*POSES, ((0, 0, 0), (0, 0, 0))], [*POSES, ((0, 1, 0), (0, 0, 2))]
    )
    with pytest.warns(InputWarning, match="image 4: the two views disagree"):
        calibration = calibrate(with_landmarks(file, *CORNERS))
    assert errors(calibration, EYES, box(10, 8, 6)).max() < 0.08


@pytest.mark.parametrize(
    ("plate", "poses", "message"),
    [
        (WHOLE, [(shift, (10, 5, 0)) for shift, _ in POSES], "parallel in all poses"),
        (WHOLE, [(shift, (0, 0, 0)) for shift, _ in POSES], "parallel in all poses"),
        (WHOLE, POSES[:2], "too few poses"),
        (Plate(3, 1.5, (99, 99)), POSES[:3], "image 2: .* cannot be paired"),
    ],
)
def test_degenerate_poses_are_refused_by_name(tmp_path, plate, poses, message):
    with pytest.raises(InputError, match=message):
        calibrate(write_poses(tmp_path, plate, poses).experiment.stereo)


def test_real_plate(shared, tmp_path):
    folder = (shared / "public/dot-plate").as_posix()
    file = write_experiment(
        tmp_path,
        f"""
        [stereo.calibration]
        left_images = "{folder}/*_0.jpeg"
        right_images = "{folder}/*_1.jpeg"
        target = "poses"
        dot_spacing = "3.5 mm"
        """,
    )
    with pytest.warns(InputWarning) as warned:
        calibration = calibrate(file.experiment.stereo)
    assert any("poses differ by only" in str(warning.message) for warning in warned)
    print([f"{fit.rms:.3f} px over {len(fit.seen)} dots" for fit in calibration.fits])
    assert not calibration.skipped
    for fit in calibration.fits:
        assert fit.used.all()
        assert fit.rms < 0.75
