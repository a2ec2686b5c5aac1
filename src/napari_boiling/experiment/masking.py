"""How one camera's or two cameras' vapor is masked."""

from typing import Literal

from pydantic import Field

from napari_boiling.experiment.fields import Section
from napari_boiling.experiment.source import Source

Polarity = Literal["dark", "bright"]


class MaskSettings(Section):
    """How vapor is told from the background."""

    polarity: Polarity | None = None
    """Whether vapor is dark against a backlight, or bright on a dark ground. Left out, it is found
    from the frames."""
    contrast: float = Field(0.2, gt=0, lt=1)
    """The share by which vapor is darker or brighter than the background. For bright vapor, the
    share of a usual rim's brightness."""
    largest_hole: int = Field(1000, ge=0)
    """Holes of up to this many pixels are filled. Larger ones that look like the background count
    as background."""


class MaskExample(Section):
    """An image and its right mask, from which the masks of all frames are learned."""

    image: Source
    """A frame of this rig, or several."""
    labels: Source
    """For each of its pixels: 0 in liquid, a number for each bubble, and −1 where it is unknown."""
