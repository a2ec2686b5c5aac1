"""Our layers in napari: making them, placing them in real units, and aiming the camera.

Only the layers of the present view are in the viewer. Pixels and millimetres cannot share it: one
layer in other units turns units off for all.
"""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import napari
import numpy as np
from napari.layers import Layer, Points

from napari_boiling_plugins.workspace.clock import Clock
from napari_boiling_plugins.workspace.lighting import light_from_the_camera
from napari_boiling_plugins.workspace.sources import Content, LayerSource

_AXES = ("time", "z", "y", "x")
_GAP = 0.03
_SLACK = 0.1
# In pixels of the screen.
_COLOUR_BAR = (14, 100)
_ROOM_FOR_COLOUR_BARS = 160
_ROOM_FOR_CAPTION = 50
_NO_PLACE = Content(None)


@dataclass
class _Placed:
    layer: Layer
    panel: str
    content: Content
    automatic_limits: tuple[float, float] | None = None

    def wants(self, limits: tuple[float, float], new_settings: bool) -> bool:
        """Colours stay comparable: only a large change moves them, and none moves the user's."""
        if (own := self.automatic_limits) is None:
            return True
        is_far = not np.allclose(limits, own, rtol=0, atol=_SLACK * (own[1] - own[0]))
        return new_settings and is_far and bool(np.allclose(self.layer.contrast_limits, own))


class Canvas:
    def __init__(self, viewer: "napari.Viewer") -> None:
        self._viewer = viewer
        self._placed: dict[LayerSource | str, _Placed] = {}
        self._order: list[LayerSource] = []
        self._pixel_size: float | None = None
        self._solid = False
        self._fitted: object = None
        self._fitted_centre = (0.0, 0.0, 0.0)
        # A mesh holds one frame at a time, so something else must span the slider.
        self._span = Points(ndim=4, name="time axis", visible=False, axis_labels=_AXES)
        _keep_read_only(self._span)
        viewer.canvas.overlay_tiling.update({"top_right": "vertical", "bottom_left": "vertical"})

    def layer(self, source: LayerSource) -> Layer | None:
        placed = self._placed.get(source)
        return placed.layer if placed else None

    def owns(self, layer: Layer) -> bool:
        return layer is self._span or any(layer is each.layer for each in self._placed.values())

    def clear(self) -> None:
        self._remove_all(list(self._placed))
        self._take_out(self._span)
        self._fitted = None

    def begin(self, sources: Sequence[LayerSource], solid: bool) -> None:
        """Keep only these sources' layers, in 3-D or in 2-D."""
        self._remove_all([key for key in self._placed if key not in sources])
        self._order, self._solid = list(sources), solid
        self._viewer.scene.camera.orientation = ("towards", "up" if solid else "down", "right")
        self._arrange()
        if self._span not in self._viewer.layers:
            self._insert(0, self._span)
        self._viewer.dims.ndisplay = 3 if solid else 2
        self._viewer.scene.overlays.axes.visible = False
        self._viewer.canvas.overlays.axes.update({"visible": solid, "box": False})

    def set_clocks(self, clocks: Sequence[Clock]) -> None:
        """Let the slider cover every clock, in steps of the fastest."""
        interval = min((clock.interval for clock in clocks if clock.tick_count > 1), default=1.0)
        start = min((clock.start for clock in clocks), default=0.0)
        ticks = round((max((clock.end for clock in clocks), default=0.0) - start) / interval)
        wanted = [[0, 0, 0, 0], [ticks, 0, 0, 0]], (interval, 1, 1, 1), (start, 0, 0, 0)
        for name, value in zip(("data", "scale", "translate"), wanted, strict=True):
            if not np.array_equal(getattr(self._span, name), value):
                setattr(self._span, name, value)
        self._span.size = 0

    def set_pixel_size(self, metres: float | None) -> None:
        if metres != self._pixel_size:
            self._pixel_size = metres
            self._arrange()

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
        if new_settings and content.equals(placed.content):
            return
        layer = placed.layer
        placed.content = content
        layer.data = content.data
        # A hidden layer keeps the slice of its old data, which the new colours would not fit.
        with nullcontext() if layer.visible else layer.events.blocker_all():
            for name, value in content.options.items():
                setattr(layer, name, value)
        if (
            content.limits
            and source.kind != "labels"
            and placed.wants(content.limits, new_settings)
        ):
            _set_limits(layer, content.limits)
            placed.automatic_limits = content.limits
        if new_settings:
            self._arrange()

    def _add(self, source: LayerSource, content: Content) -> None:
        settings: dict[str, Any] = {"name": source.name, **source.style, **content.options}
        if content.clock:
            # napari 0.9 goes on slicing in the unit of time that a layer was made with.
            settings["units"] = ("ms", "pixel", "pixel", "pixel")
        if source.kind in ("image", "surface"):
            settings.setdefault("contrast_limits", content.limits or (0, 1))
        layer = Layer.create(content.data, settings, source.kind)
        limits = content.limits if source.kind in ("image", "surface") else None
        if limits:
            _set_limits(layer, limits)
        if source.kind not in ("image", "surface"):
            _keep_read_only(layer)
        self._placed[source] = _Placed(layer, source.panel, content, limits)
        self._arrange(fit=False)
        under = [self.layer(other) for other in self._order[: self._order.index(source)]]
        layers = self._viewer.layers
        top = max(
            (layers.index(each) for each in (self._span, *under) if each in layers), default=-1
        )
        selected = layers.selection.active
        self._insert(top + 1, layer)
        if any(
            selected is placed.layer for key, placed in self._placed.items() if isinstance(key, str)
        ):
            layers.selection.active = selected
        elif fields := [self.layer(each) for each in self._order if each.colour_bar]:
            # The status bar gives the selected layer's value, and a field's is the one to know.
            layers.selection.active = next((x for x in fields[::-1] if x in layers), layer)
        self._viewer.canvas.overlays.scale_bar.visible = True
        if source.kind == "surface":
            light_from_the_camera(self._viewer, layer)
        if source.colour_bar:
            for order, overlay in enumerate((layer.name_overlay, layer.colorbar)):
                overlay.update({"position": source.colour_bar, "order": order, "visible": True})
            layer.colorbar.update({"size": _COLOUR_BAR, "font_size": 8})
        self._fit()

    def lend(self, layer: Layer, panel: str) -> None:
        """Place a control's 2-D layer on a panel, in its pixels, until other sources are shown."""
        self.remove(layer.name)
        self._placed[layer.name] = _Placed(layer, panel, _NO_PLACE)
        self._arrange()
        self._insert(len(self._viewer.layers), layer)

    def remove(self, key: LayerSource | str) -> None:
        """Remove a source's layer, or a lent one by its name."""
        if placed := self._placed.pop(key, None):
            self._take_out(placed.layer)

    def _remove_all(self, keys: Sequence[LayerSource | str]) -> None:
        if keys:
            # Outside a batch, napari collects garbage and redraws after each layer.
            with self._viewer.layers.batched_update():
                for key in keys:
                    self.remove(key)

    def _insert(self, position: int, layer: Layer) -> None:
        # napari 0.9 passes layers' events to its list before that has the row, and Qt complains.
        with self._viewer.layers.events.blocker():
            self._viewer.layers.insert(position, layer)

    def _take_out(self, layer: Layer) -> None:
        if layer in self._viewer.layers:
            self._viewer.layers.remove(layer)

    def locate(self, position: Sequence[float]) -> tuple[str, float, float] | None:
        """The panel under a world position, such as a mouse event's, and the row and column."""
        row, column = np.asarray(position[-2:]) / self._scale
        for panel, (left, rows, columns) in self._panels().items():
            if -0.5 <= row < rows - 0.5 and -0.5 <= column - left < columns - 0.5:
                return panel, float(row), float(column - left)
        return None

    def world(self, panel: str, row: float, column: float) -> tuple[float, float]:
        """The world position of a panel's pixel."""
        return row * self._scale, (column + self._panels()[panel][0]) * self._scale

    @property
    def _scale(self) -> float:
        return self._pixel_size * 1e3 if self._pixel_size and not self._solid else 1.0

    def _panels(self) -> dict[str, tuple[float, float, float]]:
        """Each panel's first column and its size, from the lowest picture in it."""
        panels: dict[str, tuple[float, float, float]] = {}
        left = 0.0
        for source in self._order:
            placed = self._placed.get(source)
            if placed and source.kind in ("image", "labels") and source.panel not in panels:
                rows, columns = np.multiply(placed.content.data.shape[-2:], placed.content.step)
                panels[source.panel] = left, rows, columns
                left += round(columns * (1 + _GAP))
        return panels

    def _arrange(self, *, fit: bool = True) -> None:
        unit = "mm" if self._solid or self._pixel_size else "pixel"
        panels, size = self._panels(), self._scale
        _assign(self._span, units=("ms", unit, unit, unit))
        for placed in self._placed.values():
            content, count = placed.content, placed.layer.ndim
            start, interval = (
                (content.clock.start, content.clock.interval) if content.clock else (0, 1)
            )
            left = panels.get(placed.panel, (0,))[0]
            corner = content.origin[0] * size, (content.origin[1] + left) * size
            _assign(
                placed.layer,
                scale=(interval, 1, *np.multiply(content.step, size))[-count:],
                translate=(start, 0, *corner)[-count:],
                units=("ms", unit, unit, unit)[-count:],
                axis_labels=_AXES[-count:],
            )
        if fit:
            self._fit()

    def _fit(self) -> None:
        """Aim the camera when the layout changes, and otherwise leave it to the user."""
        layers = [each.layer for each in self._placed.values() if each.layer in self._viewer.layers]
        has_bars = any(source.colour_bar for source in self._order)
        flat = self._panels(), self._scale, has_bars
        layout = [layer.name for layer in layers] if self._solid else flat
        if layers and layout != self._fitted:
            self._fitted = layout
            if self._solid:
                self._viewer.scene.camera.set_view_direction((-1, -0.45, -0.35), (0, 1, 0))
            self._viewer.fit_to_view(margin=0.25 if self._solid else 0.05)
            if not self._solid and self._panels():
                self._make_room(_ROOM_FOR_COLOUR_BARS if has_bars else 0, _ROOM_FOR_CAPTION)
            self._fitted_centre = self._viewer.scene.camera.center

    def refit(self) -> None:
        """Fit flat panels to a resized canvas, unless the user has aimed the camera since."""
        centre = self._viewer.scene.camera.center
        if self._fitted and not self._solid and np.allclose(centre, self._fitted_centre):
            self._fitted = None
            self._fit()

    def _make_room(self, above: float, below: float) -> None:
        """Shrink and shift the centred panels to leave bands free, unless the canvas is too low."""
        camera, height = self._viewer.scene.camera, self._viewer.canvas.size[0]
        free = max(height - above - below, height / 2)
        tallest = max(rows for _, rows, _ in self._panels().values()) * self._scale
        camera.zoom = min(camera.zoom, free / tallest)
        *_, y, x = camera.center
        camera.center = (y - min(above - below, height - free) / 2 / camera.zoom, x)


def _keep_read_only(layer: Layer) -> None:
    """Edits to a computed layer would be lost, and napari allows them again with any new data."""
    layer.editable = False
    layer.events.editable.connect(
        lambda event: setattr(event.source, "editable", False), position="last"
    )


def _assign(layer: Layer, **values: Sequence[Any]) -> None:
    """Set only what differs, because each change makes napari slice every layer again."""
    for name, value in values.items():
        present = getattr(layer, name)
        if name == "units":
            present = [f"{unit:~}" for unit in present]
        if tuple(present) != tuple(value):
            setattr(layer, name, value)


def _set_limits(layer: Layer, limits: tuple[float, float]) -> None:
    low, high = limits
    layer.contrast_limits_range = (low - (high - low), high + (high - low))
    layer.contrast_limits = limits
