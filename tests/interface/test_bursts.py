import numpy as np
import pytest

from napari_boiling.errors import InputError
from napari_boiling.stereo.interface.bursts import burst_signature, find_bursts, release_regime
from napari_boiling.stereo.interface.mean_shape import mean_shape

FRAME = 0.5e-3
TIMES = np.arange(1000) * FRAME
SCHEDULE = (
    np.array([[30.1, 56.8], [120.3, 141.0], [215.45, 248.2], [330, 352.6], [420.2, 449]]) / 1e3
)


def signal(schedule=SCHEDULE, rise=4e-3, fall=8e-3, level=0.9):
    corners = np.asarray(schedule)[:, [0, 0, 1, 1]] + [-rise, 0, 0, fall]
    return np.interp(TIMES, corners.ravel(), np.tile([-0.4, level, level, -0.4], len(corners)))


def noise(scale, seed=0):
    return np.random.default_rng(seed).normal(0, scale, len(TIMES))


def pinned(cosines, **settings):
    return [burst.pinned_time for burst in find_bursts(TIMES, cosines, **settings)]


@pytest.mark.parametrize("flank", [1e-9, 0.7e-3, 2e-3, 5e-3, 15e-3])
@pytest.mark.parametrize("threshold", [0.3, 0.5, 0.7])
def test_the_pinned_time_depends_on_neither_flanks_nor_threshold(flank, threshold):
    found = pinned(signal(rise=flank, fall=1.5 * flank), threshold=threshold)
    np.testing.assert_allclose(found, np.diff(SCHEDULE)[:, 0], atol=FRAME)


@pytest.mark.parametrize("scale", [0.03, 0.1])
def test_every_burst_is_found_in_noise(scale):
    found = [pinned(signal(rise=3e-3, fall=4e-3) + noise(scale, seed)) for seed in range(50)]
    frames_off = (found - np.diff(SCHEDULE)[:, 0]) / FRAME
    print(f"noise {scale}: {frames_off.mean():+.2f} ± {frames_off.std():.2f} frames")
    assert np.sqrt(np.mean(frames_off**2)) < 10 * scale


def test_stray_frames_and_short_gaps_change_nothing():
    cosines = signal()
    cosines[[20, 180, 181]] = 0.95
    cosines[80] = -0.9
    cosines[255:262] = np.nan
    np.testing.assert_allclose(pinned(cosines), np.diff(SCHEDULE)[:, 0], atol=0.05 * FRAME)


def test_a_burst_that_the_recording_cuts_off_has_no_pinned_time():
    cosines = signal([[-0.01, 0.02], [0.2, 0.23], [0.49, 0.6]])
    np.testing.assert_allclose(pinned(cosines), [np.nan, 0.03, np.nan], atol=0.05 * FRAME)


def test_a_burst_between_unmeasured_frames_is_marked():
    cosines = signal()
    assert not any(burst.beside_gap for burst in find_bursts(TIMES, cosines))
    bursts = find_bursts(TIMES, np.where(cosines > 0.89, cosines, np.nan))
    assert [burst.beside_gap for burst in bursts] == [True] * 5
    np.testing.assert_allclose([b.pinned_time for b in bursts], np.diff(SCHEDULE)[:, 0], atol=FRAME)


def test_dropped_frames_do_not_shorten_a_burst():
    kept = np.delete(np.arange(len(TIMES)), range(70, 90))
    first = find_bursts(TIMES[kept], signal()[kept])[0]
    assert (first.start, first.end) == pytest.approx(SCHEDULE[0], abs=0.05 * FRAME)


def test_the_signature_is_the_mean_and_deviation_of_aligned_bursts():
    cosines = np.maximum(signal([[0.1, 0.12]], level=0.8), signal([[0.3002, 0.3202]], level=1.0))
    signature = burst_signature(TIMES, cosines, find_bursts(TIMES, cosines))
    plateau, resting = np.abs(signature.lags) < 0.0094, signature.lags < -0.015
    np.testing.assert_allclose(signature.mean[plateau], 0.9)
    np.testing.assert_allclose(signature.deviation[plateau], np.sqrt(0.02))
    np.testing.assert_allclose(signature.mean[resting], -0.4)
    assert np.interp(0.014, signature.lags, signature.mean) == pytest.approx(0.25, abs=0.005)


@pytest.mark.parametrize(
    ("cosines", "regime"),
    [
        (signal() + noise(0.1), "burst"),
        (-0.3 + noise(0.2), "plume"),
        (signal([[0.2, 0.21]]), "plume"),
        (np.full(1000, 0.9), "undetermined"),
        (np.full(15, -0.3), "undetermined"),
        (np.where(TIMES < 0.2, -0.3, np.nan), "undetermined"),
        (np.full(1000, np.nan), "undetermined"),
        (np.array([0.9]), "undetermined"),
    ],
)
def test_regime(cosines, regime):
    times = TIMES[: len(cosines)]
    assert release_regime(times, cosines, find_bursts(times, cosines)) == regime


def test_times_must_match_and_increase():
    with pytest.raises(InputError, match="one time for each"):
        find_bursts(TIMES[1:], signal())
    with pytest.raises(InputError, match="increase"):
        find_bursts(TIMES[::-1], signal())


def test_the_mean_shape_needs_most_bursts_and_spans_no_step():
    rows, columns = np.mgrid[:6, :8].astype(float)
    surfaces = [np.dstack([columns, -rows, 20 * (columns > 4) + z]) for z in (1, 2, 6)]
    surfaces[2][0, 0] = surfaces[2][5, 0] = surfaces[1][5, 0] = np.nan
    shape = mean_shape(iter(surfaces))
    np.testing.assert_allclose(shape.points[[2, 0, 5], 0, 2], [3, 1.5, np.nan])
    assert shape.deviation[2, 2] == pytest.approx(np.sqrt(7))
    assert shape.triangles[2].tolist() == [3, 3, 3, 3, 0, 3, 3, 0]
