"""The steps and layers for jet impingement. Each camera's layers keep its own clock."""

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from napari_boiling.errors import InputError
from napari_boiling_plugins.dock.figures import Figures
from napari_boiling_plugins.dock.scope import ScopeControls
from napari_boiling_plugins.workspace.clock import Clock
from napari_boiling_plugins.workspace.colours import VAPOR_STYLE
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource, View, movie
from napari_boiling_plugins.workspace.steps import Step

if TYPE_CHECKING:
    from napari_boiling.vapor.camera import CameraRecording

_KEY = "jet.analysis"
_NUMBERS = ("diameter", "count", "flow_rate", "temperature", "heater_diameter")


def _camera_of(pipeline: PipelineState, view: str) -> "CameraRecording | None":
    # Imported here, because the numerics would slow the window's start.
    from napari_boiling.jet.processor import JetProcessor

    assert isinstance(pipeline.processor, JetProcessor)
    return pipeline.processor.views.get(view)


def _movie(pipeline: PipelineState, *, view: str, masks: bool) -> Content | None:
    if (camera := _camera_of(pipeline, view)) is None:
        return None
    recording, clock = camera.recording, None
    with suppress(InputError):
        clock = Clock(camera.times)
    return movie(camera.vapor_mask if masks else recording.__getitem__, len(recording), clock)


def _sources(view: str) -> tuple[LayerSource, LayerSource]:
    images, masks = (partial(_movie, view=view, masks=masks) for masks in (False, True))
    return (
        LayerSource(f"{view} view", "jet", "image", view, stack=images),
        LayerSource(f"{view} vapor", "jet", "labels", view, stack=masks, style=VAPOR_STYLE),
    )


_SOURCES = {view: _sources(view) for view in ("top", "side")}
VIEW = View("Jet", "jet", (*_SOURCES["top"], *_SOURCES["side"]), lambda pipeline: None)

STEPS = (
    *(
        Step(
            f"Jet from the {view}",
            "jet",
            "Draw the gap as the region. Give a background if the vapor never clears.",
            (f"jet.{view}", f"{_KEY}.{view}"),
            VIEW,
            {"this view": sources, "both views": VIEW.sources},
            controls=(partial(ScopeControls, key=f"{_KEY}.{view}", panel=view, period=_KEY),),
            shows_key=lambda experiment, key: not key.endswith(".region"),
        )
        for view, sources in _SOURCES.items()
    ),
    Step(
        "Jet pressure",
        "jet",
        "A log of the pressure drop, for its relative deviation and its spectrum.",
        ("jet.pressure", f"{_KEY}.resolution"),
        VIEW,
        {"both views": VIEW.sources},
    ),
    Step(
        "Jet numbers",
        "jet",
        "These and the fluid give the Reynolds and modified boiling numbers.",
        (*(f"{_KEY}.{key}" for key in _NUMBERS), "heater.flux", f"{_KEY}.start", f"{_KEY}.end"),
        VIEW,
        {"both views": VIEW.sources},
        controls=(partial(Figures, group="jet"),),
        prefixes={"heater.flux": "Heater"},
    ),
)
