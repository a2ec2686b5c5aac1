"""Run all, its progress, and what to do with the results."""

from qtpy.QtCore import QTimer, QUrl
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QWidget

from napari_boiling.results.store import REPORT
from napari_boiling_plugins.workspace.docking import plugin_dock
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.progress import TaskBar
from napari_boiling_plugins.workspace.shown import last_results
from napari_boiling_plugins.workspace.workspace import Workspace

_PLOTS = "Boiling plots"
_RUNS_FIRST = "If there are no results yet, this runs all first"
_BRIEF = 300
"""In milliseconds."""


class RunBar(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._wants_report = workspace, False
        self.run = button("Run all", workspace.run_all)
        self.cancel = button("Cancel", workspace.runner.cancel)
        self.plots = button("Plots", self._show_plots, toolTip=_RUNS_FIRST)
        self.report = button("Report", self._open_report, toolTip=_RUNS_FIRST)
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
        workspace.inspected.connect(self._report_if_wanted)
        workspace.opened.connect(self._forget_report)
        workspace.runner.ended.connect(self._end_run)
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
        for each in (self.plots, self.report):
            each.setEnabled(bool(ready) or any(p.stored for p in workspace.pipelines.values()))
        self.export.setEnabled(not running)
        if not (running or workspace.background.busy):
            self._slow.stop()
            self.progress.show_task("")
        elif not self._slow.isActive():
            self._slow.start()

    # What follows is imported when it is asked for, since it would slow the window's start.

    def _show_plots(self) -> None:
        from napari_boiling_plugins.dock.plots import PlotsDock

        if last_results(self._workspace) is None:
            self._workspace.run_all()
        window = self._workspace.viewer.window
        if _PLOTS not in window.dock_widgets:
            window.add_dock_widget(PlotsDock(self._workspace), name=_PLOTS, area="bottom")
        _bring_forward(window.dock_widgets[_PLOTS].parent())

    def _export(self) -> None:
        from napari_boiling_plugins.dock.export import ask_and_export

        ask_and_export(self, self._workspace)

    def _open_report(self) -> None:
        self._wants_report = True
        if self._workspace.results is None:
            self._workspace.run_all()
        self._report_if_wanted()

    def _end_run(self, problem: str) -> None:
        if problem:
            self._forget_report()

    def _forget_report(self) -> None:
        self._wants_report = False

    def _report_if_wanted(self) -> None:
        results = None if self._workspace.runner.running else self._workspace.results
        if self._wants_report and results:
            from napari_boiling_plugins.workspace.annotations import with_new_annotations

            self._wants_report = False
            address = QUrl.fromLocalFile(str(results.folder / REPORT))
            with_new_annotations(self._workspace, lambda: QDesktopServices.openUrl(address))

    def _show_annotations(self) -> None:
        plugin_dock(self._workspace.viewer, "Annotations", front=True)


def _bring_forward(frame: QWidget) -> None:
    """It may be closed, or behind another tab."""
    frame.show()
    frame.raise_()
