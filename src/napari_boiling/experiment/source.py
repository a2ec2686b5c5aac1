"""Where a recording or an image is, and which part of it to use."""

from pathlib import Path
from typing import Literal

from pydantic import NonNegativeInt, field_validator, model_validator

from napari_boiling.experiment.fields import FilePath, Section


class Source(Section):
    """A recording or an image: a path alone, or a table with these keys."""

    path: FilePath
    """A file, a folder of images, or a pattern such as "frames/frame_*.png"."""
    variable: str | None = None
    """The array to read from a file that holds several."""
    time_axis: Literal[0, 1, 2] | None = None
    """Which axis of that array is time, from 0."""
    frames: tuple[NonNegativeInt, NonNegativeInt] | None = None
    """The first frame to use and the one after the last, from 0."""
    crop: tuple[NonNegativeInt, NonNegativeInt, NonNegativeInt, NonNegativeInt] | None = None
    """Left column, top row, width and height of the part to use, in the file's own pixels."""
    flip: Literal["horizontal", "vertical"] | None = None
    """Mirror each frame, after cropping."""
    rotate: Literal[0, 90, 180, 270] = 0
    """Turn each frame anticlockwise by this many degrees, after flipping."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: object) -> object:
        return {"path": value} if isinstance(value, str | Path) else value

    @field_validator("frames")
    @classmethod
    def _some_frames(cls, frames: tuple[int, int] | None) -> tuple[int, int] | None:
        if frames and frames[0] >= frames[1]:
            raise ValueError("no frame is left. Give the first frame and the one after the last.")
        return frames

    @field_validator("crop")
    @classmethod
    def _some_pixels(cls, crop: tuple[int, ...] | None) -> tuple[int, ...] | None:
        if crop and 0 in crop[2:]:
            raise ValueError("no pixel is left. Give the left column, top row, width and height.")
        return crop
