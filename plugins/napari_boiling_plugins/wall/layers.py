"""The layers of the Wall view."""

import numpy as np

from napari_boiling.experiment.schema import Experiment
from napari_boiling.wetting.contact_lines import ContactLines, contact_lines_of, line_variables
from napari_boiling_plugins.wall.sensor_layers import raw_recording
from napari_boiling_plugins.workspace.colours import DRY_STYLE
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import (
    PER_SQUARE_CENTIMETRE,
    Content,
    LayerSource,
    View,
    field_source,
)

LINE_STYLE = {"vector_style": "line", "edge_width": 0.5, "opacity": 1}
# Receding, still and advancing.
_LINE_COLOURS = np.array([(1, 0.25, 0.25, 1), (1, 1, 1, 1), (0.1, 0.9, 1, 1)])


def is_phase(experiment: Experiment) -> bool:
    wall = experiment.wall
    return bool(wall and wall.sensor.kind == "phase" and wall.array is None and wall.rake is None)


def line_vectors(lines: ContactLines) -> Content:
    starts, ends = lines.segments[:, 0], lines.segments[:, 1]
    motion = lines.motion.astype(int)
    options = {"features": {"motion": motion}, "edge_color": _LINE_COLOURS[motion + 1]}
    return Content(np.stack([starts, ends - starts], axis=1), options if len(motion) else {})


def _contact_lines(pipeline: PipelineState, index: int) -> Content | None:
    if pipeline.axes_of("line_motion") is None:
        return None
    stored = pipeline.stored and pipeline.is_stored(index) and pipeline.stored.fields
    names = line_variables(stored or pipeline.processor.variables)
    return line_vectors(contact_lines_of(pipeline.frame(index, names)))


def _phase(pipeline: PipelineState) -> Content | None:
    return raw_recording(pipeline) if is_phase(pipeline.experiment) else None


def _pixel_size(pipeline: PipelineState) -> float | None:
    wall = pipeline.experiment.wall
    if wall and wall.array is None and wall.pixel_size:
        return wall.pixel_size
    axes = None if pipeline.problems else pipeline.axes_of("heat_flux")
    return float(np.diff(axes[1].values[:2])[0]) if axes else None


def _temperature(name: str, variable: str) -> LayerSource:
    style = {"colormap": "inferno"}
    return field_source(name, "wall", variable, "temperature", style=style, colour_bar="top_left")


def _flux(name: str, variable: str) -> LayerSource:
    style = {"colormap": "viridis"}
    return field_source(
        name,
        "wall",
        variable,
        "flux",
        factor=PER_SQUARE_CENTIMETRE,
        style=style,
        colour_bar="top_right",
    )


TEMPERATURE = _temperature("wall temperature [°C]", "wall_temperature")
SENSOR_TEMPERATURE = _temperature("unsmoothed temperature [°C]", "sensor_temperature")
TEMPERATURE_UNCERTAINTY = _temperature("temperature, 95% ± [K]", "wall_temperature_uncertainty")
HEAT_FLUX = _flux("heat flux [W/cm²]", "heat_flux")
HEAT_FLUX_UNCERTAINTY = _flux("heat flux, 95% ± [W/cm²]", "heat_flux_uncertainty")
FLAGS = field_source("validity flags", "wall", "flags", "flux", kind="labels")
DRY = field_source("dry map", "wall", "dry", "flux", kind="labels", style=DRY_STYLE)
CONTACT_LINES = LayerSource(
    "contact lines",
    "wall",
    "vectors",
    "flux",
    _contact_lines,
    style=LINE_STYLE,
    stored=True,
)

PHASE = LayerSource("phase recording", "wall", "image", "flux", stack=_phase)
LIQUID_FRACTION = field_source(
    "liquid fraction",
    "wall",
    "liquid_fraction",
    "fraction",
    style={"colormap": "gray_r"},
    colour_bar="top_right",
)
FIELDS = (TEMPERATURE, HEAT_FLUX, PHASE)
"""What lies under the dry map: the first two, or else the third."""

WALL = View("Wall", "wall", (*FIELDS, DRY, CONTACT_LINES), _pixel_size)
