"""The synthetic sample `clear-vapor`: smooth bubbles that leave a heater, and a rippled one."""

from pathlib import Path

import numpy as np

from napari_boiling.samples.stereo import (
    heater_size_keys,
    stereo_tables,
    write_recording,
    write_rig,
)
from napari_boiling.samples.stereo_camera import Rig
from napari_boiling.samples.stereo_optics import ClearRenderer, Ellipsoid
from napari_boiling.samples.wall import write_experiment

RIG = Rig(shape=(208, 184), baseline=0.015, height=0.008)
FRAMES = 10
FRAME_RATE = 1000.0
HEATER_SIZE = 13e-3
HEATER_FLUX = 5e4
RISE_SPEED = 0.2
_MM = 1e-3


def bubbles_at(time: float) -> list[Ellipsoid]:
    """One that lifts off, one that grows on the wall, two that are free, and the rippled one."""
    rise, radius = RISE_SPEED * time, 1.8 * _MM * np.sqrt(1 + time / 0.02)
    return [
        Ellipsoid.of([-4 * _MM, max(1.7 * _MM, 1.5 * _MM + rise), -3 * _MM], 1.9 * _MM),
        Ellipsoid.of([3.5 * _MM, 0.8 * radius, -5 * _MM], radius),
        Ellipsoid.of(
            [-5.2 * _MM, 7.5 * _MM + rise, 2 * _MM], _MM * np.array([1.8, 1.3, 1.8]), (0.2, 0, 0.3)
        ),
        Ellipsoid.of([-5.5 * _MM, 14 * _MM + rise, -4 * _MM], 1.1 * _MM),
        Ellipsoid.of(
            [2.2 * _MM, 11 * _MM + rise, 0],
            _MM * np.array([4.6, 3.9, 4.6]),
            (0, 0, -0.2),
            ripples=0.3,
        ),
    ]


def write_clear_vapor(folder: Path) -> None:
    # Noise does not compress, and this sample is shipped.
    renderer = ClearRenderer(RIG, noise=0)
    write_rig(folder, renderer)
    tables = stereo_tables(RIG, FRAME_RATE)
    heater = f'[heater]\nflux = "{HEATER_FLUX / 1e4:g} W/cm^2"\n{heater_size_keys(HEATER_SIZE)}'
    write_experiment(folder, "Clear bubbles, smooth and rippled", "water", heater, tables)
    times = np.arange(FRAMES) / FRAME_RATE
    write_recording(folder, [renderer.clear_vapor(bubbles_at(time), time) for time in times])
