"""A progress bar that names its task."""

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QProgressBar


class TaskBar(QProgressBar):
    def show_task(self, task: str, done: int = 0, total: int = 0) -> None:
        """A name that is too long loses its middle, so that the count stays in sight."""
        count = f": {done} of {total}" if total > 1 else "…" * bool(task)
        metrics = self.fontMetrics()
        room = self.width() - metrics.horizontalAdvance(f"{count}mm")
        if not (task or self.toolTip()) and not self.format():
            return  # setting the value would draw the whole window at once
        self.setRange(0, max(total, 1))
        self.setValue(done)
        self.setFormat(metrics.elidedText(task, Qt.TextElideMode.ElideMiddle, room) + count)
        self.setToolTip(task)
