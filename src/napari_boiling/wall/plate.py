"""The wall as a camera samples it, and what a solver of its conduction offers."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import fft

from napari_boiling.arrays import Array, Floats
from napari_boiling.wall.stack import Drive, Stack, WallSurface


@dataclass(frozen=True)
class Plate:
    """A stack, seen in square pixels at even steps of time. No heat crosses the image's edges."""

    stack: Stack
    shape: tuple[int, int]
    pixel_size: float | None
    """In metres; None treats each pixel by itself."""
    time_step: float

    def wavenumbers(self) -> tuple[Floats, Floats]:
        """Of each cosine, down the image and across it, in radians per pixel."""
        rows, columns = (np.pi * np.arange(size) / size for size in self.shape)
        return rows[:, None], columns[None, :]

    def to_modes(self, image: Floats) -> Floats:
        """An image as cosines, each of which conducts without regard to the others."""
        if self.pixel_size is not None:
            image = fft.dctn(image, axes=(-2, -1), norm="ortho")
        return image

    def to_image(self, modes: Floats) -> Floats:
        """Undo `to_modes`, overwriting its argument."""
        if self.pixel_size is not None:
            modes = fft.idctn(modes, axes=(-2, -1), norm="ortho", overwrite_x=True)
        return modes


class Run(Protocol):
    """A solution under way."""

    def step(self, drive: Drive) -> None:
        """Advance by one step of time."""

    def surface(self) -> WallSurface:
        """The surface `lookahead` steps before the last drive. Call it at most once a step."""

    def copy(self) -> "Run":
        """One that goes on from here by itself."""


class Solver(Protocol):
    """A method, set up for one plate."""

    plate: Plate
    lookahead: int
    """How many later steps the surface at one step depends on."""

    def start(self, before: Drive, varying: tuple[bool, bool, bool]) -> Run:
        """Begin in the steady state of `before`. Only the parts marked `varying` will change."""

    def sensor_gain(self, frequency: Floats, down: Floats, across: Floats) -> Array:
        """The surface's complex response to the sensor, of shape (2, frequencies, waves).

        Frequencies are in radians per step, and the waves' two components in radians per pixel.
        """
