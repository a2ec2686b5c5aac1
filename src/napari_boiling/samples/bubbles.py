"""The synthetic sample `bubbles`: three sites on a heater, backlit and seen from the side."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from napari_boiling.arrays import Array, Floats
from napari_boiling.samples.wall import write_experiment, write_stack

Disc = tuple[float, float, float]
"""A row, a column and a radius, in pixels."""


class Site(NamedTuple):
    """In metres and seconds."""

    column: float
    diameter: float
    frequency: float
    rise_speed: float
    delay: float


SITES = (
    Site(22.0, 1.6e-3, 50.0, 0.22, 3e-3),
    Site(41.3, 2.4e-3, 31.25, 0.26, 11e-3),
    Site(74.6, 1.2e-3, 62.5, 0.19, 0.0),
)
SHAPE, WALL_ROW, FRAMES, FRAME_RATE, PIXEL_SIZE = (104, 96), 94, 120, 1000.0, 100e-6
_GROWTH = 0.55
_BLUR = 0.7


def shadow(discs: Iterable[Disc], shape: tuple[int, int]) -> Floats:
    """The share of a backlight that passes these bubbles, each with a bright spot in its middle."""
    rows, columns = np.indices(shape)
    passed = np.ones(shape)
    for row, column, radius in discs:
        distance = np.hypot(rows - row, columns - column)
        spot = 0.7 * np.exp(-((distance / (0.3 * radius)) ** 2))
        passed = np.minimum(passed, 1 - (0.88 - spot) * ndtr((radius - distance) / _BLUR))
    return passed


def photograph(light: Floats, seed: int) -> Array:
    """What a camera makes of a scene in counts. Steps of four counts keep a sample's file small."""
    noisy = light + np.random.default_rng(seed).normal(0, 0.7, light.shape)
    return np.asarray(4 * np.round(noisy / 4), np.uint8)


def bubbles_of(site: Site, time: float, wall_row: float = WALL_ROW) -> Iterator[Disc]:
    """Each grows on the wall with the root of its age, and then rises at a steady speed."""
    growth, radius = _GROWTH / site.frequency, site.diameter / 2 / PIXEL_SIZE
    for age in (time - site.delay) % (1 / site.frequency) + np.arange(5) / site.frequency:
        size = radius * np.sqrt(min(age / growth, 1))
        lift = max(age - growth, 0) * site.rise_speed / PIXEL_SIZE
        if size > 0.5:
            yield wall_row - 0.5 - size - lift, site.column, size


def write_bubbles(folder: Path) -> None:
    times = np.arange(FRAMES) / FRAME_RATE
    discs = ([disc for site in SITES for disc in bubbles_of(site, time)] for time in times)
    light = 220 * np.array([shadow(frame, SHAPE) for frame in discs])
    light[:, WALL_ROW:] = 20
    write_stack(folder / "side.tif", photograph(light, seed=1))
    write_experiment(
        folder,
        "Bubbles from three sites, one camera",
        "water",
        f'[bubbles]\nrecording = "side.tif"\nframe_rate = "{FRAME_RATE:g} Hz"\n'
        f'pixel_size = "{PIXEL_SIZE * 1e6:g} um"\n',
    )
