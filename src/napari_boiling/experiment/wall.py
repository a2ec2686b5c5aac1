"""The `[wall]` table."""

from typing import Annotated, Literal

from pydantic import Field

from napari_boiling.experiment.array import ArraySettings
from napari_boiling.experiment.dryout import WallAnalysis
from napari_boiling.experiment.fields import (
    Advanced,
    Conductivity,
    Density,
    Duration,
    FilePath,
    HeatFlux,
    HeatTransferCoefficient,
    Rate,
    Section,
    SmallLength,
    SpecificHeat,
    Temperature,
    TemperatureDifference,
)
from napari_boiling.experiment.rake import RakeSettings
from napari_boiling.experiment.sensor import SensorSettings
from napari_boiling.experiment.source import Source


class Layer(Section):
    """One layer of the wall. Layers are listed from the fluid downward."""

    thickness: SmallLength = Field(gt=0)
    """The layer's thickness."""
    material: str | None = None
    """A name from the table of materials, which supplies the properties that are left out."""
    conductivity: Conductivity | None = Field(None, gt=0)
    """Its thermal conductivity."""
    density: Density | None = Field(None, gt=0)
    """Its density."""
    specific_heat: SpecificHeat | None = Field(None, gt=0)
    """Its specific heat."""
    properties: Annotated[FilePath | None, Advanced] = None
    """A table of properties that vary: the column temperature, and conductivity, specific heat or
    both."""
    varying: Annotated[bool, Advanced] = False
    """Whether the material's own properties follow the temperature, which is slower to solve."""
    absorption: Annotated[FilePath | None, Advanced] = None
    """For a layer that an infrared camera looks through: the columns wavelength and absorption."""
    thickness_uncertainty: Annotated[SmallLength | None, Advanced] = Field(None, ge=0)
    """The standard uncertainty of the thickness."""
    conductivity_uncertainty: Annotated[Conductivity | None, Advanced] = Field(None, ge=0)
    """The standard uncertainty of the conductivity."""
    density_uncertainty: Annotated[Density | None, Advanced] = Field(None, ge=0)
    """The standard uncertainty of the density."""
    specific_heat_uncertainty: Annotated[SpecificHeat | None, Advanced] = Field(None, ge=0)
    """The standard uncertainty of the specific heat."""
    absorption_uncertainty: Annotated[float | None, Advanced] = Field(None, ge=0, le=1)
    """The standard uncertainty of the absorption, as a share of it."""


class Back(Section):
    """What holds under the last layer."""

    kind: Literal["adiabatic", "convective", "temperature", "dots"] = "adiabatic"
    """The boundary condition. Left out, it is adiabatic, with a warning."""
    temperature: Temperature | None = Field(None, gt=-273.15)
    """The back's temperature, or that of the fluid behind a convective back."""
    coefficient: HeatTransferCoefficient | None = Field(None, gt=0)
    """The heat transfer coefficient of a convective back."""
    mask: Source | None = None
    """An image that marks the dots, whose pixels see the back instead of the sensor. Left out,
    the dots are found."""
    temperature_uncertainty: Annotated[TemperatureDifference | None, Advanced] = Field(None, ge=0)
    """The standard uncertainty of the back's temperature, beyond the sensor's calibration."""
    coefficient_uncertainty: Annotated[HeatTransferCoefficient | None, Advanced] = Field(None, ge=0)
    """The standard uncertainty of the coefficient."""


class ConductionSettings(Section):
    """How the heat flux is computed from the temperature."""

    method: Literal["exact", "published"] = "exact"
    """The layers' exact response, or the papers' implicit Euler, which is slower and lags."""
    dimensions: Literal[1, 3] = 3
    """3 includes conduction along the wall; 1 treats each pixel by itself."""
    start: Literal["first-frame", "mean"] = "first-frame"
    """The temperature whose steady state the wall is in before the recording."""
    smoothing: float = Field(1.0, ge=0, le=5)
    """The strength of the noise control, relative to what the noise calls for. 0 turns it off."""
    noise: Annotated[TemperatureDifference | None, Advanced] = Field(None, ge=0)
    """The standard deviation of the noise in one pixel's temperature. Left out, it is measured."""


class DrySettings(Section):
    """How dry wall is told from wet."""

    threshold: HeatFlux | None = None
    """The wall is dry where its heat flux is below this. Left out, it is estimated."""
    refine: Annotated[bool | None, Advanced] = None
    """Whether to overlook a flux that only rings across the threshold, and to draw the line where
    the flux is half of the liquid's beside it. Left out, it is so unless the threshold is given."""
    polarity: Literal["bright", "dark"] | None = None
    """How dry wall looks in a phase recording. Left out, it is found."""
    recording: Source | None = None
    """A phase recording of the same wall, which gives the dry map in place of the heat flux."""
    frame_rate: Rate | None = Field(None, gt=0)
    """The phase recording's frames per second. Left out, it is read from that recording."""
    start_time: Duration | None = None
    """When its first frame was taken, on the shared clock. Left out, with the wall's first."""
    wall_points: tuple[tuple[float, float], ...] = ()
    """The column and the row of three or more marks in the wall's recording."""
    phase_points: tuple[tuple[float, float], ...] = ()
    """Those of the same marks in the phase recording, in the same order."""

    @property
    def refines(self) -> bool:
        return self.threshold is None if self.refine is None else self.refine


class Wall(Section):
    """Thermography of the heated wall, or a view of its dry patches."""

    recording: Source | None = None
    """The sensor's recording."""
    frame_rate: Rate | None = Field(None, gt=0)
    """Frames per second. Left out, it is read from the recording."""
    start_time: Duration = 0.0
    """When the first frame was taken, on the clock that stereo and wall share."""
    pixel_size: SmallLength | None = Field(None, gt=0)
    """The width of one pixel on the wall."""
    heater_depth: Annotated[SmallLength, Advanced] = Field(0.0, ge=0)
    """How far below the wetted surface the heater lies."""
    sensor_depth_uncertainty: Annotated[SmallLength | None, Advanced] = Field(None, ge=0)
    """The standard uncertainty of the sensor's depth."""
    sensor: SensorSettings = SensorSettings()
    layers: tuple[Layer, ...] = ()
    back: Back = Back()
    conduction: ConductionSettings = ConductionSettings()
    dry: DrySettings = DrySettings()
    analysis: WallAnalysis = WallAnalysis()
    array: ArraySettings | None = None
    rake: RakeSettings | None = None
