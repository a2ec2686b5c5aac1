"""The `[stereo.calibration]` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from napari_boiling.experiment.fields import Advanced, FilePath, Length, Section
from napari_boiling.experiment.source import Source

Side = Literal["left", "right"]
Board = Literal["dots", "staggered", "checkerboard", "charuco"]
Pixel = tuple[float, float]
# In order of the number of terms.
Distortion = Literal[
    "none",
    "k1",
    "k1 k2",
    "k1 p1 p2",
    "k1 k2 p1 p2",
    "k1 p1 p2 s1 s3",
    "k1 k2 k3 p1 p2",
    "k1 k2 p1 p2 s1 s3",
    "k1 k2 k3 p1 p2 s1 s3",
]


class Anchor(Section):
    """One dot or corner of the first plane: its place in the world, and where each view sees it."""

    x: Length = 0.0
    """The dot's distance to the right of the heater's centre."""
    y: Length = 0.0
    """The dot's height above the heater."""
    left: Pixel | None = None
    """Its column and row in the left view, on the whole sensor."""
    right: Pixel | None = None
    """Its column and row in the right view, on the whole sensor."""
    last_left: Annotated[Pixel | None, Advanced] = None
    """The same dot in the last plane's left view. Asked for only if it cannot be followed."""
    last_right: Annotated[Pixel | None, Advanced] = None
    """The same dot in the last plane's right view."""


class Landmark(Section):
    """A point on the heater: where it is in the world, and where each view sees it."""

    x: Length = 0.0
    """The point's distance to the right of the heater's centre."""
    y: Length = 0.0
    """Its height above the heater."""
    z: Length = 0.0
    """Its distance from the heater's centre toward the cameras."""
    left: Pixel | None = None
    """Its column and row in the left view, on the whole sensor."""
    right: Pixel | None = None
    """Its column and row in the right view, on the whole sensor."""


class DotRegion(Section):
    """A polygon in one view, in which dots are sought in every image."""

    view: Side = "left"
    """The view that it lies in."""
    columns: tuple[float, ...] = Field(min_length=3)
    """Its corners' columns, on the whole sensor."""
    rows: tuple[float, ...] = Field(min_length=3)
    """Its corners' rows."""

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.columns) != len(self.rows):
            raise ValueError("give as many rows as columns.")
        return self


class DotCorrection(Section):
    """A dot that was moved or removed by hand."""

    image: int = Field(0, ge=0)
    """Which image of the target, from 0."""
    view: Side = "left"
    """The view that the dot is in."""
    at: Pixel
    """The column and row at which it was found, on the whole sensor."""
    to: Pixel | None = None
    """Where it belongs. Left out, the dot is removed."""


class CalibrationSettings(Section):
    """What the two cameras are calibrated from: a target, known points or a saved file."""

    images: Source | None = None
    """Images of a target, one for each plane or pose, with both views side by side."""
    left_images: Source | None = None
    """The left camera's images of the target, where each view has its own."""
    right_images: Source | None = None
    """The right camera's images of the target, in the same order."""
    target: Literal["planes", "poses"] = "planes"
    """Whether the target was moved through known planes, or held in free poses."""
    board: Board | None = None
    """The target's pattern: a square grid of dots, dots in staggered rows, a checkerboard or a
    ChArUco board. Left out, it is recognised."""
    dot_spacing: Length | None = Field(None, gt=0)
    """Distance between neighbouring dots in a row, or the side of a square."""
    first_plane: Length | None = None
    """The target's z in the first image; z points toward the cameras."""
    plane_spacing: Length | None = None
    """How far the target moves toward the cameras from one image to the next."""
    anchor: Anchor = Anchor()
    left_points: FilePath | None = None
    """A table of known points in the left view: x, y, z, column and row."""
    right_points: FilePath | None = None
    """The same for the right view."""
    file: FilePath | None = None
    """A saved calibration (.json) or OpenCV's stereo YAML. If given, nothing is fitted."""
    extrinsics_file: Annotated[FilePath | None, Advanced] = None
    """OpenCV's file with R and T, if they are not in `file`."""
    file_unit: Annotated[Length | None, Advanced] = Field(None, gt=0)
    """The length of one unit of T in an OpenCV file that does not state it, such as "1 mm"."""
    distortion: Annotated[Distortion | None, Advanced] = None
    """Radial (k), tangential (p) and prism (s) terms to fit. Left out, held-out points choose."""
    sensor_pitch: Annotated[Length | None, Advanced] = Field(None, gt=0)
    """Distance between the sensor's pixels, used only to state focal lengths in millimetres."""
    landmarks: Annotated[tuple[Landmark, ...], Advanced] = ()
    """Points that put the world on the heater. One shifts it; two or more also turn it."""
    regions: Annotated[tuple[DotRegion, ...], Advanced] = ()
    """Where to look for dots. A view without a region is searched whole."""
    corrections: Annotated[tuple[DotCorrection, ...], Advanced] = ()
    """Dots that were moved or removed by hand."""
