"""The main dock: the views, the steps in order, one step's page, and Run all."""

from functools import partial
from pathlib import Path
from typing import Any

from qtpy.QtCore import Qt, QTimer
from qtpy.QtGui import QShowEvent
from qtpy.QtWidgets import (
    QApplication,
    QFileDialog,
    QFrame,
    QScrollArea,
    QWidget,
)

from napari_boiling.experiment.file import FILE_NAME
from napari_boiling.experiment.settings import input_paths
from napari_boiling.pipeline.processors import groups_of
from napari_boiling_plugins.app.catalogue import STEPS, VIEWS, first_step
from napari_boiling_plugins.app.dropping import DropTaker
from napari_boiling_plugins.dock.closing import CloseGuard
from napari_boiling_plugins.dock.cursor import CursorValue
from napari_boiling_plugins.dock.dropped import DroppedFiles
from napari_boiling_plugins.dock.messages import Messages
from napari_boiling_plugins.dock.panel import StepPanel
from napari_boiling_plugins.dock.run_bar import RunBar
from napari_boiling_plugins.dock.step_list import StepList
from napari_boiling_plugins.dock.wording import in_words, labels_of
from napari_boiling_plugins.workspace.canvas import PLACEHOLDER
from napari_boiling_plugins.workspace.docking import SingleDock, dock_as_tab, main_window_of
from napari_boiling_plugins.workspace.document import Document
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.shown import dialog_folder
from napari_boiling_plugins.workspace.steps import Step, owner
from napari_boiling_plugins.workspace.workspace import Workspace

_DROPPED = "Say what it is, and click Use."
_EMPTY = (
    "Drop a recording, an experiment file or a results folder on the window.\n\n"
    "To look around first, choose File > Open Sample > Boiling. To work on layers alone, with no "
    "experiment, take a tool from Plugins > Boiling."
)
_NO_UNITS = "Lengths are not shown in mm while the layer {.name} has no units."
# napari makes the slider's last number no room for the indent that its style sheet gives it.
_WHOLE_SLIDER_LABEL = "QLabel#slice_label { padding: 0px; qproperty-indent: 0; }"


class StepsDock(SingleDock):
    title = "Steps"

    def take_place(self) -> None:
        dock_as_tab(self, self.viewer)

    def build(self) -> None:
        viewer = self.viewer
        self.workspace = workspace = Workspace(viewer, self)
        self.panel: StepPanel | None = None
        self._panels: dict[Step, StepPanel] = {}
        self._said = ""
        self._guard = CloseGuard(workspace, self._save_as)
        self._drops = DropTaker(viewer, self._say, self)
        self.cursor_value = CursorValue(workspace)

        self._title = note()
        self.save = button("Save as…", self._save_as)
        self.new = button(
            "New experiment", lambda: workspace.open(Document.new(Path.cwd() / "Untitled"))
        )
        self.dropped = DroppedFiles(workspace)
        self.view_buttons = {
            view: button(view.name, partial(self.show_view, view.name), checkable=True)
            for view in VIEWS
        }
        self.step_list = StepList(workspace, STEPS)
        self._messages = Messages()
        self.message, self.warnings = self._messages.problems, self._messages.warnings
        self._page = QScrollArea(widgetResizable=True)
        self._page.setFrameShape(QFrame.Shape.NoFrame)
        self._page.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.run_bar = RunBar(workspace)
        self._lay_out()

        self.step_list.chosen.connect(self.show_step)
        self.dropped.changed.connect(lambda: self._say(""))
        self.dropped.canvas_taken.connect(self._clear_stage)
        self.dropped.canvas_freed.connect(lambda: self.panel and self.show_step(self.panel.step))
        workspace.opened.connect(self._begin)
        workspace.asked_for.connect(lambda key: self.show_step(owner(self.step_list.steps, key)))
        workspace.said.connect(self._say)
        for signal in (workspace.changed, workspace.inspected, workspace.stage.changed):
            signal.connect(self._refresh)
        workspace.background.warned.connect(self._refresh)
        viewer.layers.events.inserted.connect(self._drop_placeholder)
        self.destroyed.connect(lambda: workspace.close())
        QApplication.instance().aboutToQuit.connect(workspace.close)
        self._refresh()

    def _lay_out(self) -> None:
        self._body = QWidget()
        views = row(*self.view_buttons.values())
        self._body.setLayout(column(views, self.step_list, self._page, grow=self._page))
        heading = row(self._title, self.save, grow=self._title)
        layout = column(heading, self.dropped, self.new, self._body, self._messages, self.run_bar)
        layout.setContentsMargins(6, 4, 6, 4)
        # The stretch at the end takes the room only while the body is hidden.
        layout.setStretchFactor(self._body, 1000)
        layout.addStretch(1)
        self.setLayout(layout)
        self.setMinimumWidth(350)

    def showEvent(self, event: QShowEvent) -> None:
        """Only now has napari put the dock into its window."""
        super().showEvent(event)
        if (window := main_window_of(self)) and self.cursor_value.parent() is None:
            window.installEventFilter(self._guard)
            window.statusBar().insertPermanentWidget(1, self.cursor_value)
            self._drops.watch(window)
            if window.centralWidget().styleSheet() != _WHOLE_SLIDER_LABEL:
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
        if tuple(next(iter(step.layers.values()))) == step.view.sources:
            self.show_step(step)
        else:
            self.dropped.set_aside()
            self._open_page(step)
            self.workspace.stage.show(step.view)

    def make_way(self) -> None:
        """Clear the canvas for a recording that is about to be added."""
        self._clear_stage()
        self.dropped.set_aside()

    def _clear_stage(self) -> None:
        if self.workspace.stage.view:
            if self.panel:
                self.panel.deactivate()
            self.workspace.stage.clear()

    def _drop_placeholder(self, event: Any) -> None:
        if PLACEHOLDER in (layer := event.value).metadata:
            # napari is still inserting the layer.
            QTimer.singleShot(0, lambda: self.workspace.viewer.layers.remove(layer))

    def _say(self, message: str) -> None:
        self._said = message
        self._refresh()

    def _refresh(self) -> None:
        workspace, document = self.workspace, self.workspace.document
        for widget in (self._body, self.run_bar, self.save):
            widget.setVisible(document is not None)
        stuck = workspace.journal is not None and bool(workspace.journal.unsaved)
        self.save.setText("Save elsewhere…" if stuck else "Save as…")
        self.new.setVisible(document is None and not self.dropped.offered)
        if document:
            name = workspace.experiment.name or document.file.path.stem
            self._title.setText(f"{name} (draft)" if document.is_draft else name)
            self._title.setToolTip(f"Every change is saved to {document.file.path}")
        else:
            self._title.setText(_DROPPED if self.dropped.offered else _EMPTY)
        shown, groups = workspace.stage.view, groups_of(workspace.experiment)
        for view, own in self.view_buttons.items():
            own.setChecked(shown is not None and shown.name == view.name)
            own.setVisible(any(source.group in groups for source in view.sources))
        self._show_messages()

    def _show_messages(self) -> None:
        workspace, step = self.workspace, self.panel.step if self.panel else None
        problems = self.step_list.status(step)[1] if step else []
        errors = problems or list(workspace.stage.errors.values())[:1]
        files = [*self.dropped.paths, *(path for _, path in input_paths(workspace.experiment))]
        unitless = workspace.stage.canvas.unitless
        is_waiting = unitless is None or self.dropped.is_preview(unitless)
        self._messages.display(
            [self._said, *workspace.notices, *map(str, errors)],
            [
                *self.dropped.warnings,
                *workspace.warnings,
                "" if is_waiting else _NO_UNITS.format(unitless),
            ],
            partial(in_words, labels=labels_of(tuple(self.step_list.steps), step), files=files),
        )

    def _save_as(self) -> bool:
        suggested = str(dialog_folder(self.workspace) / FILE_NAME)
        name = QFileDialog.getSaveFileName(self, "Save the experiment", suggested, "*.toml")[0]
        return bool(name) and self.workspace.save_as(Path(f"{name.removesuffix('.toml')}.toml"))
