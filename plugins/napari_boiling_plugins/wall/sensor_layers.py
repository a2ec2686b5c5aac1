"""The layers of a camera's view of the wall, before any conduction is solved."""

from dataclasses import replace

import numpy as np

from napari_boiling.errors import required
from napari_boiling.experiment.settings import value_at
from napari_boiling.recordings.opening import open_source
from napari_boiling.wall.sensors import Sensor, open_sensor
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource, movie, picture


def sensor_of(pipeline: PipelineState) -> Sensor:
    """The sensor alone, which works while the wall's layers and heater are still missing."""
    sensor = open_sensor(required(pipeline.experiment.wall, "wall", "Add it."), pipeline.cache)
    sensor.fit(pipeline.progress)
    return sensor


def raw_recording(pipeline: PipelineState) -> Content | None:
    wall = pipeline.experiment.wall
    if wall is None or wall.recording is None:
        return None
    recording = open_source(wall.recording)
    return movie(recording.__getitem__, len(recording), pipeline.clock)


def _is_thermal(pipeline: PipelineState) -> bool:
    return bool(value_at(pipeline.experiment, "wall.sensor.kind") != "phase")


def _temperature(pipeline: PipelineState) -> Content | None:
    if not _is_thermal(pipeline):
        return None
    sensor = sensor_of(pipeline)
    return movie(sensor.unmasked, len(sensor), pipeline.clock)


def _flags(pipeline: PipelineState, index: int) -> Content | None:
    return picture(sensor_of(pipeline).read(index).flags) if _is_thermal(pipeline) else None


def _residual(pipeline: PipelineState, index: int) -> Content | None:
    sensor = sensor_of(pipeline)
    if sensor.curves is None:
        return None
    return picture(np.broadcast_to(sensor.curves.residual, sensor.shape))


def _back(pipeline: PipelineState, index: int) -> Content | None:
    sensor = sensor_of(pipeline)
    back = sensor.read(index).back_temperature if sensor.dot_mask.any() else None
    return None if back is None else picture(back)


_INFERNO = {"colormap": "inferno"}
RAW = LayerSource(
    "wall recording", "wall", "image", "recording", stack=raw_recording, colour_bar="top_left"
)
TEMPERATURE = LayerSource(
    "sensor temperature [°C]",
    "wall",
    "image",
    "sensor",
    stack=_temperature,
    style=_INFERNO,
    colour_bar="top_right",
)
LEFT_TEMPERATURE = replace(TEMPERATURE, colour_bar="top_left")
FLAGS = LayerSource("sensor flags", "wall", "labels", "sensor", _flags)
RESIDUAL = LayerSource(
    "calibration residual [K]",
    "wall",
    "image",
    "residual",
    _residual,
    style={"colormap": "viridis"},
    colour_bar="top_right",
    follows_time=False,
)
BACK = LayerSource(
    "back temperature [°C]", "wall", "image", "back", _back, style=_INFERNO, colour_bar="top_right"
)
