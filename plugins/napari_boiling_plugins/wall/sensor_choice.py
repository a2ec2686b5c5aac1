"""Choosing what measures the wall, while nothing would be lost by it."""

from functools import partial

from qtpy.QtWidgets import QHBoxLayout, QPushButton

from napari_boiling_plugins.workspace.steps import Tool
from napari_boiling_plugins.workspace.workspace import Workspace

_TITLES = {"recording": "Use a camera", "array": "Use a heater array", "rake": "Use rakes"}


class SensorChoice(Tool):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        self._buttons = {name: QPushButton(title) for name, title in _TITLES.items()}
        for name, button in self._buttons.items():
            button.clicked.connect(partial(self._choose, name))
            row.addWidget(button)
        workspace.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        wall = self.workspace.experiment.wall
        table = None if wall is None else wall.array or wall.rake
        present = (
            "recording" if wall is None or table is None else "array" if wall.array else "rake"
        )
        for name, button in self._buttons.items():
            button.setVisible(name != present and not (table and table.model_fields_set))

    def _choose(self, name: str, checked: bool = False) -> None:
        tables: dict[str, object] = {
            f"wall.{each}": {} if each == name else None for each in ("array", "rake")
        }
        if self.workspace.set(tables):
            self.workspace.asked_for.emit(f"wall.{name}")
