"""The report's plots, beside the layers."""

from qtpy.QtWidgets import QComboBox, QVBoxLayout, QWidget

from napari_boiling.results.gallery import plots_of
from napari_boiling.results.plots import Plot
from napari_boiling_plugins.workspace.figure import FigurePane
from napari_boiling_plugins.workspace.workspace import Workspace


class PlotsDock(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._plots: dict[str, Plot] = {}
        self.choice = QComboBox()
        self.choice.activated.connect(self._draw)
        self.pane = FigurePane(workspace.stage, height=220)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 4, 0)
        layout.addWidget(self.choice)
        layout.addWidget(self.pane)
        workspace.inspected.connect(self._list)
        self._list()

    def _list(self) -> None:
        results, chosen = self._workspace.results, self.choice.currentText()
        self._plots = {plot.title: plot for plot in plots_of(results)} if results else {}
        self.choice.clear()
        self.choice.addItems(list(self._plots))
        first = next((title for title, plot in self._plots.items() if plot.over_time), "")
        self.choice.setCurrentText(chosen if chosen in self._plots else first)
        self._draw()

    def _draw(self) -> None:
        figure, results = self.pane.clear(), self._workspace.results
        plot = self._plots.get(self.choice.currentText())
        if plot and results:
            plot.draw(figure, results)
        else:
            figure.text(0.5, 0.5, "There are no current results. Click Run all.", ha="center")
        self.pane.finish(over_time=bool(plot and plot.over_time))
