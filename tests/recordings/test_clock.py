import numpy as np
import pytest
from numpy.testing import assert_allclose

from napari_boiling.errors import InputError, InputWarning, noting
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.description import describe
from napari_boiling.recordings.opening import open_recording, open_source
from tests.recordings.cameras import scene, write_cine, write_flir_jpeg, write_seq


@pytest.fixture
def stamped(tmp_path):
    def record(stamps, rate=2000, write=write_cine):
        return open_recording(write(tmp_path / "a", scene(len(stamps)), stamps=stamps, rate=rate))

    return record


def test_jitter_and_late_stamps_are_not_gaps(stamped):
    beats = np.arange(200) + np.random.default_rng(0).normal(0, 0.03, 200)
    beats[[20, 90]] += 0.8
    assert_allclose(frame_times(stamped(beats / 2000), None), np.arange(200) / 2000)


@pytest.mark.parametrize("rate", [30, 383, 950, 1000, 1050, 2500])
def test_stamps_in_whole_milliseconds_are_not_gaps(stamped, rate):
    recording = stamped(0.0003 + np.arange(120) / rate, rate, write_seq)
    assert_allclose(frame_times(recording, None), np.arange(120) / rate)


@pytest.mark.parametrize("lost", [[1], [50], [98], [10, 11, 12, 70], range(2, 99, 3)], ids=str)
@pytest.mark.parametrize(("rate", "write"), [(2000, write_cine), (383, write_seq)])
def test_dropped_frames_keep_their_true_times(stamped, lost, rate, write):
    times = np.delete(np.arange(100), lost) / rate
    recording = stamped(times, rate, write)
    with pytest.warns(InputWarning, match=f"{len(lost)} in all"):
        assert_allclose(frame_times(recording, rate), times)
    assert describe(recording)["dropped_frames"] == len(lost)


@pytest.mark.parametrize(("rate", "tick"), [(30, 1.0), (200, 1 / 64)])
def test_stamps_from_a_slow_clock_are_not_gaps(stamped, rate, tick):
    times = np.arange(100) / rate
    assert_allclose(frame_times(stamped(times // tick * tick, rate, write_seq), None), times)


def test_a_gap_among_stamps_coarser_than_the_frames(stamped):
    times = np.delete(np.arange(300), range(100, 150)) / 2500
    with pytest.warns(InputWarning, match="dropped"):
        found = frame_times(stamped(times, 2500, write_seq), None)
    assert_allclose(found, times, atol=0.001)
    assert np.all(np.diff(found) > 0)


def test_a_changing_rate_follows_the_stamps(stamped):
    times = np.cumsum([0] + [1.0] * 30 + [1.3] * 20) / 2000
    with pytest.warns(InputWarning) as caught:
        assert_allclose(frame_times(stamped(times), None), times, atol=1e-9)
    assert "not evenly spaced" in str(caught[-1].message)


def test_every_tenth_frame_saved(stamped):
    recording = stamped(np.arange(8) / 200)
    assert_allclose(frame_times(recording, 200), np.arange(8) / 200)
    for given in (None, 2000):
        with pytest.warns(InputWarning, match="200 Hz is used"):
            assert_allclose(frame_times(recording, given), np.arange(8) / 200)


def test_a_contradicting_rate_wins_with_a_warning(stamped):
    with pytest.warns(InputWarning, match="frame_rate is 1000 Hz, but .* says 2000 Hz"):
        assert_allclose(frame_times(stamped(np.arange(5) / 2000), 1000), np.arange(5) / 1000)


def test_a_range_counts_from_the_files_first_frame(stamped):
    path = stamped(np.array([0, 1, 3, 4, 5, 6]) / 2000).path
    recording = open_source(Source(path=path, frames=(3, 6)))
    assert_allclose(frame_times(recording, None), [0.002, 0.0025, 0.003])


def test_only_a_single_frame_needs_no_rate(tmp_path):
    np.save(tmp_path / "one.npy", scene()[0])
    assert frame_times(open_recording(tmp_path / "one.npy"), None).tolist() == [0]
    np.save(tmp_path / "five.npy", scene(columns=6))
    with pytest.raises(InputError, match="does not state its frame rate"):
        frame_times(open_recording(tmp_path / "five.npy"), None)


@pytest.mark.parametrize("lost", [[40], [7, 8, 61]], ids=str)
def test_a_known_rate_finds_single_gaps_in_whole_milliseconds(stamped, lost):
    times = np.delete(np.arange(100), lost) / 870
    with pytest.warns(InputWarning, match=f"{len(lost)} in all"):
        assert_allclose(frame_times(stamped(times, 870, write_seq), None), times)


@pytest.mark.parametrize("given", [None, 0.1])
@pytest.mark.parametrize(
    "times", [[0, 10.9, 19.6, 31.2, 39.8, 50.5], [*range(0, 190, 10), 194, 200, 210]]
)
def test_photographs_keep_their_own_times(tmp_path, times, given):
    for number, time in enumerate(times):
        write_flir_jpeg(tmp_path / f"FLIR{number:04}.jpg", scene()[0], time=time)
    with noting([], show=False):
        assert_allclose(frame_times(open_recording(tmp_path), given), times, atol=1e-6)


def test_a_timer_is_not_snapped_to_the_cameras_rate(tmp_path):
    times = np.arange(20) * 5.009
    for number, time in enumerate(times):
        write_flir_jpeg(tmp_path / f"FLIR{number:04}.jpg", scene()[0], time=time)
    with pytest.warns(InputWarning, match="only some are saved"):
        assert_allclose(frame_times(open_recording(tmp_path), None), times, atol=1e-3)


BEATS = np.array([0, 1, 2, 3, 7, 8, 9, 10])


@pytest.fixture
def headed(tmp_path):
    def record(header, beats=BEATS):
        for place, beat in enumerate(beats):
            text = f"Units = Temperature (C)\n{header(beat)}\n\n" + ("1.5,2.5," * 4 + "\n") * 6
            (tmp_path / f"Rec_{place}.csv").write_text(text, "utf-8")
        return open_recording(tmp_path)

    return record


@pytest.mark.parametrize(
    ("header", "given"),
    [
        (lambda n: f"Time = 100:09:30:00.{100_000 + 400 * n}\nFrameNumber = {n + 1}", None),
        (lambda n: f"Time = 100:09:30:00.{100_000 + 400 * n}\nIntegration time = 0.1 ms", 2500),
        (lambda n: f"Time = 09:30:00.{round(100 + 0.4 * n)}\nFrameNumber = {n + 1}", 2500),
        (lambda n: f"Time = 09:30:00\nFrame No.: {n + 500}", 2500),
        (lambda n: f"Frame {n}\nT = {25 - n % 3} C", 2500),
        (lambda n: f"t = {400 * n} us", None),
        (lambda n: f"# frame = {n}, time = {0.0004 * n:.6f} s", None),
        (lambda n: f"Time [ms],{0.4 * n:.3f},", None),
        (lambda n: f"Time: {0.0004 * n:.4f}", 2500),
        (lambda n: f"Timestamp: 2024-02-01T09:30:00.{400 * n:06}Z", None),
        (lambda n: f"RecDate=14.09.2022\nRecTime=09:30:00\nms={0.4 * n:.2f}", None),
    ],
)
def test_text_frames_keep_the_gaps_that_their_headers_show(headed, header, given):
    with pytest.warns(InputWarning) as caught:
        assert_allclose(frame_times(headed(header), given), BEATS * 0.0004)
    assert "3 in all, the first after frame 3" in str(caught[-1].message)


def test_text_frames_of_which_every_tenth_was_exported(headed):
    beats = np.arange(0, 50, 10)
    recording = headed(lambda n: f"Frame = {n}\nTime = {0.4 * n:.3f} ms", beats)
    with pytest.warns(InputWarning, match="250 Hz is used"):
        assert_allclose(frame_times(recording, 2500), beats * 0.0004)
    with pytest.warns(InputWarning, match="one frame in 10"):
        headed(lambda n: f"Frame = {n}", beats)


@pytest.mark.parametrize(
    ("case", "given", "times"),
    [
        ("frames-with-gaps/frames", 2500, BEATS * 0.0004),
        ("video-fine-clock/video.mov", None, np.arange(120) / 960),
        ("video-coarse-clock/video.mov", 800, np.arange(120) / 800),
        ("video-slow-middle/video.mov", 240, np.arange(120) / 240),
    ],
)
def test_shared_faults(shared, case, given, times):
    with noting([], show=False):
        assert_allclose(frame_times(open_recording(shared / "faults" / case), given), times)
