from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.opening import open_recording, open_source
from tests.recordings.cameras import black_body, fff, scene, write_flir_jpeg, write_ptw, write_seq

CELSIUS = np.linspace(90, 130, 240).reshape(5, 6, 8)
COUNTS = np.rint(black_body(CELSIUS)).astype(np.uint16)


@pytest.mark.parametrize("coding", ["plain", "png", "swapped png", "jpeg-ls"])
@pytest.mark.parametrize("orders", ["<<", ">>", "><"])
def test_flir_sequences(tmp_path, orders, coding):
    path = write_seq(
        tmp_path / "a.seq", COUNTS, order=orders[0], record_order=orders[1], coding=coding
    )
    recording = open_recording(path)
    assert_array_equal(list(recording), COUNTS, strict=True)
    assert_allclose(recording.radiometry.to_celsius(recording[3]), CELSIUS[3], atol=0.01)
    assert_allclose(recording.timestamps, np.arange(5) / 50, atol=1e-6)
    assert recording.frame_rate == 50


@pytest.mark.parametrize("coding", ["plain", "swapped png"])
def test_a_radiometric_jpeg_gives_counts_and_not_its_preview(tmp_path, coding):
    recording = open_recording(write_flir_jpeg(tmp_path / "a.jpg", COUNTS[0], coding=coding))
    assert_array_equal(list(recording), COUNTS[:1])
    assert_allclose(recording.radiometry.to_celsius(recording[0]), CELSIUS[0], atol=0.01)


def test_pixels_that_spell_a_header_are_pixels(tmp_path):
    frames = COUNTS.copy()
    frames[1].flat[:32] = np.frombuffer(fff(frames[0])[:64], "<u2")
    assert_array_equal(list(open_recording(write_seq(tmp_path / "a.seq", frames))), frames)


def test_padding_between_frames_is_skipped(tmp_path):
    (path := tmp_path / "a.seq").write_bytes(b"".join(bytes(100) + fff(x) for x in COUNTS))
    assert_array_equal(list(open_recording(path)), COUNTS)


def test_the_last_compressed_frame_may_lack_its_padding(tmp_path):
    content = bytearray(fff(COUNTS[0], coding="jpeg-ls"))
    content[112:116] = (int.from_bytes(content[112:116], "little") + 4).to_bytes(4, "little")
    (path := tmp_path / "a.csq").write_bytes(content)
    assert_array_equal(list(open_recording(path)), COUNTS[:1])


def test_each_frame_has_its_own_calibration_and_stamp(tmp_path):
    for number, (offset, time) in enumerate([(-1200, 0), (-3000, 0.02), (-500, 0.06)]):
        counts = np.rint(black_body(CELSIUS[number], offset)).astype(np.uint16)
        (tmp_path / f"{number}.fff").write_bytes(fff(counts, o=offset, time=time))
    recording = open_source(Source(path=tmp_path, frames=(1, 3)))
    for index, counts in enumerate(recording):
        assert_allclose(
            recording.radiometry_at(index).to_celsius(counts), CELSIUS[index + 1], atol=0.01
        )
    with pytest.warns(InputWarning, match="dropped"):
        assert_allclose(frame_times(recording, None), [0.02, 0.06])


def test_reflection_and_window_are_taken_off(tmp_path):
    camera = open_recording(write_seq(tmp_path / "a.seq", COUNTS)).radiometry
    behind_glass = replace(camera, window_transmission=0.8, window_temperature=50)
    counts = 0.8 * (0.6 * black_body(CELSIUS) + 0.4 * black_body(35)) + 0.2 * black_body(50)
    found = behind_glass.to_celsius(counts, emissivity=0.6, reflected_temperature=35)
    assert_allclose(found, CELSIUS, atol=1e-6)


def test_clipped_counts_have_no_temperature(tmp_path):
    camera = open_recording(write_seq(tmp_path / "a.seq", COUNTS)).radiometry
    assert np.isnan(camera.to_celsius(np.array([0, 500, 60_000, 65_535], np.uint16))).all()


def test_an_unknown_coding_is_named(tmp_path):
    with pytest.raises(InputError, match="Research Studio"):
        open_recording(write_seq(tmp_path / "a.seq", COUNTS, coding="unknown"))[0]


def test_ptw_across_midnight(tmp_path):
    stamps = 86_399.996_123 + np.arange(5) / 400
    recording = open_recording(write_ptw(tmp_path / "a.ptw", scene(bits=14), stamps=stamps))
    assert_array_equal(list(recording), scene(bits=14), strict=True)
    assert (recording.frame_rate, recording.exposure, recording.bit_depth) == (400, 150e-6, 14)
    assert_allclose(recording.timestamps, np.arange(5) / 400, atol=1e-9)


def test_a_rescaled_ptw_is_named(tmp_path):
    with pytest.raises(InputError, match=r"rescaled.*Altair"):
        open_recording(write_ptw(tmp_path / "a.ptw", scene(), rescaled=True))
