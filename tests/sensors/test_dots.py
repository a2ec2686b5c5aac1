from contextlib import nullcontext

import numpy as np
import pytest
from scipy import ndimage

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.experiment.file import load_experiment
from napari_boiling.flags import Flag
from napari_boiling.samples.wall_patches import nucleate_boiling
from napari_boiling.wall.sensors import open_sensor
from napari_boiling.wall.sensors.defects import find_cracks
from napari_boiling.wall.sensors.dot_finding import find_dots
from napari_boiling.wall.sensors.dots import QuantumDots
from tests.sensors.rigs import stack, wall_of

ROWS, COLUMNS = np.indices((70, 90))
GRID = np.array([(row, column) for row in (12, 35, 58) for column in (11, 34, 57, 80)], float)
PLANE = 60 + 0.05 * ROWS - 0.02 * COLUMNS


def discs(centres, radius=2.3):
    return np.any([np.hypot(ROWS - row, COLUMNS - column) < radius for row, column in centres], 0)


def boiling(sites):
    """Hot patches with a soft edge, in lengths of one pixel and times of one frame."""
    schedule = nucleate_boiling(seed=sites, width=90, sites=sites, radius=7, life=10, span=(0, 60))
    x, y = COLUMNS - 45.0, ROWS - 35.0
    return np.array([PLANE + 8 * np.clip(schedule(x, y, t) + 1, 0, 3) for t in range(60)])


def noisy(frames):
    return np.random.default_rng(0).normal(frames, 0.3).astype(np.float32)


def test_the_back_is_interpolated_between_dots_even_if_one_is_lost():
    dots, frame = QuantumDots(discs(GRID)), PLANE.copy()
    for lost in (False, True):
        frame[discs(GRID[5:6])] = np.nan if lost else frame[discs(GRID[5:6])]
        back = dots.interpolate(dots.temperatures(frame))
        np.testing.assert_allclose(back[2:-2, 2:-2], PLANE[2:-2, 2:-2], atol=0.01)


@pytest.mark.parametrize("count", [1, 2, 4])
def test_few_dots_or_a_row_of_them_stay_within_their_range(count):
    dots = QuantumDots(discs(GRID[:count]))
    values = dots.temperatures(PLANE)
    back = dots.interpolate(values)
    np.testing.assert_allclose(back[tuple(GRID[:count].astype(int).T)], values, atol=0.02)
    assert values.min() - 0.1 < back.min() <= back.max() < values.max() + 0.1


@pytest.mark.parametrize(
    ("sites", "offset", "jitter"),
    [(30, 0, 0), (0, 2, 0), (30, -3, 5)],
    ids=["calm only", "own temperature only", "off any grid"],
)
def test_dots_are_found(sites, offset, jitter):
    centres = GRID + np.random.default_rng(1).uniform(-jitter, jitter, GRID.shape)
    wall = boiling(sites) if sites else np.broadcast_to(PLANE, (60, *PLANE.shape))
    with pytest.warns(InputWarning, match="on no grid") if jitter else nullcontext():
        found = QuantumDots(
            find_dots(noisy(np.where(discs(centres), PLANE + offset, wall)), largest=10)
        )
    assert len(found) == len(centres)
    assert np.linalg.norm(found.centres[:, None] - centres, axis=-1).min(axis=0).max() < 1


def test_boiling_alone_shows_neither_dots_nor_cracks():
    frames = noisy(boiling(20))
    assert not find_dots(frames, largest=10).any()
    assert not find_cracks(frames[::6]).any()


def test_a_crack_is_found_under_boiling():
    crack = (ROWS == 20 + COLUMNS // 3) & (COLUMNS > 20) & (COLUMNS < 60)
    found = find_cracks(noisy(boiling(8) + 6 * crack)[::6])
    assert found[crack].mean() > 0.8
    assert not found[~crack].any()


def test_no_dots_is_an_error(tmp_path):
    wall = wall_of(stack(tmp_path / "t.tif", noisy(boiling(8))), {"kind": "dots"}, unit="C")
    with pytest.raises(InputError, match=r"wall\.back\.mask: no dots were found"):
        open_sensor(wall).read(0)


def test_a_saved_mask_stays_on_the_dots_of_a_turned_recording(tmp_path):
    source = {"path": stack(tmp_path / "t.tif", [PLANE] * 2), "crop": (3, 5, 70, 60)}
    source |= {"flip": "horizontal", "rotate": 270}
    sensor = open_sensor(wall_of(source, unit="C"))
    drawn = np.zeros(sensor.shape, bool)
    drawn[4:7, 10:14] = True
    mask = sensor.companions.save_mask(drawn, tmp_path, "dots")
    reading = open_sensor(wall_of(source, {"kind": "dots", "mask": mask}, unit="C")).read(0)
    np.testing.assert_array_equal(reading.flags, drawn * Flag.MASKED)
    assert np.isnan(reading.temperature[drawn]).all()


def test_the_reference_cases_dots_are_found_without_its_mask(shared):
    sensor = open_sensor(load_experiment(shared / "reference/wall/paint").wall)
    found, given = sensor.found_dots(), sensor.dots.mask
    assert ndimage.label(found)[1] == 9
    assert (found & given).sum() / (found | given).sum() > 0.85
