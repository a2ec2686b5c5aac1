"""The `[wall.array]` table."""

from typing import Annotated, Literal

from pydantic import Field

from napari_boiling.experiment.fields import (
    Advanced,
    FilePath,
    HeatTransferCoefficient,
    Length,
    Rate,
    Resistance,
    Section,
    SmallLength,
    Temperature,
    Voltage,
)


class ArraySettings(Section):
    """An array of square microheaters, each its own thermometer, on top of `[[wall.layers]]`.

    The wall's recording, if there is one, is a video to draw the heaters on.
    """

    table: FilePath | None = None
    """One row for each sample, and for each heater a column whose name ends in its number."""
    signal: Literal["temperature", "voltage"] = "temperature"
    """What the table holds: each heater's temperature, or its bridge's voltage."""
    sample_rate: Rate | None = Field(None, gt=0)
    """Rows per second. Left out, it is the table's column time, or else the video's rate."""
    layout: FilePath | None = None
    """The columns heater, row and column, and optionally dead (1 or 0) and series resistance."""
    heater_size: SmallLength | None = Field(None, gt=0)
    """The distance between the centres of neighbouring heaters."""
    fluid_temperature: Temperature | None = Field(None, gt=-273.15)
    """The bulk liquid's temperature."""
    calibration: FilePath | None = None
    """The column temperature, and each heater's resistance at it."""
    supply_voltage: Voltage | None = Field(None, gt=0)
    """The voltage on top of the bridges, unless the table has the column supply."""
    series_resistance: Resistance | None = Field(None, gt=0)
    """The resistor in series with each heater, unless the layout gives each its own."""
    bridge_calibration: Annotated[FilePath | None, Advanced] = None
    """Each bridge's output with a known resistor for its heater, beside the columns resistance
    and supply. Left out, the table's voltages are those across the heaters."""
    substrate_size: Annotated[Length, Advanced] = Field(5e-3, gt=0)
    """The side of the square substrate, with the array in its middle."""
    coefficient: Annotated[HeatTransferCoefficient, Advanced] = Field(200.0, gt=0)
    """The heat transfer coefficient of the bare substrate around the heaters."""
    dead_coefficient: Annotated[HeatTransferCoefficient | None, Advanced] = Field(None, gt=0)
    """The heat transfer coefficient on dead heaters. Left out, it is the live heaters' mean."""
    coefficient_uncertainty: Annotated[HeatTransferCoefficient | None, Advanced] = Field(None, ge=0)
    """The standard uncertainty of the bare substrate's coefficient."""
    dead_coefficient_uncertainty: Annotated[HeatTransferCoefficient | None, Advanced] = Field(
        None, ge=0
    )
    """The standard uncertainty of the coefficient on dead heaters."""
    video_centre: Annotated[tuple[float, float] | None, Advanced] = None
    """The column and row of the array's centre in the video. Left out, the video's middle."""
