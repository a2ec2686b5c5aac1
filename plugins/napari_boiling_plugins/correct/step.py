"""A pipeline's step for correcting by hand."""

from collections.abc import Callable
from functools import partial
from typing import Any

from napari.layers import Labels
from qtpy.QtCore import Qt, QTimer
from qtpy.QtWidgets import QComboBox, QFormLayout, QSizePolicy, QSpinBox, QWidget

from napari_boiling.experiment.schema import Experiment
from napari_boiling_plugins.correct.edit_list import EditList
from napari_boiling_plugins.correct.mode import GroupControls, Modes, button_row
from napari_boiling_plugins.correct.paint import PaintMode
from napari_boiling_plugins.correct.review import ACCEPT_KEY, NEXT_KEY, Review
from napari_boiling_plugins.workspace.sources import View
from napari_boiling_plugins.workspace.steps import Step
from napari_boiling_plugins.workspace.workspace import Workspace

_PAUSE = 300  # ms


class CorrectionsControls(GroupControls):
    def __init__(self, workspace: Workspace, group: str, modes: Modes) -> None:
        super().__init__(workspace, group)
        self.modes = {name: make(workspace) for name, make in modes.items()}
        self.mode = next(iter(self.modes.values()))
        self.choice = QComboBox(focusPolicy=Qt.FocusPolicy.NoFocus)
        self.choice.addItems(list(modes))
        self.choice.activated.connect(lambda position: self._switch())
        self.review, self.edits = Review(workspace, group), EditList(workspace, group)
        self.first, self.last = QSpinBox(prefix="frames "), QSpinBox(prefix="to ")
        self._range, self._range_is_chosen = QWidget(), False
        for box in (self.first, self.last):
            box.valueChanged.connect(self._keep_range)
        workspace.opened.connect(lambda: setattr(self, "_range_is_chosen", False))
        self._lay_out()
        self._keys = {
            NEXT_KEY: self.review.next,
            ACCEPT_KEY: self.review.accept,
            "Control-Z": workspace.undo,
            "Control-Shift-Z": workspace.redo,
        }
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._warm_up)
        workspace.viewer.layers.events.inserted.connect(self._take_keys_of)

    def _lay_out(self) -> None:
        row, (apply, self._between) = button_row(
            {"Apply to": self._repeat, "Interpolate": self._interpolate}
        )
        apply.setToolTip("Give this frame's edits of this kind to a range of frames")
        self._between.setToolTip("Fill the gap between the painted frames before and after")
        for position, box in enumerate((self.first, self.last), 1):
            box.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            box.setStyleSheet("min-width: 0px; padding: 1px")
            row.insertWidget(position, box, stretch=1)
        self._range.setLayout(row)
        heading = QFormLayout()
        heading.addRow("Correct", self.choice)
        self.column.addLayout(heading)
        for widget in (*self.modes.values(), self._range, self.review, self.edits):
            self.column.addWidget(widget)

    def activate(self) -> None:
        self._switch()
        for control in (self.review, self.edits):
            control.activate()
        self._bind(self.workspace.viewer)
        super().activate()

    def _bind(self, holder: Any) -> None:
        for key, action in self._keys.items():
            holder.bind_key(key, lambda holder, action=action: action(), overwrite=True)

    def _take_keys_of(self, event: Any) -> None:
        """A Labels layer has an undo of its own, which would come before ours."""
        layer = event.value
        if self.active and isinstance(layer, Labels) and self.workspace.stage.canvas.owns(layer):
            self._bind(layer)

    def deactivate(self) -> None:
        super().deactivate()
        self._pause.stop()
        for control in (self.mode, self.review, self.edits):
            control.deactivate()
        for key in self._keys:
            self.workspace.viewer.bind_key(key, None, overwrite=True)

    def take_click(self, panel: str, row: float, column: float) -> None:
        self.mode.take_click(panel, row, column)

    def refresh(self) -> None:
        if corrections := self.corrections:
            is_chosen = self._range_is_chosen
            for box in (self.first, self.last):
                box.setMaximum(len(corrections.identity.frames) - 1)
            if not is_chosen and self.index is not None:
                self._offer_range(self.index)
        self._pause.start()

    def _offer_range(self, index: int) -> None:
        """From the present frame to the last, until the user types another."""
        self.first.setValue(index)
        self.last.setValue(self.last.maximum())
        self._range_is_chosen = False

    def _keep_range(self) -> None:
        self._range_is_chosen = True

    def _warm_up(self) -> None:
        """Compute a stored frame once it is looked at, so that the first stroke need not wait."""
        pipeline, index = self.workspace.pipelines.get(self.group), self.index
        if pipeline and index is not None and pipeline.is_stored(index):
            work = partial(pipeline.preview, index)
            self.workspace.background.submit("warm up", work, lambda frame: None, lambda _: None)

    def _switch(self) -> None:
        self.mode.deactivate()
        self.mode = self.modes[self.choice.currentText()]
        for mode in self.modes.values():
            mode.setVisible(mode is self.mode)
        self._range.setVisible(self.mode.repeatable)
        self._between.setVisible(isinstance(self.mode, PaintMode))
        self.mode.activate()

    def _interpolate(self) -> None:
        if isinstance(self.mode, PaintMode):
            self.mode.interpolate()

    def _repeat(self) -> None:
        corrections, index = self.corrections, self.index
        frames = range(self.first.value(), self.last.value() + 1)
        if corrections is None or index is None:
            return
        if not frames:
            self.workspace.say("The last frame must not come before the first.")
        elif edits := corrections.repeated(self.mode.kind, index, frames):
            self.workspace.edit(*edits)
        else:
            self.workspace.say("Correct this frame first. Its edits then go to the others.")


def corrections_step(
    title: str,
    view: View,
    modes: Modes,
    applies: Callable[[Experiment], bool] = lambda experiment: True,
) -> Step:
    group = view.group or ""
    hint = "Each edit is saved at once, and Run all applies it."
    controls = (partial(CorrectionsControls, group=group, modes=modes),)
    return Step(title, group, hint, (), view, {}, controls, applies=applies, corrects=True)
