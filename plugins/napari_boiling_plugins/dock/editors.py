"""One widget for each kind of setting."""

import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from qtpy.QtCore import QEvent, Signal
from qtpy.QtGui import QDropEvent
from qtpy.QtWidgets import (
    QAbstractSpinBox,
    QComboBox,
    QFileDialog,
    QLineEdit,
    QSizePolicy,
    QWidget,
)

from napari_boiling.errors import InputError
from napari_boiling.experiment.settings import Setting
from napari_boiling_plugins.dock import fields
from napari_boiling_plugins.dock.entries import text_of, value_of
from napari_boiling_plugins.dock.patterns import paths_of, pattern_of
from napari_boiling_plugins.workspace.layouts import button, row

_LEADING_NUMBER = re.compile(r"\s*([+-]?[\d.]*\d(?:[eE][+-]?\d+)?)(.*)")


class Editor(QWidget):
    edited = Signal(object)
    """With the value for the file, or None to leave the key out."""
    refused = Signal(str)

    def __init__(self, setting: Setting, *parts: QWidget) -> None:
        super().__init__()
        self.setting = setting
        self.setLayout(row(*parts, grow=parts[0]))
        self.layout().setSpacing(3)
        parts[0].setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(120)

    def display(self, value: Any, estimate: Any = None) -> None:
        """Show the value in the file, and what is used if there is none."""
        raise NotImplementedError


class _Stepper(QAbstractSpinBox):
    """A box for a number with its unit, which may also be empty."""

    def __init__(self, step: Callable[[int], None]) -> None:
        super().__init__()
        self._step = step
        self.line = self.lineEdit()

    def stepEnabled(self) -> Any:
        flags = QAbstractSpinBox.StepEnabledFlag
        return flags.StepUpEnabled | flags.StepDownEnabled

    def stepBy(self, steps: int) -> None:
        self._step(steps)

    def wheelEvent(self, event: Any) -> None:
        # Scrolling past a setting must not change it.
        event.ignore()


class TextEditor(Editor):
    def __init__(self, setting: Setting, *buttons: QWidget) -> None:
        is_number = not setting.is_list and bool({int, float} & set(setting.kinds))
        box = _Stepper(self._step) if is_number else QLineEdit()
        super().__init__(setting, box, *buttons)
        self.line: QLineEdit = box.line if is_number else box
        # Or a dropped file's address would land in the middle of the text.
        self.line.setAcceptDrops(False)
        self._shown = self._fallback = ""
        box.editingFinished.connect(self._commit)

    def display(self, value: Any, estimate: Any = None) -> None:
        self._shown = text_of(self.setting, value)
        self._fallback = text_of(self.setting, estimate, 3)
        unit = self.setting.unit.shown if self.setting.unit else ""
        self.line.setPlaceholderText(f"auto: {self._fallback}" if self._fallback else unit)
        self.line.setText(self._shown)

    def _commit(self) -> None:
        if self.line.text() != self._shown:
            self._shown = self.line.text()
            self.edited.emit(value_of(self.setting, self._shown))

    def _step(self, steps: int) -> None:
        match = _LEADING_NUMBER.fullmatch(self.line.text() or self._fallback)
        if not match or match[1].count(".") > 1:
            return
        number = float(match[1])
        size = 10 ** math.floor(math.log10(abs(number)) - 1) if number else 1
        size = max(size, self.setting.step or 0, int in self.setting.kinds)
        self.line.setText(f"{number + steps * size:.10g}{match[2]}")
        self._commit()


class PathEditor(TextEditor):
    def __init__(self, setting: Setting) -> None:
        tip = "Choose a file, or several numbered images. Or drop them on the box"
        super().__init__(setting, button("…", self._browse, toolTip=tip))
        self.folder = Path()
        """Where to look first."""
        self.setAcceptDrops(True)

    def _browse(self) -> None:
        start = str((self.folder / self.line.text()).parent if self.line.text() else self.folder)
        self._take(map(Path, QFileDialog.getOpenFileNames(self, self.setting.help, start)[0]))

    def dragEnterEvent(self, event: QDropEvent) -> None:
        event.setAccepted(bool(paths_of(event)))

    def dropEvent(self, event: QDropEvent) -> None:
        self._take(paths_of(event))

    def _take(self, paths: Iterable[Path]) -> None:
        try:
            if files := list(paths):
                self.edited.emit(pattern_of(files))
        except InputError as error:
            self.refused.emit(str(error))


class FieldEditor(Editor):
    """A list to choose from, or a box to tick."""

    def __init__(self, setting: Setting) -> None:
        self._field = fields.field_for(setting)
        super().__init__(setting, self._field.native)
        self._field.native.installEventFilter(self)
        # Choosing the default counts too, since a value that is written out may answer a warning.
        native = self._field.native
        chosen = native.activated if isinstance(native, QComboBox) else native.clicked
        chosen.connect(lambda: self.edited.emit(fields.read(setting, self._field)))
        if setting.kinds == (bool,) and setting.default is not None:
            self._field.text = ""  # the form has a label

    def display(self, value: Any, estimate: Any = None) -> None:
        fields.write(self.setting, self._field, self.setting.default if value is None else value)

    def eventFilter(self, widget: QWidget, event: QEvent) -> bool:
        # Scrolling past a setting must not change it.
        if is_wheel := event.type() == QEvent.Type.Wheel:
            event.ignore()
        return bool(is_wheel)


def editor_for(setting: Setting) -> Editor:
    if setting.is_path:
        return PathEditor(setting)
    is_choice = bool(setting.choices) and not setting.is_list
    return FieldEditor(setting) if is_choice or setting.kinds == (bool,) else TextEditor(setting)
