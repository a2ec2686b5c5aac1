"""The `[wall.sensor.radiation]` table."""

from typing import Annotated

from pydantic import Field, field_validator

from napari_boiling.experiment.fields import (
    Advanced,
    Section,
    SmallLength,
    Temperature,
    TemperatureDifference,
)

# From visible light to the far infrared, in metres.
_SHORTEST, _LONGEST = 0.4e-6, 30e-6


class RadiationSettings(Section):
    """An infrared camera that sees an opaque film through layers that absorb and emit.

    Each such layer gives its `absorption`.
    """

    band: tuple[SmallLength, SmallLength] | None = None
    """The wavelengths between which the camera counts photons."""
    film_reflectivity: float | None = Field(None, ge=0, lt=1)
    """The film's reflectivity, seen from the substrate."""
    face_reflectivity: float = Field(0.06, ge=0, lt=1)
    """That of the substrate's outer face. Fresnel's equation gives sapphire 0.06."""
    room_temperature: Temperature = Field(25.0, gt=-273.15)
    """The temperature of what the wall reflects, in the calibration and in the run."""
    film_reflectivity_uncertainty: Annotated[float | None, Advanced] = Field(None, ge=0, lt=1)
    """The standard uncertainty of the film's reflectivity."""
    face_reflectivity_uncertainty: Annotated[float | None, Advanced] = Field(None, ge=0, lt=1)
    """The standard uncertainty of the face's reflectivity."""
    room_temperature_uncertainty: Annotated[TemperatureDifference | None, Advanced] = Field(
        None, ge=0
    )
    """The standard deviation of the room's change between the calibration and the run."""

    @property
    def is_given(self) -> bool:
        """Not if the viewer's form was merely cleared, which leaves the table behind."""
        return self.band is not None or self.film_reflectivity is not None

    @field_validator("band")
    @classmethod
    def _of_a_camera(cls, band: tuple[float, float] | None) -> tuple[float, float] | None:
        if band and not _SHORTEST <= band[0] < band[1] <= _LONGEST:
            raise ValueError(
                'give the shorter wavelength first, and both from 0.4 to 30 um: ["3 um", "5 um"].'
            )
        return band
