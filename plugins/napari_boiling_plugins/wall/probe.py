"""Temperature and flux at a clicked pixel, over a drawn region, or along a drawn line."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from napari.layers import Shapes
from qtpy.QtWidgets import QButtonGroup, QFileDialog, QPushButton

from napari_boiling.arrays import Floats
from napari_boiling_plugins.wall.layers import WALL, is_phase
from napari_boiling_plugins.wall.probe_tables import PREVIEW_FRAMES, TIME, profile, series
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.shown import dialog_folder
from napari_boiling_plugins.workspace.sources import PER_SQUARE_CENTIMETRE
from napari_boiling_plugins.workspace.steps import Controls, Step
from napari_boiling_plugins.workspace.workspace import Workspace

_MODES = {"Pixel": "pan_zoom", "Box": "add_rectangle", "Polygon": "add_polygon", "Line": "add_line"}


class Probe(Controls):
    def __init__(self, workspace: Workspace) -> None:
        from napari_boiling_plugins.workspace.figure import FigurePane

        super().__init__(workspace)
        self.table: pd.DataFrame | None = None
        self.shapes: Shapes | None = None
        self._place: Floats | None = None
        """Rows and columns: one for a pixel, two for a line, or more for a region's outline."""
        self._modes = QButtonGroup(self)
        self.pane = FigurePane(workspace.stage, height=280)
        self._save = button("Save as CSV…", self._ask_where, enabled=False)
        for name in _MODES:
            self._modes.addButton(QPushButton(name, self, checkable=True, checked=name == "Pixel"))
        self._modes.buttonClicked.connect(self._set_mode)
        self.setLayout(column(row(*self._modes.buttons()), self.pane, self._save))
        workspace.opened.connect(self._forget)
        workspace.inspected.connect(self._measure)
        workspace.stage.time_changed.connect(self._follow_time)

    def activate(self) -> None:
        self.shapes = Shapes(
            ndim=2, name="probe", edge_color="white", face_color="transparent", edge_width=0.5
        )
        self.shapes.events.data.connect(self._take_shape)
        self.workspace.stage.canvas.lend(self.shapes, WALL.sources[0].panel)
        self._set_mode()

    def deactivate(self) -> None:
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

    def take_click(self, panel: str, row: float, column: float) -> None:
        if self.shapes is None or self.shapes.mode != "pan_zoom":
            return
        pixel = np.round((row, column))
        centre = self.shapes.world_to_data(self.workspace.stage.canvas.world(panel, *pixel))
        with self.shapes.events.data.blocker():
            self.shapes.data = []
            self.shapes.add_rectangles(np.add(centre, [[-0.75, -0.75], [0.75, 0.75]]))
        self._place = pixel[np.newaxis]
        self._measure()

    def _take_shape(self, event: Any) -> None:
        shapes = self.shapes
        if shapes is None or event.action not in ("added", "changed") or not event.data_indices:
            return
        # A shape may lie on either panel, and counts on the one that holds its middle.
        points = np.asarray(shapes.data[event.data_indices[-1]], float)
        middle = points.mean(axis=0)
        if found := self.workspace.stage.canvas.locate(shapes.data_to_world(middle)):
            self._place = points - middle + found[1:]
            self._measure()

    def _follow_time(self) -> None:
        if self._place is not None and len(self._place) == 2:
            self._measure()

    def _measure(self) -> None:
        if (place := self._place) is None:
            return
        index = self.workspace.stage.frame_index("wall") or 0
        if len(place) == 2:
            work = partial(profile, place, index)
        else:
            work = partial(series, place, index, lambda: place is self._place)
        self.workspace.compute("probe", "wall", work, self._show)

    def _show(self, table: pd.DataFrame) -> None:
        self.table = table
        self._save.setEnabled(True)
        abscissa, temperature, flux = table.to_numpy().T
        upper, lower = self.pane.clear().subplots(2, sharex=True)
        upper.plot(abscissa, temperature, color="C3", linewidth=1)
        upper.set_ylabel("temperature [°C]")
        if np.isnan(flux).all():
            upper.set_title("Nothing was measured here", fontsize="medium")
        lower.plot(abscissa, flux * PER_SQUARE_CENTIMETRE, linewidth=1)
        lower.set(xlabel=table.columns[0], ylabel="heat flux [W/cm²]")
        self.pane.finish(over_time=TIME in table)

    def _ask_where(self) -> None:
        suggested = str(dialog_folder(self.workspace) / "probe.csv")
        name, _ = QFileDialog.getSaveFileName(self, "Save the probe", suggested, "CSV (*.csv)")
        if name and self.table is not None:
            try:
                self.table.to_csv(Path(name), index=False, float_format="%.9g")
            except OSError as error:
                self.workspace.say(f"{name} cannot be written ({error}). Choose another place.")


PROBE = Step(
    "Probe",
    "wall",
    "Click a pixel or draw a region to plot it over time, or draw a line for a profile. Before "
    f"Run all, the plot covers {PREVIEW_FRAMES} frames.",
    (),
    WALL,
    {"contact lines": WALL.sources},
    controls=(Probe,),
    applies=lambda experiment: (
        experiment.wall is not None and experiment.wall.rake is None and not is_phase(experiment)
    ),
)
