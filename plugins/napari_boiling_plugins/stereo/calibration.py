"""The calibration step, and which of its keys apply."""

from napari_boiling.experiment.schema import Experiment
from napari_boiling.stereo.calibration.target import TABLE
from napari_boiling_plugins.stereo.calibration_controls import CalibrationControls
from napari_boiling_plugins.stereo.calibration_layers import (
    stereo_of,
    uses_target,
)
from napari_boiling_plugins.stereo.layers import CAMERAS
from napari_boiling_plugins.workspace.steps import Step


def _applies(experiment: Experiment, key: str) -> bool:
    """Show the keys of the way in that was chosen, and any that is set and would interfere."""
    stereo, name = stereo_of(experiment), key.removeprefix(f"{TABLE}.")
    settings = stereo.calibration
    if name in ("corrections", "regions", "anchor.left", "anchor.right") or "last_" in name:
        return False
    if name in ("landmarks", "sensor_pitch"):
        return True
    if name in ("file", "extrinsics_file", "file_unit") or settings.file:
        return bool(settings.file) and "file" in name
    has_target = uses_target(settings)
    has_tables = bool(settings.left_points or settings.right_points)
    if name.endswith("points"):
        return has_tables or not has_target
    if name.endswith("images"):
        fits = (name == "images") != bool(stereo.left or stereo.right)
        return bool(getattr(settings, name)) or (fits and not has_tables)
    if name in ("target", "board", "dot_spacing"):
        return has_target
    return name == "distortion" or (has_target and settings.target == "planes")


CALIBRATION = Step(
    "Calibration",
    "stereo",
    "From images of dots or squares, tables of known points, or an imported file.",
    (TABLE,),
    CAMERAS,
    {},
    controls=(CalibrationControls,),
    shows_key=_applies,
)
