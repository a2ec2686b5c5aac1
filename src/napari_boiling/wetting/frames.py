"""The stored frames that an analysis counts, read a few at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.errors import InputError
from napari_boiling.experiment.dryout import KEY
from napari_boiling.experiment.scope import Scope
from napari_boiling.time_means import counted_frames, follows_gap, time_spans

LONGEST_HISTORY = 200_000
"""Rows in a table that follows each patch or bubble frame by frame, so that memory is bounded."""

_BLOCK_PIXELS = 2**21


@dataclass(frozen=True)
class AnalysedFrames:
    """The pixels and the frames of a dataset with the dimensions time, y and x, in SI units."""

    stored: xr.Dataset
    region: Mask
    positions: Integers
    """Of the counted frames, along the dataset's time."""
    steps: Floats
    """The time since the frame before; NaN if that one was dropped or is not counted."""
    spans: Floats
    """The time for which each frame stands in a mean."""
    start_up: int
    """How many of the counted frames still feel the assumed start."""
    key: str
    """The scope's, in the experiment file."""

    @classmethod
    def of(
        cls,
        stored: xr.Dataset,
        scope: Scope,
        *,
        key: str = f"{KEY}.scope",
        keep_start_up: bool = False,
    ) -> "AnalysedFrames":
        """Start-up frames are left out, unless they are half of the range or more."""
        times = stored["time"].values.astype(float)
        intervals = np.diff(times)
        if not (intervals > 0).all():
            raise InputError("the frames' times do not rise. Sort the frames by time.")
        if min(stored.sizes["y"], stored.sizes["x"]) < 2:
            raise InputError("the wall needs at least two rows and two columns. Crop it less.")
        steps = np.where(follows_gap(times), np.nan, np.append(np.nan, intervals))

        positions = np.arange(len(times))[scope.frames(times, key)]
        early = np.zeros(len(positions), bool)
        if "start_up" in stored:
            early = stored["start_up"].values.astype(bool)[positions]
        if not keep_start_up:
            counted = counted_frames(early)
            positions, early = positions[counted], early[counted]
        steps = np.where(np.diff(positions, prepend=-2) == 1, steps[positions], np.nan)
        region = scope.mask((stored.sizes["y"], stored.sizes["x"]), key)
        return cls(
            stored, region, positions, steps, time_spans(times[positions]), int(early.sum()), key
        )

    def __len__(self) -> int:
        return len(self.positions)

    @cached_property
    def times(self) -> Floats:
        return np.asarray(self.stored["time"].values[self.positions], float)

    @cached_property
    def numbers(self) -> Integers:
        """Each counted frame's index in the recording."""
        known = "frame" in self.stored.variables
        return self.stored["frame"].values[self.positions] if known else self.positions

    @cached_property
    def pixel(self) -> tuple[float, float]:
        """A pixel's height and width."""
        height, width = (abs(float(np.diff(self.stored[axis].values[:2])[0])) for axis in "yx")
        return height, width

    @property
    def pixel_area(self) -> float:
        return self.pixel[0] * self.pixel[1]

    def places(self, rows: Array, columns: Array) -> dict[str, Array]:
        """The columns by which a table gives positions, in pixels and along the fields' axes."""
        y, x = (self.stored[axis].values for axis in "yx")
        return {
            "row": rows,
            "column": columns,
            "x [m]": x[0] + columns * (x[1] - x[0]),
            "y [m]": y[0] + rows * (y[1] - y[0]),
        }

    def series(self) -> pd.DataFrame:
        """The first columns of a table with a row for each counted frame."""
        columns = {"frame": self.numbers, "time [s]": self.times}
        if "edited" in self.stored:
            columns["edited"] = self.stored["edited"].values[self.positions]
        return pd.DataFrame(columns)

    def read(self, names: Iterable[str]) -> Iterator[dict[str, Array]]:
        """Each counted frame's variables, of those in `names` that are stored."""
        variables = {
            name: self.stored[name].variable.transpose("time", ...)
            for name in names
            if name in self.stored
        }
        length = max(_BLOCK_PIXELS // self.region.size, 1)
        for run in np.split(self.positions, np.flatnonzero(np.diff(self.positions) > 1) + 1):
            for start in range(run[0], run[-1] + 1, length):
                part = slice(start, min(start + length, run[-1] + 1))
                block = {name: variable[part].values for name, variable in variables.items()}
                for offset in range(part.stop - start):
                    yield {name: values[offset] for name, values in block.items()}

    def describe(self) -> str:
        first, last = self.times[[0, -1]] * 1e3
        text = f"{len(self)} frames from {first:.5g} to {last:.5g} ms"
        if not self.region.all():
            text += f", in a region of {self.region.sum() * self.pixel_area * 1e6:.4g} mm²"
        if breaks := np.isnan(self.steps[1:]).sum():
            text += f", with {breaks} breaks"
        if self.start_up:
            text += f"; {self.start_up} of them still feel the assumed start"
        return text
