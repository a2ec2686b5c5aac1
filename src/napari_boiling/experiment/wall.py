"""The `[wall]` table."""

from typing import Literal

from pydantic import Field

from napari_boiling.experiment.fields import (
    Conductivity,
    Density,
    Duration,
    HeatFlux,
    Rate,
    Section,
    SmallLength,
    SpecificHeat,
    Temperature,
)
from napari_boiling.experiment.sensor import SensorSettings
from napari_boiling.experiment.source import Source


class Layer(Section):
    """One layer of the wall. Layers are listed from the fluid downward."""

    thickness: SmallLength = Field(gt=0)
    """The layer's thickness."""
    conductivity: Conductivity = Field(gt=0)
    """Its thermal conductivity."""
    density: Density = Field(gt=0)
    """Its density."""
    specific_heat: SpecificHeat = Field(gt=0)
    """Its specific heat."""


class Back(Section):
    """What holds under the last layer."""

    kind: Literal["adiabatic", "convective", "temperature", "dots"] = "adiabatic"
    """The boundary condition."""
    temperature: Temperature | None = None
    """The back's temperature, or that of the fluid behind a convective back."""
    mask: Source | None = None
    """An image that marks the dots, whose pixels see the back instead of the sensor."""


class ConductionSettings(Section):
    """How the heat flux is computed from the temperature."""


class DrySettings(Section):
    """How dry wall is told from wet."""

    threshold: HeatFlux | None = None
    """The wall is dry where its heat flux is below this. Left out, it is estimated."""


class Wall(Section):
    """Thermography of the heated wall."""

    recording: Source | None = None
    """The sensor's recording."""
    frame_rate: Rate | None = Field(None, gt=0)
    """Frames per second. Left out, it is read from the recording."""
    start_time: Duration = 0.0
    """When the first frame was taken, on the clock that stereo and wall share."""
    pixel_size: SmallLength | None = Field(None, gt=0)
    """The width of one pixel on the wall."""
    sensor: SensorSettings = SensorSettings()
    layers: tuple[Layer, ...] = ()
    back: Back = Back()
    conduction: ConductionSettings = ConductionSettings()
    dry: DrySettings = DrySettings()
