"""Text in the docks."""

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QSizePolicy

WARNING_COLOUR = "#d2720a"  # legible in both themes


def note(text: str = "", *, warning: bool = False) -> QLabel:
    """A label that wraps, and never takes a file's name for markup or widens the dock with it."""
    label = QLabel(text, wordWrap=True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    policy = label.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    label.setSizePolicy(policy)
    if warning:
        label.setStyleSheet(f"color: {WARNING_COLOUR}")
    return label
