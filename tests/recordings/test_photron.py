import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.opening import input_files, open_recording
from tests.recordings.cameras import scene, write_cih, write_cihx, write_mraw
from tests.recordings.containers import moving_bars, write_video


@pytest.mark.parametrize("bits", [8, 12, 16])
@pytest.mark.parametrize(("name", "header"), [("a.cih", write_cih), ("a.cihx", write_cihx)])
def test_either_file_opens_the_pair(tmp_path, name, header, bits):
    frames = scene(bits=min(bits, 12))
    pair = [tmp_path / "a.mraw", write_mraw(tmp_path / name, frames, bits=bits, header=header)]
    for path in (*pair, tmp_path):
        recording = open_recording(path)
        assert_array_equal(list(recording), frames, strict=True)
        assert (recording.frame_rate, recording.exposure, recording.trigger) == (5000, 5e-5, 0.002)
        assert recording.bit_depth == min(bits, 12)
        assert input_files(path) == pair


def test_counts_in_the_high_bits_are_shifted_down(tmp_path):
    path = write_mraw(tmp_path / "a.cih", scene() << 4, header=write_cih, side="Higher")
    assert_array_equal(list(open_recording(path)), scene())


def test_colour(tmp_path):
    frames = scene(columns=24, bits=8).reshape(5, 6, 8, 3)
    path = write_mraw(tmp_path / "a.cih", frames, bits=8, header=write_cih, kind="Color")
    assert_array_equal(list(open_recording(path)), frames)


def test_raw_bayer_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Bayer.*FASTCAM Viewer"):
        open_recording(write_mraw(tmp_path / "a.cih", scene(), header=write_cih, kind="RawBayer"))


def test_skipped_frames_keep_their_spacing(tmp_path):
    recording = open_recording(write_mraw(tmp_path / "a.cih", scene(), header=write_cih, step=4))
    with pytest.warns(InputWarning, match="1250 Hz is used"):
        assert_allclose(frame_times(recording, None), np.arange(5) / 1250)


@pytest.mark.parametrize(("size", "unit", "metres"), [(0.02, "mm", 2e-5), (1.0, "", None)])
def test_only_a_calibrated_pixel_size_is_told(tmp_path, size, unit, metres):
    scale = f"<distanceUnit>{unit}</distanceUnit><sizeOfPixel>{size}</sizeOfPixel>"
    extra = f"<plugin><calibration>{scale}</calibration></plugin>"
    recording = open_recording(write_mraw(tmp_path / "a.cihx", scene(), extra=extra))
    assert recording.pixel_size == pytest.approx(metres)


def test_images_take_their_rate_from_the_header(tmp_path):
    header = write_cih(tmp_path / "C001S0001.cih", scene().shape, saved_as="Tiff")
    for number, frame in enumerate(scene(), 1):
        tifffile.imwrite(tmp_path / f"C001S0001{number:06}.tif", frame)
    for path in (header, tmp_path, tmp_path / "*.tif"):
        recording = open_recording(path)
        assert_array_equal(list(recording), scene())
        assert recording.frame_rate == 5000


def test_a_video_takes_the_cameras_rate_and_not_its_own(tmp_path):
    write_cih(tmp_path / "a.cih", (5, 32, 64), saved_as="Avi")
    recording = open_recording(write_video(tmp_path / "a.avi", moving_bars(5), "rawvideo", "gray"))
    assert_allclose(frame_times(recording, None), np.arange(5) / 5000)


@pytest.mark.parametrize(("kept", "lost"), [("a.cihx", "a.mraw"), ("a.mraw", "a.cihx")])
def test_a_missing_companion_is_named(tmp_path, kept, lost):
    write_mraw(tmp_path / "a.cihx", scene())
    (tmp_path / lost).unlink()
    with pytest.raises(InputError, match=f"Put {lost}"):
        open_recording(tmp_path / kept)


def test_a_header_with_the_wrong_depth_is_refused(tmp_path):
    write_mraw(tmp_path / "a.cihx", scene())
    with pytest.raises(InputError, match="larger than"):
        open_recording(write_cihx(tmp_path / "a.cihx", scene().shape, bits=12))


def test_entities_are_not_expanded(tmp_path):
    prologue = '<!DOCTYPE cih [<!ENTITY word "expanded">]>'
    with pytest.raises(InputError, match="undefined entity"):
        open_recording(write_mraw(tmp_path / "a.cihx", scene(), prologue=prologue, extra="&word;"))
