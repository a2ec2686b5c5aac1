"""Files from real cameras, against the values that other programs read from them."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose

from napari_boiling.errors import InputWarning
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.opening import open_recording


@pytest.mark.parametrize(
    ("name", "shape", "rate", "total", "top_row"),
    [
        ("phantom/phantom_v1610.cine", (6, 128, 256), 100, 3682882, 26276),
        ("phantom/phantom_v12_raw_16bpp.cine", (6, 128, 256), 100, 35108484, 263084),
        ("phantom/phantom_v611_raw_16bpp.cine", (6, 128, 256), 2000, 18159027, 127351),
        ("phantom-pims/cine_781.cine", (15, 256, 256), 90000, 176860542, 743067),
        ("photron/ball_12bit.cihx", (15, 384, 384), 30000, 515377976, 1572480),
        ("photron/beam.cihx", (4, 80, 1024), 50000, 62998095, 400367),
        ("flir/SampleSEQ.seq", (2, 480, 640), None, 5489810740, 11379579),
        ("flir/SampleCSQ.csq", (8, 768, 1024), None, 11406887469, None),
        ("cedip/LWIR-BBref-150C-150us.ptw", (2, 240, 320), 50, 428760344, None),
        ("cedip/PyradiSampleLWIR.ptw", (100, 68, 75), 100, 29541761, None),
    ],
)
def test_known_values(shared, name, shape, rate, total, top_row):
    recording = open_recording(shared / "public" / name)
    assert recording.shape == shape
    assert recording[-1].shape == shape[1:]
    assert recording[0].sum() == total
    assert top_row in (None, recording[0][0].sum())
    assert rate in (None, recording.frame_rate)


def test_a_packed_cine_matches_dice(shared):
    frame = open_recording(shared / "public/phantom/packed_12bpp.cine")[0]
    reference = tifffile.imread(shared / "public/phantom/packed_12bpp_frame_0.tif")
    assert np.corrcoef(frame.ravel(), reference.ravel())[0, 1] >= 0.9999


def test_temperatures_match_thermimage(shared):
    recording = open_recording(shared / "public/flir/SampleSEQ.seq")
    found = [recording.radiometry.to_celsius(counts) for counts in recording]
    assert_allclose(found, tifffile.imread(shared / "public/flir/SampleSEQ_degC.tif"), atol=0.01)


def test_a_radiometric_jpeg_matches_flyr(shared):
    recording = open_recording(shared / "public/flir/IR_2412.jpg")
    mean = recording.radiometry.to_celsius(recording[0]).mean()
    assert mean == pytest.approx(8_681_164.5 / (480 * 640), abs=1e-4)


def test_a_cine_that_was_saved_at_every_tenth_frame(shared):
    recording = open_recording(shared / "public/phantom-pims/cine_781.cine")
    with pytest.warns(InputWarning, match="9000 Hz is used"):
        assert_allclose(frame_times(recording, None), np.arange(15) / 9000)


def test_a_simulation(shared):
    recording = open_recording(shared / "public/simulation/sample_1.hdf5", variable="dfun")
    assert recording.shape == (50, 64, 64)
