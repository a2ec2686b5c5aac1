"""Departures from the side, on synthetic scenes whose sites have known frequencies and sizes."""

import numpy as np
import pytest
import tifffile

from napari_boiling.bubbles import analyse_bubbles, split_bubbles, track_bubbles
from napari_boiling.bubbles.processor import BubbleProcessor
from napari_boiling.errors import noting
from napari_boiling.experiment.bubbles import BubbleAnalysis
from napari_boiling.experiment.file import load_experiment
from napari_boiling.samples.bubbles import PIXEL_SIZE, Site, bubbles_of, shadow

SHAPE, WALL = (84, 96), 66
SITES = Site(24.0, 2.6e-3, 25.0, 0.25, 3e-3), Site(70.4, 1.3e-3, 37.0, 0.2, 9e-3)
ROWS, COLUMNS = np.indices(SHAPE)


def heater(look, tilt):
    """The share of the light that passes it, with an edge blurred over two rows."""
    depth = ROWS + 0.5 - WALL - tilt * (COLUMNS - 48)
    covered = np.clip(0.5 + depth / 2, 0, 1)
    if look == "plate":
        covered *= depth < 5
    return 1 - covered * (0.35 if look == "grey" else 0.9)


def film(folder, sites=SITES, look="dark", tilt=0.0, noise=3.0, rate=1000, frames=130):
    walls = [WALL + tilt * (site.column - 48) for site in sites]
    discs = (
        [d for site, wall in zip(sites, walls, strict=True) for d in bubbles_of(site, time, wall)]
        for time in np.arange(frames) / rate
    )
    light = 200 * np.array([np.minimum(shadow(d, SHAPE), heater(look, tilt)) for d in discs])
    light += np.random.default_rng(0).normal(0, noise, light.shape)
    tifffile.imwrite(folder / "side.tif", light.clip(0, 255).astype("u1"))
    (folder / "e.toml").write_text(
        f'format = 1\n[bubbles]\nrecording = "side.tif"\nframe_rate = "{rate} Hz"\n'
    )
    return measured(folder / "e.toml")


def measured(path):
    processor = BubbleProcessor(load_experiment(path))
    labels = [frame["bubble_labels"] for frame in processor.frames(0, len(processor.times))]
    return processor, labels, track_bubbles(labels, processor.times)


def sites_of(scene, wall_row=None):
    processor, labels, sightings = scene
    settings = BubbleAnalysis(wall_row=wall_row or processor.wall_row)
    with noting(warnings := [], show=False):
        summary = analyse_bubbles(sightings, processor.times, labels[0].shape, settings)
    return summary.tables["departure_sites"], warnings


def assert_right(found, warnings, sites=SITES):
    assert warnings == []
    assert list(found["frequency [Hz]"]) == pytest.approx([s.frequency for s in sites], rel=0.03)
    diameters = [site.diameter / PIXEL_SIZE for site in sites]
    assert list(found["diameter [px]"]) == pytest.approx(diameters, rel=0.05)


@pytest.fixture(scope="module")
def two_sites(tmp_path_factory):
    return film(tmp_path_factory.mktemp("two_sites"))


def test_the_heaters_edge_is_no_vapor_under_a_site(two_sites):
    assert two_sites[0].wall_row == WALL
    assert not np.any([labels[WALL + 1 :] for labels in two_sites[1]])


@pytest.mark.parametrize("error", [-7, -3, -1, 0, 1, 3, 7])
def test_the_walls_row_may_be_a_little_off(two_sites, error):
    assert_right(*sites_of(two_sites, WALL + error))


@pytest.mark.parametrize("error", [-25, 14])
def test_a_row_far_off_is_warned_of_with_the_right_one(two_sites, error):
    _, warnings = sites_of(two_sites, WALL + error)
    assert f"grew on about row {WALL} " in warnings[0]
    assert warnings[0].startswith("bubbles.analysis.wall_row")


@pytest.mark.parametrize(
    "scene", [{"look": "grey"}, {"look": "plate"}, {"tilt": 0.15}, {"noise": 10.0}], ids=str
)
def test_other_heaters(tmp_path, scene):
    assert_right(*sites_of(film(tmp_path, frames=85, **scene)))


def test_bubbles_too_fast_to_follow_are_warned_of(tmp_path):
    _, warnings = sites_of(film(tmp_path, rate=90, frames=30))
    assert "frequencies may be too low" in warnings[-1]


def departures(frames):
    masks = [
        np.any([np.hypot(ROWS - r, COLUMNS - c) < radius for r, c, radius in discs], axis=0)
        for discs in frames
    ]
    times = np.arange(len(frames)) / 1000
    sightings = track_bubbles(map(split_bubbles, masks), times)
    settings = BubbleAnalysis(wall_row=WALL)
    return analyse_bubbles(sightings, times, SHAPE, settings).tables["bubble_departures"]


def test_a_track_that_begins_as_a_speck_under_the_wall_departs():
    growing = [[(WALL - radius, 30, radius)] for radius in (3, 5, 7, 8)]
    rising = [[(WALL - 8 - lift, 30, 8)] for lift in (4, 8, 12)]
    assert list(departures([[(WALL + 1, 30, 2.3)]] * 2 + growing + rising)["frame"]) == [6]


@pytest.mark.parametrize("speed", [0.3, 3])
def test_a_bubble_that_rises_past_the_heater_does_not_depart(speed):
    assert departures([[(row, 30, 5)] for row in np.arange(80, 45, -speed)]).empty


def test_the_shared_two_sites(shared):
    found, warnings = sites_of(measured(shared / "faults" / "two-sites" / "experiment.toml"))
    assert warnings == []
    assert list(found["frequency [Hz]"]) == pytest.approx([25, 37], rel=0.03)
