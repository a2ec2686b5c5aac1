"""Choosing what measures the wall, while nothing would be lost by it."""

from functools import partial

from napari_boiling_plugins.workspace.layouts import button, row
from napari_boiling_plugins.workspace.steps import Controls
from napari_boiling_plugins.workspace.workspace import Workspace

_TITLES = {"recording": "Use a camera", "array": "Use a heater array", "rake": "Use rakes"}


class SensorChoice(Controls):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._buttons = {
            name: button(title, partial(self._choose, name)) for name, title in _TITLES.items()
        }
        self.setLayout(row(*self._buttons.values()))
        workspace.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        wall = self.workspace.experiment.wall
        table = None if wall is None else wall.array or wall.rake
        present = (
            "recording" if wall is None or table is None else "array" if wall.array else "rake"
        )
        for name, choice in self._buttons.items():
            choice.setVisible(name != present and not (table and table.model_fields_set))

    def _choose(self, name: str) -> None:
        tables: dict[str, object] = {
            f"wall.{each}": {} if each == name else None for each in ("array", "rake")
        }
        if self.workspace.set(tables):
            self.workspace.asked_for.emit(f"wall.{name}")
