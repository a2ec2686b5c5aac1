"""The `[flow]` table."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from napari_boiling.experiment.fields import (
    Advanced,
    Duration,
    FilePath,
    Rate,
    Section,
    SmallLength,
    TemperatureDifference,
    Unit,
)
from napari_boiling.experiment.scope import Scope

KinematicViscosity = Annotated[float, Unit("m^2/s", "mm^2/s")]
PhaseKind = Literal["liquid-fraction", "vapor-fraction", "distance-in-vapor", "distance-in-liquid"]


class FlowAnalysis(Section):
    """What is measured on the fields. A change here keeps the computed frames."""

    viscosity: KinematicViscosity | None = Field(None, gt=0)
    """The liquid's kinematic viscosity. Left out, it is that of the saturated fluid."""
    reynolds: float | None = Field(None, gt=0)
    """The Reynolds number of dimensionless fields: one over their viscosity."""
    two_dimensional: bool = False
    """Whether a plane is the whole flow, as in a 2-D simulation. Otherwise, as in PIV, the
    dissipation takes the unseen gradients from local isotropy."""
    near_wall_height: SmallLength | None = Field(None, ge=0)
    """Where the turbulence near the wall is read from the profiles. Left out, the lowest cells."""
    wall_superheat: TemperatureDifference | None = None
    """The wall's mean superheat, against which a campaign plots that turbulence."""
    profiles: Scope = Scope()
    dryout: Scope = Scope()


class Flow(Section):
    """Simulated or PIV fields on a rectilinear grid, in 2-D or 3-D."""

    fields: FilePath | None = None
    """An HDF5 or NetCDF file."""
    velocity_x: Annotated[str | None, Advanced] = None
    """The array of the velocity along the file's x. Left out, it is found by a usual name."""
    velocity_y: Annotated[str | None, Advanced] = None
    """The same along y."""
    velocity_z: Annotated[str | None, Advanced] = None
    """The same along z."""
    phase: str | None = None
    """The array that tells liquid from vapor. Left out, it is found by a usual name; if there is
    none, all is liquid."""
    phase_kind: PhaseKind | None = None
    """What that array holds: a fraction, or a signed distance that is positive in vapor or in
    liquid. Left out, it follows from a usual name."""
    axes: str | None = None
    """The order of the arrays' axes, as in "tyx". Left out, it is read from the file, or else is
    "tyx" or "tzyx"."""
    wall: Literal["x-min", "x-max", "y-min", "y-max", "z-min", "z-max"] | None = None
    """The face of the grid that is the wall. Left out, in 2-D only, it is y-min."""
    dimensionless: bool = False
    """Whether the fields have no units. The results then have none either."""
    cell_size: SmallLength | None = Field(None, gt=0)
    """The grid's spacing along every axis. Left out, the file's coordinates are read."""
    frame_rate: Rate | None = Field(None, gt=0)
    """Frames per second. Left out, the file's times are read."""
    start_time: Annotated[Duration, Advanced] = 0.0
    """The first frame's time on the shared clock."""
    length_unit: Annotated[str | None, Advanced] = None
    """The unit of the file's coordinates, such as "mm", if it states none."""
    velocity_unit: str | None = None
    """The unit of its velocities, such as "m/s", if it states none."""
    dimensionless_cell: float | None = Field(None, gt=0)
    """The spacing of a dimensionless grid. Left out, it comes from the file's coordinates, or from
    the slope of a signed distance."""
    dimensionless_step: float | None = Field(None, gt=0)
    """The dimensionless time between frames. Left out, it comes from the file's times, or is 1."""
    analysis: FlowAnalysis = FlowAnalysis()

    @field_validator("axes")
    @classmethod
    def _letters(cls, axes: str | None) -> str | None:
        if axes is not None:
            letters = set(axes)
            if len(letters) < len(axes) or letters - set("txyz") or len(letters - {"t"}) < 2:
                raise ValueError('give two or three of x, y and z, and t, once each, as in "tyx".')
        return axes
