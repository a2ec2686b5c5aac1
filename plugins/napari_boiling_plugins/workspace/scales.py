"""The range of values that a layer's colours stand for."""

from contextlib import suppress
from dataclasses import replace

from napari_boiling.errors import InputError
from napari_boiling_plugins.workspace.looks import widest
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource


def has_scale(source: LayerSource) -> bool:
    """Whether its colours stand for values that are compared from frame to frame."""
    return bool(source.colour_bar) and source.follows_time


def without_limits(source: LayerSource, content: Content | None) -> Content | None:
    return replace(content, limits=None) if content and has_scale(source) else content


def typical_limits(
    source: LayerSource, pipeline: PipelineState, present: Content
) -> tuple[float, float] | None:
    """With those of the middle frame, since the first ones are seldom like the rest."""
    frames = pipeline.clock.frames if pipeline.clock else range(1)
    middle = None
    with suppress(InputError):
        middle = source.frame and source.frame(pipeline, frames[len(frames) // 2])
    return widest(each.limits for each in (present, middle) if each)
