"""The part of a recording that an analysis covers."""

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import field_validator, model_validator

from napari_boiling.errors import InputError
from napari_boiling.experiment.fields import Advanced, Duration, Section

if TYPE_CHECKING:
    from napari_boiling.arrays import Floats, Mask

# A time that went through the file as text still selects its own frame.
_ROUNDING = 1e-9


class Region(Section):
    """A part of the image."""

    region: Annotated[tuple[tuple[float, float], ...], Advanced] = ()
    """The corners of a polygon, each a column and a row in pixels. Left out, the whole image."""

    @field_validator("region")
    @classmethod
    def _polygon(cls, corners: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        if 0 < len(corners) < 3:
            raise ValueError(
                "a region needs three corners or more, as in [[0, 0], [9, 0], [0, 9]]."
            )
        return corners

    def mask(self, shape: tuple[int, ...], key: str = "scope") -> "Mask":
        """The pixels whose centres lie in the region. `key` names this table in errors."""
        import numpy as np

        if not self.region:
            return np.ones(shape, bool)
        from skimage.draw import polygon2mask

        inside: Mask = polygon2mask(shape, np.array(self.region)[:, ::-1])
        if not inside.any():
            raise InputError(
                f"holds no pixel of an image of {shape[1]} columns and {shape[0]} rows. Give each "
                "corner as a column and a row, in pixels.",
                f"{key}.region",
            )
        return inside


class Period(Section):
    """A range of time."""

    start: Duration | None = None
    """Frames before this time, on the shared clock, are left out."""
    end: Duration | None = None
    """Frames after this time, on the shared clock, are left out."""

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if self.start is not None and self.end is not None and self.start > self.end:
            raise ValueError("start lies after end. Exchange them, or remove one.")
        return self

    def frames(self, times: "Floats", key: str = "scope") -> slice:
        """The positions in `times`, which ascend in seconds, from `start` to `end` inclusive."""
        first = 0 if self.start is None else int((times < self.start - _ROUNDING).sum())
        stop = len(times) if self.end is None else int((times <= self.end + _ROUNDING).sum())
        if first >= stop:
            raise InputError(
                f"leaves no frame of those from {times[0] * 1e3:g} to {times[-1] * 1e3:g} ms. "
                "Widen the range.",
                f"{key}.end" if self.start is None or stop == 0 else f"{key}.start",
            )
        return slice(first, stop)


class Scope(Period, Region):
    """A region and a range of time."""
