"""The synthetic sample `phase`: dry patches from below, under uneven light that flickers."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Array, Floats
from napari_boiling.samples.wall import write_experiment, write_stack
from napari_boiling.samples.wall_patches import DrySchedule, nucleate_boiling

SIDE, PIXEL, RATE, FRAMES = 80, 50e-6, 5000.0, 64
_FINE = 3


def dry_cover(schedule: DrySchedule, side: int, pixel: float, times: Floats) -> Floats:
    """The dry share of each pixel, as (time, row, column)."""
    cell = pixel / _FINE
    x, y = np.meshgrid(*2 * [(np.arange(side * _FINE) - (side * _FINE - 1) / 2) * cell])
    cover = np.array([np.clip(0.5 + schedule(x, y, time) / cell, 0, 1) for time in times])
    return np.asarray(cover.reshape(-1, side, _FINE, side, _FINE).mean(axis=(2, 4)))


def film_from_below(
    cover: Floats, *, seed: int, noise: float = 1.5, flicker: float = 0.05, blur: float = 0.5
) -> Array:
    """8-bit counts. Dry wall reflects twice what wet wall does, and dust dims a few spots."""
    random, (rows, columns) = np.random.default_rng(seed), np.indices(cover.shape[1:])
    off_centre = np.hypot(rows / rows.max() - 0.6, columns / columns.max() - 0.35)
    light = 110 * np.exp(-((off_centre / 0.95) ** 2))
    for row, column in random.uniform(0, cover.shape[1:], (6, 2)):
        light *= 1 - 0.4 * np.exp(-(np.hypot(rows - row, columns - column) ** 2) / 3)
    lamp = 1 + flicker * np.sin(2.4 * np.arange(len(cover)))[:, None, None]
    counts = lamp * light * (1 + ndimage.gaussian_filter(cover, (0, blur, blur)))
    return np.asarray(
        (counts + random.normal(0, noise, cover.shape)).clip(0, 255).round(), np.uint8
    )


def boiling_cover() -> Floats:
    span = -0.01, FRAMES / RATE
    spots = nucleate_boiling(
        seed=5, width=SIDE * PIXEL, sites=26, radius=0.27e-3, life=3e-3, span=span
    )
    return dry_cover(spots, SIDE, PIXEL, np.arange(FRAMES) / RATE)


def write_phase(folder: Path) -> None:
    # Steps of four counts keep the file small.
    counts = film_from_below(boiling_cover(), seed=5, noise=0.8)
    write_stack(folder / "below.tif", (counts + 2) // 4 * 4)
    wall = (
        f'[wall]\nrecording = "below.tif"\nframe_rate = "{RATE:g} Hz"\n'
        f'pixel_size = "{PIXEL * 1e6:g} um"\n\n[wall.sensor]\nkind = "phase"\n'
    )
    write_experiment(folder, "Dry patches from below", "water", wall)
