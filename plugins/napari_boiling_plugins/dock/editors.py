"""One widget for each kind of setting."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qtpy.QtCore import Signal
from qtpy.QtWidgets import (
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from napari_boiling.errors import InputError
from napari_boiling.experiment.settings import Setting
from napari_boiling_plugins.dock.entries import text_of, value_of
from napari_boiling_plugins.readers.patterns import pattern_of

_LEADING_NUMBER = re.compile(r"\s*([+-]?[\d.]*\d(?:[eE][+-]?\d+)?)(.*)")


class Editor(QWidget):
    edited = Signal(object)
    """With the value for the file, or None to leave the key out."""
    refused = Signal(str)

    def __init__(self, setting: Setting, *parts: QWidget) -> None:
        super().__init__()
        self.setting = setting
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(3)
        parts[0].setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(120)
        for position, part in enumerate(parts):
            row.addWidget(part, stretch=position == 0)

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


class _Choices(QComboBox):
    def wheelEvent(self, event: Any) -> None:
        event.ignore()


class TextEditor(Editor):
    def __init__(self, setting: Setting, *buttons: QWidget) -> None:
        is_number = not setting.is_list and bool({int, float} & set(setting.kinds))
        box = _Stepper(self._step) if is_number else QLineEdit()
        super().__init__(setting, box, *buttons)
        self.line: QLineEdit = box.line if is_number else box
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
        self.browse = QPushButton("…")
        self.browse.setToolTip("Choose a file, or several numbered images")
        super().__init__(setting, self.browse)
        self.browse.clicked.connect(self._browse)

    def _browse(self) -> None:
        start = str(Path(self.line.text()).parent)
        if names := QFileDialog.getOpenFileNames(self, self.setting.help, start)[0]:
            try:
                self.edited.emit(pattern_of([Path(name) for name in names]))
            except InputError as error:
                self.refused.emit(str(error))


class ChoiceEditor(Editor):
    def __init__(self, setting: Setting) -> None:
        self.box = _Choices()
        super().__init__(setting, self.box)
        self._choices = ((None,) if setting.default is None else ()) + setting.choices
        self.box.addItems(["" if choice is None else str(choice) for choice in self._choices])
        self.box.activated.connect(lambda index: self.edited.emit(self._choices[index]))

    def display(self, value: Any, estimate: Any = None) -> None:
        self.box.setCurrentIndex(self._choices.index(value) if value in self._choices else -1)


class SwitchEditor(Editor):
    def __init__(self, setting: Setting) -> None:
        self.box = QCheckBox()
        super().__init__(setting, self.box)
        self.box.clicked.connect(lambda: self.edited.emit(self.box.isChecked()))

    def display(self, value: Any, estimate: Any = None) -> None:
        self.box.setChecked(bool(value))


def editor_for(setting: Setting) -> Editor:
    if setting.is_path:
        return PathEditor(setting)
    if setting.choices and not setting.is_list:
        return ChoiceEditor(setting)
    return SwitchEditor(setting) if setting.kinds == (bool,) else TextEditor(setting)
