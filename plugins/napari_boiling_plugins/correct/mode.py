"""One way of correcting, such as painting a mask or pinning a match."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QBoxLayout, QPushButton

from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.record import Frozen
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import button, column, row
from napari_boiling_plugins.workspace.sources import LayerSource, View
from napari_boiling_plugins.workspace.steps import Controls
from napari_boiling_plugins.workspace.workspace import Workspace


def button_row(
    actions: Mapping[str, Callable[[], object]],
) -> tuple[QBoxLayout, list[QPushButton]]:
    """Buttons that leave the keyboard to the canvas."""
    buttons = [button(*action, focusPolicy=Qt.FocusPolicy.NoFocus) for action in actions.items()]
    return row(*buttons), buttons


class GroupControls(Controls):
    """Controls that work on the present frame of one pipeline."""

    def __init__(self, workspace: Workspace, group: str) -> None:
        super().__init__(workspace)
        self.group, self.active = group, False
        self.column = column()
        self.setLayout(self.column)
        workspace.inspected.connect(self._refresh_if_active)
        workspace.stage.time_changed.connect(self._refresh_if_active)

    @property
    def index(self) -> int | None:
        return self.workspace.stage.frame_index(self.group)

    @property
    def corrections(self) -> Corrections | None:
        pipeline = self.workspace.pipelines.get(self.group)
        return pipeline.corrections if pipeline else None

    def activate(self) -> None:
        self.active = True
        self.refresh()

    def deactivate(self) -> None:
        self.active = False

    def refresh(self) -> None:
        """The frame, the settings or the edits have changed."""

    def _refresh_if_active(self) -> None:
        if self.active:
            self.refresh()

    def go_to(self, index: int) -> None:
        if (pipeline := self.workspace.pipelines.get(self.group)) and pipeline.clock:
            self.workspace.stage.go_to(pipeline.clock.time_of(index))

    def add(self, kind: str, payload: Frozen | None, first: int, last: int | None = None) -> None:
        """Save an edit of one frame, or of several up to and including `last`."""
        if corrections := self.corrections:
            frames = range(first, 1 + (first if last is None else last))
            self.workspace.edit(corrections.new(kind, frames, payload))


class Mode(GroupControls):
    """It shows its own view, in place of a step's layers."""

    repeatable: ClassVar[bool] = False
    """Whether its edits can be applied to a range of frames."""

    def __init__(
        self, workspace: Workspace, kind: str, hint: str, view: View, sources: Sequence[LayerSource]
    ) -> None:
        super().__init__(workspace, sources[-1].group)
        self.kind, self._hint, self._view, self._sources = kind, hint, view, sources
        self.prompt = note(hint)
        self.column.addWidget(self.prompt)

    def activate(self) -> None:
        self.workspace.stage.show(self._view, self._sources)
        self.start_over()
        super().activate()

    def start_over(self) -> None:
        """Forget a correction that takes two clicks and has had one."""
        self.prompt.setText(self._hint)


Modes = Mapping[str, Callable[[Workspace], Mode]]
"""A pipeline's modes, by their names in the list."""
