"""The `[stereo.analysis]` table."""

from typing import Annotated

from pydantic import Field

from napari_boiling.experiment.fields import Advanced, Duration, Length, Section


class AnalysisSettings(Section):
    """What is measured on the reconstructed interface."""

    contact_band: Length = Field(0.5e-3, gt=0)
    """The interface counts as attached where the mesh comes this close to the wall."""
    burst_threshold: float = Field(0.5, gt=-1, lt=1)
    """A vapor burst holds the cosine of the contact angle above this."""
    shortest_burst: Duration = Field(5e-3, gt=0)
    """A shorter rise of the cosine is not a burst, and a shorter gap does not end one."""
    curvature_smoothing: Annotated[int, Advanced] = Field(4, ge=0, le=100)
    """Times that the curvature is averaged over neighbouring triangles."""
    sphere_diameter: Length | None = Field(None, gt=0)
    """For a recording of a validation sphere: its true diameter."""
