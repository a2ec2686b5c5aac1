"""The steps in order, each with its state."""

from collections.abc import Sequence

from qtpy.QtCore import Qt, Signal
from qtpy.QtGui import QColor, QKeyEvent
from qtpy.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from napari_boiling.errors import InputError
from napari_boiling_plugins.workspace.labels import WARNING_COLOUR
from napari_boiling_plugins.workspace.steps import State, Step, status
from napari_boiling_plugins.workspace.workspace import Workspace

_MOST_ROWS = 18
_COLOURS = {
    State.DONE: "#3fa45b",
    State.MISSING: WARNING_COLOUR,
    State.STALE: WARNING_COLOUR,
    State.PARTIAL: WARNING_COLOUR,
}
_MEANINGS = {
    State.MISSING: "A setting of this step is missing or wrong",
    State.WAITING: "An earlier step needs input",
    State.READY: "Frames are computed as you look at them. Run all stores every frame",
    State.STALE: "The settings, inputs or edits have changed since the last run",
    State.PARTIAL: "The last run was interrupted. Run all goes on with it",
    State.DONE: "The results are current",
}


class StepList(QTreeWidget):
    chosen = Signal(object)

    def __init__(self, workspace: Workspace, steps: Sequence[Step]) -> None:
        super().__init__(columnCount=2, headerHidden=True, rootIsDecorated=False)
        self._workspace = workspace
        self._items = {step: QTreeWidgetItem(self, [step.title]) for step in steps}
        self._states: dict[Step, State | None] = {}
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.setStyleSheet("QTreeView::item { padding: 0px; margin: 0px; min-height: 0px; }")
        self.itemClicked.connect(self._choose)
        workspace.changed.connect(self._refresh)
        workspace.inspected.connect(self._refresh)

    @property
    def steps(self) -> list[Step]:
        """Those that the open experiment has."""
        experiment = self._workspace.experiment
        return [
            step
            for step in self._items
            if (not step.group or getattr(experiment, step.group)) and step.applies(experiment)
        ]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentItem()
        super().keyPressEvent(event)
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if self.currentItem() is not None and (is_enter or self.currentItem() is not before):
            self._choose(self.currentItem())
            self.setFocus()

    def _choose(self, item: QTreeWidgetItem) -> None:
        self.chosen.emit(next(step for step, own in self._items.items() if own is item))

    def mark(self, step: Step) -> None:
        self.setCurrentItem(self._items[step])

    def status(self, step: Step) -> tuple[State | None, list[InputError]]:
        pipeline = self._workspace.pipelines.get(step.group)
        own = [other for other in self.steps if other.group == step.group]
        if pipeline is None or step not in own:
            return None, []
        return status(own, step, pipeline, self._workspace.runner.running)

    def _refresh(self) -> None:
        states = {step: self.status(step)[0] for step in self.steps}
        # Any repaint puts the whole window together again, which holds up a preview.
        if states == self._states:
            return
        self._states = states
        for step, item in self._items.items():
            item.setHidden(step not in states)
            state = states.get(step)
            item.setText(1, state.value if state else "")
            if state:
                item.setToolTip(1, _MEANINGS[state])
                item.setForeground(1, QColor(_COLOURS.get(state, "#8a919c")))
        rows = min(len(states), _MOST_ROWS)
        self.setFixedHeight(rows * self.sizeHintForRow(0) + 2 * self.frameWidth() + 4)
