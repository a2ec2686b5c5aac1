"""What is wrong and what is doubtful, under the step's page."""

import html
from collections.abc import Callable, Iterable

from qtpy.QtCore import Qt
from qtpy.QtGui import QResizeEvent
from qtpy.QtWidgets import QScrollArea, QWidget

from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import column

_MOST_LINES = 6


class Messages(QScrollArea):
    """It grows upward and only so far, so the form's boxes never move from under the mouse."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True, visible=False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.problems, self.warnings = note(warning=True), note(warning=True)
        content = QWidget()
        content.setLayout(column(self.problems, self.warnings))
        content.layout().setSpacing(0)
        self.setWidget(content)

    def display(
        self, problems: Iterable[str], warnings: Iterable[str], reword: Callable[[str], str]
    ) -> None:
        """The tooltips keep the messages as they came, with keys and whole paths."""
        for label, texts, mark in ((self.problems, problems, ""), (self.warnings, warnings, "⚠ ")):
            lines = list(filter(None, dict.fromkeys(texts)))
            label.setText("\n".join(mark + reword(line) for line in lines))
            label.setToolTip("".join(f"<p>{html.escape(line)}</p>" for line in lines))
            label.setVisible(bool(lines))
        self.setVisible(bool(self.problems.text() or self.warnings.text()))
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        frame = 2 * self.frameWidth()
        wanted = self.widget().heightForWidth(self.width() - frame)
        most = _MOST_LINES * (self.problems.fontMetrics().lineSpacing() + 2)
        bar = Qt.ScrollBarPolicy
        self.setVerticalScrollBarPolicy(
            bar.ScrollBarAlwaysOn if wanted > most else bar.ScrollBarAlwaysOff
        )
        self.setFixedHeight(min(max(wanted, 0), most) + frame)
