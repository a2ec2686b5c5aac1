"""A run's headline figures, on a step's page."""

from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import column
from napari_boiling_plugins.workspace.steps import Tool
from napari_boiling_plugins.workspace.workspace import Workspace


class Figures(Tool):
    """The headline figures of current results whose labels begin with one of `labels`."""

    def __init__(
        self, workspace: Workspace, labels: tuple[str, ...] = ("",), group: str = "wall"
    ) -> None:
        super().__init__(workspace)
        self._labels, self._group, self.text = labels, group, note()
        self.setLayout(column(self.text))
        workspace.inspected.connect(self.activate)

    def activate(self) -> None:
        branch = self.workspace.branches.get(self._group)
        if not (branch and branch.results and branch.record):
            self.text.setText("Run all gives the figures, and the plots under Plots.")
            return
        facts = branch.record.facts.items()
        self.text.setText("\n".join(f"{k}: {v}" for k, v in facts if k.startswith(self._labels)))
