"""Text in the docks."""

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QSizePolicy

WARNING_COLOUR = "#d2720a"  # legible in both themes


def note(text: str = "", *, warning: bool = False) -> QLabel:
    return as_note(QLabel(text), warning=warning)


def as_note(label: QLabel, *, warning: bool = False) -> QLabel:
    """A label that wraps, and never takes a file's name for markup or widens the dock with it."""
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    policy = label.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    policy.setVerticalPolicy(QSizePolicy.Policy.Preferred)
    label.setSizePolicy(policy)
    if warning:
        label.setStyleSheet(f"color: {WARNING_COLOUR}")
    return label
