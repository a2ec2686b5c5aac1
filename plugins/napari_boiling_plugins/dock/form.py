"""A step's settings, drawn from the schema."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from qtpy.QtWidgets import QFormLayout, QLabel, QVBoxLayout, QWidget

from napari_boiling.errors import InputError
from napari_boiling.experiment.settings import setting_at, settings_of, value_at
from napari_boiling.experiment.source import Source
from napari_boiling_plugins.dock.editors import Editor, editor_for
from napari_boiling_plugins.dock.entries import label_of, tip_of
from napari_boiling_plugins.dock.rows import RowsEditor
from napari_boiling_plugins.workspace import folding
from napari_boiling_plugins.workspace.steps import Step
from napari_boiling_plugins.workspace.workspace import Workspace


def _rows(key: str, prefix: str = "", folded: bool = False) -> Iterator[tuple[str, str, bool]]:
    """Each key under `key`, its label, and whether it is folded away."""
    setting = setting_at(key)
    folded = folded or setting.advanced
    if setting.section is None or setting.is_list or setting.is_path:
        label = f"{prefix} {label_of(setting).lower()}".strip() if prefix else label_of(setting)
        yield key, label, folded
        if setting.section is Source:
            for name in list(settings_of(Source))[1:]:
                yield f"{key}.{name}", f"{label}: {name.replace('_', ' ')}", True
        return
    for name in settings_of(setting.section):
        inner = setting_at(f"{key}.{name}")
        is_table = inner.section is not None and not inner.is_list and not inner.is_path
        yield from _rows(f"{key}.{name}", label_of(inner) if is_table else prefix, folded)


class SettingsForm(QWidget):
    """Each editor's object name is its dotted key."""

    def __init__(self, workspace: Workspace, step: Step) -> None:
        super().__init__()
        self._workspace, self._step = workspace, step
        self._editors: dict[str, tuple[QFormLayout, Editor]] = {}
        self._estimates: Mapping[str, object] = {}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        main, self._more = QFormLayout(), QFormLayout()
        layout.addLayout(main)
        folded_part = QWidget()
        folded_part.setLayout(self._more)
        self._fold = folding.folded("More settings", folded_part)
        layout.addWidget(self._fold)
        for form in (main, self._more):
            form.setContentsMargins(0, 0, 0, 0)
            form.setVerticalSpacing(3)
            form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        for own in step.keys:
            prefix = step.prefixes.get(own, "")
            for key, label, folded in _rows(own, prefix):
                self._add(self._more if folded else main, key, label)
        workspace.changed.connect(self.refresh)
        self.refresh()

    def _add(self, form: QFormLayout, key: str, label: str) -> None:
        setting = setting_at(key)
        editor: Editor
        if setting.section and setting.is_list:
            editor = RowsEditor(setting, partial(self._save_rows, key))
        else:
            editor = editor_for(setting)
        editor.setObjectName(key)
        editor.setToolTip(tip_of(setting))
        editor.edited.connect(partial(self._save, key))
        editor.refused.connect(self._workspace.say)
        form.addRow(QLabel(label, toolTip=tip_of(setting)), editor)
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
                return str(error)
            self._workspace.set({key: rows})
        return ""

    def show_estimates(self, estimates: Mapping[str, object]) -> None:
        self._estimates = estimates
        for key, (_, editor) in self._editors.items():
            if key in estimates and not editor.isAncestorOf(self.window().focusWidget()):
                editor.display(value_at(self._workspace.experiment, key), estimates[key])

    def refresh(self) -> None:
        experiment = self._workspace.experiment
        anything_folded = False
        for key, (form, editor) in self._editors.items():
            table = key.rpartition(".")[0]
            is_option = bool(table) and setting_at(table).section is Source
            shown = self._step.shows_key(experiment, table if is_option else key)
            shown = shown and not (is_option and value_at(experiment, table) is None)
            form.setRowVisible(editor, shown)
            anything_folded |= shown and form is self._more
            editor.display(value_at(experiment, key), self._estimates.get(key))
        self._fold.setVisible(anything_folded)
