"""A pipeline's edits, to jump to, revert or undo."""

from qtpy.QtCore import Qt
from qtpy.QtGui import QColor
from qtpy.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem

from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.record import Edit
from napari_boiling.edits.review import ACCEPTED
from napari_boiling.edits.store import reverting
from napari_boiling_plugins.correct.mode import GroupControls, button_row
from napari_boiling_plugins.workspace.labels import WARNING_COLOUR
from napari_boiling_plugins.workspace.workspace import Workspace


def _describe(edit: Edit, corrections: Corrections) -> str:
    start, stop = (frame - corrections.identity.frames.start for frame in edit.frames)
    frames = f"frame {start}" if stop - start == 1 else f"frames {start} to {stop - 1}"
    payload = edit.payload
    words = [payload.get("action"), payload.get("event", edit.kind.replace("_", " "))]
    words += [
        word
        for key, word in (("towards", "(interpolated)"), ("deleted", "(deleted)"))
        if key in payload
    ]
    what = " ".join(str(word) for word in words if word)
    return f"{frames}: {what}" + (", does not fit" if edit.id in corrections.misfits else "")


class EditList(GroupControls):
    """The newest is at the top."""

    def __init__(self, workspace: Workspace, group: str) -> None:
        super().__init__(workspace, group)
        self._edits: list[Edit] = []
        self._listed: Corrections | None = None
        self.list = QListWidget(focusPolicy=Qt.FocusPolicy.NoFocus, uniformItemSizes=True)
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.setStyleSheet("QListView::item { padding: 0px; margin: 0px; min-height: 0px; }")
        self.list.setFixedHeight(6 * self.fontMetrics().height())
        self.list.itemClicked.connect(self._jump)
        self.list.itemSelectionChanged.connect(self._enable)
        row, self._buttons = button_row(
            {
                "Undo": workspace.undo,
                "Redo": workspace.redo,
                "Revert": self._revert,
                "Use here": self._adopt,
            }
        )
        tips = (
            "Ctrl+Z",
            "Ctrl+Shift+Z",
            "Take back the edits that are selected in the list",
            "Apply the selected edits to this recording, though they were made on another",
        )
        for button, tip in zip(self._buttons, tips, strict=True):
            button.setToolTip(tip)
        self.column.addLayout(row)
        self.column.addWidget(self.list)

    @property
    def _selected(self) -> list[Edit]:
        """Oldest first."""
        rows = sorted(index.row() for index in self.list.selectedIndexes())
        return [self._edits[row] for row in reversed(rows)]

    def refresh(self) -> None:
        corrections = self.corrections
        if corrections is not self._listed or corrections is None:
            self._listed = corrections
            self.list.clear()
            self._edits = []
            if corrections:
                self._fill(corrections)
        self._enable()

    def _fill(self, corrections: Corrections) -> None:
        kinds = (*corrections.reach, ACCEPTED)
        self._edits = [edit for edit in reversed(corrections.edits) if edit.kind in kinds]
        for edit in self._edits:
            item = QListWidgetItem(_describe(edit, corrections), self.list)
            item.setToolTip(corrections.misfits.get(edit.id, f"Made {edit.made:%Y-%m-%d %H:%M}"))
            if edit.id in corrections.misfits:
                item.setForeground(QColor(WARNING_COLOUR))

    def _enable(self) -> None:
        undo, redo, revert, adopt = self._buttons
        journal = self.workspace.journal
        undo.setEnabled(bool(journal and journal.undoable))
        redo.setEnabled(bool(journal and journal.redoable))
        revert.setEnabled(bool(self._selected))
        adopt.setVisible(bool(self._adoptable))

    def _jump(self, item: QListWidgetItem) -> None:
        if corrections := self.corrections:
            used, edit = corrections.identity.frames, self._edits[self.list.row(item)]
            if (frame := max(edit.frames[0], used.start)) < min(edit.frames[1], used.stop):
                self.go_to(frame - used.start)

    def _revert(self) -> None:
        self.workspace.edit(reverting(*(name for edit in self._selected for name in edit.lineage)))

    @property
    def _adoptable(self) -> list[Edit]:
        """The selected edits of another recording of this size."""
        corrections = self.corrections
        return [
            edit
            for edit in self._selected
            if corrections
            and edit.id in corrections.misfits
            and edit.origin
            and edit.origin.shape == corrections.identity.origin.shape
        ]

    def _adopt(self) -> None:
        if corrections := self.corrections:
            here = {"origin": corrections.identity.origin}
            self.workspace.edit(
                *(e.model_copy(update=here | {"reverts": e.lineage}) for e in self._adoptable)
            )
