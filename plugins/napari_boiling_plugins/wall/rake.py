"""The step of thermocouple rakes, shown as a section through the block."""

from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.experiment.rake import OF_A_FIN
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import setting_at, value_at
from napari_boiling_plugins.wall.sensor_choice import SensorChoice
from napari_boiling_plugins.wall.sensor_curve import Curve, CurveControls
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource, View, movie
from napari_boiling_plugins.workspace.steps import Step

if TYPE_CHECKING:
    from napari_boiling.wall.rake.block import Block
    from napari_boiling.wall.rake.processor import RakeProcessor

# The section's pixels: down to the deepest thermocouple, below it, and across one rake.
_DEEPEST, _BELOW, _WIDTH = 100, 15, 50


def has_rake(experiment: Experiment) -> bool:
    wall = experiment.wall
    return wall is not None and wall.rake is not None and wall.array is None


def _block(pipeline: PipelineState) -> "Block | None":
    if not has_rake(pipeline.experiment) or pipeline.problems:
        return None
    return cast("RakeProcessor", pipeline.processor).block


def _pixel_size(pipeline: PipelineState) -> float | None:
    block = _block(pipeline)
    return None if block is None else float(block.depths.max()) / _DEEPEST


def _places(block: "Block") -> Floats:
    """Each thermocouple's row and column in the section."""
    rake = np.argmax(list(block.rakes.values()), axis=0)
    return np.column_stack([block.depths / block.depths.max() * _DEEPEST, (rake + 0.5) * _WIDTH])


def _section(pipeline: PipelineState) -> Content | None:
    if (block := _block(pipeline)) is None:
        return None
    depths = np.arange(_DEEPEST + _BELOW) * block.depths.max() / _DEEPEST
    return movie(lambda index: block.profiles(index, depths).repeat(_WIDTH, 1), 0, pipeline.clock)


def _thermocouples(pipeline: PipelineState, index: int) -> Content | None:
    if (block := _block(pipeline)) is None:
        return None
    residuals = block.residuals[index]
    labels = [f"{name}: {off:+.2f} K" for name, off in zip(block.columns, residuals, strict=True)]
    text = {"string": labels, "color": "white", "size": 9, "translation": (6, 0)}
    return Content(_places(block), {"features": {"residual [K]": residuals}, "text": text})


def _curve(pipeline: PipelineState, row: float, column: float) -> Curve | str:
    block = _block(pipeline)
    if block is None or (lines := block.calibration) is None:
        return "The thermocouples have no calibration."
    nearest = int(np.linalg.norm(_places(block) - (row, column), axis=1).argmin())
    points = (values[:, nearest] for values in (lines.y, lines.x, lines.x_at(lines.y)))
    return Curve(block.columns[nearest], "reading [°C]", *points)


_SECTION = LayerSource(
    "block temperature [°C]",
    "wall",
    "image",
    "block",
    stack=_section,
    style={"colormap": "inferno", "opacity": 0.7},
    colour_bar="top_left",
)
_THERMOCOUPLES = LayerSource(
    "thermocouples", "wall", "points", "block", _thermocouples, style={"size": 4}
)
RAKE = View("Wall", "wall", (_SECTION, _THERMOCOUPLES), _pixel_size)

_HEATER = tuple(
    f"heater.{name}" for name in ("flux", "voltage", "current", "log", "area", "flux_uncertainty")
)


def _matters(experiment: Experiment, key: str) -> bool:
    """A key that has a value is always shown, so that it can be cleared."""
    rake = experiment.wall and experiment.wall.rake
    if not rake or value_at(experiment, key) != setting_at(key).default:
        return True
    if key in _HEATER:
        return rake.flux_from == "power" or rake.heat_loss is not None
    return rake.fit == "fin" or key.removeprefix("wall.rake.") not in OF_A_FIN


RAKE_STEP = Step(
    "Rakes",
    "wall",
    "Each rake's profile, with the surface on top and each thermocouple's residual. Click one to "
    "see its calibration.",
    ("wall.rake", "wall.layers", *_HEATER, "wall.sensor.uncertainty", "wall.start_time"),
    RAKE,
    {"section": RAKE.sources},
    controls=(SensorChoice, partial(CurveControls, _curve)),
    prefixes={"wall.sensor.uncertainty": "Common", **dict.fromkeys(_HEATER, "Heater")},
    shows_key=_matters,
    applies=has_rake,
)
