import numpy as np
import pytest
import tifffile

from napari_boiling.errors import InputWarning
from napari_boiling.experiment.source import Source
from napari_boiling.flags import Flag
from napari_boiling.wall.sensors import sensor_problems
from napari_boiling.wall.sensors.companions import Companions
from napari_boiling.wall.sensors.defects import saturated
from tests.recordings.cameras import black_body, write_ptw, write_seq
from tests.sensors.rigs import read_all, stack, wall_of


@pytest.fixture
def frames():
    return np.random.default_rng(0).normal(120, 0.1, (12, 24, 30)).astype(np.float32)


@pytest.mark.parametrize(
    ("unit", "scale", "offset"),
    [("°C", 1, 0), ("K", 1, 273.15), ("cK", 100, 27315), ("F", 1.8, 32)],
)
def test_units(tmp_path, frames, unit, scale, offset):
    wall = wall_of(stack(tmp_path / "t.tif", frames * scale + offset), unit=unit)
    temperature, flags = read_all(wall)
    np.testing.assert_allclose(temperature, frames, atol=1e-3)
    assert not flags.any()


def test_a_unit_is_not_guessed(tmp_path, frames):
    (problem,) = sensor_problems(wall_of(stack(tmp_path / "t.tif", frames)))
    assert problem.key == "wall.sensor.unit"


@pytest.mark.parametrize(
    ("shift", "unit", "hint"), [(273.15, "degC", "kelvin"), (0, "K", "Celsius")]
)
def test_the_wrong_scale_is_warned_of(tmp_path, frames, shift, unit, hint):
    with pytest.warns(InputWarning, match=f"If the numbers are {hint}"):
        assert not sensor_problems(wall_of(stack(tmp_path / "t.tif", frames + shift), unit=unit))


def test_junk_is_flagged_and_its_neighbours_are_untouched(tmp_path, frames):
    spoilt = frames.copy()
    spoilt[1, 3, 3], spoilt[2, 0, 0], spoilt[3, 5, 5:7] = np.nan, -883, (np.inf, 1e30)
    spoilt[4, 10:12, 10:12] = 0
    spoilt[5, 0, 9], spoilt[5, -1, -1], spoilt[6, 7, 7:9] = 382, 0, (np.nan, 0)
    spoilt[:, 15, 4] = 118
    spoilt[:, :, 20] = 0
    spoilt[:, 18, 12] += 5
    temperature, flags = read_all(wall_of(stack(tmp_path / "t.tif", spoilt), unit="degC"))
    junk = spoilt != frames
    np.testing.assert_array_equal(flags, junk * Flag.DEAD)
    np.testing.assert_array_equal(temperature, np.where(junk, np.nan, frames))


def test_sharp_features_of_boiling_are_not_junk(tmp_path, frames):
    frames[2, 5:8, 5:8] += 40
    frames[3, 12, :] -= 30
    frames[4, :, :11] += 60
    frames[5, 9, 9] += 15
    frames[6, np.arange(24), np.arange(24)] += 30
    assert not read_all(wall_of(stack(tmp_path / "t.tif", frames), unit="degC"))[1].any()


def test_a_steady_noiseless_wall_is_not_stuck(tmp_path):
    frames = np.full((12, 16, 16), 110.0)
    frames[:, 4:9, 4:9] += np.arange(12)[:, None, None]
    assert not read_all(wall_of(stack(tmp_path / "t.tif", frames), unit="degC"))[1].any()


def test_a_mask_leaves_pixels_out(tmp_path, frames):
    mask = np.zeros(frames.shape[1:], bool)
    mask[3, 4:15] = True
    path = stack(tmp_path / "mask.tif", mask, np.uint8)
    temperature, flags = read_all(wall_of(stack(tmp_path / "t.tif", frames), unit="C", mask=path))
    np.testing.assert_array_equal(flags[0], mask * Flag.MASKED)
    np.testing.assert_array_equal(np.isnan(temperature[0]), mask)


@pytest.mark.parametrize("kind", ["temperature", "infrared"])
def test_a_radiometric_file_with_emissivity_and_reflection(tmp_path, frames, kind):
    counts = np.rint(0.8 * black_body(frames) + 0.2 * black_body(45)).astype(np.uint16)
    counts[3, 4, 5] = 60_000
    path = write_seq(tmp_path / "run.seq", counts, rate=100, stamps=np.arange(12) / 100)
    temperature, flags = read_all(
        wall_of(path, kind=kind, emissivity=0.8, reflected_temperature=45)
    )
    np.testing.assert_array_equal(flags, (counts == 60_000) * Flag.SATURATED)
    np.testing.assert_allclose(temperature, np.where(flags, np.nan, frames), atol=0.02)


def test_twelve_bits_in_a_sixteen_bit_file_saturate_at_their_own_limit():
    counts = np.random.default_rng(0).integers(3000, 4200, (40, 40), np.uint16)
    assert saturated(counts, 16, None) is None
    np.testing.assert_array_equal(saturated(np.minimum(counts, 4095), 16, None), counts >= 4095)


def test_a_calibration_at_another_exposure_is_warned_of(tmp_path):
    source = Source(path=write_ptw(tmp_path / "a.ptw", np.ones((2, 4, 6), np.uint16)))
    with pytest.warns(InputWarning, match="exposed for 150 µs, and the recording for 300 µs"):
        Companions(source, (4, 6), (4, 6), exposure=300e-6).open(source)


def test_a_radiometric_file_matches_its_authors_conversion(shared):
    temperature, flags = read_all(wall_of(shared / "public/flir/SampleSEQ.seq"))
    expected = tifffile.imread(shared / "public/flir/SampleSEQ_degC.tif")
    assert not flags.any()
    np.testing.assert_allclose(temperature, expected, atol=0.01)
