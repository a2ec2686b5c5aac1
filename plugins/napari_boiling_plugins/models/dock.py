"""The models' curves, redrawn as their settings change."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import napari
import pandas as pd
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import (
    QComboBox,
    QDockWidget,
    QFileDialog,
    QSizePolicy,
    QStackedWidget,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError, listening
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.experiment.model_file import changed, load_model_settings, save_model_settings
from napari_boiling.experiment.models import ModelSettings
from napari_boiling.models.plots import draw_models, shown_unit
from napari_boiling.models.tables import tabulate
from napari_boiling_plugins.dock.wording import in_words
from napari_boiling_plugins.models.form import ModelsForm
from napari_boiling_plugins.workspace.docking import steps_dock
from napari_boiling_plugins.workspace.figure import FigurePane
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import button, column, row


@dataclass(frozen=True)
class _View:
    tables: tuple[str, ...]
    """What is drawn. The first is the one that is saved."""
    keys: tuple[str, ...] = ()
    """The keys, or whole tables, that matter here besides the fluid."""


_HSU = ("nucleation.superheat", "nucleation.subcooling", "nucleation.boundary_layer")
_JETS = ("jet_array", "surface.roughness", "surface.rohsenow", "surface.stephan")
_VIEWS = {
    "Pool boiling curve": _View(("boiling-curve", "limits"), ("surface",)),
    "Critical heat flux and other limits": _View(
        ("limits",), ("surface.contact_angle", "surface.inclination", *_HSU)
    ),
    "Fluid properties": _View(("properties",)),
    "Active cavities": _View(("cavities",), _HSU),
    "Waiting time": _View(("waiting-time",), _HSU),
    "Bubble growth": _View(("growth",), ("nucleation.superheat",)),
    "Vapor recoil": _View(("recoil",), ("nucleation.bubble_radius",)),
    "Jet array: boiling curve": _View(("jet-curve",), _JETS),
    "Jet array: radial profile": _View(("jet-profile",), _JETS),
    "Jet array: error against a measured curve": _View(("jet-error",), _JETS),
    "Jet array: error against a measured profile": _View(("jet-profile-error",), _JETS),
}


class ModelsDock(QWidget):
    """It starts with the open experiment's fluid, and never changes the experiment."""

    def __init__(self, napari_viewer: "napari.Viewer") -> None:
        super().__init__()
        self._workspace = steps_dock(napari_viewer).workspace
        fluid = self._workspace.experiment.fluid
        start = Fluid(name="water", pressure=101_325) if fluid == Fluid() else fluid
        self.settings = ModelSettings(fluid=start)
        self._tables: Mapping[str, pd.DataFrame] = {}

        self.choice = QComboBox()
        self.choice.addItems(list(_VIEWS))
        self.choice.activated.connect(self._refresh)
        self.form = ModelsForm()
        self.form.edited.connect(self._edit)
        self.pane = FigurePane(self._workspace.stage)
        self.figures = QTableWidget(0, 3)
        self.figures.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.figures.horizontalHeader().setStretchLastSection(True)
        self.figures.horizontalHeader().hide()
        self.figures.verticalHeader().hide()
        self._shown = QStackedWidget()
        self._shown.addWidget(self.pane)
        self._shown.addWidget(self.figures)
        self.message = note(warning=True)
        self._save_table = button("Save table…", self._write_table)

        files = button("Open…", self._read_settings), button("Save settings…", self._write_settings)
        left = column(self.choice, self.form, row(*files, self._save_table), grow=self.form)
        right = column(self._shown, self.message, grow=self._shown)
        self.setLayout(row(left, right, grow=right))
        self.layout().setContentsMargins(9, 9, 9, 9)
        # Or napari pads the layout with empty space.
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._refresh()
        QTimer.singleShot(0, self._float)

    def _float(self) -> None:
        """napari docks it under the steps, where there is no room for a form and a plot."""
        if isinstance(frame := self.parent(), QDockWidget):
            frame.setFloating(True)
            frame.resize(960, 560)

    def _edit(self, key: str, value: object) -> None:
        try:
            self.settings = changed(self.settings, {key: value})
        except InputError as error:
            self.form.display(self.settings, _VIEWS[self.choice.currentText()].keys)
            self._say(error)
        else:
            self._refresh()

    def _say(self, message: object) -> None:
        self.message.setText(
            "\n".join(in_words(line, self.form.labels) for line in str(message).splitlines())
        )

    def _refresh(self) -> None:
        view, settings = _VIEWS[self.choice.currentText()], self.settings
        self.form.display(settings, view.keys)

        def work() -> tuple[dict[str, pd.DataFrame], list[str]]:
            notices: list[str] = []
            with listening(notices.append):
                return {name: tabulate(name, settings) for name in view.tables}, notices

        self._workspace.background.submit(
            "models", work, lambda found: self._show(*found), lambda error: self._show({}, [error])
        )

    def _show(self, tables: Mapping[str, pd.DataFrame], notices: Sequence[object]) -> None:
        self._tables = tables
        self._say("\n".join(dict.fromkeys(map(str, notices))))
        self._save_table.setEnabled(bool(tables))
        figure, first = self.pane.clear(), next(iter(tables.values()), None)
        if first is not None and "value" in first:
            self._list_figures(first)
            return
        if tables:
            draw_models(figure.subplots(), tables)
        self._shown.setCurrentWidget(self.pane)
        self.pane.finish()

    def _list_figures(self, table: pd.DataFrame) -> None:
        self.figures.setRowCount(len(table))
        for line, (quantity, value, unit, remark) in enumerate(table.itertuples(index=False)):
            factor, unit = shown_unit(unit)
            text = f"{value * factor:.5g} {unit}" if pd.notna(value) else "unknown"
            for place, cell in enumerate((quantity, text, remark)):
                self.figures.setItem(line, place, QTableWidgetItem(cell))
        self.figures.resizeColumnsToContents()
        self._shown.setCurrentWidget(self.figures)

    def _with_file(self, dialog: Any, name: str, use: Callable[[Path], None]) -> None:
        chosen, _ = dialog(self, "Models", name, f"*{Path(name).suffix}")
        try:
            if chosen:
                use(Path(chosen))
        except InputError as error:
            self._say(error)

    def _read_settings(self) -> None:
        def read(path: Path) -> None:
            self.settings = load_model_settings(path)
            self._refresh()

        self._with_file(QFileDialog.getOpenFileName, "models.toml", read)

    def _write_settings(self) -> None:
        write = partial(save_model_settings, self.settings)
        self._with_file(QFileDialog.getSaveFileName, "models.toml", write)

    def _write_table(self) -> None:
        name, table = next(iter(self._tables.items()))

        def write(path: Path) -> None:
            with replacing(path) as scratch:
                table.to_csv(scratch, index=False, float_format="%.9g")

        self._with_file(QFileDialog.getSaveFileName, f"{name}.csv", write)
