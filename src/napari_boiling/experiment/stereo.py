"""The `[stereo]` table."""

from typing import Literal

from pydantic import Field

from napari_boiling.experiment.calibration import CalibrationSettings
from napari_boiling.experiment.fields import Duration, Length, Rate, Section
from napari_boiling.experiment.interface import AnalysisSettings
from napari_boiling.experiment.source import Source


class MaskSettings(Section):
    """How vapor is told from the background."""


class DisparitySettings(Section):
    """How the two views are matched."""


class MeshSettings(Section):
    """Which triangles and patches the mesh keeps."""


class Stereo(Section):
    """Two views of the vapor, side by side on one sensor or as two recordings."""

    recording: Source | None = None
    """One recording that holds both views."""
    layout: Literal["side-by-side"] = "side-by-side"
    """How the two views share that recording's frames."""
    seam: int | None = Field(None, gt=0)
    """The first column of the right view. Left out, it is the middle."""
    left: Source | None = None
    """The left camera's recording, where each view has its own."""
    right: Source | None = None
    """The right camera's recording."""
    frame_rate: Rate | None = Field(None, gt=0)
    """Frames per second. Left out, it is read from the recording."""
    start_time: Duration = 0.0
    """When the first frame was taken, on the clock that stereo and wall share."""
    background: Source | None = None
    """The same scene without vapor, laid out like the recording."""
    mask: Source | None = None
    """Your own vapor mask for the left view: one image, or one for each frame."""
    depth_range: tuple[Length, Length] | None = None
    """The least and greatest z at which vapor is sought. Left out, it is estimated."""
    calibration: CalibrationSettings = CalibrationSettings()
    masking: MaskSettings = MaskSettings()
    disparity: DisparitySettings = DisparitySettings()
    mesh: MeshSettings = MeshSettings()
    analysis: AnalysisSettings = AnalysisSettings()
