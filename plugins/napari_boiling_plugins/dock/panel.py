"""One step's page in the dock."""

from collections.abc import Iterator
from typing import Any

from qtpy.QtWidgets import QComboBox, QFormLayout, QVBoxLayout, QWidget

from napari_boiling_plugins.dock.form import SettingsForm
from napari_boiling_plugins.workspace.clicks import is_click
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.steps import Step
from napari_boiling_plugins.workspace.workspace import Workspace


class StepPanel(QWidget):
    def __init__(self, workspace: Workspace, step: Step) -> None:
        super().__init__()
        self._workspace, self.step = workspace, step
        self._active = False
        self.choice = QComboBox()
        self.choice.addItems(list(step.layers))
        self.choice.activated.connect(lambda index: self.activate())
        self.form = SettingsForm(workspace, step)
        self.controls = [make(workspace) for make in step.controls]
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 4, 0)
        layout.addWidget(note(step.hint))
        if len(step.layers) > 1:
            row = QFormLayout()
            row.addRow("Show", self.choice)
            layout.addLayout(row)
        for widget in (self.form, *self.controls):
            layout.addWidget(widget)
        layout.addStretch()
        self._wants_estimates = False
        workspace.inspected.connect(self._estimate)
        workspace.background.changed.connect(self._estimate_when_idle)

    def activate(self) -> None:
        """Show the step's layers."""
        self.deactivate()
        self._active = True
        self._workspace.viewer.mouse_drag_callbacks.append(self._watch_mouse)
        if self.step.layers:
            self._workspace.stage.show(self.step.view, self.step.layers[self.choice.currentText()])
        for control in self.controls:
            control.activate()
        self._estimate()

    def deactivate(self) -> None:
        if self._active:
            self._active = False
            self._workspace.viewer.mouse_drag_callbacks.remove(self._watch_mouse)
            for control in self.controls:
                control.deactivate()

    def _watch_mouse(self, viewer: object, event: Any) -> Iterator[None]:
        found = self._workspace.stage.canvas.locate(event.position)
        if (yield from is_click(event)) and found:
            for control in self.controls:
                control.take_click(*found)

    def _estimate(self) -> None:
        self._wants_estimates = True
        self._estimate_when_idle()

    def _estimate_when_idle(self) -> None:
        """Estimating can take longer than the preview, which is what the user waits for."""
        if not self._wants_estimates or self._workspace.background.busy:
            return
        self._wants_estimates = False
        pipeline = self._workspace.pipelines.get(self.step.group)
        if self._active and pipeline and not pipeline.problems:
            # An error here is one that the layers report too.
            self._workspace.background.submit(
                "estimates", pipeline.estimates, self.form.show_estimates, lambda error: None
            )
