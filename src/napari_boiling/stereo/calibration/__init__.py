"""Calibrating the two cameras (Mira-Hernández 2019, 3.2.1 and appendix B)."""

from napari_boiling.stereo.calibration.camera import Camera
from napari_boiling.stereo.calibration.checks import calibration_problems
from napari_boiling.stereo.calibration.dots import find_dots
from napari_boiling.stereo.calibration.files import load_calibration, save_calibration
from napari_boiling.stereo.calibration.fitting import calibrate_points
from napari_boiling.stereo.calibration.grid import order_dots
from napari_boiling.stereo.calibration.model import Calibration
from napari_boiling.stereo.calibration.procedure import calibrate, calibration_key
from napari_boiling.stereo.calibration.quality import calibration_summary

__all__ = [
    "Calibration",
    "Camera",
    "calibrate",
    "calibrate_points",
    "calibration_key",
    "calibration_problems",
    "calibration_summary",
    "find_dots",
    "load_calibration",
    "order_dots",
    "save_calibration",
]
