"""The step that analyses the interface."""

from napari_boiling_plugins.scene import SCENE
from napari_boiling_plugins.workspace.steps import Step

INTERFACE_ANALYSIS = Step(
    "Interface analysis", "stereo", "", ("stereo.analysis",), SCENE, {"interface": SCENE.feeds}
)
