"""Sharing the viewer's axes with layers that are not ours.

napari lines layers up by their last axes, and turns units off for all if two disagree on one. So
our layers take up the units of the others, which stay as they are.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import napari
import pint
from napari.layers import Layer, Points

from napari_boiling_plugins.workspace.user_layers import PICTURES, TOOL, size_in

TIME_AXIS = "time axis"
AXIS_LABELS = {2: ("y", "x"), 3: ("time", "y", "x")}
SOLID_LABELS = ("time", "z", "y", "x")


@dataclass(frozen=True)
class SharedAxis:
    """How other layers measure time, or length."""

    layer: Layer
    unit: str
    step: float
    is_physical: bool

    @classmethod
    def of(cls, layers: Sequence[Layer], axis: int, base: str) -> "SharedAxis | None":
        """By the topmost picture that has this axis. `base` is "s" or "m"."""
        having = [layer for layer in layers if layer.ndim >= -axis]
        pictures = [layer for layer in having if isinstance(layer, PICTURES)]
        originals = [layer for layer in pictures if TOOL not in layer.metadata]
        for layer in (originals or pictures or having)[-1:]:
            unit = layer.units[axis]
            return cls(layer, str(unit), layer.scale[axis], size_in(unit, base) is not None)
        return None

    @property
    def counts(self) -> bool:
        """Whether it goes by frames or pixels. A scale without a unit is taken to be like ours."""
        return not self.is_physical and self.step == 1


def solid_units(others: Sequence[Layer]) -> tuple[str, str, str]:
    """For z, y and x in millimetres. z shares its place with the time of any stack."""
    length, third = SharedAxis.of(others, -1, "m"), SharedAxis.of(others, -3, "m")
    unit = length.unit if length and not length.is_physical else "mm"
    return third.unit if third and not third.is_physical else unit, unit, unit


def measure_along_x(viewer: "napari.Viewer") -> None:
    """Keep the scale bar, even a hidden one, from complaining that z is in a stack's unit of time.

    napari has no public way to this. Should its insides change, it complains again.
    """

    def follow(bar: Any) -> None:
        if viewer.dims.ndim > viewer.dims.ndisplay == 3 and viewer.layers.units:
            bar._unit = 1 * viewer.layers.units[viewer.dims.displayed[-1]]
            bar._on_size_or_zoom_change(force=True)
        else:
            type(bar)._on_unit_change(bar)

    with suppress(AttributeError):
        visuals = viewer.window._qt_viewer.canvas._viewer_overlay_to_visual
        for bar in visuals.get(viewer.canvas.overlays.scale_bar, ()):
            bar._on_unit_change = partial(follow, bar)


def time_axis(ndim: int) -> Points:
    """A mesh holds one frame at a time, so this hidden layer spans the slider."""
    labels = AXIS_LABELS.get(ndim, SOLID_LABELS)
    layer = Points(ndim=ndim, name=TIME_AXIS, visible=False, axis_labels=labels)
    keep_read_only(layer)
    return layer


def span(layer: Points, ticks: int, interval: float, start: float) -> None:
    """Let a `time_axis` reach from `start` over so many intervals."""
    rest = layer.ndim - 1
    if layer.data[:, 0].tolist() != [0, ticks]:
        layer.data = [[0] * layer.ndim, [ticks, *[0] * rest]]
        layer.size = 0
        # napari takes up the new extent of a hidden layer only when that is placed anew.
        layer.translate = layer.translate + 1
    assign(layer, scale=(interval, *[1] * rest), translate=(start, *[0] * rest))


def position_on(viewer: "napari.Viewer", axis: int, unit: Any) -> float:
    """A slider's position in one layer's unit. napari itself counts in the smallest of all."""
    shown = viewer.dims.units[axis] if viewer.dims.units else unit
    own, theirs = size_in(unit, "s"), size_in(shown, "s")
    return float(viewer.dims.point[axis]) * (theirs / own if own and theirs else 1)


def move_slider(viewer: "napari.Viewer", axis: int, position: float, unit: Any) -> None:
    """To the step that is nearest to a position in one layer's unit."""
    shown = viewer.dims.units[axis] if viewer.dims.units else unit
    own, theirs = size_in(unit, "s"), size_in(shown, "s")
    start, _, step = viewer.dims.range[axis]
    wanted = position * (own / theirs if own and theirs else 1)
    viewer.dims.set_point(axis, start + round((wanted - start) / step) * step)


class HiddenLayers:
    """Layers that are out of sight for as long as a mesh is shown.

    In 3-D napari takes a stack for a volume, and reads all of it.
    """

    def __init__(self) -> None:
        self._layers: list[Layer] = []

    def hide(self, layers: Iterable[Layer]) -> None:
        for layer in [layer for layer in layers if layer.visible]:
            self._layers.append(layer)
            layer.visible = False

    def show(self) -> None:
        while self._layers:
            self._layers.pop().visible = True


def insert(viewer: "napari.Viewer", position: int, layer: Layer) -> None:
    # napari 0.9 passes layers' events to its list before that has the row, and Qt complains.
    with viewer.layers.events.blocker():
        viewer.layers.insert(position, layer)


def keep_read_only(layer: Layer) -> None:
    """Edits to a computed layer would be lost, and napari allows them again with any new data."""
    layer.editable = False
    layer.events.editable.connect(
        lambda event: setattr(event.source, "editable", False), position="last"
    )


def assign(layer: Layer, **values: Sequence[Any]) -> None:
    """Set only what differs, because each change makes napari slice every layer again."""
    for name, value in values.items():
        present, wanted = getattr(layer, name), value
        if name == "units":
            wanted = [pint.get_application_registry().Unit(str(unit)) for unit in value]
        if tuple(present) != tuple(wanted):
            setattr(layer, name, value)
            if name == "units":
                # napari 0.9 goes on slicing tracks in the old units until they are scaled anew.
                layer.scale = layer.scale
