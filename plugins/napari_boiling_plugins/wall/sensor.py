"""The steps from the wall's recording, or its tables, to temperature."""

from functools import partial

import numpy as np

from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import setting_at, value_at
from napari_boiling_plugins.wall.array import ARRAY_STEPS, has_array
from napari_boiling_plugins.wall.layers import WALL, is_phase
from napari_boiling_plugins.wall.rake import RAKE_STEP, has_rake
from napari_boiling_plugins.wall.sensor_choice import SensorChoice
from napari_boiling_plugins.wall.sensor_curve import Curve, CurveControls
from napari_boiling_plugins.wall.sensor_dots import DotsControls
from napari_boiling_plugins.wall.sensor_layers import (
    BACK,
    FLAGS,
    LEFT_TEMPERATURE,
    RAW,
    RESIDUAL,
    TEMPERATURE,
    sensor_of,
)
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.steps import Step

_KIND, _MODEL = "wall.sensor.kind", "wall.sensor.calibration.model"
_RADIATION = "wall.sensor.radiation"
_GLOWING, _THERMAL = ("paint", "quantum-dots"), ("temperature", "infrared")
# For each name that does not always matter: the choice on which it depends, and when it does.
_MATTERS = {
    **dict.fromkeys(
        ("unit", "emissivity", "reflected_temperature", "largest_spike"), (_KIND, _THERMAL)
    ),
    **dict.fromkeys(
        (
            *("excitation", "excitation_recording", "excitation_images", "reference_excitation"),
            *("dark_level", "dark_image", "bleaching_rate", "bleaching_time"),
        ),
        (_KIND, _GLOWING),
    ),
    **dict.fromkeys(("images", "table", "degree"), (_MODEL, ("per-pixel", "curve"))),
    **dict.fromkeys(("varshni_alpha", "varshni_beta"), (_MODEL, ("varshni",))),
}


def _matters(experiment: Experiment, key: str) -> bool:
    """A key that has a value is always shown, so that it can be cleared."""
    table, _, name = key.rpartition(".")
    if value_at(experiment, key) != setting_at(key).default:
        return True
    if is_phase(experiment):
        return name in ("kind", "mask")
    if table == _RADIATION:
        return value_at(experiment, _KIND) == "infrared" or value_at(experiment, table) is not None
    if name.startswith("reference_") and value_at(experiment, f"{table}.reference") is None:
        return False
    return name not in _MATTERS or value_at(experiment, _MATTERS[name][0]) in _MATTERS[name][1]


def has_camera(experiment: Experiment) -> bool:
    return not has_array(experiment) and not has_rake(experiment)


def has_thermometer(experiment: Experiment) -> bool:
    return has_camera(experiment) and not is_phase(experiment)


def _has_calibration(experiment: Experiment) -> bool:
    key = "wall.sensor.calibration"
    given = value_at(experiment, key) != setting_at(key).default
    return has_thermometer(experiment) and (given or value_at(experiment, _KIND) != "temperature")


def _has_dots_or_cracks(experiment: Experiment) -> bool:
    dots = value_at(experiment, "wall.back.kind") == "dots"
    return has_thermometer(experiment) and (dots or value_at(experiment, _KIND) in _GLOWING)


def _curve(pipeline: PipelineState, row: float, column: float) -> Curve | str:
    sensor, pixel = sensor_of(pipeline), (round(row), round(column))
    if sensor.curves is None:
        return "This recording is converted by its own calibration."
    title = f"Row {pixel[0]}, column {pixel[1]}"
    if np.isnan(np.broadcast_to(sensor.curves.residual, sensor.shape)[pixel]):
        return f"{title} does not follow the temperature."
    points = sensor.calibration_points(pipeline.progress)
    signal, fitted = points.at(*pixel, sensor.curves.degree)
    label = "counts" if np.all(points.excitation == 1) else "counts / excitation"
    if sensor.curves.residual.size == 1:
        title, label = "One curve for all pixels", "intensity"
    return Curve(title, label, signal, points.temperature, fitted)


SENSOR_STEPS = (
    Step(
        "Wall recording",
        "wall",
        "The camera's view of the wall, and its scale in time and space.",
        ("wall.recording", "wall.frame_rate", "wall.pixel_size", "wall.start_time"),
        WALL,
        {"recording": (RAW,)},
        controls=(SensorChoice,),
        applies=has_camera,
    ),
    Step(
        "Sensor",
        "wall",
        "What the recording holds, and how it becomes temperature. Choose phase for a view of the "
        "dry patches from below.",
        ("wall.sensor",),
        WALL,
        {"temperature": (RAW, TEMPERATURE), "pixels left out": (RAW, TEMPERATURE, FLAGS)},
        shows_key=lambda experiment, key: ".calibration." not in key and _matters(experiment, key),
        applies=has_camera,
    ),
    Step(
        "Sensor calibration",
        "wall",
        "Counts at known temperatures. Click a pixel to see its curve.",
        ("wall.sensor.calibration",),
        WALL,
        {"residual": (RAW, RESIDUAL)},
        controls=(partial(CurveControls, _curve),),
        shows_key=_matters,
        applies=_has_calibration,
    ),
    Step(
        "Dots and cracks",
        "wall",
        "Dots (cyan) give the back's temperature. They and cracks (green) are kept out of the heat "
        "flux and the contact lines. Paint to correct them.",
        ("wall.back.kind", "wall.back.mask", "wall.sensor.mask"),
        WALL,
        {"dots and cracks": (LEFT_TEMPERATURE, BACK)},
        controls=(DotsControls,),
        prefixes={"wall.back.kind": "Back", "wall.back.mask": "Dot", "wall.sensor.mask": "Crack"},
        applies=_has_dots_or_cracks,
    ),
    *ARRAY_STEPS,
    RAKE_STEP,
)
