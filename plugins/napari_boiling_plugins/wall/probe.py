"""Temperature and flux at a clicked pixel, over a drawn region, or along a drawn line."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from napari.layers import Shapes
from qtpy.QtWidgets import QButtonGroup, QFileDialog, QHBoxLayout, QPushButton, QVBoxLayout
from skimage.draw import polygon2mask

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError
from napari_boiling.wall.probe import line_profile, region_means
from napari_boiling.wall.stack import Surface
from napari_boiling_plugins.wall.layers import WALL
from napari_boiling_plugins.workspace.branch import Branch
from napari_boiling_plugins.workspace.steps import Step, Tool
from napari_boiling_plugins.workspace.workspace import Workspace

_MODES = {"Pixel": "pan_zoom", "Box": "add_rectangle", "Polygon": "add_polygon", "Line": "add_line"}
# Without stored results, this many frames around the present one are computed.
_PREVIEW_FRAMES = 200
_TIME = "time [ms]"


@dataclass(frozen=True, eq=False)
class _Place:
    """Rows and columns: one for a pixel, two for a line, or more for a region's outline."""

    points: Floats

    @property
    def is_line(self) -> bool:
        return len(self.points) == 2


def _table(along: str, abscissa: Floats, surface: Surface) -> pd.DataFrame:
    return pd.DataFrame(
        {
            along: abscissa,
            "wall temperature [degC]": surface.wall_temperature,
            "heat flux [W/m^2]": surface.heat_flux,
        }
    )


class Probe(Tool):
    def __init__(self, workspace: Workspace) -> None:
        from napari_boiling_plugins.workspace.figure import FigurePane

        super().__init__(workspace)
        self.table: pd.DataFrame | None = None
        self.shapes: Shapes | None = None
        self._place: _Place | None = None
        self._modes = QButtonGroup(self)
        self.pane = FigurePane(workspace.stage, height=280)
        self._save = QPushButton("Save as CSV…")
        self._save.setEnabled(False)
        self._save.clicked.connect(self._ask_where)
        row = QHBoxLayout()
        for name in _MODES:
            button = QPushButton(name, checkable=True, checked=name == "Pixel")
            self._modes.addButton(button)
            row.addWidget(button)
        self._modes.buttonClicked.connect(self._set_mode)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row)
        layout.addWidget(self.pane)
        layout.addWidget(self._save)
        workspace.opened.connect(self._forget)
        workspace.inspected.connect(self._measure)
        workspace.stage.time_changed.connect(self._follow_time)

    def activate(self) -> None:
        self.shapes = Shapes(
            ndim=2, name="probe", edge_color="white", face_color="transparent", edge_width=0.5
        )
        self.shapes.events.data.connect(self._take_shape)
        self.workspace.stage.canvas.lend(self.shapes, WALL.feeds[0].panel)
        self.workspace.viewer.mouse_drag_callbacks.append(self._take_click)
        self._set_mode()

    def deactivate(self) -> None:
        self.workspace.viewer.mouse_drag_callbacks.remove(self._take_click)
        self.workspace.stage.canvas.remove("probe")
        self.shapes = None
        self._forget()

    def _forget(self) -> None:
        self._place = self.table = None
        self.workspace.background.drop("probe")
        self._save.setEnabled(False)
        self.pane.clear()
        self.pane.finish()

    def _set_mode(self) -> None:
        if self.shapes is not None and self.shapes in self.workspace.viewer.layers:
            self.shapes.data = []
            self.workspace.viewer.layers.selection.active = self.shapes
            self.shapes.mode = _MODES[self._modes.checkedButton().text()]

    def _take_click(self, viewer: object, event: Any) -> Iterator[None]:
        position, pressed = event.position, np.array(event.pos)
        yield
        while event.type == "mouse_move":
            yield
        found = self.workspace.stage.canvas.locate(position)
        dragged = np.abs(event.pos - pressed).max() > 3
        if self.shapes is None or self.shapes.mode != "pan_zoom" or dragged or found is None:
            return
        pixel = np.round(found[1:])
        centre = self.shapes.world_to_data(self.workspace.stage.canvas.world(found[0], *pixel))
        with self.shapes.events.data.blocker():
            self.shapes.data = []
            self.shapes.add_rectangles(np.add(centre, [[-0.75, -0.75], [0.75, 0.75]]))
        self._place = _Place(pixel[np.newaxis])
        self._measure()

    def _take_shape(self, event: Any) -> None:
        shapes = self.shapes
        if shapes is None or event.action not in ("added", "changed") or not event.data_indices:
            return
        # A shape may lie on either panel, and counts on the one that holds its middle.
        points = np.asarray(shapes.data[event.data_indices[-1]], float)
        middle = points.mean(axis=0)
        if found := self.workspace.stage.canvas.locate(shapes.data_to_world(middle)):
            self._place = _Place(points - middle + found[1:])
            self._measure()

    def _follow_time(self) -> None:
        if self._place and self._place.is_line:
            self._measure()

    def _measure(self) -> None:
        if self._place is not None:
            work = self._profile if self._place.is_line else self._series
            index = self.workspace.stage.frame_index("wall") or 0
            self.workspace.compute("probe", "wall", partial(work, self._place, index), self._show)

    def _profile(self, place: _Place, index: int, branch: Branch) -> pd.DataFrame:
        distance, surface = line_profile(branch.frame(index, Surface._fields), place.points)
        size = WALL.pixel_size(branch) if WALL.pixel_size else None
        along = "distance [mm]" if size else "distance [px]"
        return _table(along, distance * (size * 1e3 if size else 1), surface)

    def _series(self, place: _Place, index: int, branch: Branch) -> pd.DataFrame:
        shape = branch.frame(index, ["heat_flux"])["heat_flux"].shape
        region = (
            polygon2mask(shape, place.points) if len(place.points) > 2 else np.zeros(shape, bool)
        )
        if not region.any():
            region[tuple(np.round(place.points.mean(axis=0)).astype(int))] = True
        frames: Iterator[Mapping[str, Array]]
        if branch.stored and branch.stored.record.complete and not branch.edits_changed:
            times = branch.stored.fields["time"].values
            frames = (branch.stored.frame(i, Surface._fields) for i in range(len(times)))
        else:
            first = max(
                min(index - _PREVIEW_FRAMES // 2, len(branch.processor.times) - _PREVIEW_FRAMES), 0
            )
            times = branch.processor.times[first : first + _PREVIEW_FRAMES]
            frames = branch.processor.frames(first, first + len(times))

        def while_wanted() -> Iterator[Mapping[str, Array]]:
            for done, frame in enumerate(frames):
                if place is not self._place:
                    raise InputError("the probe was moved.")
                branch.progress("Probing", done, len(times))
                yield frame

        return _table(_TIME, times * 1e3, region_means(while_wanted(), region))

    def _show(self, table: pd.DataFrame) -> None:
        self.table = table
        self._save.setEnabled(True)
        abscissa, temperature, flux = table.to_numpy().T
        upper, lower = self.pane.clear().subplots(2, sharex=True)
        upper.plot(abscissa, temperature, color="C3", linewidth=1)
        upper.set_ylabel("temperature [°C]")
        if np.isnan(flux).all():
            upper.set_title("Nothing was measured here", fontsize="medium")
        lower.plot(abscissa, flux / 1e4, linewidth=1)
        lower.set(xlabel=table.columns[0], ylabel="heat flux [W/cm²]")
        self.pane.finish(over_time=_TIME in table)

    def _ask_where(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self, "Save the probe", "probe.csv", "CSV (*.csv)")
        if name and self.table is not None:
            try:
                self.table.to_csv(Path(name), index=False, float_format="%.9g")
            except OSError as error:
                self.workspace.say(f"{name} cannot be written ({error}). Choose another place.")


PROBE = Step(
    "Probe",
    "wall",
    "Click a pixel or draw a region to plot it over time, or draw a line for a profile. Before "
    f"Run all, the plot covers {_PREVIEW_FRAMES} frames.",
    (),
    WALL,
    {"contact lines": WALL.feeds},
    tools=(Probe,),
    applies=lambda experiment: experiment.wall is not None and experiment.wall.rake is None,
)
