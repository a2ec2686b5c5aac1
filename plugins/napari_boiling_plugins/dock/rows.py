"""Editing a list of tables, such as the wall's layers."""

from collections.abc import Callable
from typing import Any

from qtpy.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLabel,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.settings import Setting, settings_of
from napari_boiling_plugins.dock.editors import Editor, editor_for
from napari_boiling_plugins.dock.entries import label_of, tip_of
from napari_boiling_plugins.workspace.labels import note


class RowsDialog(QDialog):
    """One column for each table. The file changes only when all of them are complete."""

    def __init__(
        self,
        parent: QWidget,
        setting: Setting,
        items: tuple[Section, ...],
        save: Callable[[list[dict[str, Any]]], str],
    ) -> None:
        super().__init__(parent)
        assert setting.section is not None
        self.setWindowTitle(label_of(setting))
        self._settings = settings_of(setting.section)
        self._save = save
        self._columns: list[tuple[dict[str, Any], list[QWidget]]] = []
        self._grid = QGridLayout()
        for row, each in enumerate(self._settings.values(), start=1):
            self._grid.addWidget(QLabel(label_of(each), toolTip=tip_of(each)), row, 0)
        self._problem = note("", warning=True)
        kinds = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.buttons.accepted.connect(self._accept)
        self.buttons.rejected.connect(self.reject)
        add = self.buttons.addButton("Add", QDialogButtonBox.ButtonRole.ActionRole)
        add.clicked.connect(lambda: self._add({}))
        layout = QVBoxLayout(self)
        layout.addWidget(note((setting.section.__doc__ or "").partition("\n\n")[0]))
        layout.addLayout(self._grid)
        layout.addWidget(self._problem)
        layout.addWidget(self.buttons)
        given = [{name: getattr(item, name) for name in item.model_fields_set} for item in items]
        for values in given or [{}]:
            self._add(values)

    def _add(self, values: dict[str, Any]) -> None:
        remove = QPushButton("Remove", autoDefault=False)
        column = values, [remove]
        for name, setting in self._settings.items():
            editor = editor_for(setting)
            editor.setObjectName(name)
            editor.display(values.get(name, setting.default))
            editor.edited.connect(lambda value, name=name: values.__setitem__(name, value))
            column[1].append(editor)
        place = self._grid.columnCount()
        for row, widget in enumerate(column[1]):
            self._grid.addWidget(widget, row, place)
        self._columns.append(column)
        remove.clicked.connect(lambda: self._remove(column[1]))

    def _remove(self, widgets: list[QWidget]) -> None:
        self._columns = [column for column in self._columns if column[1] is not widgets]
        for widget in widgets:
            widget.deleteLater()

    def _accept(self) -> None:
        self.buttons.setFocus()  # commits the box that is being typed in
        self._problem.setText(self._save([values for values, _ in self._columns]))
        if not self._problem.text():
            self.accept()


class RowsEditor(Editor):
    """A button that opens the dialog. `save` returns what is wrong, or nothing."""

    def __init__(self, setting: Setting, save: Callable[[list[dict[str, Any]]], str]) -> None:
        self.button = QPushButton()
        super().__init__(setting, self.button)
        self._items: tuple[Section, ...] = ()
        self.button.clicked.connect(lambda: RowsDialog(self, setting, self._items, save).open())

    def display(self, value: Any, estimate: Any = None) -> None:
        self._items = value or ()
        self.button.setText(f"Edit ({len(self._items)})…" if self._items else "Add…")
