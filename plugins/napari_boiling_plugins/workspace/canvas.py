"""Our layers in napari: making them, and placing them in real units among the user's own.

Only the layers of the present view are in the viewer. Pixels and millimetres cannot share it: one
layer in other units turns units off for all.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import napari
import numpy as np
from napari.layers import Layer

from napari_boiling.arrays import Array
from napari_boiling_plugins.workspace.axes import (
    AXIS_LABELS,
    SOLID_LABELS,
    TIME_AXIS,
    HiddenLayers,
    assign,
    insert,
    keep_read_only,
    measure_along_x,
    move_slider,
    position_on,
    span,
    time_axis,
)
from napari_boiling_plugins.workspace.clock import Clock
from napari_boiling_plugins.workspace.framing import Framing
from napari_boiling_plugins.workspace.lighting import light_from_the_camera
from napari_boiling_plugins.workspace.looks import Look, show_colour_bar, suits
from napari_boiling_plugins.workspace.sources import Content, LayerSource
from napari_boiling_plugins.workspace.stack import drawing, never_wait
from napari_boiling_plugins.workspace.user_layers import PICTURES
from napari_boiling_plugins.workspace.world import World

PLACEHOLDER = "napari-boiling placeholder"
"""In the metadata of a layer that is in the viewer only for a moment."""
_GAP = 0.03
_NO_PLACE = Content(None)


@dataclass
class _Placed:
    layer: Layer
    panel: str
    content: Content


class Canvas:
    def __init__(self, viewer: "napari.Viewer") -> None:
        self._viewer, self._framing = viewer, Framing(viewer)
        self._placed: dict[LayerSource | str, _Placed] = {}
        self._looks: dict[tuple[str, str], Look] = defaultdict(Look)
        self._order: list[LayerSource] = []
        self._clocks: Sequence[Clock] = ()
        self._pixel_size: float | None = None
        self._solid = False
        self._spans = {False: time_axis(3), True: time_axis(4)}
        self._stacks_of_others = HiddenLayers()
        self._world = World()

    def layer(self, source: LayerSource) -> Layer | None:
        placed = self._placed.get(source)
        return placed.layer if placed else None

    def look(self, source: LayerSource) -> Look:
        return self._looks[source.group, source.name]

    def owns(self, layer: Layer) -> bool:
        own = (*self._spans.values(), *(each.layer for each in self._placed.values()))
        return any(layer is each for each in own) or PLACEHOLDER in layer.metadata

    @property
    def unitless(self) -> Layer | None:
        return self._world.unitless

    @property
    def _others(self) -> list[Layer]:
        return [layer for layer in self._viewer.layers if not self.owns(layer)]

    @property
    def _span(self) -> Layer:
        return self._spans[self._solid]

    @property
    def time(self) -> float | None:
        """The slider's, in milliseconds."""
        if self._viewer.dims.ndim < self._span.ndim:
            return None
        position = position_on(self._viewer, -self._span.ndim, self._world.time_unit)
        return self._world.milliseconds(position)

    def go_to(self, milliseconds: float) -> None:
        if self._viewer.dims.ndim >= self._span.ndim:
            position = self._world.position(milliseconds)
            move_slider(self._viewer, -self._span.ndim, position, self._world.time_unit)

    def clear(self) -> None:
        self._remove_all(list(self._placed))
        self._take_out(self._span)
        self._order, self._world = [], replace(self._world, unitless=None)
        self._framing.forget()
        self._viewer.dims.ndisplay = 2
        self._stacks_of_others.show()

    def forget_looks(self) -> None:
        self._looks.clear()

    def begin(self, sources: Sequence[LayerSource], solid: bool) -> None:
        """Keep only these sources' layers, in 3-D or in 2-D."""
        self._remove_all([key for key in self._placed if key not in sources])
        layers, last = self._viewer.layers, self._span
        self._order, self._solid = list(sources), solid
        self._viewer.scene.camera.orientation = ("towards", "up" if solid else "down", "right")
        if solid:
            stacks = (x for x in self._others if isinstance(x, PICTURES) and x.ndim > 2)
            self._stacks_of_others.hide(stacks)
        else:
            self._viewer.dims.ndisplay = 2
        self.arrange(fit=False)
        if last is not self._span:
            # napari draws while it has both, and would complain of their units.
            assign(last, units=(last.units[0], *self._world.units)[-last.ndim :])
        if self._span not in layers:
            # Over what was there before, and under what the user adds from now on.
            insert(self._viewer, layers.index(last) if last in layers else len(layers), self._span)
        if last is not self._span:
            self._take_out(last)
            self._span.name = TIME_AXIS
        if solid:
            measure_along_x(self._viewer)
            self._viewer.dims.ndisplay = 3
        else:
            self._stacks_of_others.show()
        self._viewer.scene.overlays.axes.visible = False
        self._viewer.canvas.overlays.axes.update({"visible": solid, "box": False})
        self._fit()

    def set_clocks(self, clocks: Sequence[Clock]) -> None:
        """The slider covers them all, in steps of the fastest. The first is that of the view."""
        self._clocks = clocks
        self.arrange(fit=False)

    def set_pixel_size(self, metres: float | None) -> None:
        if metres != self._pixel_size:
            self._pixel_size = metres
            self.arrange()

    def put(self, source: LayerSource, content: Content, *, new_settings: bool) -> None:
        """Show a source's content, in the layer that it has if that can take it."""
        placed = self._placed.get(source)
        if placed and (
            placed.layer not in self._viewer.layers
            or (content.clock is None) != (placed.content.clock is None)
        ):
            self.remove(source)
            placed = None
        if placed is None:
            self._add(source, content)
            return
        layer, looks_the_same = placed.layer, new_settings and content.equals(placed.content)
        placed.content = content
        if looks_the_same:
            if content.clock:
                # Its other frames may have changed, but this one need not be drawn again.
                with layer.events.blocker_all():
                    layer.data = content.data
            return
        layer.data = content.data
        # A hidden layer keeps the slice of its old data, which the new colours would not fit.
        with nullcontext() if layer.visible else layer.events.blocker_all():
            for name, value in content.options.items():
                self.look(source).give(layer, name, value)
        self._colour(source, layer, content, may_change=new_settings)
        if new_settings:
            self.arrange()

    def moved(self, source: LayerSource) -> None:
        """The slider has left the frame that a stack was made with."""
        if placed := self._placed.get(source):
            placed.content = replace(placed.content, shown=None)

    def redraw(self, source: LayerSource, frame: Array) -> None:
        """The present frame of a stack is ready."""
        if placed := self._placed.get(source):
            placed.content = replace(placed.content, shown=frame)
            placed.layer.refresh()

    def empty(self, source: LayerSource) -> None:
        """Show nothing in a source's layer until its frame is computed."""
        if (placed := self._placed.get(source)) and placed.layer in self._viewer.layers:
            placed.content = placed.content.emptied(source.kind)
            placed.layer.data = placed.content.data

    def _colour(
        self, source: LayerSource, layer: Layer, content: Content, may_change: bool
    ) -> None:
        """Only values that no longer fit move the colours, and none move the user's."""
        look, limits = self.look(source), content.limits
        if not limits or source.kind not in ("image", "surface"):
            return
        if look.limits is None or (may_change and not suits(look.limits, limits)):
            look.give(layer, "contrast_limits", limits)

    def _add(self, source: LayerSource, content: Content) -> None:
        look, is_picture = self.look(source), source.kind in ("image", "labels")
        settings: dict[str, Any] = {"name": source.name, **source.style, **content.options}
        if source.kind in ("image", "surface"):
            settings.setdefault("contrast_limits", look.limits or content.limits or (0, 1))
        with drawing():
            layer = Layer.create(content.data, settings, source.kind)
        if is_picture and content.clock:
            never_wait(layer)
        if source.kind not in ("image", "surface"):
            keep_read_only(layer)
        self._placed[source] = _Placed(layer, source.panel, content)
        self.arrange(fit=False)
        under = [self.layer(other) for other in self._order[: self._order.index(source)]]
        layers = self._viewer.layers
        top = max((layers.index(x) for x in (self._span, *under) if x in layers), default=-1)
        selected = layers.selection.active
        insert(self._viewer, top + 1, layer)
        look.dress(layer)
        self._colour(source, layer, content, may_change=True)
        lent = (placed.layer for key, placed in self._placed.items() if isinstance(key, str))
        if any(selected is each for each in lent):
            layers.selection.active = selected
        elif fields := [self.layer(each) for each in self._order if each.colour_bar]:
            # The status bar gives the selected layer's value, and a field's is the one to know.
            layers.selection.active = next((x for x in fields[::-1] if x in layers), layer)
        if source.kind == "surface":
            light_from_the_camera(self._viewer, layer)
        if source.colour_bar:
            show_colour_bar(self._viewer, layer, source.colour_bar)
        self._fit()

    def lend(self, layer: Layer, panel: str) -> None:
        """Place a control's 2-D layer on a panel, in its pixels, until other sources are shown."""
        self.remove(layer.name)
        self._placed[layer.name] = _Placed(layer, panel, _NO_PLACE)
        self.arrange()
        insert(self._viewer, len(self._viewer.layers), layer)

    def remove(self, key: LayerSource | str) -> None:
        """Remove a source's layer, or a lent one by its name."""
        if placed := self._placed.get(key):
            if isinstance(key, LayerSource):
                self.look(key).remember(placed.layer)
            self._take_out(placed.layer)
            del self._placed[key]

    def _remove_all(self, keys: Sequence[LayerSource | str]) -> None:
        if keys:
            # Outside a batch, napari collects garbage and redraws after each layer.
            with self._viewer.layers.batched_update():
                for key in keys:
                    self.remove(key)

    def _take_out(self, layer: Layer) -> None:
        if layer in self._viewer.layers:
            self._viewer.layers.remove(layer)

    def locate(self, position: Sequence[float]) -> tuple[str, float, float] | None:
        """The panel under a world position, such as a mouse event's, and the row and column."""
        row, column = np.asarray(position[-2:]) / self._world.pixel
        for panel, (left, rows, columns) in self._panels().items():
            is_inside = -0.5 <= row < rows - 0.5 and -0.5 <= column - left < columns - 0.5
            if is_inside and self._may_be_pointed_at(panel):
                return panel, float(row), float(column - left)
        return None

    def _may_be_pointed_at(self, panel: str) -> bool:
        """In napari's grid all panels have one place, and the cell under the mouse decides."""
        grid, layers, cell = (
            self._viewer.canvas.grid,
            self._viewer.layers,
            self._viewer.cursor.viewbox,
        )
        if not grid.enabled or cell is None:
            return True
        shown = [layers[index] for index in grid.contents_at(cell, layers)]
        return any(
            each.panel in (panel, "") and each.layer in shown for each in self._placed.values()
        )

    def world(self, panel: str, row: float, column: float) -> tuple[float, float]:
        """The world position of a panel's pixel."""
        return row * self._world.pixel, (column + self._panels()[panel][0]) * self._world.pixel

    def _panels(self) -> dict[str, tuple[float, float, float]]:
        """Each panel's first column and its size, from the lowest picture in it."""
        panels: dict[str, tuple[float, float, float]] = {}
        left = 0.0
        for source in self._order:
            placed = self._placed.get(source)
            if placed and source.kind in ("image", "labels") and source.panel not in panels:
                rows, columns = np.multiply(placed.content.data.shape[-2:], placed.content.step)
                panels[source.panel] = left, rows, columns
                left += 0 if self._viewer.canvas.grid.enabled else round(columns * (1 + _GAP))
        return panels

    def arrange(self, *, fit: bool = True) -> None:
        """Give every layer its place and its units."""
        before = self._world.time_unit
        world = self._world = World.beside(
            self._others, self._clocks, self._pixel_size, self._solid
        )
        if self._order:
            self._viewer.canvas.overlays.scale_bar.visible = world.is_to_scale
        interval = min((each.interval for each in self._clocks if each.tick_count > 1), default=1.0)
        start = min((clock.start for clock in self._clocks), default=0.0)
        ticks = round((max((clock.end for clock in self._clocks), default=0.0) - start) / interval)
        span(self._span, ticks, interval / world.interval, world.position(start))
        assign(self._span, units=world.units)
        panels, size = self._panels(), self._world.pixel
        for placed in self._placed.values():
            content, count, clock = placed.content, placed.layer.ndim, placed.content.clock
            first, step = (
                (world.position(clock.start), clock.interval) if clock else (0, world.interval)
            )
            corner = np.add(content.origin, (0, panels.get(placed.panel, (0,))[0])) * size
            assign(
                placed.layer,
                scale=(step / world.interval, *np.multiply(content.step, size))[-count:],
                translate=(first, *corner)[-count:],
                units=world.units[-count:],
                axis_labels=(SOLID_LABELS if self._solid else AXIS_LABELS[3])[-count:],
            )
        if world.time_unit != before:
            # napari 0.9 tells layers of the world's new unit only when the slider moves.
            self._viewer.dims.events.point(value=self._viewer.dims.point)
            for layer in self._viewer.layers:
                layer.refresh()
        if fit:
            self._fit()

    def _fit(self) -> None:
        layers = [each.layer for each in self._placed.values() if each.layer in self._viewer.layers]
        if layers and self._solid:
            self._framing.solid([self._span, *layers])
        elif pictures := [layer for layer in layers if isinstance(layer, PICTURES)]:
            panels, has_bars = self._panels(), any(source.colour_bar for source in self._order)
            height = max((rows for _, rows, _ in panels.values()), default=0) * self._world.pixel
            layout = panels, self._world.pixel, self._viewer.canvas.grid.enabled
            self._framing.flat(pictures, layout, height, has_bars)

    def refit(self) -> None:
        """Fit flat panels to a resized canvas, unless the user has aimed the camera since."""
        if not self._solid and self._framing.is_untouched:
            self._framing.forget()
            self._fit()
