"""The main dock: the views, the steps in order, one step's page, and Run all."""

from pathlib import Path
from typing import Any

import napari
from napari.layers import Image
from qtpy.QtCore import Qt, QTimer
from qtpy.QtGui import QShowEvent
from qtpy.QtWidgets import (
    QApplication,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from napari_boiling.experiment.file import FILE_NAME
from napari_boiling.experiment.settings import input_paths
from napari_boiling.pipeline.processors import groups_of
from napari_boiling_plugins.catalogue import STEPS, VIEWS, first_step
from napari_boiling_plugins.dock.closing import CloseGuard
from napari_boiling_plugins.dock.dropped import DroppedRecording
from napari_boiling_plugins.dock.messages import Messages
from napari_boiling_plugins.dock.panel import StepPanel
from napari_boiling_plugins.dock.run_bar import RunBar
from napari_boiling_plugins.dock.step_list import StepList
from napari_boiling_plugins.readers.opening import PLACEHOLDER
from napari_boiling_plugins.workspace.docking import main_window_of
from napari_boiling_plugins.workspace.document import Document
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.steps import Step, owner
from napari_boiling_plugins.workspace.workspace import Workspace

_EMPTY = (
    "Drop a recording, an experiment file or a results folder on the window.\n\n"
    "To look around first, choose File > Open Sample > Boiling."
)
# napari makes the slider's last number no room for the indent that its style sheet gives it.
_WHOLE_SLIDER_LABEL = "QLabel#slice_label { padding: 0px; qproperty-indent: 0; }"


class StepsDock(QWidget):
    def __init__(self, napari_viewer: "napari.Viewer") -> None:
        super().__init__()
        # Plugins get a proxy, whose layers are never the very objects that we made.
        viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.workspace = workspace = Workspace(viewer, self)
        self.panel: StepPanel | None = None
        self._panels: dict[Step, StepPanel] = {}
        self._plots: Any = None
        self._said = ""
        self._guard = CloseGuard(workspace)

        self._title = note(_EMPTY)
        self.save = QPushButton("Save as…")
        self.save.clicked.connect(self._save_as)
        self.new = QPushButton("New experiment")
        self.new.clicked.connect(lambda: workspace.open(Document.new(Path.cwd() / "Untitled")))
        self.dropped = DroppedRecording(workspace)
        self.view_buttons = {view: QPushButton(view.name, checkable=True) for view in VIEWS}
        self.step_list = StepList(workspace, STEPS)
        self._messages = Messages()
        self.message, self.doubts = self._messages.problems, self._messages.doubts
        self._page = QScrollArea(widgetResizable=True)
        self._page.setFrameShape(QFrame.Shape.NoFrame)
        self._page.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.run_bar = RunBar(workspace)
        self._lay_out()

        for view, button in self.view_buttons.items():
            button.clicked.connect(lambda checked, view=view: self.show_view(view.name))
        self.step_list.chosen.connect(self.show_step)
        self.run_bar.plots_wanted.connect(self._show_plots)
        self.run_bar.export_wanted.connect(self._export)
        workspace.opened.connect(self._begin)
        workspace.asked_for.connect(lambda key: self.show_step(owner(self.step_list.steps, key)))
        workspace.said.connect(self._say)
        for signal in (workspace.changed, workspace.inspected, workspace.stage.changed):
            signal.connect(self._refresh)
        workspace.background.warned.connect(self._refresh)
        viewer.layers.events.inserted.connect(self._take_layer)
        self.destroyed.connect(lambda: workspace.close())
        QApplication.instance().aboutToQuit.connect(workspace.close)
        self._refresh()

    def _lay_out(self) -> None:
        heading, views = QHBoxLayout(), QHBoxLayout()
        heading.addWidget(self._title, stretch=1)
        heading.addWidget(self.save)
        for button in self.view_buttons.values():
            views.addWidget(button)
        self._body = QWidget()
        body = QVBoxLayout(self._body)
        body.setContentsMargins(0, 0, 0, 0)
        body.addLayout(views)
        body.addWidget(self.step_list)
        body.addWidget(self._page, stretch=1)
        body.addWidget(self._messages)
        body.addWidget(self.run_bar)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 4)
        layout.addLayout(heading)
        layout.addWidget(self.dropped)
        layout.addWidget(self.new)
        layout.addWidget(self._body, stretch=1000)
        layout.addStretch(1)
        self.setMinimumWidth(350)

    def showEvent(self, event: QShowEvent) -> None:
        """Only now has napari put the dock into its window."""
        super().showEvent(event)
        if window := main_window_of(self):
            window.installEventFilter(self._guard)
            window.centralWidget().setStyleSheet(_WHOLE_SLIDER_LABEL)

    def _begin(self) -> None:
        step = first_step(self.workspace.experiment)
        if step.layers:
            self._open_page(step)
            self.show_view(step.view.name)
        else:
            self.show_step(step)

    def _open_page(self, step: Step) -> StepPanel:
        if self.panel:
            self.panel.deactivate()
            self._page.takeWidget().setParent(self)
        if step not in self._panels:
            self._panels[step] = StepPanel(self.workspace, step)
        self.panel = self._panels[step]
        self._page.setWidget(self.panel)
        self.panel.show()
        self.step_list.mark(step)
        return self.panel

    def show_step(self, step: Step) -> None:
        self.dropped.set_aside()
        self._open_page(step).activate()
        self._refresh()

    def show_view(self, name: str) -> None:
        """Show a view's own layers, and the page of a step that belongs to it."""
        steps = [step for step in self.step_list.steps if step.view.name == name and step.layers]
        if not steps:
            self.dropped.set_aside()
            if self.panel:
                self.panel.deactivate()
            self.workspace.stage.show(next(view for view in VIEWS if view.name == name))
            return
        step = self.panel.step if self.panel and self.panel.step in steps else steps[0]
        if tuple(next(iter(step.layers.values()))) == step.view.feeds:
            self.show_step(step)
        else:
            self.dropped.set_aside()
            self._open_page(step)
            self.workspace.stage.show(step.view)

    def make_way(self, time_unit: str) -> None:
        """Clear the canvas for a recording that is about to be added."""
        self._clear_stage()
        self.dropped.make_way(time_unit)

    def _clear_stage(self) -> None:
        if self.workspace.stage.view:
            if self.panel:
                self.panel.deactivate()
            self.workspace.stage.clear()

    def _take_layer(self, event: Any) -> None:
        # napari is still inserting the layer, so the list changes only afterwards.
        layer = event.value
        if PLACEHOLDER in layer.metadata:
            QTimer.singleShot(0, lambda: self.workspace.viewer.layers.remove(layer))
        elif layer in self.dropped.layers:
            QTimer.singleShot(0, lambda: self._show_dropped(layer))

    def _show_dropped(self, layer: Image) -> None:
        viewer = self.workspace.viewer
        if layer in viewer.layers:
            self._clear_stage()
            if layer.ndim > 2:
                viewer.dims.set_point(-layer.ndim, layer.extent.world[0, 0])
            viewer.fit_to_view(layers=[layer])

    def _say(self, message: str) -> None:
        self._said = message
        self._refresh()

    def _refresh(self) -> None:
        workspace, document = self.workspace, self.workspace.document
        self._body.setVisible(document is not None)
        self.save.setVisible(document is not None)
        stuck = workspace.journal is not None and bool(workspace.journal.unsaved)
        self.save.setText("Save elsewhere…" if stuck else "Save as…")
        self.new.setVisible(document is None)
        if document:
            name = workspace.experiment.name or document.file.path.stem
            self._title.setText(f"{name} (draft)" if document.is_draft else name)
            self._title.setToolTip(f"Every change is saved to {document.file.path}")
        shown, groups = workspace.stage.view, groups_of(workspace.experiment)
        for view, button in self.view_buttons.items():
            button.setChecked(shown is not None and shown.name == view.name)
            button.setVisible(any(feed.group in groups for feed in view.feeds))
        problems = self.step_list.status(self.panel.step)[1] if self.panel else []
        errors = problems or list(workspace.stage.errors.values())[:1]
        lines = [self._said, *workspace.warnings, *map(str, errors)]
        self._messages.display(lines, workspace.doubts)

    def _save_as(self) -> None:
        first = next((path for _, path in input_paths(self.workspace.experiment)), Path.cwd() / "x")
        suggested = str(first.with_name(FILE_NAME))
        name = QFileDialog.getSaveFileName(self, "Save the experiment", suggested, "*.toml")[0]
        if name:
            self.workspace.save_as(Path(name if name.endswith(".toml") else f"{name}.toml"))

    def _show_plots(self) -> None:
        from napari_boiling_plugins.dock.plots import PlotsDock

        window = self.workspace.viewer.window
        if "Boiling plots" not in window.dock_widgets:
            plots = PlotsDock(self.workspace)
            self._plots = window.add_dock_widget(plots, name="Boiling plots", area="bottom")
        self._plots.show()

    def _export(self) -> None:
        from napari_boiling_plugins.dock.export import ask_and_export

        ask_and_export(self, self.workspace)
