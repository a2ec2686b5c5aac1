import json
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from matplotlib.figure import Figure

from napari_boiling.cli.main import main
from napari_boiling.errors import InputError, InputWarning
from napari_boiling.report.calibration_plots import PLOTS
from napari_boiling.stereo.calibration import (
    calibrate,
    calibration_key,
    calibration_problems,
    calibration_summary,
    load_calibration,
    save_calibration,
)
from tests.calibration.scenes import EYES, box, errors, write_stack

POINTS = box(10, 8, 6, 3)
FILE = "stereo.calibration.file"
MATRIX = np.array([[900.0, 0, 119], [0, 905, 101], [0, 0, 1]])
LENS = np.array([[-0.3, 0.1, 0.002, -0.001, 0.02, 0.1, 0.01, 0.02]])
TURN, SHIFT = np.array([0.01, 0.2, 0.02]), np.array([-4.0, 0.1, 0.4])
INTRINSICS = {"M1": MATRIX, "D1": LENS, "M2": MATRIX, "D2": LENS[:, :5]}
EXTRINSICS = {"R": cv2.Rodrigues(TURN)[0], "T": SHIFT[:, None]}


def write_opencv(path, nodes):
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    for name, value in nodes.items():
        storage.write(name, value)
    storage.release()
    return path


def project(points, turn, shift, matrix, lens):
    return cv2.projectPoints(points, turn, shift, matrix, lens)[0][:, 0]


@pytest.mark.parametrize("name", ["étalonnage.json", "stereo.yml"])
def test_a_saved_calibration_gives_the_same_points(tmp_path, planes, calibration, name):
    save_calibration(calibration, tmp_path / name)
    again = calibrate(planes.changed({FILE: tmp_path / name}).experiment.stereo)
    assert errors(again, EYES, POINTS) == pytest.approx(errors(calibration, EYES, POINTS), abs=1e-9)
    assert again.volume == pytest.approx(calibration.volume)


def test_our_own_file_keeps_the_residuals_and_its_format(tmp_path, calibration):
    save_calibration(calibration, path := tmp_path / "saved.json")
    facts = calibration_summary(load_calibration(path)).facts
    assert facts == calibration_summary(calibration).facts
    saved = json.loads(path.read_text(encoding="utf-8"))
    path.write_text(json.dumps(saved | {"format": saved["format"] + 1}))
    with pytest.raises(InputError, match="format 1, not 2"):
        load_calibration(path)


def test_opencv_triangulates_with_the_exported_file(tmp_path, calibration):
    save_calibration(calibration, tmp_path / "stereo.yml")
    storage = cv2.FileStorage(str(tmp_path / "stereo.yml"), cv2.FILE_STORAGE_READ)
    m1, d1, m2, d2, r, t = (storage.getNode(n).mat() for n in ("M1", "D1", "M2", "D2", "R", "T"))
    left = cv2.undistortPoints(EYES[0].project(POINTS)[:, None], m1, d1)
    right = cv2.undistortPoints(EYES[1].project(POINTS)[:, None], m2, d2)
    found = cv2.triangulatePoints(np.eye(3, 4), np.hstack([r, t]), left, right)
    found = (found[:3] / found[3]).T
    distances = [np.linalg.norm(points - points[0], axis=1) for points in (found, POINTS)]
    assert distances[0] == pytest.approx(distances[1], abs=0.03)


def test_opencvs_own_two_files_are_imported(tmp_path, planes):
    file = planes.changed(
        {
            FILE: write_opencv(tmp_path / "intrinsics.yml", INTRINSICS),
            "stereo.calibration.extrinsics_file": write_opencv(tmp_path / "rt.yml", EXTRINSICS),
        }
    )
    (problem,) = calibration_problems(file.experiment.stereo)
    assert problem.key == "stereo.calibration.file_unit"
    with pytest.warns(InputWarning, match="origin is not on the heater"):
        imported = calibrate(file.changed({problem.key: "1 cm"}).experiment.stereo)
    centimetres = np.add(POINTS / 10, (0, 0, 20))
    left = project(centimetres, np.zeros(3), np.zeros(3), MATRIX, LENS)
    right = project(centimetres, TURN, SHIFT, MATRIX, LENS[:, :5])
    upright = centimetres * (1, -1, -1)
    assert imported.triangulate(left, right) * 100 == pytest.approx(upright, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"T": None}, "has no T"),
        ({"T": np.zeros((3, 1))}, "no baseline"),
        ({"M1": MATRIX.T.copy()}, "transposed"),
        ({"M2": np.eye(2)}, "M2 must hold 9 numbers"),
        ({"R": 2 * np.eye(3)}, "not a rotation"),
        ({"D1": np.ones((1, 14))}, "tilted sensor"),
    ],
)
def test_unusable_opencv_files_are_refused(tmp_path, changes, message):
    nodes = {k: v for k, v in (INTRINSICS | EXTRINSICS | changes).items() if v is not None}
    with pytest.raises(InputError, match=message):
        load_calibration(write_opencv(tmp_path / "a.yml", nodes), unit=1, shapes=((200, 240),) * 2)


@pytest.mark.parametrize("name", ["cut.json", "cut.yml"])
def test_truncated_files_are_refused(tmp_path, calibration, name):
    save_calibration(calibration, path := tmp_path / name)
    text = path.read_bytes()
    for length in range(0, len(text) - 40, 37):
        path.write_bytes(text[:length])
        with pytest.raises(InputError, match=name):
            load_calibration(path)


def test_a_file_of_another_image_size(tmp_path, planes):
    nodes = INTRINSICS | EXTRINSICS | {"image_width": 640, "image_height": 480}
    changes = {FILE: write_opencv(tmp_path / "a.yml", nodes), f"{FILE}_unit": "1 cm"}
    (problem,) = calibration_problems(planes.changed(changes).experiment.stereo)
    assert "another image size: its left view has 640 × 480" in str(problem)


def test_a_recording_whose_views_are_swapped(tmp_path, planes, calibration):
    texture = cv2.GaussianBlur(np.random.default_rng(0).normal(128, 200, (400, 400)), (0, 0), 2.5)
    pixels = np.indices(EYES[0].shape)[::-1].transpose(1, 2, 0)
    places = [np.float32(eye.meets(pixels, 15)[..., :2] * 5 + 200) for eye in EYES]
    views = [cv2.remap(texture, place, None, cv2.INTER_LINEAR) for place in places]
    save_calibration(calibration, tmp_path / "saved.json")
    file = planes.changed({FILE: tmp_path / "saved.json", "stereo.recording": tmp_path / "a.tif"})
    write_stack(tmp_path / "a.tif", np.hstack(views))
    assert calibration_problems(file.experiment.stereo) == []
    write_stack(tmp_path / "a.tif", np.hstack(views[::-1]))
    with pytest.warns(InputWarning, match="recording's views seem swapped"):
        calibration_problems(file.experiment.stereo)


def test_the_key_changes_with_the_file(tmp_path, planes):
    settings = planes.changed({FILE: tmp_path / "a.json"}).experiment.stereo
    (tmp_path / "a.json").write_text("1")
    before = calibration_key(settings)
    (tmp_path / "a.json").write_text("12")
    assert calibration_key(settings) != before


def test_the_plots_show_the_residuals(calibration):
    tables = calibration_summary(calibration).tables
    results = SimpleNamespace(table=lambda name: tables[name].copy())
    maps, by_image = figures = Figure(), Figure()
    for plot, figure in zip(PLOTS, figures, strict=True):
        plot.draw(figure, results)
    right = calibration.fits[1]
    assert maps.axes[1].collections[0].get_array().data == pytest.approx(right.misses)
    first = np.sqrt(np.mean(right.misses[right.seen.images == 0] ** 2))
    assert by_image.axes[0].lines[1].get_ydata()[0] == pytest.approx(first)


def test_the_command_prints_and_saves(tmp_path, planes, capsys):
    pitched = planes.changed({"stereo.calibration.sensor_pitch": "20 um"})
    pitched.moved(tmp_path / "experiment.toml").save()
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", str(tmp_path), "--out", str(tmp_path / "saved.json")])
    lines = capsys.readouterr().out.splitlines()
    focal_lengths = next(line for line in lines if line.startswith("f [mm]")).split()[2:]
    assert list(map(float, focal_lengths)) == pytest.approx([900 * 0.02] * 2, rel=0.005)
    assert any(line.startswith("Epipolar error") for line in lines)
    assert errors(load_calibration(tmp_path / "saved.json"), EYES, POINTS).max() < 0.02
