"""The `[wall.sensor]` table."""

from typing import Literal

from pydantic import Field

from napari_boiling.experiment.fields import FilePath, Section, SmallLength
from napari_boiling.experiment.source import Source


class SensorCalibration(Section):
    """Images of the sensor at known temperatures."""

    images: Source | None = None
    """One image for each row of the table."""
    table: FilePath | None = None
    """Each image's temperature and excitation."""


class SensorSettings(Section):
    """What turns the recording into temperature."""

    kind: Literal["temperature", "paint"] = "temperature"
    """What the recording holds."""
    unit: str | None = None
    """The unit of a recording that holds temperatures."""
    depth: SmallLength = Field(0.0, ge=0)
    """How far below the wetted surface the sensor lies."""
    excitation: FilePath | None = None
    """A log of the lamp's strength, one row for each frame."""
    calibration: SensorCalibration = SensorCalibration()
