"""A run's headline figures, on a step's page."""

from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.layouts import column
from napari_boiling_plugins.workspace.steps import Controls
from napari_boiling_plugins.workspace.workspace import Workspace


class Figures(Controls):
    """The headline figures of current results whose labels begin with one of `labels`."""

    def __init__(
        self, workspace: Workspace, labels: tuple[str, ...] = ("",), group: str = "wall"
    ) -> None:
        super().__init__(workspace)
        self._labels, self._group, self.text = labels, group, note()
        self.setLayout(column(self.text))
        workspace.inspected.connect(self.activate)

    def activate(self) -> None:
        pipeline = self.workspace.pipelines.get(self._group)
        if not (pipeline and pipeline.results and pipeline.record):
            self.text.setText("Run all gives the figures, and the plots under Plots.")
            return
        facts = pipeline.record.facts.items()
        self.text.setText("\n".join(f"{k}: {v}" for k, v in facts if k.startswith(self._labels)))
