"""The calibration step."""

from napari_boiling_plugins.stereo.layers import CAMERAS, LEFT, RIGHT
from napari_boiling_plugins.workspace.steps import Step

CALIBRATION = Step(
    "Calibration", "stereo", "", ("stereo.calibration",), CAMERAS, {"views": (LEFT, RIGHT)}
)
