"""Light for shaded surfaces in a scene whose y axis points up."""

from contextlib import suppress
from typing import Any

import napari
import numpy as np
from napari.layers import Layer


def light_from_the_camera(viewer: "napari.Viewer", layer: Layer) -> None:
    """With a flipped axis, napari 0.9 lights surfaces from behind, and they look nearly black.

    It has no public way to move the light. Should its insides change, its own light stays.
    """
    with suppress(AttributeError, KeyError):
        canvas = viewer.window._qt_viewer.canvas
        visual = canvas.layer_to_visual[layer]
        apply = visual._on_view_direction_change

        def aim(view: Any = None, up: Any = None) -> None:
            if view is not None and up is not None:
                visual._light_direction = view - 0.5 * up - 0.3 * np.cross(up, view)
            apply()

        visual._on_view_direction_change = aim
        canvas._on_view_direction_change()
