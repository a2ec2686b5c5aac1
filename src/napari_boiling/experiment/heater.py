"""The `[heater]` table."""

from pydantic import Field

from napari_boiling.experiment.fields import HeatFlux, Length, Section


class Heater(Section):
    """The heated surface. Its centre is the world's origin."""

    width: Length | None = Field(None, gt=0)
    """Size along x, from left to right."""
    depth: Length | None = Field(None, gt=0)
    """Size along z, toward the cameras."""
    flux: HeatFlux | None = Field(None, ge=0)
    """Heat that the heater generates, per unit area."""
