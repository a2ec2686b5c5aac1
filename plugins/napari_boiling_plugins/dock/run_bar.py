"""Run all, its progress, and what to do with the results."""

from qtpy.QtCore import QUrl, Signal
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QVBoxLayout, QWidget

from napari_boiling.results.store import REPORT
from napari_boiling_plugins.workspace.workspace import Workspace


class RunBar(QWidget):
    plots_wanted = Signal()
    export_wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.run = QPushButton("Run all")
        self.cancel = QPushButton("Cancel")
        self.plots = QPushButton("Plots")
        self.report = QPushButton("Report")
        self.export = QPushButton("Export…")
        self.annotate = QPushButton("Annotate")
        self.progress = QProgressBar()
        self.annotate.clicked.connect(self._show_annotations)
        self.run.clicked.connect(workspace.run_all)
        self.cancel.clicked.connect(workspace.runner.cancel)
        self.plots.clicked.connect(self.plots_wanted.emit)
        self.export.clicked.connect(self.export_wanted.emit)
        self.report.clicked.connect(self._open_report)
        running, buttons = QHBoxLayout(), QHBoxLayout()
        running.addWidget(self.run)
        running.addWidget(self.cancel)
        running.addWidget(self.progress, stretch=1)
        for button in (self.annotate, self.plots, self.report, self.export):
            buttons.addWidget(button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(running)
        layout.addLayout(buttons)
        workspace.runner.progressed.connect(self._show_progress)
        workspace.background.progressed.connect(self._show_background_progress)
        for signal in (workspace.runner.changed, workspace.background.changed, workspace.inspected):
            signal.connect(self._refresh)
        self._refresh()

    def _show_progress(self, task: str, done: int, total: int) -> None:
        self.progress.setRange(0, max(total, 1))
        self.progress.setValue(done)
        self.progress.setFormat(f"{task}: %v of %m" if total > 1 else f"{task}…")

    def _show_background_progress(self, task: str, done: int, total: int) -> None:
        if not self._workspace.runner.running:
            self._show_progress(task, done, total)

    def _refresh(self) -> None:
        workspace = self._workspace
        running = workspace.runner.running
        ready = [name for name, branch in workspace.branches.items() if not branch.problems]
        self.run.setVisible(not running)
        self.cancel.setVisible(running)
        self.run.setEnabled(bool(ready))
        place = workspace.document.own_results if workspace.document else ""
        self.run.setToolTip(
            f"Compute every {' and '.join(ready)} frame into {place}"
            if ready
            else "A step still needs input"
        )
        self.plots.setEnabled(not running and any(b.stored for b in workspace.branches.values()))
        self.report.setEnabled(not running and workspace.results is not None)
        self.export.setEnabled(not running)
        if not running:
            self._show_progress("Computing" if workspace.background.busy else "", 0, 1)
            if not workspace.background.busy:
                self.progress.setFormat("")

    def _open_report(self) -> None:
        from napari_boiling_plugins.workspace.annotations import with_new_annotations

        if results := self._workspace.results:
            address = QUrl.fromLocalFile(str(results.folder / REPORT))
            with_new_annotations(self._workspace, lambda: QDesktopServices.openUrl(address))

    def _show_annotations(self) -> None:
        window = self._workspace.viewer.window
        window.add_plugin_dock_widget("napari-boiling", "Annotations")[0].show()
