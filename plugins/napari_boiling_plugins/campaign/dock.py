"""A campaign's dock: its experiments, one button that runs them all, and its plots."""

from pathlib import Path

from qtpy.QtCore import QUrl
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import (
    QApplication,
    QComboBox,
    QHeaderView,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from napari_boiling.errors import InputError
from napari_boiling.experiment.campaign import CampaignFile
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.experiment.places import is_writable, results_folder, working_folder
from napari_boiling.pipeline.campaign import CampaignStatus, status_of
from napari_boiling.report.campaign_plots import Drawing, campaign_plots
from napari_boiling.results.campaign_store import EXPERIMENTS, WARNINGS
from napari_boiling.results.store import REPORT, is_results
from napari_boiling.samples.catalogue import is_sample
from napari_boiling_plugins.workspace.docking import dock_under_canvas
from napari_boiling_plugins.workspace.document import Document
from napari_boiling_plugins.workspace.figure import FigurePane
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.progress import TaskBar
from napari_boiling_plugins.workspace.runner import Runner
from napari_boiling_plugins.workspace.workspace import Workspace

_TITLE = "Campaign"
_NO_RESULTS = "There are no current results. Click Run campaign."


def _results_of(file: CampaignFile) -> Path:
    if file.campaign.provenance:
        return file.path.parent
    beside = is_writable(file.path) and not is_sample(file.path)
    return results_folder(file.path if beside else working_folder(file.path) / file.path.name)


class CampaignDock(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._file: CampaignFile | None = None
        self._plots: dict[str, Drawing] = {}
        self._problem = ""
        self._opened: ExperimentFile | None = None
        self.runner = Runner(self)
        self._progress = TaskBar()
        self.runner.progressed.connect(self._progress.show_task)
        self.runner.ended.connect(self._take_results)
        self.runner.changed.connect(self._show_buttons)
        QApplication.instance().aboutToQuit.connect(self.runner.cancel)
        workspace.changed.connect(self._inspect)

        self.experiments = QTreeWidget(rootIsDecorated=False, headerHidden=True, columnCount=2)
        self.experiments.header().setStretchLastSection(False)
        self.experiments.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.experiments.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.experiments.setToolTip("Click an experiment to open it")
        self.experiments.itemClicked.connect(lambda item: self._open_experiment(item.text(0)))
        self._run = button("Run campaign", self._start)
        self._cancel = button("Cancel", self.runner.cancel)
        self._report = button("Report", self._open_report)
        self.choice = QComboBox()
        self.choice.activated.connect(self._draw)
        self.pane = FigurePane(workspace.stage, height=220)
        self.message = note(warning=True)

        buttons = row(self._run, self._cancel, self._report)
        left = column(self.experiments, buttons, grow=self.experiments)
        columns = row(left, column(self.choice, self.pane, grow=self.pane))
        columns.setStretch(0, 1)
        columns.setStretch(1, 2)
        self.setLayout(column(columns, self._progress, self.message, grow=columns))
        dock_under_canvas(self, workspace)

    def open(self, file: CampaignFile) -> None:
        """Show the campaign, with its first experiment in the layers."""
        first = next(iter(file.experiments))
        self.runner.cancel()
        self._file, self._problem = file, ""
        self._take(CampaignStatus(file, dict.fromkeys(file.experiments, ""), {}))
        self.experiments.setCurrentItem(self.experiments.topLevelItem(0))
        self._open_experiment(first)
        self._inspect()

    def _open_experiment(self, name: str) -> None:
        assert self._file is not None
        paths = [self._file.experiments[name]]
        results = _results_of(self._file) / EXPERIMENTS / name
        if not self.runner.running and is_results(results):
            paths = [results] if self._file.campaign.provenance else [*paths, results]
        try:
            if document := Document.open_all(paths):
                self._opened = document.file
                self._workspace.open(document)
        except InputError as error:
            self._say(error)

    def _say(self, message: object) -> None:
        self.message.setText(str(message))
        self.message.setVisible(bool(str(message)))

    def _start(self) -> None:
        assert self._file is not None
        self._problem = ""
        self.runner.start(self._file.path, _results_of(self._file))
        self._take(CampaignStatus(self._file, dict.fromkeys(self._file.experiments, ""), {}))
        self._reopen_experiment()

    def _reopen_experiment(self) -> None:
        """A run may remove the results that the layers are reading, and it brings new ones."""
        item, document = self.experiments.currentItem(), self._workspace.document
        if not (item and document and self._opened) or self._workspace.runner.running:
            return
        # A draft's changes are in no file of the campaign, and opening again would lose them.
        unsaved = document.is_draft and document.file != self._opened
        if document.file.path == self._opened.path and not unsaved:
            self._open_experiment(item.text(0))

    def _take_results(self, problem: str) -> None:
        self._problem = problem.replace("Run all", self._run.text())
        self._reopen_experiment()
        self._inspect()

    def _inspect(self) -> None:
        if (file := self._file) and not self.runner.running:
            self._workspace.background.submit(
                "campaign", lambda: status_of(file.path, _results_of(file)), self._take, self._say
            )

    def _take(self, standing: CampaignStatus) -> None:
        self._file = standing.file
        current, chosen = self.experiments.currentItem(), self.choice.currentText()
        current_name = current.text(0) if current else None
        self.experiments.clear()
        for name, state in standing.states.items():
            item = QTreeWidgetItem(self.experiments, [name, state])
            if name == current_name:
                self.experiments.setCurrentItem(item)
        self._plots = campaign_plots(standing.tables)
        self.choice.clear()
        self.choice.addItems(list(self._plots))
        self.choice.setCurrentText(chosen)
        notices = list(standing.tables[WARNINGS]["warning"]) if standing.tables else []
        more = f" (and {len(notices) - 1} more, in the report)" if len(notices) > 1 else ""
        self._say(self._problem or "".join(notices[:1]) + more)
        self._show_buttons()
        self._draw()

    def _draw(self) -> None:
        figure = self.pane.clear()
        if draw := self._plots.get(self.choice.currentText()):
            draw(figure.subplots())
        else:
            waiting = "The campaign is running." if self.runner.running else _NO_RESULTS
            figure.text(0.5, 0.5, waiting, ha="center")
        self.pane.finish()

    def _show_buttons(self) -> None:
        running = self.runner.running
        self._run.setVisible(not running)
        self._run.setEnabled(self._file is not None and not self._file.campaign.provenance)
        self._run.setToolTip(f"Into {_results_of(self._file)}" if self._file else "")
        self._cancel.setVisible(running)
        self._progress.setVisible(running)
        self._report.setEnabled(bool(self._plots))

    def _open_report(self) -> None:
        assert self._file is not None
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(_results_of(self._file) / REPORT)))


def campaign_dock(workspace: Workspace) -> CampaignDock:
    """The window's campaign dock, which is added if it has none."""
    window = workspace.viewer.window
    if _TITLE not in window.dock_widgets:
        window.add_dock_widget(CampaignDock(workspace), name=_TITLE, area="bottom")
    dock: CampaignDock = window.dock_widgets[_TITLE]
    dock.parent().show()
    return dock
