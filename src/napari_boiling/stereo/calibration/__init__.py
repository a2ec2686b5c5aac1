"""Calibrating the two cameras (Mira-Hernández 2019, 3.2.1 and appendix B)."""

from napari_boiling.stereo.calibration.camera import Camera
from napari_boiling.stereo.calibration.model import Calibration
from napari_boiling.stereo.calibration.procedure import (
    calibrate,
    calibration_key,
    calibration_problems,
    calibration_summary,
)

__all__ = [
    "Calibration",
    "Camera",
    "calibrate",
    "calibration_key",
    "calibration_problems",
    "calibration_summary",
]
