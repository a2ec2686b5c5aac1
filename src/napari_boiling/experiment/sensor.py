"""The `[wall.sensor]` table."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from napari_boiling.errors import InputError
from napari_boiling.experiment.fields import (
    Advanced,
    Duration,
    FilePath,
    Section,
    SmallLength,
    Temperature,
    TemperatureDifference,
    Unit,
)
from napari_boiling.experiment.radiation import RadiationSettings
from napari_boiling.experiment.source import Source
from napari_boiling.experiment.units import conversion

HIGHEST_DEGREE = 5


class SensorCalibration(Section):
    """How the camera's counts depend on temperature."""

    model: Literal["per-pixel", "curve", "varshni"] = "per-pixel"
    """A polynomial for each pixel, one measured curve for all, or Varshni's law for all."""
    images: Source | None = None
    """The sensor at uniform temperatures: one image for each row of the table."""
    table: FilePath | None = None
    """The columns temperature and, if the lamp is watched, excitation. A single curve without
    images also takes the column intensity, free of the dark level."""
    excitation_images: Annotated[Source | None, Advanced] = None
    """The second camera's image of the lamp for each row, instead of the column excitation."""
    degree: Annotated[int | None, Advanced] = Field(None, ge=1, le=HIGHEST_DEGREE)
    """The polynomial's degree. Left out, it is raised until the fit stops improving."""
    extrapolation: Annotated[TemperatureDifference, Advanced] = Field(3.0, ge=0)
    """How far beyond the calibrated range a temperature is kept, with a flag."""
    reference: Source | None = None
    """The sensor at one known temperature, shortly before the run; frames are averaged. It sets
    each pixel's gain: a single curve needs it, and a per-pixel one is corrected for bleaching."""
    reference_temperature: Temperature | None = Field(None, gt=-273.15)
    """The temperature in the reference image."""
    reference_excitation: float | None = Field(None, gt=0)
    """The lamp's strength during the reference image, on the scale of the run's excitation."""
    varshni_alpha: Annotated[float | None, Unit("J/K", "J/K"), Advanced] = Field(None, gt=0)
    """Varshni's α: 6.09e-23 J/K for CdSe/ZnS, and 8.57e-23 J/K for CdTe."""
    varshni_beta: Annotated[TemperatureDifference | None, Advanced] = Field(None, gt=0)
    """Varshni's β: 150 K for CdSe/ZnS, and 160 K for CdTe."""


class SensorSettings(Section):
    """What the recording shows, and what turns it into temperature."""

    kind: Literal["temperature", "infrared", "paint", "quantum-dots", "phase"] = "temperature"
    """What the recording holds: temperatures, an infrared camera's counts, the glow of paint or
    quantum dots, or the phase: a view from below in which dry wall differs in brightness. A
    radiometric file converts itself unless it is given a calibration."""
    unit: str | None = None
    """The unit of a recording that holds temperatures: degC, K, degF, or cK for 0.01 K."""
    depth: SmallLength = Field(0.0, ge=0)
    """How far below the wetted surface the sensor lies."""
    uncertainty: Annotated[TemperatureDifference, Advanced] = Field(0.0, ge=0)
    """The standard uncertainty of the camera's own calibration, or of the thermometer against
    which the sensor was calibrated."""
    emissivity: float | None = Field(None, gt=0, le=1)
    """The wall's emissivity, for a radiometric file. Left out, it is the file's own."""
    reflected_temperature: Temperature | None = Field(None, gt=-273.15)
    """The temperature of the surroundings that the wall reflects. Left out, the file's own."""
    excitation: FilePath | None = None
    """A log of the lamp's strength: the column excitation, with one row for each frame, or with
    a column time that starts at the file's first frame."""
    excitation_recording: Annotated[Source | None, Advanced] = None
    """A second camera's view of the lamp, instead of a log. Each frame's mean is used."""
    dark_level: Annotated[float, Advanced] = 0.0
    """The counts without light."""
    dark_image: Annotated[Source | None, Advanced] = None
    """Each pixel's counts without light, instead of one level; frames are averaged."""
    saturation: Annotated[float | None, Advanced] = Field(None, gt=0)
    """The counts at which the camera saturates. Left out, it follows from the bit depth."""
    bleaching_rate: Annotated[float, Unit("1/s", "%/h"), Advanced] = Field(0.0, ge=0)
    """How fast the glow fades under the lamp."""
    bleaching_time: Annotated[Duration, Advanced] = Field(0.0, ge=0)
    """Time under the lamp from the reference image, or else the calibration, to the run."""
    mask: Annotated[Source | None, Advanced] = None
    """An image that marks the pixels to leave out. Without it, cracks in paint are found."""
    valid_range: Annotated[tuple[Temperature, Temperature], Advanced] = (-270.0, 1500.0)
    """Temperatures outside this range are junk."""
    largest_spike: Annotated[TemperatureDifference, Advanced] = Field(20.0, gt=0)
    """Up to four infrared pixels that stand this far from all around them are junk."""
    calibration: SensorCalibration = SensorCalibration()
    radiation: RadiationSettings | None = None

    @field_validator("unit")
    @classmethod
    def _of_temperature(cls, unit: str | None) -> str | None:
        try:
            conversion(unit or "degC", "degC")
        except InputError as error:
            raise ValueError(f'{error} Write "degC" or "K".') from error
        return unit

    @field_validator("valid_range")
    @classmethod
    def _ascending(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if limits[0] >= limits[1]:
            raise ValueError("the first temperature must be the lower one.")
        return limits
