"""The rectification step."""

import numpy as np

from napari_boiling.stereo.views import SIDES
from napari_boiling_plugins.stereo.layers import (
    CAMERAS,
    LEFT_RECTIFIED,
    RIGHT_RECTIFIED,
    processor_of,
)
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource
from napari_boiling_plugins.workspace.steps import Step

_LINES = 16


def _epipolar_lines(pipeline: PipelineState, index: int) -> Content:
    rows, columns = processor_of(pipeline).rectification.shape
    lines = np.zeros((_LINES, 2, 2))
    lines[:, 0, 0] = np.rint((np.arange(_LINES) + 0.5) * rows / _LINES)
    lines[:, 1, 1] = columns - 1
    colours = np.resize(["orange", "cyan", "lime", "magenta"], _LINES).tolist()
    return Content(lines, {"edge_color": colours, "edge_width": rows / 400})


LEFT_LINES, RIGHT_LINES = (
    LayerSource(
        f"{side} epipolar lines",
        "stereo",
        "vectors",
        f"{side} rectified",
        _epipolar_lines,
        style={"vector_style": "line", "opacity": 0.8},
        follows_time=False,
    )
    for side in SIDES
)
RECTIFICATION = Step(
    "Rectification",
    "stereo",
    "Each line should cross the same features in both views. If it does not, the cameras have "
    "moved since they were calibrated.",
    (),
    CAMERAS,
    {"views": (LEFT_RECTIFIED, RIGHT_RECTIFIED, LEFT_LINES, RIGHT_LINES)},
)
