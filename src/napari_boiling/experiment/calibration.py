"""The `[stereo.calibration]` table."""

from pydantic import Field

from napari_boiling.experiment.fields import FilePath, Length, Section
from napari_boiling.experiment.source import Source


class Anchor(Section):
    """One dot of the first plane: where it is in the world, and where each view sees it."""

    x: Length = 0.0
    """The dot's distance to the right of the heater's centre."""
    y: Length = 0.0
    """The dot's height above the heater."""
    left: tuple[float, float] | None = None
    """Its column and row in the left view, on the whole sensor."""
    right: tuple[float, float] | None = None
    """Its column and row in the right view, on the whole sensor."""


class CalibrationSettings(Section):
    """What the two cameras are calibrated from."""

    images: Source | None = None
    """Images of a dot target, one for each plane, laid out like the recording."""
    dot_spacing: Length | None = Field(None, gt=0)
    """Distance between neighbouring dots."""
    first_plane: Length | None = None
    """The target's z in the first image; z points toward the cameras."""
    plane_spacing: Length | None = None
    """How far the target moves toward the cameras from one image to the next."""
    anchor: Anchor = Anchor()
    left_points: FilePath | None = None
    """A table of known points in the left view: x, y, z, column and row."""
    right_points: FilePath | None = None
    """The same for the right view."""
