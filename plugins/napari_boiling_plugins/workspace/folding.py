"""A part of a page that is folded away until it is asked for."""

from qtpy.QtWidgets import QWidget
from superqt import QCollapsible


def folded(title: str, body: QWidget) -> QCollapsible:
    fold = QCollapsible(title)
    fold.setDuration(0)
    fold.addWidget(body)
    for layout in (fold.layout(), fold.content().layout()):
        layout.setContentsMargins(0, 0, 0, 0)
    # superqt only flattens the body, so Tab would lead into settings that cannot be seen.
    fold.content().hide()
    fold.toggled.connect(fold.content().setVisible)
    return fold
