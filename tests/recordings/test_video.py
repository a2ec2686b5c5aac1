import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.opening import open_recording, open_source
from napari_boiling.recordings.selection import to_grey
from tests.recordings.cameras import scene
from tests.recordings.containers import moving_bars, write_video

REORDERED = {"g": "7", "bf": "2"}
OPEN_GROUPS = {"x264-params": "keyint=7:bframes=3:b-adapt=0:open-gop=1:scenecut=0"}


@pytest.mark.parametrize(
    ("name", "codec", "layout", "options"),
    [
        ("a.avi", "mjpeg", "yuvj420p", None),
        ("a.avi", "mpeg4", "yuv420p", {"g": "7"}),
        ("a.avi", "mpeg4", "yuv420p", REORDERED),
        ("a.avi", "libx264", "yuv420p", {"g": "7", "bf": "0"}),
        ("a.avi", "libx264", "yuv420p", OPEN_GROUPS),
        ("a.mp4", "mpeg4", "yuv420p", REORDERED),
        ("a.mp4", "libx264", "yuv420p", REORDERED),
        ("a.mov", "libx264", "yuv420p", OPEN_GROUPS),
    ],
    ids=str,
)
def test_seeking_is_exact(tmp_path, name, codec, layout, options):
    frames = moving_bars()
    recording = open_recording(write_video(tmp_path / name, frames, codec, layout, options=options))
    assert (len(recording), recording.frame_rate) == (30, 25)
    in_order = list(recording)
    assert_allclose(to_grey(np.array(in_order))[:, 4::8, 4::8], frames[:, 4::8, 4::8], atol=8)
    for index in [*np.random.default_rng(0).permutation(30), 29, 29, 0]:
        assert_array_equal(recording[index], in_order[index])
    assert_allclose(frame_times(recording, 25), np.arange(30) / 25)


@pytest.mark.parametrize(
    ("name", "codec", "layout", "frames"),
    [
        ("a.avi", "rawvideo", "gray", scene(bits=8)),
        ("a.avi", "rawvideo", "pal8", scene(bits=8)),
        ("a.avi", "rawvideo", "bgr24", scene(columns=24, bits=8).reshape(5, 6, 8, 3)),
        ("a.avi", "ffv1", "gray12le", scene(rows=16, columns=16)),
        ("a.mov", "png", "gray16be", scene(bits=16)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_lossless_video_keeps_its_counts(tmp_path, name, codec, layout, frames):
    recording = open_recording(write_video(tmp_path / name, frames, codec, layout))
    assert_array_equal(list(recording), frames, strict=True)


@pytest.mark.parametrize("name", ["a.avi", "a.mp4"])
def test_dropped_frames_keep_their_gap(tmp_path, name):
    times = [0, 1, 2, 3, 6, 7, 8, 9]
    path = write_video(tmp_path / name, moving_bars(8), "mpeg4", "yuv420p", times=times)
    recording = open_recording(path)
    assert_allclose(to_grey(recording[5])[20, 4::8], moving_bars(8)[5, 20, 4::8], atol=8)
    with pytest.warns(InputWarning, match="2 in all"):
        assert_allclose(frame_times(recording, 25), np.divide(times, 25))


@pytest.mark.parametrize(("codec", "layout"), [("libx264", "yuv420p"), ("mjpeg", "yuvj420p")])
def test_frames_that_an_editor_trimmed_are_left_out(tmp_path, codec, layout):
    path = write_video(tmp_path / "a.mov", moving_bars(), codec, layout, times=range(-3, 27))
    recording = open_recording(path)
    assert len(recording) == 27
    for index in (20, 0, 26):
        assert_allclose(
            to_grey(recording[index])[20, 4::8], moving_bars()[index + 3, 20, 4::8], atol=8
        )


def test_the_playback_rate_is_not_trusted_silently(tmp_path):
    recording = open_recording(write_video(tmp_path / "a.mp4", moving_bars(5), "mpeg4", "yuv420p"))
    with pytest.warns(InputWarning, match="slow motion"):
        assert frame_times(recording, None)[1] == 0.04
    with pytest.warns(InputWarning, match="4000 Hz is used"):
        assert frame_times(recording, 4000)[1] == 0.00025


def test_an_mp4_that_lost_its_index_is_refused(tmp_path):
    path = write_video(tmp_path / "a.mp4", moving_bars(), "mpeg4", "yuv420p")
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        open_recording(path)


@pytest.fixture
def stamped(tmp_path):
    def record(seconds, clock, name="a.mov", codec="mpeg4", options=None):
        ticks = np.rint(np.multiply(seconds, clock)).astype(int).tolist()
        frames, muxer = moving_bars(len(ticks)), {"video_track_timescale": str(clock)}
        settings = {"rate": clock, "times": ticks, "options": options, "muxer": muxer}
        return open_recording(write_video(tmp_path / name, frames, codec, "yuv420p", **settings))

    return record


@pytest.mark.parametrize(
    ("rate", "clock"), [(960, 60_000), (800, 1000), (600, 1000), (240, 600), (240, 1000)]
)
def test_the_containers_tick_is_neither_the_rate_nor_a_gap(stamped, rate, clock):
    times = np.arange(120) / rate
    recording = stamped(times, clock)
    assert recording.frame_rate == rate
    assert_allclose(frame_times(recording, rate), times)
    with pytest.warns(InputWarning, match=f"plays at {rate} Hz") as caught:
        assert_allclose(frame_times(recording, None), times)
    assert len(caught) == 1


@pytest.mark.parametrize(("rate", "clock"), [(960, 60_000), (800, 1000), (1000, 1000), (730, 1000)])
@pytest.mark.parametrize("lost", [[60], [20, 21, 22, 90], range(4, 119, 5)], ids=str)
def test_gaps_among_rounded_stamps(stamped, rate, clock, lost):
    times = np.delete(np.arange(120), lost) / rate
    with pytest.warns(InputWarning, match=f"{len(lost)} in all"):
        assert_allclose(frame_times(stamped(times, clock), rate), times)


@pytest.mark.parametrize(
    "steps",
    [
        [1] * 10 + [8] * 40 + [1] * 10,
        [1] * 30 + [4] * 12 + [1] * 30,
        [1] * 10 + [2, 4, 6] + [8] * 20,
    ],
)
def test_slow_motion_with_real_time_ends(stamped, steps):
    recording = stamped(np.cumsum([0, *steps]) / 240, 2400)
    for given in (240, None):
        with pytest.warns(InputWarning, match="stamped for slow motion"):
            assert_allclose(frame_times(recording, given), np.arange(len(recording)) / 240)


def test_slow_motion_whose_ends_were_thinned_out(stamped):
    recording = stamped(np.cumsum([0] + [1] * 10 + [8] * 20 + [1] * 10) / 240, 2400)
    with pytest.raises(InputError, match=r"slow part alone, with frames = \[10, 31\]"):
        frame_times(recording, 960)
    part = open_source(Source(path=recording.path, frames=(10, 31)))
    with pytest.warns(InputWarning, match="recorded at 960 Hz"):
        assert_allclose(np.diff(frame_times(part, 960)), 1 / 960)


def test_a_rate_that_varies_is_not_rescaled_by_the_given_one(stamped):
    times = np.cumsum([0] + [10] * 20 + [13] * 30) / 2400
    with pytest.warns(InputWarning, match="not evenly spaced"):
        assert_allclose(frame_times(stamped(times, 2400), 240), times)


def test_a_gap_among_reordered_frames_is_called_approximate(tmp_path):
    times = [*range(10), *range(14, 24)]
    path = write_video(
        tmp_path / "a.avi", moving_bars(20), "mpeg4", "yuv420p", times=times, options=REORDERED
    )
    with pytest.warns(InputWarning, match="4 in all.*only approximately"):
        frame_times(open_recording(path), 25)
