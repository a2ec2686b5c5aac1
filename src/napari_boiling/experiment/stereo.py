"""The `[stereo]` table."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from napari_boiling.experiment.calibration import CalibrationSettings
from napari_boiling.experiment.fields import Advanced, Duration, Length, Rate, Section, Stepped
from napari_boiling.experiment.interface import AnalysisSettings
from napari_boiling.experiment.masking import MaskExample
from napari_boiling.experiment.masking import MaskSettings as MaskSettings
from napari_boiling.experiment.source import Source


class DisparitySettings(Section):
    """How the two views are matched."""

    window: int | None = Field(None, ge=9, le=200)
    """Side of the correlation window in pixels. Left out, it is fitted to the texture, or is 30
    for the published method."""
    vapor: Literal["clear", "textured"] | None = None
    """Clear vapor shows only the lamps, bent by its shape and its ripples. A textured body, such
    as a painted sphere, has marks of its own. Left out, it is told from the images. Not in the
    published method."""
    ensemble_frames: Annotated[int, Stepped(2)] = Field(7, ge=1, le=51)
    """How many frames' correlations are averaged: an odd number, centred on the frame."""
    smoothing: int = Field(3, ge=1, le=4)
    """How many sizes of spherical cap are fitted, each twice as wide as the last. At 1 they span
    1.6 windows. More lowers the noise; fewer keeps faint ripples. Not in the published method."""
    min_peak_ratio: Annotated[float, Advanced] = Field(1.2, ge=1, le=10)
    """A match starts a surface only if its peak is this many times as high as the next one. The
    published method has no such test."""
    search_range: Annotated[tuple[int, int] | None, Advanced] = None
    """The least and greatest disparity to try, in pixels, in place of depth_range. It suits
    cameras that do not look along z."""

    @field_validator("ensemble_frames")
    @classmethod
    def _centred(cls, value: int) -> int:
        if value % 2 == 0:
            raise ValueError(f"{value} frames have no middle one. Use {value - 1} or {value + 1}.")
        return value


class MeshSettings(Section):
    """Which triangles and patches the mesh keeps."""

    max_skewness: float = Field(0.8, gt=0, le=1)
    """Triangles more skewed than this are dropped: 0 is equilateral and 1 is a line."""
    min_patch_triangles: int = Field(50, ge=1)
    """Connected patches with fewer triangles than this are dropped."""


class Stereo(Section):
    """Two views of the vapor, side by side on one sensor or as two recordings."""

    recording: Source | None = None
    """One recording that holds both views."""
    layout: Literal["side-by-side"] = "side-by-side"
    """How the two views share that recording's frames."""
    seam: int | None = Field(None, gt=0)
    """The first column of the right view, in pixels. Left out, it is the middle."""
    left: Source | None = None
    """The left camera's recording, where each view has its own."""
    right: Source | None = None
    """The right camera's recording."""
    frame_rate: Rate | None = Field(None, gt=0)
    """Frames per second. Left out, it is read from the recording."""
    start_time: Duration = 0.0
    """When the first frame was taken, on the clock that stereo and wall share."""
    background: Source | None = None
    """The same scene without vapor, laid out like the recording. Left out, it is estimated."""
    left_background: Source | None = None
    """The left camera's background, where each view has its own recording."""
    right_background: Source | None = None
    """The right camera's background."""
    mask: Source | None = None
    """Your own vapor mask for the left view: one image, or one for each frame."""
    right_mask: Annotated[Source | None, Advanced] = None
    """Your own vapor mask for the right view: one image, or one for each frame."""
    mask_examples: Annotated[tuple[MaskExample, ...], Advanced] = ()
    """Labelled images of either view or of the whole sensor, from which the masks are learned."""
    depth_range: tuple[Length, Length] | None = None
    """The least and greatest z at which vapor is sought. Left out, it is estimated."""
    method: Literal["refined", "published"] = "refined"
    """The published method masks and matches as Mira-Hernández (2019) does; the refined one is
    more accurate."""
    bodies: bool = True
    """Whether each body of vapor is closed, for its volume. Without that, a run is faster."""
    calibration: CalibrationSettings = CalibrationSettings()
    masking: MaskSettings = MaskSettings()
    disparity: DisparitySettings = DisparitySettings()
    mesh: MeshSettings = MeshSettings()
    analysis: AnalysisSettings = AnalysisSettings()
