"""The layers of the Cameras view."""

from collections.abc import Callable
from functools import partial

from napari_boiling.flags import Flag
from napari_boiling.stereo.processor import StereoProcessor
from napari_boiling_plugins.workspace.branch import Branch
from napari_boiling_plugins.workspace.colours import label_colours
from napari_boiling_plugins.workspace.feeds import Content, Feed, View, field_feed, movie, picture

VAPOR_COLOUR = "#29b6f6"
_VAPOR = {"colormap": label_colours({1: VAPOR_COLOUR}), "opacity": 0.4}
_FLAG_COLOURS: dict[int, str] = {
    Flag.AMBIGUOUS.value: "orange",
    Flag.OCCLUDED.value: "purple",
    Flag.SATURATED.value: "yellow",
    Flag.FILLED.value: "cyan",
    **dict.fromkeys(range(Flag.EDITED, 2 * Flag.EDITED), "lime"),
}
_FLAGS = {"colormap": label_colours(_FLAG_COLOURS)}


def processor_of(branch: Branch) -> StereoProcessor:
    assert isinstance(branch.processor, StereoProcessor)
    return branch.processor


def _raw(side: int, branch: Branch) -> Content:
    views = processor_of(branch).views
    return movie(lambda index: views[index][side], len(views), branch.clock)


def _mask(side: int, branch: Branch, index: int) -> Content:
    return picture(processor_of(branch).vapor_masks(index)[side])


def _rectified(side: int, branch: Branch) -> Content:
    processor = processor_of(branch)
    views, rectification = processor.views, processor.rectification
    rectify = (rectification.left, rectification.right)[side]
    return movie(lambda index: rectify(views[index][side]), len(views), branch.clock)


def _features(side: int, branch: Branch, index: int) -> Content:
    branch.prepare()
    return picture(processor_of(branch).features(index)[side])


def _pixel_size(branch: Branch) -> float:
    return processor_of(branch).rectification.pixel_size


def _recording(name: str, stack: Callable[[Branch], Content], *more: str) -> Feed:
    keys = ("recording", "left", "right", "seam", "frame_rate", "start_time", *more)
    reads = tuple(f"stereo.{key}" for key in keys)
    return Feed(name, "stereo", "image", name, stack=stack, reads=reads)


def _matched(name: str, variable: str, colormap: str, factor: float = 1) -> Feed:
    style = {"colormap": colormap}
    return field_feed(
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
    Feed(f"{name} features", "stereo", "image", f"{name} rectified", partial(_features, i))
    for i, name in _SIDES
)
VAPOR_MASK, RIGHT_VAPOR_MASK = (
    Feed(
        variable.replace("_", " "),
        "stereo",
        "labels",
        side,
        frame=partial(_mask, i),
        stack=field_feed("", "stereo", variable, side).stack,
        style=_VAPOR,
    )
    for (i, side), variable in zip(_SIDES, ("vapor_mask", "right_vapor_mask"), strict=True)
)
DISPARITY = _matched("disparity [px]", "disparity", "viridis")
DEPTH = _matched("z [mm]", "z", "viridis", 1e3)
DEPTH_UNCERTAINTY = _matched("depth uncertainty [mm]", "depth_uncertainty", "magma", 1e3)
PEAK_RATIO = _matched("peak ratio", "peak_ratio", "magma")
FLAGS = field_feed(
    "validity flags", "stereo", "flags", "left rectified", kind="labels", style=_FLAGS
)

CAMERAS = View(
    "Cameras", "stereo", (LEFT, VAPOR_MASK, RIGHT, LEFT_RECTIFIED, DISPARITY), _pixel_size
)
