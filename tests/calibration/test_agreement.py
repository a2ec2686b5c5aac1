"""An imported calibration is checked against the images."""

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from napari_boiling.errors import InputError, noting
from napari_boiling.pipeline.checking import check_experiment
from napari_boiling.pipeline.jobs import run
from napari_boiling.stereo.calibration import calibration_problems
from tests.calibration.scenes import Eye, write_experiment, write_stack

EYES = Eye((-15, 0, 200)), Eye((25, 6, 190), (1, 2, 0), focal=950, roll=0.03)


def axes(eye):
    """The camera's x, y and z in the world, as rows."""
    middle = (np.flip(eye.shape) - 1) / 2
    ahead, right = eye.rays(np.array([middle, np.add(middle, (1e-3, 0))]))[1]
    right = (right - ahead) / np.linalg.norm(right - ahead)
    return np.array([right, np.cross(ahead, right), ahead])


R = axes(EYES[1]) @ axes(EYES[0]).T
T = axes(EYES[1]) @ np.subtract(EYES[0].position, EYES[1].position)


def imported(folder, turn, shift, lenses=EYES, contrast=200):
    noise = np.random.default_rng(0).normal(128, contrast, (400, 400))
    texture = cv2.GaussianBlur(noise, (0, 0), 2.5)
    pixels = np.indices(EYES[0].shape)[::-1].transpose(1, 2, 0)
    places = [np.float32(eye.meets(pixels, 5)[..., :2] * 5 + 200) for eye in EYES]
    write_stack(folder / "a.tif", np.hstack([cv2.remap(texture, at, None, 1) for at in places]))
    storage = cv2.FileStorage(str(folder / "cameras.yml"), cv2.FILE_STORAGE_WRITE)
    for number, eye in enumerate(lenses, 1):
        storage.write(
            f"M{number}", np.array([[eye.focal, 0, 119.5], [0, eye.focal, 99.5], [0, 0, 1]])
        )
        storage.write(f"D{number}", np.zeros((1, 5)))
    storage.write("R", np.array(turn))
    storage.write("T", np.reshape(shift, (3, 1)))
    storage.release()
    return write_experiment(
        folder,
        '[stereo]\nrecording = "a.tif"\nframe_rate = "1 Hz"\n'
        '[stereo.calibration]\nfile = "cameras.yml"\nfile_unit = "1 mm"',
    )


def findings(file):
    with noting(warnings := [], show=False):
        return [str(each) for each in calibration_problems(file.experiment.stereo)], warnings


def test_a_right_file_passes(tmp_path):
    assert findings(imported(tmp_path, R, T)) == ([], [])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((R.T, -R.T @ T), "an inverse pose"),
        ((R.T, T), "R is transposed, as"),
        ((R, -T), "T has the wrong sign. Negate"),
        ((R, -R.T @ T), "the right camera's position"),
        ((R, T, EYES[::-1]), "M1 and D1 are the right camera's"),
    ],
    ids=range(5),
)
def test_the_likely_mistake_is_named(tmp_path, arguments, cause):
    (problem,), _ = findings(imported(tmp_path, *arguments))
    assert problem.startswith("stereo.calibration.file: the images contradict")
    assert cause in problem


def test_a_camera_that_has_moved_is_warned_of_by_its_miss(tmp_path):
    nod = Rotation.from_rotvec([6 / 950, 0, 0]).as_matrix()
    problems, (warning,) = findings(imported(tmp_path, nod @ R, nod @ T))
    assert problems == []
    assert float(warning.split("miss by ")[1].split()[0]) == pytest.approx(6, abs=0.3)


def test_blank_views_leave_only_the_cameras_order_to_warn_of(tmp_path):
    problems, (warning,) = findings(imported(tmp_path, R.T, -R.T @ T, contrast=0))
    assert problems == []
    assert "inverse pose" in warning


def test_each_warning_is_given_once(tmp_path, bare_reports):
    file = imported(tmp_path, R, T).changed({"stereo.mask": tmp_path / "a.tif"})
    file.save()
    with pytest.warns(UserWarning, match="origin is not on the heater") as warned:
        run(file.path, out=tmp_path / "out", workers=1)
    texts = [str(each.message) for each in warned]
    assert len(texts) == len(set(texts))


@pytest.mark.parametrize(
    ("case", "cause"),
    [("inverse-pose", "inverse pose"), ("transposed-rotation", "R is transposed")],
)
def test_the_shared_cases(shared, case, cause):
    with pytest.raises(InputError, match=f"images contradict.*{cause}"):
        check_experiment(shared / "faults" / case)
