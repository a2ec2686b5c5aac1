"""Run all, its progress, and what to do with the results."""

from qtpy.QtCore import QTimer, QUrl
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QWidget

from napari_boiling.results.store import REPORT
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.progress import TaskBar
from napari_boiling_plugins.workspace.workspace import Workspace

_PLOTS = "Boiling plots"
_BRIEF = 300
"""In milliseconds."""


class RunBar(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.run = button("Run all", workspace.run_all)
        self.cancel = button("Cancel", workspace.runner.cancel)
        self.plots = button("Plots", self._show_plots)
        self.report = button("Report", self._open_report)
        self.export = button("Export…", self._export)
        self.progress = TaskBar()
        # For a preview, the bar would only flicker, and drawing it would delay the layers.
        self._slow = QTimer(self, singleShot=True, interval=_BRIEF, timeout=self._show_computing)
        running = row(self.run, self.cancel, self.progress, grow=self.progress)
        annotate = button("Annotate", self._show_annotations)
        self.setLayout(column(running, row(annotate, self.plots, self.report, self.export)))
        workspace.runner.progressed.connect(self.progress.show_task)
        workspace.background.progressed.connect(self._show_background_progress)
        for signal in (workspace.runner.changed, workspace.background.changed, workspace.inspected):
            signal.connect(self._refresh)
        self._refresh()

    def _show_background_progress(self, task: str, done: int, total: int) -> None:
        if self._workspace.background.busy and not self._workspace.runner.running:
            self.progress.show_task(task, done, total)

    def _show_computing(self) -> None:
        self._show_background_progress("Computing", 0, 0)

    def _refresh(self) -> None:
        workspace = self._workspace
        running = workspace.runner.running
        ready = [name for name, pipeline in workspace.pipelines.items() if not pipeline.problems]
        self.run.setVisible(not running)
        self.cancel.setVisible(running)
        self.run.setEnabled(bool(ready))
        place = workspace.document.own_results if workspace.document else ""
        self.run.setToolTip(
            f"Compute every {' and '.join(ready)} frame into {place}"
            if ready
            else "A step still needs input"
        )
        self.plots.setEnabled(not running and any(b.stored for b in workspace.pipelines.values()))
        self.report.setEnabled(not running and workspace.results is not None)
        self.export.setEnabled(not running)
        if not (running or workspace.background.busy):
            self._slow.stop()
            self.progress.show_task("")
        elif not self._slow.isActive():
            self._slow.start()

    # What follows is imported when it is asked for, since it would slow the window's start.

    def _show_plots(self) -> None:
        from napari_boiling_plugins.dock.plots import PlotsDock

        window = self._workspace.viewer.window
        if _PLOTS not in window.dock_widgets:
            window.add_dock_widget(PlotsDock(self._workspace), name=_PLOTS, area="bottom")
        _bring_forward(window.dock_widgets[_PLOTS].parent())

    def _export(self) -> None:
        from napari_boiling_plugins.dock.export import ask_and_export

        ask_and_export(self, self._workspace)

    def _open_report(self) -> None:
        from napari_boiling_plugins.workspace.annotations import with_new_annotations

        if results := self._workspace.results:
            address = QUrl.fromLocalFile(str(results.folder / REPORT))
            with_new_annotations(self._workspace, lambda: QDesktopServices.openUrl(address))

    def _show_annotations(self) -> None:
        window = self._workspace.viewer.window
        _bring_forward(window.add_plugin_dock_widget("napari-boiling", "Annotations")[0])


def _bring_forward(frame: QWidget) -> None:
    """It may be closed, or behind another tab."""
    frame.show()
    frame.raise_()
