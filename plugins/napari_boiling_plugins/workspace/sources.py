"""What a layer shows, and where its data come from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from napari_boiling.arrays import Array, Floats, Integers
from napari_boiling.processing import Axis
from napari_boiling_plugins.workspace.clock import Clock
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.stack import contrast_limits, lazy_stack, sampled_limits

PER_SQUARE_CENTIMETRE = 1e-4
"""Heat flux is shown in the unit in which it is typed."""


@dataclass(frozen=True)
class Content:
    """A layer's data: in its panel's pixels, or in the Scene as z, y, x in millimetres."""

    data: Any
    options: Mapping[str, Any] = field(default_factory=dict)
    """Attributes of the layer that go with the data, such as colours or features."""
    origin: tuple[float, float] = (0, 0)
    step: tuple[float, float] = (1, 1)
    """Where a coarser grid begins in the panel, and its spacing."""
    limits: tuple[float, float] | None = None
    clock: Clock | None = None
    """Set when the data hold every frame, as (time, row, column)."""
    shown: Array | None = None
    """Of such data, the frame that was on the canvas when they were made, if it is known."""

    def equals(self, other: "Content") -> bool:
        """Whether both show the same values, so that the layer need not be drawn again."""
        return _is_same(*(each._seen() for each in (self, other)))

    def _seen(self) -> tuple[Any, ...]:
        if self.clock is None or self.shown is None:
            return self.data, self.options, self.origin, self.step
        return self.shown, self.data.shape, self.clock.start, self.clock.end, self.origin, self.step

    def emptied(self, kind: str) -> "Content":
        """With nothing to see, and a picture's size."""
        if kind in ("image", "labels"):
            blank = np.nan if self.data.dtype.kind == "f" else 0
            return replace(self, data=np.full_like(self.data, blank))
        return replace(self, data=nothing(kind).data if kind == "surface" else self.data[:0])


def nothing(kind: str) -> Content:
    """An empty mesh, or no lines."""
    mesh = np.zeros((0, 3)), np.zeros((0, 3), int), np.zeros(0)
    return Content(mesh if kind == "surface" else np.zeros((0, 2, 2)))


def _is_same(first: Any, second: Any) -> bool:
    if type(first) is not type(second):
        return False
    if isinstance(first, np.ndarray):
        return np.array_equal(first, second, equal_nan=first.dtype.kind == "f")
    if isinstance(first, dict):
        return _is_same(tuple(first.items()), tuple(second.items()))
    if isinstance(first, tuple):
        return len(first) == len(second) and all(map(_is_same, first, second))
    return isinstance(first, str | float | int | None) and first == second


@dataclass(frozen=True, eq=False)
class LayerSource:
    """One layer. `frame` and `stack` run in the background; None means nothing to show."""

    name: str
    group: str
    kind: Literal["image", "labels", "points", "shapes", "vectors", "surface", "tracks"]
    panel: str
    """Layers of one panel lie on each other, and panels side by side."""
    frame: Callable[[PipelineState, int], Content | None] | None = None
    stack: Callable[[PipelineState], Content | None] | None = None
    """The whole recording, lazily. Where it gives nothing, the stack is made of `frame`."""
    style: Mapping[str, Any] = field(default_factory=dict)
    """Keywords for the layer's constructor."""
    colour_bar: Literal["top_left", "top_right", "bottom_left"] | None = None
    follows_time: bool = True
    stored: bool = False
    """Whether `frame` only reads the results when they exist, and so need not wait its turn."""
    reads: tuple[str, ...] = ()
    """Every key that `stack` depends on, if it shows no results. Other changes then spare it."""


@dataclass(frozen=True)
class View:
    name: str
    group: str | None
    """The pipeline without which there is nothing to see."""
    sources: tuple[LayerSource, ...]
    pixel_size: Callable[[PipelineState], float | None] | None = None
    """Metres per pixel of the panels, found in the background. A 3-D view has none."""
    time_label: Callable[[Mapping[str, PipelineState], float], str] = lambda pipelines, ms: (
        f"{ms:.2f} ms"
    )


def picture(image: Array, **placement: Any) -> Content:
    """One frame for an image or labels layer."""
    data = image.astype("u1") if image.dtype == bool else image
    return Content(data, limits=contrast_limits([data]), **placement)


def movie(
    read: Callable[[int], Array], count: int, clock: Clock | None, **placement: Any
) -> Content:
    """Every frame, lazily. Until the frame rate is known, frames are a millisecond apart."""
    ticks = clock or Clock.counting(count)
    data = lazy_stack(read, ticks, read(ticks.frames[0]))
    return Content(data, limits=sampled_limits(read, ticks), clock=ticks, **placement)


def surface(vertices: Floats, faces: Integers, values: Floats) -> Content:
    """A mesh in the world's x, y, z and metres, as napari's z, y, x in millimetres."""
    # Reversing the axes mirrors the mesh, so the faces turn too, to keep their outside out.
    data = vertices[:, ::-1] * 1e3, faces[:, ::-1], values
    return Content(data, limits=contrast_limits([values]))


def _grid(axes: list[Axis]) -> dict[str, tuple[float, ...]]:
    """A field on a grid of pixels is placed by its axes; one in metres fills its panel."""
    if any(axis.units == "m" or len(axis.values) < 2 for axis in axes):
        return {}
    return {
        "origin": tuple(float(axis.values[0]) for axis in axes),
        "step": tuple(float(axis.values[1] - axis.values[0]) for axis in axes),
    }


def field_source(
    name: str,
    group: str,
    variable: str,
    panel: str,
    *,
    factor: float = 1,
    kind: Literal["image", "labels"] = "image",
    **more: Any,
) -> LayerSource:
    """The layer of one of a pipeline's fields, times `factor` to give the unit in its name."""

    def read(pipeline: PipelineState, index: int) -> Array:
        values = pipeline.frame(index, [variable])[variable]
        return values if factor == 1 else values * factor

    def frame(pipeline: PipelineState, index: int) -> Content | None:
        axes = pipeline.axes_of(variable)
        return picture(read(pipeline, index), **_grid(axes)) if axes else None

    def stack(pipeline: PipelineState) -> Content | None:
        if not pipeline.is_whole or not (axes := pipeline.axes_of(variable)):
            return None
        return movie(lambda index: read(pipeline, index), 0, pipeline.clock, **_grid(axes))

    return LayerSource(name, group, kind, panel, frame, stack, stored=True, **more)
