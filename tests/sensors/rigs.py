"""Small experiments that the tests write for themselves."""

from pathlib import Path

import numpy as np
import pandas as pd
import tifffile

from napari_boiling.experiment.wall import Wall
from napari_boiling.wall.sensors import open_sensor


def stack(path, frames, dtype=np.float32):
    tifffile.imwrite(path, np.asarray(frames).astype(dtype), photometric="minisblack")
    return path


def table(path, columns):
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def wall_of(recording, back=None, **sensor):
    return Wall(
        recording=recording, frame_rate=100.0, pixel_size=1e-4, sensor=sensor, back=back or {}
    )


def read_all(wall):
    """Every frame's temperature and flags."""
    sensor = open_sensor(wall)
    readings = [sensor.read(index) for index in range(len(sensor))]
    return np.array([r.temperature for r in readings]), np.array([r.flags for r in readings])


def sample(name):
    return Path(__file__).parents[2] / "sample_data" / name


def columns_of(processor):
    """Each variable of a processor, over all frames."""
    frames = list(processor.frames(0, len(processor.times)))
    assert frames[0].keys() == processor.variables.keys()
    return {name: np.array([frame[name] for frame in frames]) for name in frames[0]}
