"""The layers of the Cameras view."""

from collections.abc import Callable
from functools import partial

from napari_boiling.flags import Flag
from napari_boiling.stereo.processor import StereoProcessor
from napari_boiling_plugins.workspace.colours import VAPOR_STYLE, label_colours
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import (
    Content,
    LayerSource,
    View,
    field_source,
    movie,
    picture,
)

_FLAG_COLOURS: dict[int, str] = {
    Flag.AMBIGUOUS.value: "orange",
    Flag.OCCLUDED.value: "purple",
    Flag.SATURATED.value: "yellow",
    Flag.LAMP_IMAGE.value: "dodgerblue",
    Flag.FILLED.value: "cyan",
    **dict.fromkeys(range(Flag.EDITED, 2 * Flag.EDITED), "lime"),
}
_FLAGS = {"colormap": label_colours(_FLAG_COLOURS)}


def processor_of(pipeline: PipelineState) -> StereoProcessor:
    assert isinstance(pipeline.processor, StereoProcessor)
    return pipeline.processor


def _raw(side: int, pipeline: PipelineState) -> Content:
    views = processor_of(pipeline).views
    return movie(lambda index: views[index][side], len(views), pipeline.clock)


def _mask(side: int, pipeline: PipelineState, index: int) -> Content:
    return picture(processor_of(pipeline).vapor_masks(index)[side])


def _rectified(side: int, pipeline: PipelineState) -> Content:
    processor = processor_of(pipeline)
    views, rectification = processor.views, processor.rectification
    rectify = (rectification.left, rectification.right)[side]
    return movie(lambda index: rectify(views[index][side]), len(views), pipeline.clock)


def _features(side: int, pipeline: PipelineState, index: int) -> Content:
    pipeline.prepare()
    return picture(processor_of(pipeline).features(index)[side])


def _pixel_size(pipeline: PipelineState) -> float:
    return processor_of(pipeline).rectification.pixel_size


def _recording(name: str, stack: Callable[[PipelineState], Content], *more: str) -> LayerSource:
    keys = ("recording", "left", "right", "seam", "frame_rate", "start_time", *more)
    reads = tuple(f"stereo.{key}" for key in keys)
    return LayerSource(name, "stereo", "image", name, stack=stack, reads=reads)


def _matched(name: str, variable: str, colormap: str, factor: float = 1) -> LayerSource:
    style = {"colormap": colormap}
    return field_source(
        name,
        "stereo",
        variable,
        "left rectified",
        factor=factor,
        style=style,
        colour_bar="top_right",
    )


_SIDES = tuple(enumerate(("left", "right")))
LEFT, RIGHT = (_recording(name, partial(_raw, i)) for i, name in _SIDES)
LEFT_RECTIFIED, RIGHT_RECTIFIED = (
    _recording(f"{name} rectified", partial(_rectified, i), "calibration") for i, name in _SIDES
)
LEFT_FEATURES, RIGHT_FEATURES = (
    LayerSource(f"{name} features", "stereo", "image", f"{name} rectified", partial(_features, i))
    for i, name in _SIDES
)
VAPOR_MASK, RIGHT_VAPOR_MASK = (
    LayerSource(
        variable.replace("_", " "),
        "stereo",
        "labels",
        side,
        frame=partial(_mask, i),
        stack=field_source("", "stereo", variable, side).stack,
        style=VAPOR_STYLE,
    )
    for (i, side), variable in zip(_SIDES, ("vapor_mask", "right_vapor_mask"), strict=True)
)
DISPARITY = _matched("disparity [px]", "disparity", "viridis")
DEPTH = _matched("z [mm]", "z", "viridis", 1e3)
DEPTH_UNCERTAINTY = _matched("depth uncertainty [mm]", "depth_uncertainty", "magma", 1e3)
PEAK_RATIO = _matched("peak ratio", "peak_ratio", "magma")
FLAGS = field_source(
    "validity flags", "stereo", "flags", "left rectified", kind="labels", style=_FLAGS
)

CAMERAS = View(
    "Cameras", "stereo", (LEFT, VAPOR_MASK, RIGHT, LEFT_RECTIFIED, DISPARITY), _pixel_size
)
