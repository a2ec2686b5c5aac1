"""The `[jet]` table."""

from typing import Annotated

from pydantic import Field

from napari_boiling.experiment.bubbles import CameraSettings
from napari_boiling.experiment.fields import (
    Advanced,
    Duration,
    FilePath,
    Length,
    Rate,
    Section,
    Temperature,
)
from napari_boiling.experiment.models import FlowRate
from napari_boiling.experiment.scope import Period, Region


class PressureLog(Section):
    """The pressure drop from the plenum to the chamber."""

    table: FilePath | None = None
    """A table with a row for each sample."""
    column: str = "pressure"
    """The column to read. Its header gives the unit, as in "pressure [kPa]"."""
    sample_rate: Rate | None = Field(None, gt=0)
    """Rows per second. Left out, the column time is read."""
    start_time: Duration | None = None
    """When the first row was taken, on the shared clock. Left out, it is what the column time
    says, or 0."""


class JetAnalysis(Period):
    """The operating point, the gap in each view, and the range of time for all three records."""

    diameter: Length | None = Field(None, gt=0)
    """The diameter of one orifice."""
    count: Annotated[int, Advanced] = Field(1, ge=1)
    """The number of jets."""
    flow_rate: FlowRate | None = Field(None, gt=0)
    """The flow through all jets together."""
    temperature: Temperature | None = Field(None, gt=-273.15)
    """The liquid's temperature ahead of the orifice."""
    heater_diameter: Length | None = Field(None, gt=0)
    """The diameter of a round heater. Left out, the area is that in the heater's table."""
    resolution: Annotated[Rate | None, Advanced] = Field(None, gt=0)
    """The spacing of the spectrum's frequencies. Left out, a segment is a quarter of the range."""
    top: Region = Region()
    side: Region = Region()


class Jet(Section):
    """A boiling jet: a view from the top, one from the side and a pressure log, or some of them."""

    top: CameraSettings = CameraSettings()
    side: CameraSettings = CameraSettings()
    pressure: PressureLog = PressureLog()
    analysis: JetAnalysis = JetAnalysis()
