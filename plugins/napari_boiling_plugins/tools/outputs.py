"""A tool's layers in the viewer. Meshes and lines hold one frame, and follow the slider."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import partial
from typing import Any

import napari
from napari.layers import Layer
from qtpy.QtCore import QObject, QTimer

from napari_boiling.errors import InputError
from napari_boiling_plugins.tools.chain import LINKS
from napari_boiling_plugins.tools.solid import SolidView
from napari_boiling_plugins.tools.work import Computed, Output
from napari_boiling_plugins.workspace.axes import assign, insert, position_on, solid_units
from napari_boiling_plugins.workspace.background import Background
from napari_boiling_plugins.workspace.framing import fit
from napari_boiling_plugins.workspace.lighting import light_from_the_camera
from napari_boiling_plugins.workspace.looks import set_limits, show_colour_bar
from napari_boiling_plugins.workspace.sources import Content, nothing
from napari_boiling_plugins.workspace.stack import always_wait, drawing, never_wait
from napari_boiling_plugins.workspace.user_layers import TOOL

_JOB = "frame"


def tick_of(viewer: "napari.Viewer", placement: Any, axis: int = -3) -> int:
    """Where the slider stands along the time axis of a layer that is placed so."""
    if len(placement["scale"]) < 3 or viewer.dims.ndim < -axis:
        return 0
    position = position_on(viewer, axis, placement["units"][0])
    return round(float((position - placement["translate"][0]) / placement["scale"][0]))


class OutputLayers(QObject):
    def __init__(
        self,
        viewer: "napari.Viewer",
        background: Background,
        say: Callable[[InputError], None],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._viewer, self._background, self._say = viewer, background, say
        self.layers: dict[str, Layer] = {}
        """By role."""
        self._others: dict[str, Layer] = {}
        """Of earlier calls, in roles that the last did not have: the other view's mask."""
        self.computed: Computed | None = None
        self._solid = SolidView(viewer)
        self._shown: int | None = None
        self._limits: dict[str, list[float]] = {}
        """Those that we set. Any others are the user's."""
        # napari must be done with its event before the layers change.
        self._soon = QTimer(self, singleShot=True, interval=0, timeout=self._follow)
        viewer.dims.events.point.connect(self._follow)
        self._switched = QTimer(self, singleShot=True, interval=0, timeout=self._follow_display)
        viewer.dims.events.ndisplay.connect(self._switch_soon)
        viewer.layers.events.removed.connect(self._follow_soon)

    def _follow_soon(self) -> None:
        if self.computed:
            self._soon.start()

    def _switch_soon(self) -> None:
        if self.computed:
            self._switched.start()

    def _follow_display(self) -> None:
        self._solid.follow_display()
        self._follow()
        self._solid.fit()

    def show(self, computed: Computed, tick: int, metadata: Mapping[str, Any]) -> None:
        """Update the layers of the last call, where they are still there and can take it."""
        self._background.drop(_JOB)
        is_first, before = not self.layers, self._others | self.layers
        self.computed, self.layers = None, {}
        if computed.work.outputs[0].is_picture:
            self.leave_3d()
        for position, output in enumerate(computed.work.outputs):
            layer = before.pop(output.role, None)
            content = nothing(output.kind) if not output.is_picture else None
            data = content.data if content else computed.stacks[position]
            if layer in self._viewer.layers and (content or layer.ndim == data.ndim):
                self._update(layer, output, data)
            else:
                self._remove(layer)
                layer = self._add(
                    output, data, {**metadata, TOOL: output.role}, computed.limits[position]
                )
            self._set_limits(layer, output, computed.limits[position])
            self.layers[output.role], LINKS[layer] = layer, computed.links[position]
            if output.kind == "surface":
                self._solid.watch(layer, output.placement, computed.clock.tick_count, tick)
        if computed.work.is_new_view and is_first:
            fit(self._viewer, list(self.layers.values()))
        self._others = before
        for layer in before.values():
            always_wait(layer)
        self.computed, self._shown = computed, None
        self._follow()
        self._solid.fit()

    @property
    def share(self) -> float:
        """How far into the stack the slider stands."""
        count = len(self.computed.clock.frames) if self.computed else 1
        return (self._shown or 0) / max(count - 1, 1)

    def release(self) -> None:
        """The tool is gone, and its layers stay."""
        self.computed = None
        for layer in self.layers.values():
            always_wait(layer)

    def leave_3d(self) -> None:
        self._solid.leave_any()

    def _remove(self, layer: Layer | None) -> None:
        if layer in self._viewer.layers:
            self._viewer.layers.remove(layer)

    def _placement(self, output: Output) -> dict[str, Any]:
        if output.kind == "surface":
            mesh = self._solid.mesh
            return {"units": solid_units([x for x in self._viewer.layers if x is not mesh])}
        last = slice(None) if output.is_picture else slice(-2, None)
        return {name: values[last] for name, values in output.placement.items()}

    def _add(
        self,
        output: Output,
        data: Any,
        metadata: dict[str, Any],
        limits: tuple[float, float] | None,
    ) -> Layer:
        settings = {
            "name": output.name,
            "metadata": metadata,
            **output.style,
            **self._placement(output),
        }
        if output.kind in ("image", "surface"):
            settings["contrast_limits"] = limits or (0, 1)
        self._limits.pop(output.role, None)
        with drawing():
            layer = Layer.create(data, settings, output.kind)
        if output.is_picture:
            never_wait(layer).events.set_data.connect(self._follow_soon)
        insert(self._viewer, len(self._viewer.layers), layer)
        if output.has_colour_bar:
            show_colour_bar(self._viewer, layer, "top_right")
        if output.kind == "surface":
            light_from_the_camera(self._viewer, layer)
        return layer

    def _update(self, layer: Layer, output: Output, data: Any) -> None:
        if output.is_picture:
            never_wait(layer).data = data
        assign(layer, **self._placement(output))

    def _set_limits(self, layer: Layer, output: Output, limits: tuple[float, float] | None) -> None:
        if limits and output.kind in ("image", "surface"):
            own = self._limits.get(output.role)
            if own is None or own == list(layer.contrast_limits):
                set_limits(layer, limits)
                self._limits[output.role] = list(layer.contrast_limits)

    def _index(self, computed: Computed) -> int | None:
        """The frame that the slider points to, by a picture that the user may have rescaled."""
        first = computed.work.outputs[0]
        if first.kind == "surface":
            tick = self._solid.tick(partial(tick_of, self._viewer, first.placement))
            return None if tick is None else computed.clock.frame_on(tick)
        layer = self.layers[first.role]
        placement = {name: getattr(layer, name) for name in first.placement}
        return computed.clock.frame_on(tick_of(self._viewer, placement))

    def _follow(self) -> None:
        if (computed := self.computed) is None:
            return
        if not any(layer in self._viewer.layers for layer in self.layers.values()):
            self._solid.leave()
            self.computed, self.layers = None, {}
            return
        if (index := self._index(computed)) == self._shown:
            return
        self._shown = index
        self._background.drop(_JOB)
        if index is not None and computed.has(index):
            self._put(computed, computed.frame(index))
            return
        # Another frame's lines must not pass for this one's.
        self._put(computed, None)
        if index is not None:
            done = partial(self._put, computed, redraw=True)
            self._background.submit(_JOB, partial(computed.frame, index), done, self._say)

    def _put(self, computed: Computed, frame: Any, redraw: bool = False) -> None:
        for position, output in enumerate(computed.work.outputs):
            layer = self.layers[output.role]
            if output.is_picture:
                if redraw:
                    layer.refresh()
                continue
            content: Content = frame[position] if frame else nothing(output.kind)
            layer.data = content.data
            # A hidden layer keeps the slice of its old data, which the new colours would not fit.
            with nullcontext() if layer.visible else layer.events.blocker_all():
                for name, value in content.options.items():
                    setattr(layer, name, value)
        if frame and redraw:
            self._solid.fit()
