"""How a layer looks: its colour scale, and what the user has set on it."""

from collections.abc import Iterable
from typing import Any

import napari
import numpy as np
from napari.layers import Layer

Limits = tuple[float, float]

_COLOUR_BAR = (14, 100)  # in pixels of the screen
_SETTABLE = (
    *("name", "opacity", "blending", "colormap", "contrast_limits", "gamma", "interpolation2d"),
    *("contour", "shading", "vector_style", "tail_length", "visible"),
)


def set_limits(layer: Layer, limits: Limits) -> None:
    low, high = limits
    layer.contrast_limits_range = (low - (high - low), high + (high - low))
    layer.contrast_limits = limits


def suits(limits: Limits, values: Limits) -> bool:
    """Whether a colour scale still shows values in this range: most of them, in many colours."""
    shared = min(limits[1], values[1]) - max(limits[0], values[0])
    return shared >= max((values[1] - values[0]) / 2, (limits[1] - limits[0]) / 5)


def widest(limits: Iterable[Limits | None]) -> Limits | None:
    found = list(filter(None, limits))
    return (min(low for low, _ in found), max(high for _, high in found)) if found else None


def show_colour_bar(viewer: "napari.Viewer", layer: Layer, position: str) -> None:
    viewer.canvas.overlay_tiling.update({"top_right": "vertical", "bottom_left": "vertical"})
    for order, overlay in enumerate((layer.name_overlay, layer.colorbar)):
        overlay.update({"position": position, "order": order, "visible": True})
    layer.colorbar.update({"size": _COLOUR_BAR, "font_size": 8})


class Look:
    """What outlasts a layer, for the next one that shows the same quantity."""

    def __init__(self) -> None:
        self.limits: Limits | None = None
        """Those that were found for it."""
        self._own: dict[str, Any] = {}
        self._users: dict[str, Any] = {}

    def is_users(self, layer: Layer, name: str) -> bool:
        """Whether the user has changed an attribute from what it was given."""
        if name not in self._own:
            return False
        own, present = self._own[name], getattr(layer, name)
        if name == "colormap":
            return own is not present
        return not np.array_equal(own, present)

    def dress(self, layer: Layer) -> None:
        """Give a new layer what the user had set on the last one."""
        if self.limits:
            set_limits(layer, self.limits)
        self._own = {name: getattr(layer, name) for name in _SETTABLE if hasattr(layer, name)}
        for name, value in self._users.items():
            if name == "contrast_limits":
                set_limits(layer, value)
            else:
                setattr(layer, name, value)

    def give(self, layer: Layer, name: str, value: Any) -> None:
        """Set an attribute, unless the user has."""
        if self.is_users(layer, name):
            return
        if name == "contrast_limits":
            self.limits = value
            set_limits(layer, value)
        else:
            setattr(layer, name, value)
        if name in self._own:
            self._own[name] = getattr(layer, name)

    def remember(self, layer: Layer) -> None:
        self._users = {n: getattr(layer, n) for n in self._own if self.is_users(layer, n)}
