"""Aiming the camera when the layout changes, and otherwise leaving it to the user."""

from collections.abc import Sequence

import napari
import numpy as np
from napari.layers import Layer

_FILLED = 0.95
# In pixels of the screen.
_ROOM_FOR_COLOUR_BARS = 160
_ROOM_FOR_CAPTION = 50


def look_from_the_front(viewer: "napari.Viewer", layers: Sequence[Layer]) -> None:
    """A little from above and from the side, so that depth shows."""
    viewer.scene.camera.set_view_direction((-1, -0.45, -0.35), (0, 1, 0))
    # napari 0.9 fails to fit layers that all have fewer dimensions than the viewer.
    is_whole = any(layer.ndim == viewer.dims.ndim for layer in layers)
    viewer.fit_to_view(layers=layers if is_whole else None, margin=0.25)


def fit(viewer: "napari.Viewer", layers: Sequence[Layer]) -> None:
    """Fill a flat canvas with these pictures."""
    extent = viewer.layers.get_extent(layers)
    low, high = extent.world[:, -2:] + np.outer((-0.5, 0.5), extent.step[-2:])
    viewer.scene.camera.center = tuple((low + high) / 2)
    viewer.scene.camera.zoom = _FILLED * min(
        viewer.canvas.viewbox_size(viewer.layers) / (high - low)
    )


class Framing:
    def __init__(self, viewer: "napari.Viewer") -> None:
        self._viewer = viewer
        self._layout: object = None
        self._centre = (0.0, 0.0, 0.0)

    def forget(self) -> None:
        self._layout = None

    @property
    def is_untouched(self) -> bool:
        return bool(self._layout) and np.allclose(self._viewer.scene.camera.center, self._centre)

    def solid(self, layers: Sequence[Layer]) -> None:
        if self._is_new([id(layer) for layer in layers]):
            look_from_the_front(self._viewer, layers)

    def flat(self, layers: Sequence[Layer], layout: object, height: float, has_bars: bool) -> None:
        """Panels of this height in the world, with bands left free for what is drawn over them."""
        if not self._is_new((layout, has_bars)):
            return
        fit(self._viewer, layers)
        camera, canvas = self._viewer.scene.camera, self._viewer.canvas
        if height and not canvas.grid.enabled:
            above, whole = _ROOM_FOR_COLOUR_BARS if has_bars else 0, canvas.size[0]
            # A canvas that is too low keeps half for the panels.
            free = max(whole - above - _ROOM_FOR_CAPTION, whole / 2)
            camera.zoom = min(camera.zoom, free / height)
            *_, y, x = camera.center
            camera.center = (y - min(above - _ROOM_FOR_CAPTION, whole - free) / 2 / camera.zoom, x)
        self._centre = camera.center

    def _is_new(self, layout: object) -> bool:
        before, self._layout = self._layout, layout
        return layout != before
