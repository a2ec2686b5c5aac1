"""The `[wall.rake]` table."""

from typing import Annotated, Literal

from pydantic import Field

from napari_boiling.experiment.fields import (
    Advanced,
    Area,
    FilePath,
    HeatTransferCoefficient,
    Length,
    Rate,
    Section,
    Temperature,
    TemperatureDifference,
)

OF_A_FIN = {"ambient_temperature", "insulated_depth", "diameter", "side_coefficient"}
"""The keys that only a fin reads."""


class Thermocouple(Section):
    """One thermocouple in the block."""

    column: str
    """Its column in the table."""
    depth: Length = Field(ge=0)
    """How far below the wetted surface it lies."""
    rake: str = "centre"
    """The name of the rake that it belongs to."""


class RakeArea(Section):
    """The part of the surface that one rake stands for."""

    rake: str
    """The rake's name."""
    area: Area = Field(gt=0)
    """Its weight in the surface's mean."""


class RakeSettings(Section):
    """Rakes of thermocouples in a heated block, whose materials are `[[wall.layers]]`."""

    table: FilePath | None = None
    """One row for each sample, and a column of temperatures for each thermocouple."""
    sample_rate: Rate | None = Field(None, gt=0)
    """Rows per second. Left out, the table's column time is used."""
    thermocouples: tuple[Thermocouple, ...] = ()
    """At least two for each rake, at different depths."""
    temperature_uncertainty: TemperatureDifference | None = Field(None, gt=0)
    """The standard uncertainty of one thermocouple's reading."""
    depth_uncertainty: Length = Field(0.0, ge=0)
    """The standard uncertainty of one thermocouple's depth."""
    fit: Literal["line", "fin"] = "line"
    """The profile: a straight line, or that of a fin which loses heat through its side."""
    ambient_temperature: Temperature = Field(25.0, gt=-273.15)
    """The temperature around a fin."""
    insulated_depth: Length = Field(0.0, ge=0)
    """How far below the surface a fin's side loses nothing, as within a seal."""
    diameter: Length | None = Field(None, gt=0)
    """A fin's diameter, or the side of a square one. It turns the loss into a coefficient."""
    side_coefficient: Annotated[HeatTransferCoefficient | None, Advanced] = Field(None, ge=0)
    """The heat transfer coefficient of a fin's side. Left out, it is fitted to each row."""
    flux_from: Literal["gradient", "power"] = "gradient"
    """What gives the heat flux: the rakes' gradient, or the heater's power less the heat loss."""
    heat_loss: FilePath | None = None
    """What the block loses to all but the fluid: the column loss, against the column temperature
    of its deepest thermocouples."""
    heat_loss_uncertainty: Annotated[float | None, Advanced] = Field(None, ge=0)
    """The standard uncertainty of that loss, as a share of it."""
    calibration: FilePath | None = None
    """The column temperature, of a bath, and each thermocouple's reading in it."""
    areas: Annotated[tuple[RakeArea, ...], Advanced] = ()
    """One for each rake. Left out, the rakes count equally."""
