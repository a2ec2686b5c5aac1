"""The `[bubbles]` table."""

from typing import Annotated, Literal

from pydantic import Field

from napari_boiling.experiment.fields import Advanced, Duration, Rate, Section, SmallLength
from napari_boiling.experiment.masking import MaskExample, MaskSettings
from napari_boiling.experiment.scope import Scope
from napari_boiling.experiment.source import Source


class CameraSettings(Section):
    """One camera's view of the vapor."""

    recording: Source | None = None
    """The camera's recording."""
    frame_rate: Rate | None = Field(None, gt=0)
    """Frames per second. Left out, it is read from the recording."""
    start_time: Duration = 0.0
    """When the first frame was taken, on the shared clock."""
    background: Source | None = None
    """The same scene without vapor. Left out, it is estimated."""
    mask: Annotated[Source | None, Advanced] = None
    """Your own vapor masks, one for each frame. They may stand in for the recording."""
    mask_examples: Annotated[tuple[MaskExample, ...], Advanced] = ()
    """Labelled images, from which the masks are learned."""
    masking: MaskSettings = MaskSettings()


class SplitSettings(Section):
    """How a mask is cut into bubbles."""

    neck: float = Field(0.9, ge=0, lt=1)
    """Vapor is cut where it narrows to this share of the smaller part's width. 0 cuts nothing."""
    smallest_area: int = Field(12, ge=1)
    """Specks of fewer pixels are not bubbles."""


class TrackSettings(Section):
    """How bubbles are followed from frame to frame."""

    search_radius: float = Field(10.0, gt=0)
    """How many pixels, beyond its own radius, a bubble may lie from where it was heading."""
    memory: int = Field(3, ge=0, le=50)
    """For how many frames a bubble may be hidden and keep its track."""


class BubbleAnalysis(Section):
    """What is measured on the bubbles. A change here keeps the computed frames."""

    view: Literal["side", "top"] = "side"
    """From the side, a bubble departs when it leaves the wall's row. From the top, when it leaves
    its birthplace or vanishes."""
    wall_row: int | None = Field(None, ge=1)
    """The heater's top row in a side view, to within 8 rows. Left out, it is the top of a dark body
    on the background's lower edge, or else the row on which the bubbles stand."""
    site_radius: Annotated[float | None, Advanced] = Field(None, gt=0)
    """Bubbles born within this many pixels of a site belong to it. Left out, it is half the median
    departure diameter."""
    tracking: TrackSettings = TrackSettings()
    scope: Scope = Scope()


class Bubbles(CameraSettings):
    """Bubbles in one camera's view, from the side or from the top."""

    pixel_size: SmallLength | None = Field(None, gt=0)
    """The width of one pixel at the bubbles. Left out, it is the recording's own, or else lengths
    are given in pixels."""
    splitting: SplitSettings = SplitSettings()
    analysis: BubbleAnalysis = BubbleAnalysis()
