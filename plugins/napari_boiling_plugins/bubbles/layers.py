"""The layers of the Bubbles view.

The numerics are imported where they are used, because they would slow the window's start.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from napari_boiling.arrays import Integers
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource, View, movie

if TYPE_CHECKING:
    import pandas as pd

    from napari_boiling.bubbles.processor import BubbleProcessor


def processor_of(pipeline: PipelineState) -> "BubbleProcessor":
    from napari_boiling.bubbles.processor import BubbleProcessor

    assert isinstance(pipeline.processor, BubbleProcessor)
    return pipeline.processor


def _recording(pipeline: PipelineState) -> Content:
    recording = processor_of(pipeline).camera.recording
    return movie(recording.__getitem__, len(recording), pipeline.clock)


def _paths(pipeline: PipelineState) -> "pd.DataFrame | None":
    """With each track's `number`, which gives it its colour."""
    if (paths := pipeline.table("bubble_paths")) is None:
        return None

    def numbered() -> "pd.DataFrame":
        return paths.assign(number=paths["track"].factorize()[0] + 1)

    return pipeline.cache.get("numbered paths", pipeline, numbered, portable=False)


def _rows_of_frame(table: "pd.DataFrame", index: int) -> "pd.DataFrame":
    return table.iloc[slice(*table["frame"].searchsorted([index, index + 1]))]


def labels_at(pipeline: PipelineState, index: int) -> Integers:
    return pipeline.frame(index, ["bubble_labels"])["bubble_labels"]


def renumbered(labels: Integers, old: ArrayLike, new: ArrayLike) -> Integers:
    """Labels that are not among the old ones are left out."""
    numbers = np.zeros(labels.max() + 1, np.int32)
    numbers[np.asarray(old, int)] = new
    return numbers[labels]


def _bubbles(pipeline: PipelineState, index: int) -> Content:
    """Once tracked, a bubble keeps its colour. Those outside the scope are then left out."""
    labels = labels_at(pipeline, index)
    if (paths := _paths(pipeline)) is None:
        return Content(labels, {"features": {}})
    rows = _rows_of_frame(paths, index)
    tracked = renumbered(labels, rows["label"], rows["number"])
    features = rows.filter(regex="^(number|track|diameter|speed)").rename(
        columns={"number": "index"}
    )
    return Content(tracked, {"features": features.reset_index(drop=True)})


def _tracks(pipeline: PipelineState) -> Content | None:
    paths, clock = _paths(pipeline), pipeline.clock
    if paths is None or paths.empty or clock is None:
        return None
    ticks = np.rint((1e3 * paths["time [s]"] - clock.start) / clock.interval)
    data = np.column_stack([paths["number"], ticks, paths["row"], paths["column"]])
    return Content(data, clock=clock)


def _sites(pipeline: PipelineState, index: int) -> Content | None:
    if (sites := pipeline.table("departure_sites")) is None:
        return None
    return Content(sites[["row", "column"]].to_numpy(float), {"features": sites})


def _wall(pipeline: PipelineState, index: int) -> Content | None:
    processor = processor_of(pipeline)
    if (row := processor.wall_row) is None:
        return None
    width = processor.camera.recording.shape[2]
    return Content(np.array([[[row - 0.5, -0.5], [0, width]]]), {"edge_width": width / 250})


RECORDING = LayerSource("bubbles' recording", "bubbles", "image", "bubbles", stack=_recording)
BUBBLES = LayerSource(
    "bubbles", "bubbles", "labels", "bubbles", _bubbles, style={"opacity": 0.6}, stored=True
)
TRACKS = LayerSource(
    "bubble tracks",
    "bubbles",
    "tracks",
    "bubbles",
    stack=_tracks,
    style={
        "tail_length": 20,
        "blending": "translucent_no_depth",
    },
)
SITES = LayerSource(
    "departure sites",
    "bubbles",
    "points",
    "bubbles",
    _sites,
    style={"size": 3, "face_color": "red", "border_width": 0, "canvas_size_limits": (9, 14)},
    follows_time=False,
)
WALL = LayerSource(
    "wall",
    "bubbles",
    "vectors",
    "bubbles",
    _wall,
    style={"edge_color": "orange", "vector_style": "line"},
    follows_time=False,
)
VIEW = View(
    "Bubbles",
    "bubbles",
    (RECORDING, BUBBLES, TRACKS),
    lambda pipeline: processor_of(pipeline).pixel_size,
)
