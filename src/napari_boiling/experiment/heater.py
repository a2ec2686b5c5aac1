"""The `[heater]` table."""

from typing import Annotated

from pydantic import Field

from napari_boiling.experiment.fields import (
    Advanced,
    Area,
    Current,
    FilePath,
    HeatFlux,
    Length,
    Section,
    Voltage,
)
from napari_boiling.experiment.source import Source


class Heater(Section):
    """The heated surface. Its centre is the world's origin."""

    width: Length | None = Field(None, gt=0)
    """Size along x, from left to right."""
    depth: Length | None = Field(None, gt=0)
    """Size along z, toward the cameras."""
    flux: HeatFlux | None = Field(None, ge=0)
    """Heat that the heater generates, per unit area. Give 0 for a wall without a heater."""
    voltage: Annotated[Voltage | None, Advanced] = Field(None, ge=0)
    """The voltage across the heater. With the current and the area, it replaces the flux."""
    current: Annotated[Current | None, Advanced] = Field(None, ge=0)
    """The current through the heater."""
    area: Annotated[Area | None, Advanced] = Field(None, gt=0)
    """The area over which the electrical power spreads. Left out, it is width times depth."""
    log: Annotated[FilePath | None, Advanced] = None
    """A table that replaces a constant flux: the column flux, or power, or voltage and current,
    with a column time on the shared clock or else one row for each frame."""
    map: Annotated[Source | None, Advanced] = None
    """An image of where the heat is generated, in the wall recording's pixels. It is scaled so
    that the mean of its non-zero pixels is the flux, also where the recording is cropped. With no
    flux given, it is in W/m²."""
    flux_uncertainty: Annotated[HeatFlux | None, Advanced] = Field(None, ge=0)
    """The standard uncertainty of the mean flux."""
