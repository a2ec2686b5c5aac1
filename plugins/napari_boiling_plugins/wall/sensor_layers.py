"""The layers of a camera's view of the wall, before any conduction is solved."""

from dataclasses import replace

import numpy as np

from napari_boiling.errors import required
from napari_boiling.recordings.opening import open_source
from napari_boiling.wall.sensors import Sensor, open_sensor
from napari_boiling_plugins.workspace.branch import Branch
from napari_boiling_plugins.workspace.feeds import Content, Feed, movie, picture


def sensor_of(branch: Branch) -> Sensor:
    """The sensor alone, which works while the wall's layers and heater are still missing."""
    sensor = open_sensor(required(branch.experiment.wall, "wall", "Add it."), branch.memo)
    sensor.fit(branch.progress)
    return sensor


def _raw(branch: Branch) -> Content | None:
    wall = branch.experiment.wall
    if wall is None or wall.recording is None:
        return None
    recording = open_source(wall.recording)
    return movie(recording.__getitem__, len(recording), branch.clock)


def _temperature(branch: Branch) -> Content:
    sensor = sensor_of(branch)
    return movie(sensor.unmasked, len(sensor), branch.clock)


def _flags(branch: Branch, index: int) -> Content:
    return picture(sensor_of(branch).read(index).flags)


def _residual(branch: Branch, index: int) -> Content | None:
    sensor = sensor_of(branch)
    if sensor.curves is None:
        return None
    return picture(np.broadcast_to(sensor.curves.residual, sensor.shape))


def _back(branch: Branch, index: int) -> Content | None:
    sensor = sensor_of(branch)
    back = sensor.read(index).back_temperature if sensor.dot_mask.any() else None
    return None if back is None else picture(back)


_INFERNO = {"colormap": "inferno"}
RAW = Feed("wall recording", "wall", "image", "recording", stack=_raw, colour_bar="top_left")
TEMPERATURE = Feed(
    "sensor temperature [°C]",
    "wall",
    "image",
    "sensor",
    stack=_temperature,
    style=_INFERNO,
    colour_bar="top_right",
)
LEFT_TEMPERATURE = replace(TEMPERATURE, colour_bar="top_left")
FLAGS = Feed("sensor flags", "wall", "labels", "sensor", _flags)
RESIDUAL = Feed(
    "calibration residual [K]",
    "wall",
    "image",
    "residual",
    _residual,
    style={"colormap": "viridis"},
    colour_bar="top_right",
    follows_time=False,
)
BACK = Feed(
    "back temperature [°C]", "wall", "image", "back", _back, style=_INFERNO, colour_bar="top_right"
)
