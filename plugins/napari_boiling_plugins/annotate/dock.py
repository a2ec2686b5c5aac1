"""The dock that lists annotations, events and edits, under the controls that make the first."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from qtpy.QtWidgets import QAbstractItemView, QComboBox, QFileDialog, QLineEdit, QTableView

from napari_boiling.edits.annotations import Annotation, annotations_of, changing
from napari_boiling.edits.corrections import FittingEdit
from napari_boiling.edits.store import reverting
from napari_boiling.errors import InputError
from napari_boiling.pipeline.annotating import imported, write_annotations
from napari_boiling_plugins.annotate.marking import Marking
from napari_boiling_plugins.annotate.timeline import RowModel, Strip
from napari_boiling_plugins.annotate.timeline_rows import ANNOTATED, COLUMNS, SOURCES, timeline_rows
from napari_boiling_plugins.workspace.annotations import annotatable, live_annotations
from napari_boiling_plugins.workspace.docking import SingleDock, dock_under_canvas, steps_dock
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.shown import dialog_folder
from napari_boiling_plugins.workspace.workspace import Workspace

_TABLES = "Tables (*.csv *.xlsx)"


class AnnotationsDock(SingleDock):
    title = "Annotations"

    def take_place(self) -> None:
        dock_under_canvas(self, self._workspace)

    def build(self) -> None:
        self._workspace: Workspace = steps_dock(self.viewer).workspace
        self._rows = pd.DataFrame(columns=COLUMNS)
        self.marking = Marking(self._workspace)
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.source = QComboBox()
        self.source.addItems(["everything", *SOURCES])
        self.strip, self.model, self.table = Strip(self._workspace), RowModel(self), QTableView()
        self._lay_out()

        self.filter.textChanged.connect(self._show_rows)
        self.source.currentIndexChanged.connect(self._show_rows)
        self.model.retyped.connect(self._retype)
        self.table.selectionModel().currentRowChanged.connect(self._jump)
        self.table.clicked.connect(self._jump)
        self._workspace.inspected.connect(self._load)
        self._load()

    def _lay_out(self) -> None:
        self.table.setModel(self.model)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        for position, letters in enumerate((9, 15, 14, 15, 15)):
            self.table.setColumnWidth(position, self.fontMetrics().horizontalAdvance("n" * letters))
        self.table.horizontalHeader().setStretchLastSection(True)
        actions = {
            "Delete": self._delete,
            "Undo": self._workspace.undo,
            "Import…": self._import,
            "Export…": self._export,
        }
        listing = row(self.filter, self.source, *map(button, actions, actions.values()))
        self.setLayout(column(self.marking, self.strip, listing, self.table, grow=self.table))
        self.layout().setSpacing(2)

    @property
    def _annotations(self) -> dict[str, tuple[FittingEdit, Annotation]]:
        every = annotatable(self._workspace).values()
        return {p.id: (p, a) for each in every for p, a in annotations_of(each)}

    def _load(self) -> None:
        work = partial(timeline_rows, self._workspace.pipelines)
        self._workspace.background.submit("timeline", work, self._take_rows, self._workspace.say)

    def _take_rows(self, rows: pd.DataFrame) -> None:
        self._rows = rows
        self.marking.show_rows(rows[rows["source"] == ANNOTATED])
        self._show_rows()

    def _show_rows(self) -> None:
        rows = self._rows
        if self.source.currentIndex() > 0:
            rows = rows[rows["source"] == self.source.currentText()]
        for word in self.filter.text().split() if len(rows) else ():
            texts = rows["group"] + " " + rows["tag"] + " " + rows["shape"] + " " + rows["note"]
            rows = rows[texts.str.contains(word, case=False, regex=False)]
        self.model.show_rows(rows)
        self.strip.show_rows(rows)

    def _jump(self, index: Any) -> None:
        if index.isValid():
            self._workspace.stage.go_to(1e3 * self.model.rows["start"].iat[index.row()])

    def _retype(self, name: str, field: str, text: str) -> None:
        if found := self._annotations.get(name):
            placed, annotation = found
            changed = annotation.model_copy(update={field: text.strip()})
            if changed.tag or changed.note or changed.shape:
                self._workspace.edit(changing(placed.edit, changed))
            else:
                self._workspace.edit(reverting(*placed.edit.lineage))

    def _delete(self) -> None:
        rows, known = self.table.selectionModel().selectedRows(), self._annotations
        names = [self.model.rows["id"].iat[index.row()] for index in rows]
        if ids := [each for name in names if name in known for each in known[name][0].edit.lineage]:
            self._workspace.edit(reverting(*ids))
        else:
            self._workspace.say("Select annotations. Events and edits change under Corrections.")

    def _import(self) -> None:
        start = str(dialog_folder(self._workspace))
        if name := QFileDialog.getOpenFileName(self, "Import annotations", start, _TABLES)[0]:
            try:
                edits = imported(Path(name), annotatable(self._workspace))
            except InputError as error:
                self._workspace.say(error)
                return
            if not edits or self._workspace.edit(*edits):
                self._workspace.say(f"New annotations: {len(edits)}")

    def _export(self) -> None:
        start = str(dialog_folder(self._workspace) / "annotations.csv")
        name = QFileDialog.getSaveFileName(self, "Export annotations", start, _TABLES)[0]
        pipelines, say = list(self._workspace.pipelines.values()), self._workspace.say
        if name:
            self._workspace.background.submit(
                "export annotations",
                lambda: write_annotations(live_annotations(pipelines), Path(name), overwrite=True),
                lambda _: say(f"Wrote {name}"),
                say,
            )
