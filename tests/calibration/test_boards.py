"""Each kind of board must give true lengths, whether or not its kind is stated."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from napari_boiling.errors import InputError, noting
from napari_boiling.experiment.file import load_experiment
from napari_boiling.stereo.calibration import calibrate, calibration_problems
from napari_boiling.stereo.calibration.boards import find_pattern
from tests.calibration.scenes import (
    Eye,
    Plate,
    Print,
    box,
    charuco,
    checkerboard,
    errors,
    on_plate,
    staggered,
    write_planes,
)
from tests.calibration.test_poses import EYES, POSES, write_poses

BASELINE = np.hypot(50, 4)
BOARDS = {
    "checkerboard": Print(checkerboard(8, 6), 3),
    "charuco": Print(charuco(12, 10, cv2.aruco.DICT_4X4_100), 4),
    "staggered": Print(staggered(6, 5), 3.5),
}
FACING = Eye((10, 5, 100), focal=700, shape=(240, 280))
EVERYWHERE = np.ones(FACING.shape, bool)


def calibrated(file):
    with noting([], show=False):
        return calibrate(file.experiment.stereo)


def recognised(image):
    """The kind of board, or None if the user is asked for it."""
    try:
        return find_pattern(image, EVERYWHERE, None).board
    except InputError as error:
        if "set board" not in str(error):
            raise
    return None


def baseline(calibration):
    return 1e3 * np.linalg.norm(calibration.right.centre - calibration.left.centre)


@pytest.mark.parametrize("kind", BOARDS)
def test_a_board_in_free_poses(tmp_path, kind):
    """The ChArUco board is larger than the views, which so show different parts of it."""
    calibration = calibrated(write_poses(tmp_path, BOARDS[kind]))
    assert (calibration.board, calibration.skipped) == (kind, ())
    assert baseline(calibration) == pytest.approx(BASELINE, rel=0.005)
    assert calibration.left.rotation[0, 0] > 0.9, "x runs along the board's rows"


@pytest.mark.parametrize("kind", BOARDS)
def test_a_board_in_known_planes(tmp_path, kind):
    eyes = [replace(eye, position=(0.4 * eye.position[0], 0, 100)) for eye in EYES]
    file = write_planes(tmp_path, eyes, BOARDS[kind], (-4, 0, 4), settings='distortion = "k1"')
    calibration = calibrated(file)
    assert calibration.board == kind
    assert errors(calibration, eyes, box(8, 6, 4)).max() < 0.1


@pytest.mark.parametrize(
    ("board", "turn", "kind"),
    [
        (Print(charuco(6, 5, cv2.aruco.DICT_5X5_100, 0.75, first=40), 5), 90, "charuco"),
        (Print(charuco(7, 6, cv2.aruco.DICT_6X6_250, 0.6, legacy=True), 5), 200, "charuco"),
        (Print(charuco(6, 5, cv2.aruco.DICT_APRILTAG_36h11, 0.8), 5), 30, "charuco"),
        (Print(checkerboard(5, 4), 5, blur=2), 45, "checkerboard"),
        (Print(255 - checkerboard(14, 11), 2), 10, "checkerboard"),
        (Print(checkerboard(40, 40), 3), 0, "checkerboard"),
    ],
    ids=range(6),
)
def test_corners_are_placed_on_the_squares(board, turn, kind):
    pose = (0, 0, 0), (5, 0, turn)
    found, grid = find_pattern(200 * board.image(FACING, *pose), EVERYWHERE, None)
    on_board = np.float32(on_plate(FACING, *pose) / board.pitch)
    squares = cv2.remap(on_board, np.float32(grid.centres)[None], None, cv2.INTER_LINEAR)[0]
    squares += np.flip(board.picture.shape) / 240
    assert found == kind
    assert np.abs(squares - np.rint(squares)).max() < 0.02
    lengths = [np.linalg.norm(each - each[0], axis=1) for each in (grid.places, squares)]
    assert lengths[0] == pytest.approx(lengths[1], abs=0.04)


@pytest.mark.parametrize("blur", [1.2, 1.6, 2.2])
def test_markers_that_cannot_be_read_are_never_taken_for_dots(blur):
    assert recognised(Print(charuco(10, 7), 3, blur).image(FACING)) != "dots"


@pytest.mark.parametrize("exposure", [1.5, 2.5])
def test_overexposed_squares_are_not_taken_for_dots(exposure):
    image = np.minimum(exposure * Print(checkerboard(10, 7), 3, 1.2).image(FACING), 200)
    assert recognised(image) in ("checkerboard", None)
    assert len(find_pattern(image, EVERYWHERE, "checkerboard").grid) == 9 * 6


@pytest.mark.parametrize("diameter", [0.3, 0.6, 0.75])
def test_large_dots_are_not_taken_for_squares(diameter):
    image = Plate(3, 3 * diameter, (4, 3)).image(FACING)
    assert find_pattern(image, EVERYWHERE, None).board == "dots"


def test_diagonal_dots_without_edges_are_asked_about(tmp_path):
    plate = Plate(3, 1.8, (99, 99), rings=((-1, -1), (2, -1), (-1, 1)))
    file = write_poses(tmp_path, plate, [(shift, (x, y, 45)) for shift, (x, y, _) in POSES])
    (problem,) = calibration_problems(file.experiment.stereo)
    assert problem.key == "stereo.calibration.board"
    assert baseline(calibrated(file.changed({problem.key: "dots"}))) == pytest.approx(
        BASELINE, rel=0.005
    )


def test_a_stated_kind_that_is_not_there_is_named(tmp_path):
    file = write_poses(tmp_path, BOARDS["staggered"], POSES[:3])
    with pytest.raises(InputError, match="it shows dots, and no checkerboard"):
        calibrated(file.changed({"stereo.calibration.board": "checkerboard"}))


@pytest.mark.parametrize("kind", BOARDS)
def test_the_shared_boards(shared, kind):
    with noting([], show=False):
        calibration = calibrate(load_experiment(shared / "faults" / kind).stereo)
    assert calibration.board == kind
    assert baseline(calibration) == pytest.approx(100, rel=0.01)
