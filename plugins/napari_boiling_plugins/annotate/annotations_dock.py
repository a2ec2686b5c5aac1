"""Tagging, noting and drawing, over the timeline and its table."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import napari
import pandas as pd
from qtpy.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from napari_boiling.edits.annotations import (
    TAGS,
    Annotation,
    adding,
    annotations_of,
    changing,
    tag_colour,
)
from napari_boiling.edits.corrections import Corrections, Placed
from napari_boiling.edits.store import reverting
from napari_boiling.errors import InputError
from napari_boiling.pipeline.annotating import imported, write_annotations
from napari_boiling_plugins.annotate.drawings import MODES, Drawings
from napari_boiling_plugins.annotate.timeline import RowModel, Strip
from napari_boiling_plugins.annotate.timeline_rows import ANNOTATED, COLUMNS, SOURCES, timeline_rows
from napari_boiling_plugins.readers.opening import steps_dock
from napari_boiling_plugins.workspace.annotations import live_annotations
from napari_boiling_plugins.workspace.docking import dock_under_canvas
from napari_boiling_plugins.workspace.shown import shown_group
from napari_boiling_plugins.workspace.workspace import Workspace

_KEYS = {f"F{number}": tag for number, tag in enumerate((*TAGS, ""), 1)}
"""The last key gives the tag that is in the box."""
_TABLES = "Tables (*.csv *.xlsx)"


def _legend() -> QLabel:
    keys = (
        f'<span style="color: {tag_colour(tag)}">{key}&nbsp;{tag or "the tag above"}</span>'
        for key, tag in _KEYS.items()
    )
    return QLabel(
        " &nbsp; ".join([*keys, "With Shift, a key starts or ends a range."]), wordWrap=True
    )


def _button(text: str, act: Callable[[], object]) -> QPushButton:
    button = QPushButton(text)
    button.clicked.connect(lambda: act())
    return button


class AnnotationsDock(QWidget):
    def __init__(self, napari_viewer: "napari.Viewer") -> None:
        super().__init__()
        viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self._workspace: Workspace = steps_dock(viewer).workspace
        self._rows = pd.DataFrame(columns=COLUMNS)
        self._range_start: float | None = None
        """On the shared clock, in milliseconds."""

        self.tag = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.tag.addItems(["", *TAGS])
        self.tag.lineEdit().setPlaceholderText("A tag")
        self.note = QLineEdit(placeholderText="A note; Enter adds it")
        self.note.returnPressed.connect(self._add_typed)
        self._range = _button("Start range", lambda: self._mark_range(""))
        self.draw = QComboBox(placeholderText="Draw…")
        self.draw.addItems(list(MODES))
        self.draw.setToolTip("End an angle, a path or a polygon with a double click")
        self.draw.activated.connect(self._take_up_tool)
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.source = QComboBox()
        self.source.addItems(["everything", *SOURCES])
        self.strip, self.model, self.table = Strip(self._workspace), RowModel(self), QTableView()
        self._drawings = Drawings(self._workspace, self._add_shape, self)
        self._lay_out()
        dock_under_canvas(self, self._workspace)

        self.filter.textChanged.connect(self._show_rows)
        self.source.currentIndexChanged.connect(self._show_rows)
        self.model.retyped.connect(self._retype)
        self.table.selectionModel().currentRowChanged.connect(self._jump)
        self.table.clicked.connect(self._jump)
        self._workspace.inspected.connect(self._load)
        self._workspace.opened.connect(self._forget_range)
        for key, tag in _KEYS.items():
            for name, act in ((key, self._tag_frame), (f"Shift-{key}", self._mark_range)):
                viewer.bind_key(name, lambda _, act=act, tag=tag: act(tag), overwrite=True)
                self.destroyed.connect(partial(_unbind, viewer, name))
        self._load()

    def _lay_out(self) -> None:
        self.table.setModel(self.model)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        for column, letters in enumerate((9, 15, 14, 15, 15)):
            self.table.setColumnWidth(column, self.fontMetrics().horizontalAdvance("n" * letters))
        self.table.horizontalHeader().setStretchLastSection(True)
        marking, listing = QHBoxLayout(), QHBoxLayout()
        for widget in (
            self.tag,
            self.note,
            _button("Add", self._add_typed),
            self._range,
            self.draw,
        ):
            marking.addWidget(widget)
        actions = {
            "Delete": self._delete,
            "Undo": self._workspace.undo,
            "Import…": self._import,
            "Export…": self._export,
        }
        for widget in (self.filter, self.source, *map(_button, actions, actions.values())):
            listing.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 4, 0)
        layout.setSpacing(2)
        layout.addLayout(marking)
        layout.addWidget(_legend())
        layout.addWidget(self.strip)
        layout.addLayout(listing)
        layout.addWidget(self.table, stretch=1)

    @property
    def _corrections(self) -> dict[str, Corrections]:
        branches = self._workspace.branches.items()
        return {
            name: each.corrections for name, each in branches if each.corrections and each.clock
        }

    @property
    def _annotations(self) -> dict[str, tuple[Placed, Annotation]]:
        return {
            p.id: (p, a) for each in self._corrections.values() for p, a in annotations_of(each)
        }

    def _load(self) -> None:
        work = partial(timeline_rows, self._workspace.branches)
        self._workspace.background.submit("timeline", work, self._take_rows, self._workspace.say)

    def _take_rows(self, rows: pd.DataFrame) -> None:
        self._rows, own = rows, rows[rows["source"] == ANNOTATED]
        self.tag.addItems([tag for tag in own["tag"].unique() if self.tag.findText(tag) < 0])
        texts = own[["id", "tag", "shape"]].itertuples(index=False)
        self._drawings.show_labels(
            {name: f"{tag} {shape.partition(' ')[2]}".strip() for name, tag, shape in texts}
        )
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

    def _place(self) -> tuple[Corrections, range] | None:
        """The present frame, or the frames from a range's start to here."""
        group = shown_group(self._workspace) or ""
        corrections, here = self._corrections.get(group), self._workspace.stage.frame_index(group)
        clock = self._workspace.branches[group].clock if corrections else None
        start = here
        if clock and self._range_start is not None:
            start = clock.frame_at(self._range_start)
        self._forget_range()
        if corrections is None or here is None or start is None:
            self._workspace.say("To annotate, show a frame of a recording whose rate is known.")
            return None
        return corrections, range(min(start, here), max(start, here) + 1)

    def _add(self, tag: str, **shape: object) -> None:
        """A tag alone that is there already is taken away, so that its key undoes itself."""
        note = self.note.text().strip()
        if not (tag or note or shape):
            self._workspace.say("Choose or type a tag, or write a note.")
        elif place := self._place():
            corrections, frames = place
            annotation = Annotation.model_validate({"tag": tag, "note": note, **shape})
            same = [
                p for p, a in annotations_of(corrections) if (p.frames, a) == (frames, annotation)
            ]
            self.note.clear()
            if same and not (note or shape):
                self._workspace.edit(reverting(*same[0].edit.lineage))
            else:
                self._workspace.edit(adding(corrections, annotation, frames))

    def _tag_frame(self, tag: str) -> None:
        self._add(tag or self.tag.currentText().strip())

    def _add_typed(self) -> None:
        self._tag_frame("")

    def _add_shape(self, **shape: object) -> None:
        self._add(self.tag.currentText().strip(), **shape)

    def _mark_range(self, tag: str) -> None:
        if self._range_start is None:
            self._range_start = self._workspace.stage.time
            self._range.setText(f"End range from {self._range_start:.2f} ms")
        else:
            self._tag_frame(tag)
            self._forget_range()

    def _forget_range(self) -> None:
        self._range_start = None
        self._range.setText("Start range")

    def _take_up_tool(self) -> None:
        self._drawings.take_up(self.draw.currentText())
        self.draw.setCurrentIndex(-1)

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
        if name := QFileDialog.getOpenFileName(self, "Import annotations", "", _TABLES)[0]:
            try:
                edits = imported(Path(name), self._corrections)
            except InputError as error:
                self._workspace.say(error)
                return
            if not edits or self._workspace.edit(*edits):
                self._workspace.say(f"New annotations: {len(edits)}")

    def _export(self) -> None:
        name = QFileDialog.getSaveFileName(self, "Export annotations", "annotations.csv", _TABLES)[
            0
        ]
        branches, say = list(self._workspace.branches.values()), self._workspace.say
        if name:
            self._workspace.background.submit(
                "export annotations",
                lambda: write_annotations(live_annotations(branches), Path(name), overwrite=True),
                lambda _: say(f"Wrote {name}"),
                say,
            )


def _unbind(viewer: "napari.Viewer", key: str, *_: object) -> None:
    viewer.bind_key(key, None)
