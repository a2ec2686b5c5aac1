"""What is wrong and what is doubtful, under the step's page."""

from collections.abc import Iterable

from qtpy.QtCore import Qt
from qtpy.QtGui import QResizeEvent
from qtpy.QtWidgets import QScrollArea, QVBoxLayout, QWidget

from napari_boiling_plugins.workspace.labels import note

_MOST_LINES = 6


class Messages(QScrollArea):
    """It grows upward and only so far, so the form's boxes never move from under the mouse."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True, visible=False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.problems, self.doubts = note(warning=True), note(warning=True)
        content = QWidget()
        layout = QVBoxLayout(content)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.problems)
        layout.addWidget(self.doubts)
        self.setWidget(content)

    def display(self, problems: Iterable[str], doubts: Iterable[str]) -> None:
        marked = (f"⚠ {doubt}" for doubt in doubts)
        for label, lines in ((self.problems, problems), (self.doubts, marked)):
            label.setText("\n".join(filter(None, dict.fromkeys(lines))))
            label.setVisible(bool(label.text()))
        self.setVisible(bool(self.problems.text() or self.doubts.text()))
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
