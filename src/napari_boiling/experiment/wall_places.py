"""The tables of `[wall.analysis]` that single out places on the wall."""

from typing import Annotated

from pydantic import Field

from napari_boiling.experiment.fields import Advanced, Section, Temperature


class WallPoint(Section):
    """A pixel, or a heater of an array, that is followed over time."""

    row: int = Field(ge=0)
    """Its row, from 0."""
    column: int = Field(ge=0)
    """Its column, from 0."""


class RadialSettings(Section):
    """The heat transfer coefficient in rings around a jet's axis."""

    jet_temperature: Annotated[Temperature | None, Advanced] = Field(None, gt=-273.15)
    """The temperature to which the coefficient is referred. Left out, there is no profile."""
    centre: Annotated[tuple[float, float] | None, Advanced] = None
    """The column and row of the jet's axis. Left out, the middle of the analysed region."""
