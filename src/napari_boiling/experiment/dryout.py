"""The `[wall.analysis]` table."""

from typing import Annotated

from pydantic import Field

from napari_boiling.experiment.fields import (
    Advanced,
    Duration,
    FilePath,
    HeatFlux,
    HeatTransferCoefficient,
    Section,
    SmallLength,
    Temperature,
)
from napari_boiling.experiment.scope import Scope
from napari_boiling.experiment.wall_places import RadialSettings, WallPoint

KEY = "wall.analysis"


class CycleSettings(Section):
    """Bubble cycles. They are analysed if this table is there, and always on a heater array."""

    smallest_spot: int = Field(4, ge=1)
    """A dry spot that never covers this many pixels, or heaters, is not a bubble."""
    site_radius: SmallLength | None = Field(None, gt=0)
    """Bubbles that nucleate within this distance of a site belong to it. Left out, 3 pixels."""
    diameters: FilePath | None = None
    """The measured bubble at one site: the columns time, on the shared clock, and diameter. Left
    out, the diameter is measured in a heater array's video."""


class DropletSettings(Section):
    """An evaporating droplet. It is analysed, instead of dryout, if this table is there."""

    ambient_temperature: Temperature | None = Field(None, gt=-273.15)
    """The temperature of the air around the droplet."""
    natural_coefficient: HeatTransferCoefficient | None = Field(None, ge=0)
    """The heat transfer coefficient of the bare wall. Left out, it is measured in the first
    frame, of which more than half must be bare."""
    threshold: Annotated[HeatFlux | None, Advanced] = Field(None, gt=0)
    """The droplet lies where the flux exceeds natural convection by this much. Left out, it is
    half of the excess under the droplet in each frame."""


class WallAnalysis(Section):
    """What is measured on the wall's fields. A change here keeps the computed frames."""

    margin: Annotated[float, Advanced] = Field(0.2, ge=0, lt=1)
    """A dryout or a patch counts only if its flux falls this share below the dry threshold, so
    that noise around the threshold makes none. 0 counts every crossing, as published."""
    irreversible_after: Annotated[Duration | None, Advanced] = Field(None, gt=0)
    """A patch that has been dry this long in the last frame is reported as never rewetting. Left
    out, it is twice the longest life of a patch that did rewet."""
    points: Annotated[tuple[WallPoint, ...], Advanced] = ()
    """The pixels to follow over time. Left out, the one in the middle of the region."""
    scope: Scope = Scope()
    radial: RadialSettings = RadialSettings()
    cycles: CycleSettings | None = None
    droplet: DropletSettings | None = None
