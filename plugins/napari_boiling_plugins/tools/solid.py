"""Showing a tool's mesh in 3-D, among layers whose third axis is time."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar
from weakref import WeakSet

import napari
from napari.layers import Layer, Points

from napari_boiling_plugins.workspace.axes import (
    HiddenLayers,
    assign,
    insert,
    measure_along_x,
    move_slider,
    span,
    time_axis,
)
from napari_boiling_plugins.workspace.framing import fit, look_from_the_front
from napari_boiling_plugins.workspace.user_layers import PICTURES


class SolidView:
    """In 3-D the pictures are hidden and a fourth axis is time. In 2-D all is as it was."""

    _every: ClassVar[WeakSet["SolidView"]] = WeakSet()

    def __init__(self, viewer: "napari.Viewer") -> None:
        self._viewer, self._hidden = viewer, HiddenLayers()
        self.mesh: Layer | None = None
        self._placement: Mapping[str, tuple[Any, ...]] = {}
        self._ticks = self._tick = 0
        self._slider: Points | None = None
        self._is_inside = self._wants_fit = False
        self._every.add(self)

    def watch(
        self, mesh: Layer, placement: Mapping[str, tuple[Any, ...]], ticks: int, tick: int
    ) -> None:
        """Show this mesh, of a stack that is placed so."""
        if mesh is not self.mesh or ticks != self._ticks:
            self.leave()
        self.mesh, self._placement, self._ticks = mesh, placement, ticks
        self._tick = self._tick if self._is_inside else min(max(tick, 0), ticks - 1)
        self._enter()

    def tick(self, on_axis: Callable[[int], int]) -> int | None:
        """The tick whose mesh to show. In 2-D a stack's has none, as z would stretch the slider."""
        if len(self._placement["scale"]) < 3:
            return 0
        if self._is_inside and self._slider is None:
            return self._tick
        if self._is_inside and self._viewer.dims.ndisplay == 3:
            self._tick = on_axis(-4)
            return self._tick
        if not self._is_inside and self._viewer.dims.ndisplay == 2:
            self._tick = on_axis(-3)
        return None

    def fit(self) -> None:
        """Aim the camera at the first mesh that is not empty."""
        if self._wants_fit and self.mesh is not None and len(self.mesh.vertices):
            self._wants_fit = False
            look_from_the_front(
                self._viewer, [x for x in (self._slider, self.mesh) if x is not None]
            )

    def leave_any(self) -> None:
        """Make way for a new picture."""
        for view in list(self._every):
            if view._viewer is self._viewer:
                view.leave()

    def follow_display(self) -> None:
        """The user has switched between 2-D and 3-D."""
        if self._viewer.dims.ndisplay == 2:
            self.leave()
        elif self.mesh is not None and self.mesh in self._viewer.layers and self.mesh.visible:
            self._enter()

    def _enter(self) -> None:
        if self._is_inside or self.mesh is None:
            return
        viewer, placement = self._viewer, self._placement
        self._is_inside = self._wants_fit = True
        self._hidden.hide(layer for layer in viewer.layers if isinstance(layer, PICTURES))
        viewer.scene.camera.orientation = ("towards", "up", "right")
        self._dress(self.mesh, 1, is_shown=True)
        if len(placement["scale"]) == 3:
            slider = time_axis(4)
            span(slider, self._ticks - 1, placement["scale"][0], placement["translate"][0])
            assign(slider, units=(placement["units"][0], *self.mesh.units))
            insert(viewer, viewer.layers.index(self.mesh), slider)
            viewer.layers.selection.active = self.mesh
            self._go_to_tick(-4)
            self._slider = slider
        measure_along_x(viewer)
        viewer.dims.ndisplay = 3

    def leave(self) -> None:
        if not self._is_inside:
            return
        viewer, slider, self._slider = self._viewer, self._slider, None
        viewer.dims.ndisplay = 2
        viewer.scene.camera.orientation = ("towards", "down", "right")
        if slider in viewer.layers:
            viewer.layers.remove(slider)
        self._hidden.show()
        if slider is not None and self.mesh is not None and viewer.dims.ndim > 2:
            self._dress(self.mesh, self._placement["scale"][0], is_shown=False)
            self._go_to_tick(-3)
        self._is_inside = False
        if pictures := [layer for layer in viewer.layers if isinstance(layer, PICTURES)]:
            fit(viewer, pictures)

    @staticmethod
    def _dress(mesh: Layer, z_step: float, *, is_shown: bool) -> None:
        """Even an empty mesh has a say in the step of the slider that its z lies on."""
        assign(mesh, scale=(z_step, 1, 1))
        mesh.colorbar.visible = mesh.name_overlay.visible = is_shown

    def _go_to_tick(self, axis: int) -> None:
        scale, start, unit = (self._placement[name][0] for name in ("scale", "translate", "units"))
        move_slider(self._viewer, axis, start + self._tick * scale, unit)
