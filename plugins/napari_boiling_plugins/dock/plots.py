"""The report's plots, beside the layers."""

import pandas as pd
from qtpy.QtWidgets import QComboBox, QWidget

from napari_boiling.report.gallery import plots_of
from napari_boiling.report.plots import Plot
from napari_boiling.results.annotations import COLUMNS
from napari_boiling.results.store import Results
from napari_boiling_plugins.workspace.annotations import annotations_for
from napari_boiling_plugins.workspace.docking import dock_under_canvas
from napari_boiling_plugins.workspace.figure import FigurePane
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import column
from napari_boiling_plugins.workspace.shown import last_results
from napari_boiling_plugins.workspace.workspace import Workspace

_RUNNING = "The plots come when the run is done."
_NO_RESULTS = "There are no current results. Click Run all."


class PlotsDock(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._plots: dict[str, Plot] = {}
        self._results: Results | None = None
        self._annotations = pd.DataFrame(columns=COLUMNS)
        self._stale = note(
            "This is the last run. Run all takes up the changes since.", warning=True
        )
        self.choice = QComboBox()
        self.choice.activated.connect(self._draw)
        self.pane = FigurePane(workspace.stage, height=220)
        self.setLayout(column(self.choice, self._stale, self.pane))
        dock_under_canvas(self, workspace)
        workspace.inspected.connect(self._list)
        self._list()

    def _list(self) -> None:
        results = self._results = last_results(self._workspace)
        chosen = self.choice.currentText()
        self._plots = {plot.title: plot for plot in plots_of(results)} if results else {}
        self.choice.clear()
        self.choice.addItems(list(self._plots))
        first = next((title for title, plot in self._plots.items() if plot.over_time), "")
        self.choice.setCurrentText(chosen if chosen in self._plots else first)
        self._stale.setVisible(
            bool(results) and not (self._workspace.results or self._workspace.runner.running)
        )
        if results:
            work = annotations_for(self._workspace, results)
            self._workspace.background.submit("tags", work, self._take_tags, self._workspace.say)
        else:
            self._draw()

    def _take_tags(self, annotations: pd.DataFrame) -> None:
        self._annotations = annotations
        self._draw()

    def _draw(self) -> None:
        figure, plot = self.pane.clear(), self._plots.get(self.choice.currentText())
        if plot and self._results:
            plot.draw_tagged(figure, self._results, self._annotations)
        else:
            is_running = self._workspace.runner.running
            figure.text(0.5, 0.5, _RUNNING if is_running else _NO_RESULTS, ha="center")
        self.pane.finish(over_time=bool(plot and plot.over_time))
