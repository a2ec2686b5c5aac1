"""The steps of a phase recording: by itself, or as the dry map of a thermal one."""

from functools import partial

import numpy as np

from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import value_at
from napari_boiling.recordings.opening import open_source
from napari_boiling_plugins.wall.layers import (
    CONTACT_LINES,
    FLAGS,
    LIQUID_FRACTION,
    PHASE,
    WALL,
    is_phase,
)
from napari_boiling_plugins.wall.sensor import has_thermometer
from napari_boiling_plugins.wall.sensor_layers import RAW
from napari_boiling_plugins.workspace.colours import label_colours
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource, field_source, picture
from napari_boiling_plugins.workspace.steps import Controls, Step
from napari_boiling_plugins.workspace.workspace import Workspace

_RECORDING = "wall.dry.recording"
_MARKS = {RAW.panel: "wall.dry.wall_points", "phase": "wall.dry.phase_points"}
ALIGNMENT_KEYS = (
    "wall.dry.frame_rate",
    "wall.dry.start_time",
    "wall.dry.polarity",
    *_MARKS.values(),
)


def _first_frame(pipeline: PipelineState, index: int) -> Content | None:
    """The first frame: marks do not move, and the two clocks may not agree yet."""
    source = value_at(pipeline.experiment, _RECORDING)
    return picture(open_source(source)[0]) if source else None


def _marks(key: str, pipeline: PipelineState, index: int) -> Content:
    points = np.reshape(value_at(pipeline.experiment, key), (-1, 2))[:, ::-1]
    text = {
        "string": [str(n + 1) for n in range(len(points))],
        "color": "cyan",
        "anchor": "upper_left",
    }
    return Content(points, {"text": text} if len(points) else {})


_STYLE = {"size": 2, "face_color": "cyan", "border_width": 0, "canvas_size_limits": (9, 40)}
_SOURCES = (
    RAW,
    LayerSource(
        "phase recording, first frame", "wall", "image", "phase", _first_frame, follows_time=False
    ),
    *(
        LayerSource(
            f"marks in the {name}",
            "wall",
            "points",
            panel,
            partial(_marks, key),
            style=_STYLE,
            follows_time=False,
        )
        for name, (panel, key) in zip(
            ("wall's recording", "phase recording"), _MARKS.items(), strict=True
        )
    ),
)


class MarkControls(Controls):
    """Each click adds a mark to the recording under it."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._count = note("")
        clear = button("Clear marks", lambda: workspace.set(dict.fromkeys(_MARKS.values())))
        self.setLayout(column(self._count, row(clear)))
        workspace.changed.connect(self.activate)

    def activate(self) -> None:
        left, right = (len(value_at(self.workspace.experiment, x) or ()) for x in _MARKS.values())
        self._count.setText(f"{left} marks on the left, and {right} on the right.")

    def take_click(self, panel: str, row: float, column: float) -> None:
        if key := _MARKS.get(panel):
            marks = [*map(list, value_at(self.workspace.experiment, key))]
            self.workspace.set({key: [*marks, [round(column, 1), round(row, 1)]]})


def has_aligned_phase(experiment: Experiment) -> bool:
    return has_thermometer(experiment) and value_at(experiment, _RECORDING) is not None


# The grey of a heat flux's dry map would not show on a grey recording.
_AMBER = {"colormap": label_colours({1: "#ffb300"}), "opacity": 0.4}
_DRY = field_source("dry map", "wall", "dry", "flux", kind="labels", style=_AMBER)

PHASE_LINES = Step(
    "Dry map and lines",
    "wall",
    "Each pixel's wet and dry brightness come from the recording. Liquid advances at the blue "
    "lines and recedes at the red ones.",
    ("wall.dry.polarity",),
    WALL,
    {
        "contact lines": (PHASE, CONTACT_LINES),
        "dry map": (PHASE, _DRY, CONTACT_LINES),
        "liquid fraction": (PHASE, CONTACT_LINES, LIQUID_FRACTION),
        "pixels left out": (PHASE, FLAGS),
    },
    applies=is_phase,
)
ALIGNMENT = Step(
    "Phase alignment",
    "wall",
    "Click the same three or more marks, such as the heater's corners, in both recordings and in "
    "the same order.",
    (_RECORDING, *ALIGNMENT_KEYS),
    WALL,
    {"marks": _SOURCES},
    controls=(MarkControls,),
    shows_key=lambda experiment, key: key not in _MARKS.values(),
    applies=has_aligned_phase,
)
