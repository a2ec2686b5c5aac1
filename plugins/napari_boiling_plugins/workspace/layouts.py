"""Rows, columns and buttons, as the docks use them."""

from collections.abc import Callable
from typing import Any, TypeAlias

from qtpy.QtWidgets import QBoxLayout, QLayout, QPushButton, QWidget
from superqt import QCollapsible

Part: TypeAlias = QWidget | QLayout


def _box(direction: QBoxLayout.Direction, parts: tuple[Part, ...], grow: Part | None) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        (box.addLayout if isinstance(part, QLayout) else box.addWidget)(part, int(part is grow))
    return box


def row(*parts: Part, grow: Part | None = None) -> QBoxLayout:
    """Without margins. The part `grow` takes the room that is left."""
    return _box(QBoxLayout.Direction.LeftToRight, parts, grow)


def column(*parts: Part, grow: Part | None = None) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, grow)


def button(text: str, act: Callable[[], object], **properties: Any) -> QPushButton:
    made = QPushButton(text, **properties)
    # Qt would pass the checked state to whatever can take an argument.
    made.clicked.connect(lambda: act())
    return made


def folded(title: str, body: QWidget) -> QCollapsible:
    """A part of a page that is folded away until it is asked for."""
    fold = QCollapsible(title)
    fold.setDuration(0)
    fold.addWidget(body)
    for layout in (fold.layout(), fold.content().layout()):
        layout.setContentsMargins(0, 0, 0, 0)
    # superqt only flattens the body, so Tab would lead into settings that cannot be seen.
    fold.content().hide()
    fold.toggled.connect(fold.content().setVisible)
    return fold
