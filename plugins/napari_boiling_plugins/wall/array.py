"""The steps of a microheater array, whose heaters are drawn as squares over the video."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.errors import required
from napari_boiling.experiment.schema import Experiment
from napari_boiling_plugins.wall.sensor_choice import SensorChoice
from napari_boiling_plugins.wall.sensor_curve import Curve, CurveControls
from napari_boiling_plugins.workspace.clock import Clock
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import (
    PER_SQUARE_CENTIMETRE,
    Content,
    LayerSource,
    View,
    movie,
    picture,
)
from napari_boiling_plugins.workspace.steps import Step

if TYPE_CHECKING:
    from napari_boiling.wall.array.processor import ArrayProcessor


def has_array(experiment: Experiment) -> bool:
    return experiment.wall is not None and experiment.wall.array is not None


def _array(pipeline: PipelineState) -> "ArrayProcessor":
    return cast("ArrayProcessor", pipeline.processor)


def _pixel_size(pipeline: PipelineState) -> float | None:
    """A panel has the video's pixels, or without a video one for each heater."""
    wall = pipeline.experiment.wall
    if wall is None or wall.array is None:
        return None
    return wall.pixel_size if wall.recording else wall.array.heater_size


def _video(pipeline: PipelineState) -> Content | None:
    if not has_array(pipeline.experiment):
        return None
    video, times = _array(pipeline).video, _array(pipeline).video_times
    if video is None or times is None:
        return None
    return movie(video.__getitem__, len(video), Clock(times))


def _placement(pipeline: PipelineState) -> dict[str, tuple[float, float]]:
    """The centre of the first heater's place in the panel, and the distance between heaters."""
    wall, array = pipeline.experiment.wall, _array(pipeline)
    if wall is None or wall.array is None or array.video is None:
        return {"origin": (0, 0), "step": (1, 1)}
    pixel = required(wall.pixel_size, "wall.pixel_size", "Give the width of the video's pixels.")
    column, row = wall.array.video_centre or (np.array(array.video.shape[:0:-1]) - 1) / 2
    top, left = (array.axes[name].values[0] / pixel for name in "yx")
    step = (wall.array.heater_size or pixel) / pixel
    return {"origin": (row + top, column + left), "step": (step, step)}


def _squares(
    name: str, panel: str, colormap: str, read: Callable[[PipelineState, int], Array]
) -> LayerSource:
    def stack(pipeline: PipelineState) -> Content | None:
        if not has_array(pipeline.experiment):
            return None
        count = len(pipeline.processor.times)
        return movie(partial(read, pipeline), count, pipeline.clock, **_placement(pipeline))

    return LayerSource(
        name,
        "wall",
        "image",
        panel,
        stack=stack,
        style={"colormap": colormap, "opacity": 0.65},
        colour_bar="top_left" if panel == "temperature" else "top_right",
    )


def _residual(pipeline: PipelineState, index: int) -> Content | None:
    if not has_array(pipeline.experiment):
        return None
    files = _array(pipeline).files
    return picture(files.layout.image(files.calibration.residual), **_placement(pipeline))


def _curve(pipeline: PipelineState, row: float, column: float) -> Curve | str:
    files, placement = _array(pipeline).files, _placement(pipeline)
    place = np.round(np.subtract((row, column), placement["origin"]) / placement["step"])
    if (heater := files.layout.heater_at(*place)) is None:
        return "There is no heater here."
    lines, title = files.calibration, f"Heater {files.layout.numbers[heater]}"
    if np.isnan(lines.slope[heater]):
        return f"{title} does not follow the temperature."
    fitted = lines.x_at(lines.y)[:, heater]
    return Curve(title, "resistance [Ω]", lines.y[:, heater], lines.x[:, heater], fitted)


def _field(variable: str, factor: float, pipeline: PipelineState, index: int) -> Array:
    pipeline.prepare()
    return next(pipeline.processor.frames(index, index + 1))[variable] * factor


def _flux(name: str, variable: str) -> LayerSource:
    return _squares(name, "flux", "viridis", partial(_field, variable, PER_SQUARE_CENTIMETRE))


_LEFT = LayerSource("video", "wall", "image", "temperature", stack=_video)
_RIGHT = LayerSource("video under the flux", "wall", "image", "flux", stack=_video)
_TEMPERATURE = _squares(
    "heater temperature [°C]", "temperature", "inferno", lambda b, i: _array(b).temperature(i)
)
_FLUX = _flux("heaters' heat flux [W/cm²]", "heat_flux")
_TEMPERATURE_UNCERTAINTY = _squares(
    "heaters, 95% ± [K]",
    "temperature",
    "inferno",
    partial(_field, "wall_temperature_uncertainty", 1),
)
_FLUX_UNCERTAINTY = _flux("heaters, 95% ± [W/cm²]", "heat_flux_uncertainty")
_RESIDUAL = LayerSource(
    "heaters' residual [K]",
    "wall",
    "image",
    "temperature",
    _residual,
    style={"colormap": "viridis"},
    colour_bar="top_left",
    follows_time=False,
)
ARRAY = View("Wall", "wall", (_LEFT, _TEMPERATURE, _RIGHT, _FLUX), _pixel_size)

_BRIDGE = ("calibration", "supply_voltage", "series_resistance", "bridge_calibration")
_SUBSTRATE = (
    "fluid_temperature",
    "substrate_size",
    "coefficient",
    "dead_coefficient",
    "coefficient_uncertainty",
    "dead_coefficient_uncertainty",
)
_BACK = ("kind", "temperature", "coefficient", "temperature_uncertainty", "coefficient_uncertainty")
_LATER = {f"wall.array.{name}" for name in (*_BRIDGE, *_SUBSTRATE)}

ARRAY_STEPS = (
    Step(
        "Heater array",
        "wall",
        "The heaters' table and layout, and a video that starts with the table.",
        ("wall.array", "wall.recording", "wall.frame_rate", "wall.pixel_size", "wall.start_time"),
        ARRAY,
        {"temperature": (_LEFT, _TEMPERATURE)},
        controls=(SensorChoice,),
        shows_key=lambda experiment, key: key not in _LATER,
        prefixes=dict.fromkeys(("wall.recording", "wall.frame_rate", "wall.pixel_size"), "Video"),
        applies=has_array,
    ),
    Step(
        "Heater calibration",
        "wall",
        "Bridge voltages need each heater's resistance. Click a heater to see its line.",
        (*(f"wall.array.{name}" for name in _BRIDGE), "wall.sensor.uncertainty"),
        ARRAY,
        {"residual": (_LEFT, _RESIDUAL)},
        controls=(partial(CurveControls, _curve),),
        prefixes={"wall.sensor.uncertainty": "Thermometer"},
        applies=has_array,
    ),
    Step(
        "Substrate",
        "wall",
        "What a heater makes, less what the substrate takes up, goes into the fluid.",
        (
            "wall.layers",
            *(f"wall.array.{name}" for name in _SUBSTRATE),
            "heater.flux",
            "heater.flux_uncertainty",
            *(f"wall.back.{name}" for name in _BACK),
            *(f"wall.conduction.{name}" for name in ("method", "start", "smoothing", "noise")),
            "wall.dry.threshold",
        ),
        ARRAY,
        {
            "temperature and heat flux": ARRAY.sources,
            "uncertainty": (_LEFT, _TEMPERATURE_UNCERTAINTY, _RIGHT, _FLUX_UNCERTAINTY),
        },
        prefixes={
            **dict.fromkeys(("heater.flux", "heater.flux_uncertainty"), "Heater"),
            "wall.dry.threshold": "Dry",
            **{f"wall.back.{name}": "Back" for name in _BACK},
        },
        applies=has_array,
    ),
)
