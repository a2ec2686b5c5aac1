"""The rectification step."""

from napari_boiling_plugins.stereo.layers import CAMERAS, LEFT_RECTIFIED, RIGHT_RECTIFIED
from napari_boiling_plugins.workspace.steps import Step

RECTIFICATION = Step(
    "Rectification", "stereo", "", (), CAMERAS, {"views": (LEFT_RECTIFIED, RIGHT_RECTIFIED)}
)
