"""Every view and step that the dock offers."""

from qtpy.QtWidgets import QGridLayout, QPushButton

from napari_boiling.experiment.schema import Experiment
from napari_boiling_plugins.bubbles import steps as bubbles
from napari_boiling_plugins.bubbles.layers import VIEW as BUBBLES
from napari_boiling_plugins.flow import steps as flow
from napari_boiling_plugins.flow.layers import VIEW as FLOW
from napari_boiling_plugins.jet import steps as jet
from napari_boiling_plugins.stereo import steps as stereo
from napari_boiling_plugins.stereo.layers import CAMERAS
from napari_boiling_plugins.stereo.scene import SCENE
from napari_boiling_plugins.wall import steps as wall
from napari_boiling_plugins.wall.layers import WALL
from napari_boiling_plugins.workspace.steps import Controls, Step
from napari_boiling_plugins.workspace.workspace import Workspace

_FIRST_KEYS = {
    "stereo": "stereo.recording",
    "wall": "wall.recording",
    "bubbles": "bubbles.recording",
    "jet": "jet.top.recording",
    "flow": "flow.fields",
}


class _AddPipeline(Controls):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        self._buttons = {group: QPushButton(f"Add {group}") for group in _FIRST_KEYS}
        for position, (group, button) in enumerate(self._buttons.items()):
            button.clicked.connect(lambda checked, group=group: self._add(group))
            grid.addWidget(button, *divmod(position, 3))

    def activate(self) -> None:
        for group, button in self._buttons.items():
            button.setVisible(getattr(self.workspace.experiment, group) is None)

    def _add(self, group: str) -> None:
        if self.workspace.set({group: {}}):
            self.workspace.asked_for.emit(_FIRST_KEYS[group])


EXPERIMENT = Step(
    "Experiment",
    "",
    "One operating point, with any of these pipelines. Drop a recording on the window to add it.",
    ("name", "fluid", "heater.width", "heater.depth"),
    SCENE,
    {},
    controls=(_AddPipeline,),
    prefixes={"fluid": "Fluid", "heater.width": "Heater size,", "heater.depth": "Heater size,"},
)

VIEWS = (CAMERAS, WALL, SCENE, BUBBLES, jet.VIEW, FLOW)
STEPS = (EXPERIMENT, *stereo.STEPS, *wall.STEPS, *bubbles.STEPS, *jet.STEPS, *flow.STEPS)


def first_step(experiment: Experiment) -> Step:
    """The step to begin with: the first that has a recording to show."""
    return next(
        (s for s in STEPS if s.group and getattr(experiment, s.group) and s.applies(experiment)),
        EXPERIMENT,
    )
