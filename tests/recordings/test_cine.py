import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.experiment.sensor import SensorSettings
from napari_boiling.flags import Flag
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.opening import open_recording
from napari_boiling.wall.sensors.thermometers import StoredTemperatures
from tests.recordings.cameras import scene, write_cine


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.cine"


@pytest.mark.parametrize(("bits", "columns"), [(8, 8), (8, 7), (12, 8), (16, 8), (16, 7)])
def test_frames_come_top_row_first(path, bits, columns):
    frames = scene(columns=columns, bits=min(bits, 12))
    recording = open_recording(write_cine(path, frames, bits=bits, note=b"annotated"))
    assert_array_equal(list(recording), frames, strict=True)
    assert recording.bit_depth == min(bits, 12)


def test_ten_bit_codes_are_made_linear(path):
    codes = np.arange(1024, dtype=np.uint16).reshape(1, 32, 32)
    counts = open_recording(write_cine(path, codes, bits=10))[0].ravel()
    # The camera compands with the BT.709 curve, from black at 64 to white at 1014 and 4064.
    level = (np.arange(64, 1015) - 64) / 950
    light = np.where(level < 0.081, level / 4.5, ((level + 0.099) / 1.099) ** (1 / 0.45))
    assert_allclose(counts[64:1015], 64 + 4000 * light, atol=1, rtol=0.005)
    assert counts[[0, 64, 1014, 1015, 1023]].tolist() == [2, 64, 4064, 4095, 4095]


def test_timing(path):
    recording = open_recording(write_cine(path, scene(), rate=90_000, stamps=np.arange(5) / 90_000))
    assert (recording.frame_rate, recording.exposure) == (90_000, 49.5e-6)
    assert recording.trigger == pytest.approx(2 / 90_000, abs=1e-9)
    assert_allclose(recording.timestamps, np.arange(5) / 90_000, atol=1e-9)
    assert recording.pixel_size is None


@pytest.mark.parametrize("setup_size", [144, 804, 900])
def test_old_and_short_headers(path, setup_size):
    frames = scene(bits=8)
    recording = open_recording(write_cine(path, frames, bits=8, version=0, setup_size=setup_size))
    assert_array_equal(list(recording), frames)
    assert (recording.frame_rate, recording.exposure, recording.trigger) == (2000, 50e-6, 0.001)
    assert recording.timestamps is None


@pytest.mark.parametrize("nonsense", [-1.5e9, 4e8])
@pytest.mark.parametrize("place", [0, 2, 4])
def test_a_nonsense_stamp_leaves_the_pixels_readable(path, nonsense, place):
    stamps = np.arange(5) / 2000
    stamps[place] = nonsense
    recording = open_recording(write_cine(path, scene(), stamps=stamps))
    assert_array_equal(list(recording), scene())
    assert recording.trigger == pytest.approx(0.001)
    with pytest.warns(InputWarning, match="make no sense"):
        assert_allclose(frame_times(recording, None), np.arange(5) / 2000)


@pytest.mark.parametrize("bits", [12, 16])
@pytest.mark.parametrize(("code", "tile"), [(3, [[1, 2], [0, 1]]), (4, [[0, 1], [1, 2]])])
def test_bayer_colour(path, code, tile, bits):
    colour = np.array([3000, 1000, 200], np.uint16)
    mosaic = colour[np.tile(tile, (1, 4, 4))]
    recording = open_recording(
        write_cine(path, mosaic, bits=bits, compression=2, colour_filter=code)
    )
    assert_array_equal(recording[0], np.broadcast_to(colour, (8, 8, 3)))


@pytest.mark.parametrize("bits", [8, 16])
def test_interpolated_colour(path, bits):
    frames = scene(columns=21, bits=bits).reshape(5, 6, 7, 3)
    assert_array_equal(list(open_recording(write_cine(path, frames, bits=bits))), frames)


@pytest.mark.parametrize(
    ("settings", "name"),
    [({"compression": 1}, "JPEG"), ({"compression": 2, "colour_filter": 1}, "colour filter 1")],
)
def test_unsupported_variants_are_named(path, settings, name):
    with pytest.raises(InputError, match=f"{name}.*Phantom Camera Control"):
        open_recording(write_cine(path, scene(), **settings))


@pytest.mark.parametrize("offset", [20, 48, 52])
def test_an_absurd_size_is_refused(path, offset):
    content = bytearray(write_cine(path, scene()).read_bytes())
    struct.pack_into("<I", content, offset, 2_000_000_000)
    path.write_bytes(content)
    with pytest.raises(InputError, match="limits"):
        open_recording(path)


def test_a_wrong_width_does_not_scramble_frames(path):
    content = bytearray(write_cine(path, scene()).read_bytes())
    struct.pack_into("<I", content, 48, 6)
    path.write_bytes(content)
    with pytest.raises(InputError, match="size that the header states"):
        open_recording(path)


@pytest.mark.parametrize(("bits", "levels"), [(8, (4, 254)), (10, (64, 4064)), (16, (64, 4064))])
def test_black_and_white_levels_are_in_linear_counts(path, bits, levels):
    recording = open_recording(write_cine(path, scene(bits=min(bits, 12)), bits=bits))
    assert (recording.black_level, recording.white_level) == levels
    assert open_recording(write_cine(path, scene(), setup_size=900)).white_level is None


@pytest.mark.parametrize("length", [0, 12, 5000, 2**31])
@pytest.mark.parametrize("frame", [0, 2, 4])
def test_a_bad_annotation_length_is_named(path, length, frame):
    content = bytearray(write_cine(path, scene()).read_bytes())
    struct.pack_into("<I", content, len(content) - (5 - frame) * (8 + 96), length)
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"frame {frame} has a bad annotation length"):
        list(open_recording(path))


def test_the_wall_flags_pixels_at_the_white_level(path):
    counts = np.full((3, 6, 8), 4050, np.uint16)
    counts[:, 2, 3] = 4064
    settings = SensorSettings(kind="temperature", unit="K", valid_range=(0.0, 5000.0))
    _, flags = StoredTemperatures(open_recording(write_cine(path, counts)), settings).read(0)
    assert_array_equal(flags == Flag.SATURATED, counts[0] == 4064)
