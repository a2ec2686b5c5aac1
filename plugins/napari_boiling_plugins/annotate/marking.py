"""Making annotations on the present frame: tags, notes, ranges and shapes."""

from functools import partial

import napari
import pandas as pd
from qtpy.QtWidgets import (
    QComboBox,
    QLabel,
    QLineEdit,
    QWidget,
)

from napari_boiling.edits.annotations import (
    TAGS,
    Annotation,
    adding,
    annotations_of,
    tag_colour,
)
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.store import reverting
from napari_boiling_plugins.annotate.drawings import MODES, Drawings
from napari_boiling_plugins.workspace.annotations import annotatable
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.shown import shown_group
from napari_boiling_plugins.workspace.workspace import Workspace

_KEYS = {f"F{number}": tag for number, tag in enumerate((*TAGS, ""), 1)}
"""The last key gives the tag that is in the box."""


def _legend() -> QLabel:
    keys = (
        f'<a href="{key}" style="color: {tag_colour(tag)}">{key}&nbsp;{tag or "the tag above"}</a>'
        for key, tag in _KEYS.items()
    )
    return QLabel(
        " &nbsp; ".join([*keys, "With Shift, a key starts or ends a range."]), wordWrap=True
    )


class Marking(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._range_start: float | None = None
        """On the shared clock, in milliseconds."""

        self.tag = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.tag.addItems(["", *TAGS])
        self.tag.lineEdit().setPlaceholderText("A tag")
        self.note = QLineEdit(placeholderText="A note; Enter adds it")
        self.note.returnPressed.connect(self._add_typed)
        self._range = button("Start range", lambda: self._mark_range(""))
        self.draw = QComboBox(placeholderText="Draw…")
        self.draw.addItems(list(MODES))
        self.draw.setToolTip("End an angle, a path or a polygon with a double click")
        self.draw.activated.connect(self._take_up_tool)
        self._drawings = Drawings(workspace, self._add_shape, self)
        self.legend = _legend()
        self.legend.linkActivated.connect(lambda key: self._tag_frame(_KEYS[key]))
        boxes = row(self.tag, self.note, button("Add", self._add_typed), self._range, self.draw)
        self.setLayout(column(boxes, self.legend))
        workspace.opened.connect(self._forget_range)
        for key, tag in _KEYS.items():
            for name, act in ((key, self._tag_frame), (f"Shift-{key}", self._mark_range)):
                workspace.viewer.bind_key(
                    name, lambda _, act=act, tag=tag: act(tag), overwrite=True
                )
                self.destroyed.connect(partial(_unbind, workspace.viewer, name))

    def show_rows(self, own: pd.DataFrame) -> None:
        """Offer the tags of these rows of the timeline, and label their shapes."""
        self.tag.addItems([tag for tag in own["tag"].unique() if self.tag.findText(tag) < 0])
        texts = own[["id", "tag", "shape"]].itertuples(index=False)
        self._drawings.show_labels(
            {name: f"{tag} {shape.partition(' ')[2]}".strip() for name, tag, shape in texts}
        )

    def _place(self) -> tuple[Corrections, range] | None:
        """The present frame, or the frames from a range's start to here."""
        group = shown_group(self._workspace) or ""
        corrections, here = (
            annotatable(self._workspace).get(group),
            self._workspace.stage.frame_index(group),
        )
        clock = self._workspace.pipelines[group].clock if corrections else None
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


def _unbind(viewer: "napari.Viewer", key: str, *_: object) -> None:
    viewer.bind_key(key, None)
