"""What every recording offers, whatever its format."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Any, SupportsIndex

import numpy as np

from napari_boiling.arrays import Array, Floats, Integers
from napari_boiling.recordings.radiometry import Radiometry


class Recording(ABC):
    """A lazy stack of frames: `recording[i]` reads one, as linear counts with the top row first.

    Reading is safe from several threads.
    """

    path: Path
    format: str
    """The format's name, for people."""
    shape: tuple[int, ...]
    """Frames, rows and columns, then channels in a colour recording."""
    dtype: np.dtype[Any]
    bit_depth: int | None = None
    """Bits that the counts span, where the file says."""
    frame_rate: float | None = None
    """In Hz, where the file says."""
    exposure: float | None = None
    """In seconds, where the file says."""
    trigger: float | None = None
    """When the trigger came, in seconds after the first frame, where the file says."""
    pixel_size: float | None = None
    """Metres of the scene in one pixel, only where somebody calibrated it in the file."""
    radiometry: Radiometry | None = None
    """How counts become temperatures, in a thermal camera's file that says."""
    frame_numbers: Integers | None = None
    """Each frame's place in the camera's count, from 0, where frames are numbered."""

    @abstractmethod
    def _read(self, index: int) -> Array:
        """One frame; the index is known to be in range."""

    @property
    def timestamps(self) -> Floats | None:
        """Each frame's time in seconds after the first, where the file has believable stamps."""
        return None

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: SupportsIndex) -> Array:
        position = operator.index(index)
        if not -len(self) <= position < len(self):
            raise IndexError(f"{self.path} has {len(self)} frames, and no frame {position}.")
        return self._read(position % len(self))

    def __iter__(self) -> Iterator[Array]:
        return (self._read(index) for index in range(len(self)))
