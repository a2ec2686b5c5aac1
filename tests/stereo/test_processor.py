import pickle
import time

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile

from napari_boiling.errors import InputError, InputWarning, noting, warn
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.flags import Flag
from napari_boiling.processing import Cache
from napari_boiling.samples.stereo_render import Renderer
from napari_boiling.stereo import matcher
from napari_boiling.stereo.matcher import ensemble_members
from napari_boiling.stereo.mesh import mesh_of
from napari_boiling.stereo.processor import StereoProcessor
from napari_boiling.stereo.threads import for_frames
from tests.stereo.scenes import (
    BALL,
    MM,
    RIG,
    changed,
    frame_of,
    overlap,
    sphere_errors,
    write_bubbles,
    write_scene,
)

RISING = [BALL + MM * np.array([0, 0.3 * k, 0.1 * k, -1]) for k in range(9)]


@pytest.fixture(scope="module")
def rising(tmp_path_factory):
    """Nine frames of a bubble, and one without vapor."""
    return write_bubbles(tmp_path_factory.mktemp("rising"), [*RISING, []])


def assert_same(first, second):
    assert first.keys() == second.keys()
    for name in first:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)


@pytest.mark.parametrize("method", ["refined", "published"])
def test_frames_are_as_described_and_do_not_depend_on_the_range(rising, method):
    stereo = StereoProcessor(changed(rising, method=method).experiment)
    frames = list(stereo.frames(0, 10))
    for name, variable in stereo.variables.items():
        for frame in (frames[0], frames[9]):
            assert frame[name].shape == tuple(len(stereo.axes[d].values) for d in variable.dims)
            assert frame[name].dtype == variable.dtype
    assert np.median(sphere_errors(frames[4], RISING[4])) < 0.3 * MM
    assert (mesh_of(frames[4]).depth_uncertainty > 0).all()
    assert len(mesh_of(frames[9]).faces) == 0
    assert (frames[9]["flags"] == Flag.MASKED).all()
    for index in (1, 6):
        assert_same(frame_of(rising, index, method=method), frames[index])


def test_estimates_written_to_the_file_give_the_same_numbers(rising):
    estimates = StereoProcessor(rising.experiment).estimates()
    far, near = estimates["stereo.depth_range"]
    assert -40 * MM < far < 1 * MM and 7.3 * MM < near < 40 * MM
    as_used = rising.changed(estimates)
    assert StereoProcessor(as_used.experiment).estimates() == {}
    assert_same(frame_of(as_used, 2), frame_of(rising, 2))


def test_workers_get_everything_shared(rising, monkeypatch):
    cache = Cache()
    experiment = changed(rising, background=None).experiment
    StereoProcessor(experiment, cache).prepare()
    expected = next(StereoProcessor(experiment, cache).frames(3, 4))
    for name in ("processor.calibrate", "processor.plan_search", "vapor.Lighting.of"):
        monkeypatch.delattr(f"napari_boiling.stereo.{name}")
    worker = StereoProcessor(experiment, pickle.loads(pickle.dumps(cache)))
    assert_same(next(worker.frames(3, 4)), expected)
    assert np.median(sphere_errors(expected, RISING[3])) < 0.1 * MM


def test_each_frame_is_correlated_once_and_not_again_for_later_settings(rising, monkeypatch):
    calls, correlate = [], matcher.correlate
    monkeypatch.setattr(matcher, "correlate", lambda *given: calls.append(1) or correlate(*given))
    cache = Cache()
    first = [f for a in (0, 5) for f in StereoProcessor(rising.experiment, cache).frames(a, a + 5)]
    stricter = changed(rising, mesh__max_skewness=0.4, disparity__smoothing=2)
    second = next(StereoProcessor(stricter.experiment, cache).frames(8, 9))
    assert len(calls) == 10
    assert 0 < len(mesh_of(second).faces) < len(mesh_of(first[8]).faces)


def test_another_window_needs_no_new_masks_and_gives_what_a_fresh_start_does(rising, monkeypatch):
    cache, wider = Cache(), changed(rising, disparity__window=24)
    expected = frame_of(wider, 4)
    next(StereoProcessor(rising.experiment, cache).frames(4, 5))
    monkeypatch.delattr("napari_boiling.stereo.vapor.VaporMasks.__call__")
    assert_same(next(StereoProcessor(wider.experiment, cache).frames(4, 5)), expected)


def test_warnings_of_frames_in_threads_come_in_order():
    def work(index):
        time.sleep(0.02 * (3 - index))
        warn(f"frame {index}")
        return index

    with noting(notices := [], show=False):
        assert list(for_frames(work, range(4))) == [0, 1, 2, 3]
    assert notices == [f"frame {index}" for index in range(4)]


@pytest.mark.parametrize(
    ("ticks", "index", "members"),
    [
        (range(20), 10, [7, 8, 9, 10, 11, 12, 13]),
        (range(20), 0, [0, 1, 2, 3]),
        (range(20), 18, [15, 16, 17, 18, 19]),
        ([0, 1, 2, 3, 5, 6, 7, 8], 3, [0, 1, 2, 3, 4, 5]),
        ([0, 1, 2, 3, 50, 51, 52], 4, [4, 5, 6]),
        ([0], 0, [0]),
    ],
)
def test_ensemble_shrinks_at_ends_and_gaps(ticks, index, members):
    assert ensemble_members(np.array(ticks) / 3000, index, 7) == members


def test_recording_without_vapor(tmp_path):
    file = write_bubbles(tmp_path, [[], []])
    with pytest.warns(InputWarning, match="No vapor could be matched"):
        assert not frame_of(file)["triangles"].any()


def test_masks_need_no_calibration_or_frame_rate(rising):
    bare = changed(rising, calibration=None, frame_rate=None, background=None)
    masks = StereoProcessor(bare.experiment).vapor_masks(4)
    for camera, mask in zip(RIG.cameras, masks, strict=True):
        miss = np.cross(camera.rays(1), RISING[4][0, :3] - camera.centre)
        assert overlap(mask, np.linalg.norm(miss, axis=-1) < RISING[4][0, 3]) > 0.95


def test_two_cameras_give_what_one_sensor_gives(tmp_path):
    renderer = Renderer(RIG, noise=2)
    image, background = renderer.vapor(BALL), renderer.vapor([])
    one = write_scene(tmp_path / "one", [image], background=background)
    halves = {"left": image[:, :200], "right": image[:, 200:]}
    halves |= {"left_background": background[:, :200], "right_background": background[:, 200:]}
    two = write_scene(tmp_path / "two", [], recording=None, frame_rate=None, **halves)
    assert_same(frame_of(two), frame_of(one))
    (problem,) = StereoProcessor(changed(two, right_background=None).experiment).problems()
    assert problem.key == "stereo.right_background"


def test_a_frame_that_only_one_camera_dropped_is_warned_of(tmp_path):
    for side, numbers in (("left", (0, 1, 2, 3, 4)), ("right", (10, 11, 12, 14, 15))):
        for number in numbers:
            iio.imwrite(tmp_path / f"{side}_{number}.png", np.zeros((8, 8), np.uint8))
    settings = Stereo(left=tmp_path / "left_*.png", right=tmp_path / "right_*.png", frame_rate=1)
    with pytest.warns(InputWarning, match="out of step from frame 3 on"):
        StereoProcessor(Experiment(stereo=settings)).problems()


def test_two_cameras_at_different_rates_are_warned_of(tmp_path):
    for side, rate in (("left", 500), ("right", 1000)):
        facts = {"axes": "TYX", "finterval": 1 / rate}
        tifffile.imwrite(
            tmp_path / f"{side}.tif", np.zeros((5, 8, 8), "u1"), imagej=True, metadata=facts
        )
    settings = Stereo(left=tmp_path / "left.tif", right=tmp_path / "right.tif")
    with pytest.warns(InputWarning, match="at 1000 Hz, and the left view at 500 Hz"):
        StereoProcessor(Experiment(stereo=settings)).problems()


@pytest.mark.parametrize(("width", "value"), [(200, 1), (400, 255)])
def test_own_mask_for_each_frame(tmp_path, width, value):
    masks = np.zeros((2, 200, width), np.uint8)
    masks[0, 60:120, 60:100] = masks[1, 60:120, 100:140] = value
    file = write_bubbles(tmp_path, [BALL, BALL], mask=masks)
    for index, side in enumerate((-1, 1)):
        frame = frame_of(file, index)
        np.testing.assert_array_equal(frame["vapor_mask"], masks[index, :, :200] > 0)
        assert side * np.median(mesh_of(frame).vertices[:, 0]) > 1 * MM
        assert np.median(sphere_errors(frame, BALL)) < 0.1 * MM


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("background", np.zeros((100, 400), np.uint8), "400 × 100 pixels, but 400 × 200"),
        ("mask", np.zeros((200, 150), np.uint8), "150 × 200 pixels, but 200 × 200"),
        ("mask", np.zeros((5, 200, 200), np.uint8), "5 frames, but the recording has 2"),
        ("mask", "absent.png", "absent.png"),
        ("frame_rate", None, "frame rate"),
    ],
)
def test_problems_name_their_key(tmp_path, key, value, message):
    file = write_scene(tmp_path, np.zeros((2, 200, 400), np.uint8), **{key: value})
    (problem,) = StereoProcessor(file.experiment).problems()
    assert problem.key == f"stereo.{key}"
    assert message in problem.message


def test_impossible_settings(rising):
    with pytest.raises(InputError, match=r"search_range: points that both views see"):
        frame_of(rising, disparity__search_range=(5000, 6000))
    with pytest.raises(InputError, match="Use 3 or 5"):
        changed(rising, disparity__ensemble_frames=4)
