"""The settings of the models, drawn from their schema."""

from functools import partial

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QCheckBox, QCompleter, QFormLayout, QLabel, QScrollArea, QWidget

from napari_boiling.experiment.models import ModelSettings
from napari_boiling.experiment.settings import setting_at, value_at
from napari_boiling.models.substances import NAMES
from napari_boiling_plugins.dock.editors import Editor, TextEditor, editor_for
from napari_boiling_plugins.dock.entries import label_of, tip_of


class ModelsForm(QScrollArea):
    """Each editor's object name is its dotted key."""

    edited = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setWidget(QWidget())
        self.setMinimumWidth(360)
        self._rows = QFormLayout(self.widget())
        self._rows.setVerticalSpacing(3)
        self._editors: dict[str, Editor] = {}
        self.labels: dict[str, str] = {}
        self._tables: tuple[str, ...] = ()
        for table, section in ModelSettings():
            for key in (f"{table}.{name}" for name, _ in section):
                setting = setting_at(key, ModelSettings)
                editor = self._editors[key] = editor_for(setting)
                editor.setObjectName(key)
                editor.setToolTip(tip_of(setting))
                editor.edited.connect(partial(self.edited.emit, key))
                label = self.labels[key] = "Fluid" if key == "fluid.name" else label_of(setting)
                self._rows.addRow(QLabel(label, toolTip=tip_of(setting)), editor)
        if isinstance(names := self._editors["fluid.name"], TextEditor):
            names.line.setCompleter(QCompleter(NAMES, names))
            names.line.completer().setCompletionMode(
                QCompleter.CompletionMode.UnfilteredPopupCompletion
            )
        self.more = QCheckBox("More settings", toggled=self._show_rows)
        self._rows.addRow(self.more)
        self._given: set[str] = set()

    def display(self, settings: ModelSettings, keys: tuple[str, ...]) -> None:
        """Show the fluid, and the keys that begin with one of `keys`."""
        self._tables, self._given = ("fluid", *keys), set()
        for key, editor in self._editors.items():
            editor.display(value := value_at(settings, key))
            if value != editor.setting.default:
                self._given.add(key)
        self._show_rows()

    def _show_rows(self) -> None:
        for key, editor in self._editors.items():
            # A value that has an effect is never folded away.
            unfolded = self.more.isChecked() or not editor.setting.advanced or key in self._given
            self._rows.setRowVisible(editor, unfolded and key.startswith(self._tables))
