"""What every recording offers, whatever its format."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, SupportsIndex

import numpy as np

from napari_boiling.arrays import Array, Floats, Integers
from napari_boiling.errors import warn
from napari_boiling.recordings.radiometry import Radiometry
from napari_boiling.recordings.slow_motion import SlowMotion

LONGEST_PAUSE = 7 * 86_400.0
"""Seconds. Stamps further apart than this come from a clock that was unset or overwritten."""


class Recording(ABC):
    """A lazy stack of frames: `recording[i]` reads one, as linear counts with the top row first.

    Reading is safe from several threads.
    """

    path: Path
    format: str
    """The format's name, for people."""
    shape: tuple[int, ...]
    """Frames, rows and columns, then red, green and blue in a colour recording."""
    dtype: np.dtype[Any]
    bit_depth: int | None = None
    """Bits that the counts span, where the file says."""
    black_level: int | None = None
    """The counts without light, where the file says. Frames still include them."""
    white_level: int | None = None
    """The counts from which the camera is saturated, where the file says."""
    frame_rate: float | None = None
    """In Hz, where the file says. `clock.frame_times` also heeds the time stamps."""
    rate_may_be_playback: bool = False
    """Whether that rate may be the speed of a slow-motion replay, and not the camera's."""
    exposure: float | None = None
    """In seconds, where the file says."""
    trigger: float | None = None
    """When the trigger came, in seconds after the first frame, where the file says."""
    pixel_size: float | None = None
    """Metres of the scene in one pixel, only where somebody calibrated it in the file."""
    unit: str | None = None
    """The unit of the values, where the file says."""
    radiometry: Radiometry | None = None
    """How the first frame's counts become temperatures, in a thermal camera's file that says."""
    frame_numbers: Integers | None = None
    """Each frame's place in a steady count from 0, where the files' names or headers give it."""
    stamp_resolution: float = 0.0
    """The step, in seconds, to which the time stamps are rounded."""
    stamps_are_reordered: bool = False
    """Whether the stamps follow the order of decoding, which shifts a gap by a few frames."""
    slow_motion: SlowMotion | None = None
    """The part of a video that is stamped for slow playback, where the rest is not."""

    @abstractmethod
    def _read(self, index: int) -> Array:
        """One frame; the index is known to be in range."""

    def read_stamps(self) -> Floats | None:
        """The time stamps as the file has them, in seconds from any origin."""
        return None

    @cached_property
    def timestamps(self) -> Floats | None:
        """Each frame's time in seconds after the first, where the file has believable stamps."""
        stamps = self.read_stamps()
        if stamps is None or (len(stamps) > 1 and np.all(stamps == stamps[0])):
            return None
        if np.all(np.isfinite(stamps)):
            steps = np.diff(stamps)
            if np.all((steps >= 0) & (steps < LONGEST_PAUSE)):
                return np.asarray(stamps - stamps[0], float)
        warn(
            f"{self.path} has time stamps that make no sense. They are ignored, so dropped frames "
            "cannot be found."
        )
        return None

    def radiometry_at(self, index: int) -> Radiometry | None:
        """One frame's own conversion: a camera may change its range while it records."""
        return self.radiometry

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: SupportsIndex) -> Array:
        position = operator.index(index)
        if not -len(self) <= position < len(self):
            raise IndexError(f"{self.path} has {len(self)} frames, and no frame {position}.")
        # The copy is the caller's to change, and in the machine's byte order.
        return np.array(self._read(position % len(self)), self.dtype, order="C")

    def __iter__(self) -> Iterator[Array]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return f"<{self.format} recording {self.path}: {self.shape} {self.dtype}>"
