"""A step's settings, drawn from the schema."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from qtpy.QtWidgets import QFormLayout, QLabel, QWidget

from napari_boiling.errors import InputError
from napari_boiling.experiment.settings import setting_at, value_at
from napari_boiling.experiment.source import Source
from napari_boiling_plugins.dock.editors import Editor, PathEditor, editor_for
from napari_boiling_plugins.dock.entries import tip_of, unit_of
from napari_boiling_plugins.dock.layer_menu import LayerMenu
from napari_boiling_plugins.dock.rows import RowsEditor
from napari_boiling_plugins.dock.wording import in_words, labels_of, rows_of
from napari_boiling_plugins.workspace.layouts import column, folded
from napari_boiling_plugins.workspace.shown import dialog_folder
from napari_boiling_plugins.workspace.steps import Step
from napari_boiling_plugins.workspace.workspace import Workspace


class SettingsForm(QWidget):
    """Each editor's object name is its dotted key."""

    def __init__(self, workspace: Workspace, step: Step) -> None:
        super().__init__()
        self._workspace, self._step = workspace, step
        self._editors: dict[str, tuple[QFormLayout, Editor]] = {}
        self._estimates: Mapping[str, object] = {}
        main, self._more, folded_part = QFormLayout(), QFormLayout(), QWidget()
        folded_part.setLayout(self._more)
        self._fold = folded("More settings", folded_part)
        self.setLayout(column(main, self._fold))
        for form in (main, self._more):
            form.setContentsMargins(0, 0, 0, 0)
            form.setVerticalSpacing(3)
            form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        for key, label, is_folded in rows_of(step):
            self._add(self._more if is_folded else main, key, label)
        workspace.opened.connect(self._forget_estimates)
        workspace.changed.connect(self.refresh)
        self.refresh()

    def _add(self, form: QFormLayout, key: str, label: str) -> None:
        setting = setting_at(key)
        editor: Editor
        if setting.section and setting.is_list:
            editor = RowsEditor(setting, partial(self._save_rows, key))
        else:
            editor = editor_for(setting)
        if setting.section is Source and not setting.is_list:
            editor.layout().addWidget(LayerMenu(self._workspace, key))
        editor.setObjectName(key)
        editor.setToolTip(tip_of(setting))
        editor.edited.connect(partial(self._save, key))
        editor.refused.connect(self._workspace.say)
        form.addRow(QLabel(label + unit_of(setting), toolTip=tip_of(setting)), editor)
        self._editors[key] = form, editor

    def _save(self, key: str, value: Any) -> None:
        # A new path keeps the crop and the other options of the old one.
        old = value_at(self._workspace.experiment, key)
        if value is not None and isinstance(old, Source) and old.model_fields_set != {"path"}:
            key += ".path"
        if not self._workspace.set({key: value}):
            self.refresh()

    def _save_rows(self, key: str, rows: list[dict[str, Any]]) -> str:
        if document := self._workspace.document:
            try:
                document.file.changed({key: rows})
            except InputError as error:
                return in_words(str(error), labels_of((), self._step))
            self._workspace.set({key: rows})
        return ""

    def _forget_estimates(self) -> None:
        self._estimates = {}

    def show_estimates(self, estimates: Mapping[str, object]) -> None:
        self._estimates = estimates
        for key, (_, editor) in self._editors.items():
            if key in estimates and not editor.isAncestorOf(self.window().focusWidget()):
                editor.display(value_at(self._workspace.experiment, key), estimates[key])

    def refresh(self) -> None:
        experiment = self._workspace.experiment
        anything_folded, folder = False, dialog_folder(self._workspace)
        for key, (form, editor) in self._editors.items():
            table = key.rpartition(".")[0]
            is_option = bool(table) and setting_at(table).section is Source
            shown = self._step.shows_key(experiment, table if is_option else key)
            shown = shown and not (is_option and value_at(experiment, table) is None)
            form.setRowVisible(editor, shown)
            anything_folded |= shown and form is self._more
            editor.display(value_at(experiment, key), self._estimates.get(key))
            if isinstance(editor, PathEditor):
                editor.folder = folder
        self._fold.setVisible(anything_folded)
