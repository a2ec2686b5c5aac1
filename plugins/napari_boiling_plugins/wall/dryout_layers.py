"""The layers of the wall's analyses.

The numerics are imported where they are used, because they would slow the window's start.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from napari_boiling.arrays import Array, Mask
from napari_boiling.experiment.dryout import KEY, WallAnalysis
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource, picture

if TYPE_CHECKING:
    import pandas as pd

# On the screen, in its pixels, however many the wall has.
_VISIBLE = {"canvas_size_limits": (9, 40)}
EVENT_COLOURS = {
    "nucleation": "lime",
    "maximum": "orange",
    "coalescence": "magenta",
    "departure": "cyan",
}


def _settings(pipeline: PipelineState) -> WallAnalysis:
    return pipeline.experiment.wall.analysis if pipeline.experiment.wall else WallAnalysis()


def _region(pipeline: PipelineState, image: Array) -> Mask:
    return _settings(pipeline).scope.mask(image.shape, f"{KEY}.scope")


def _rows_of_frame(pipeline: PipelineState, name: str, index: int) -> "pd.DataFrame | None":
    table = pipeline.table(name)
    return None if table is None else table[table["frame"] == index]


def _patches(pipeline: PipelineState, index: int) -> Content:
    """Once the patches are tracked, each keeps its colour and has its id as a feature."""
    from napari_boiling.wetting.patches import DRY_VARIABLES, DryFrame, find_patches

    names = [name for name in DRY_VARIABLES if pipeline.axes_of(name) is not None]
    frame = DryFrame.of(pipeline.frame(index, names), _settings(pipeline).margin)
    patches = find_patches(frame, _region(pipeline, frame.dry))
    numbers, ids = np.arange(len(patches)), [""] * len(patches)
    paths, tracks = (
        _rows_of_frame(pipeline, "dry_patch_paths", index),
        pipeline.table("dry_patches"),
    )
    # A frame's rows are in the order of its labels.
    if paths is not None and tracks is not None and len(paths) == len(patches) - 1:
        numbers[1:] = 1 + tracks.set_index("patch").index.get_indexer(paths["patch"])
        ids[1:] = paths["patch"]
    features = {"index": numbers, "patch": ids}
    return Content(numbers[patches.labels * patches.dry].astype(np.int32), {"features": features})


def _map(name: str, variable: str, factor: float, panel: str, **more: Any) -> LayerSource:
    def read(pipeline: PipelineState, index: int) -> Content | None:
        if not (pipeline.results and pipeline.stored and variable in pipeline.stored.fields):
            return None
        return picture(factor * pipeline.stored.fields[variable].values)

    return LayerSource(name, "wall", "image", panel, read, follows_time=False, **more)


def _sites(pipeline: PipelineState, index: int) -> Content | None:
    if (sites := pipeline.table("nucleation_sites")) is None:
        return None
    features = sites[["site", "nucleations [1]", "frequency [Hz]"]]
    return Content(sites[["row", "column"]].to_numpy(float), {"features": features})


def _events(pipeline: PipelineState, index: int) -> Content | None:
    events = _rows_of_frame(pipeline, "bubble_events", index)
    return None if events is None else event_points(events)


def event_points(events: "pd.DataFrame") -> Content:
    options = {
        "features": events[["event", "kind"]].reset_index(drop=True),
        "face_color": [EVENT_COLOURS[kind] for kind in events["kind"]],
    }
    return Content(events[["row", "column"]].to_numpy(float), options if len(events) else {})


def _footprint(pipeline: PipelineState, index: int) -> Content | None:
    from napari_boiling.wall.analysis import droplet

    if (settings := _settings(pipeline).droplet) is None:
        return None

    def coefficient() -> float:
        start = pipeline.stored.record.frames[0] if pipeline.stored else 0
        first = pipeline.frame(start, droplet.DROPLET_VARIABLES)
        return droplet.natural_coefficient(first, _region(pipeline, first["heat_flux"]), settings)

    natural = pipeline.cache.get("natural convection", pipeline, coefficient, portable=False)
    frame = pipeline.frame(index, droplet.DROPLET_VARIABLES)
    excess = droplet.excess_flux(frame, _region(pipeline, frame["heat_flux"]), settings, natural)
    return picture(droplet.droplet_footprint(excess, settings.threshold))


PATCHES = LayerSource("dry patches", "wall", "labels", "flux", _patches, style={"opacity": 0.8})
FREQUENCY = _map(
    "dryout frequency [Hz]",
    "dryout_frequency",
    1,
    "flux",
    colour_bar="top_left",
    style={"colormap": "magma"},
)
DURATION = _map(
    "dryout duration [ms]",
    "dryout_duration",
    1e3,
    "duration",
    colour_bar="top_right",
    style={"colormap": "cividis"},
)
SITES = LayerSource(
    "nucleation sites",
    "wall",
    "points",
    "flux",
    _sites,
    style={
        "size": 2,
        "face_color": "transparent",
        "border_color": "red",
        "border_width": 0.15,
        **_VISIBLE,
    },
    follows_time=False,
)
EVENTS = LayerSource(
    "bubble events",
    "wall",
    "points",
    "flux",
    _events,
    style={"size": 1.4, "border_width": 0, **_VISIBLE},
    stored=True,
)
FOOTPRINT = LayerSource(
    "droplet footprint", "wall", "labels", "flux", _footprint, style={"opacity": 0.4}
)
