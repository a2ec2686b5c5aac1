"""What the array formats share: choosing the variable and its time axis, and reading frames."""

import difflib
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.units import conversion
from napari_boiling.recordings.cadence import find_cadence
from napari_boiling.recordings.checks import (
    MAX_BLOCK_BYTES,
    SeveralVariablesError,
    check_size,
    decoding,
    unsupported,
    whole_frames,
)
from napari_boiling.recordings.formats.binary import mapped
from napari_boiling.recordings.recording import Recording

Window = tuple[slice, ...]

_TIME_NAMES = ("time", "t", "frame", "frames")
_BLOCK_BYTES = 2**26


@dataclass(frozen=True)
class NamedArray:
    """An array in a file, with its axes in the order in which its author saw them."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[Window], Array]
    axis_names: tuple[str, ...] = ()
    attributes: Mapping[str, object] = field(default_factory=dict)
    chunks: tuple[int, ...] | None = None
    """The shape of the pieces that can only be read whole."""
    present: tuple[int, ...] | None = None
    """The part of the shape that a truncated file still holds."""

    @property
    def rank(self) -> int:
        """How many axes are longer than one."""
        return sum(length > 1 for length in self.shape)

    def text(self, attribute: str) -> str | None:
        value = self.attributes.get(attribute)
        text = value.decode(errors="replace") if isinstance(value, bytes) else value
        return text.strip() or None if isinstance(text, str) else None

    def number(self, attribute: str) -> float | None:
        value = np.ravel(np.asarray(self.attributes.get(attribute)))
        return float(value[0]) if value.size == 1 and value.dtype.kind in "uif" else None


def flat_variable(
    path: Path, start: int, shape: tuple[int, ...], dtype: np.dtype[Any], *, fortran: bool
) -> NamedArray:
    """An uncompressed array that begins at a byte of a file, and may be cut short."""
    stored = shape[::-1] if fortran else shape
    with mapped(path) as file:
        slabs = (file.size - start) // max(1, math.prod(stored[1:]) * dtype.itemsize)
    present = (min(slabs, stored[0]), *stored[1:]) if stored else ()

    def read(window: Window) -> Array:
        values = np.memmap(path, dtype, "r", start, present)
        return np.array((values.T if fortran else values)[window])

    chunks = (*[1] * (len(stored) - 1), *stored[-1:])
    if fortran:
        return NamedArray(shape, dtype, read, chunks=chunks[::-1], present=present[::-1])
    return NamedArray(shape, dtype, read, chunks=chunks, present=present)


def _choose(path: Path, variables: Mapping[str, NamedArray], name: str | None) -> str:
    images = {
        key: each.rank
        for key, each in variables.items()
        if 2 <= len(each.shape) <= 4 and each.dtype.kind in "buif"
    }
    # Stacks are preferred to single images, and those to vectors that MATLAB keeps as matrices.
    stacks = [key for key, rank in images.items() if rank >= 3]
    choices = stacks or [key for key, rank in images.items() if rank == 2]
    listed = ", ".join(f"{key} {variables[key].shape}" for key in choices[:20])
    # MATLAB's own spelling of a struct's field is run.frames.
    for spelling in () if name is None else (name.strip("/"), name.replace(".", "/")):
        if spelling in images:
            return spelling
    if not choices:
        raise InputError(
            f"{path} holds no array of real numbers with two to four axes. Save the frames as one "
            "plain array."
        )
    if name is not None:
        close = difflib.get_close_matches(name, list(images), 1)
        hint = f"Did you mean {close[0]!r}?" if close else f"It has {listed}."
        raise InputError(f"{path} has no array of frames called {name!r}. {hint}")
    if len(choices) > 1:
        error = SeveralVariablesError(
            f'{path} holds several arrays: {listed}. Name one, as in variable = "{choices[0]}".'
        )
        error.names = choices
        raise error
    return choices[0]


def _find_time_axis(path: Path, variable: NamedArray, axes: Sequence[int], usual: int) -> int:
    """Time, among three axes. Equal lengths are the only hint in a shape: frames can be square."""
    names = [name.lower() for name in variable.axis_names]
    for axis in axes:
        others = {names[other] for other in axes if other != axis} if names else set()
        if names and (names[axis] in _TIME_NAMES or others == {"x", "y"}):
            return axis
    lengths = [variable.shape[axis] for axis in axes]
    if variable.shape[usual] == 1:
        return usual
    odd_ones = [axis for axis in axes if lengths.count(variable.shape[axis]) == 1]
    hint = odd_ones[0] if len(odd_ones) == 1 else None
    if hint not in (None, usual):
        raise InputError(
            f"{path} does not say which axis of its array {variable.shape} is time. "
            f"Give time_axis = {usual} or time_axis = {hint}, whichever it is."
        )
    if hint is None:
        warn(
            f"{path} does not say which axis of its array {variable.shape} is time, so axis "
            f"{usual} is taken. Give time_axis to confirm or change that."
        )
    return usual


def _axis_order(
    path: Path, variable: NamedArray, time_axis: int | None, *, matlab: bool
) -> tuple[int, ...]:
    """The array's axes in the order of time, rows, columns and channels, where it has them."""
    shape = variable.shape
    axes, channels = list(range(len(shape))), []
    if len(shape) == 2:
        return 0, 1
    if len(shape) == 4:
        places = (2, 3) if matlab else (3, 1)
        channels = [axis for axis in places if shape[axis] in (1, 3)][:1]
        if not channels:
            raise unsupported(path, f"an array of four axes {shape}", "Save one plane over time.")
        axes.remove(channels[0])
    if time_axis is None:
        time_axis = _find_time_axis(path, variable, axes, axes[-1 if matlab else 0])
    if time_axis not in axes:
        raise InputError(f"time_axis = {time_axis} does not fit the array {shape} of {path}.")
    axes.remove(time_axis)
    if variable.axis_names and [variable.axis_names[axis].lower() for axis in axes] == ["x", "y"]:
        axes.reverse()
    return time_axis, *axes, *channels


class ArrayStack(Recording):
    """One variable of an array file. Packed values and fill values follow the CF conventions."""

    def __init__(
        self,
        path: Path,
        format: str,
        variables: Mapping[str, NamedArray],
        name: str | None,
        time_axis: int | None,
    ) -> None:
        self.path, self.format = path, format
        self.name = _choose(path, variables, name)
        self._variable = variable = variables[self.name]
        self._order = _axis_order(path, variable, time_axis, matlab=format.startswith("MATLAB"))
        self._time_axis = self._order[0] if len(self._order) > 2 else None
        self._read_layout(variable)
        self._block = lru_cache(maxsize=2)(self._read_block)

        self.unit = variable.text("units")
        rate = variable.number("frame_rate") or variable.number("fps")
        self.frame_rate = rate if rate and 0 < rate < math.inf else None
        self._stamps: Floats | None = None
        if self._time_axis is not None:
            self._read_clock(variables, self._time_axis)

    def _read_layout(self, variable: NamedArray) -> None:
        def arranged(lengths: tuple[int, ...]) -> list[int]:
            return [1] * (self._time_axis is None) + [lengths[axis] for axis in self._order]

        claimed, *frame = arranged(variable.shape)
        check_size(self.path, claimed, *frame[:2])
        count, *frame_present = arranged(variable.present or variable.shape)
        count = whole_frames(self.path, count if frame_present == frame else 0, claimed)
        self.shape = (count, *frame[:2], *((3,) if frame[2:] == [3] else ()))

        chunks = variable.chunks or (1,) * len(variable.shape)
        if math.prod(chunks) * variable.dtype.itemsize > MAX_BLOCK_BYTES:
            raise unsupported(self.path, "stored in chunks above 2 GiB", "Save it in smaller ones.")
        fitting = _BLOCK_BYTES // (math.prod(frame) * variable.dtype.itemsize)
        self._block_frames = max(1, min(arranged(chunks)[0], fitting))

        self._scale = variable.number("scale_factor") or 1.0
        self._offset = variable.number("add_offset") or 0.0
        marks = (variable.number(name) for name in ("_FillValue", "missing_value"))
        self._missing = [mark for mark in marks if mark is not None and not math.isnan(mark)]
        self._is_packed = bool(self._missing) or (self._scale, self._offset) != (1, 0)
        stored = np.dtype(np.uint8) if variable.dtype == bool else variable.dtype.newbyteorder("=")
        is_float = self._is_packed or stored.kind == "f"
        self.dtype = np.result_type(stored, np.float32) if is_float else stored

    def _read_clock(self, variables: Mapping[str, NamedArray], axis: int) -> None:
        """Time stamps come from a coordinate that states its unit."""
        names = self._variable.axis_names
        group, slash, _ = self.name.rpartition("/")
        clock = variables.get(group + slash + (names[axis] if names else "time"))
        if clock is None or clock.shape != (self._variable.shape[axis],):
            return
        unit = (clock.text("units") or "").partition(" since ")[0]
        if not unit or clock.dtype.kind not in "uif":
            return
        with suppress(InputError), decoding(self.path, "its time"), np.errstate(all="ignore"):
            scale = conversion(unit, "s")[0] * (clock.number("scale_factor") or 1)
            values = clock.read((slice(len(self)),))
            if values.dtype.kind == "f":
                self.stamp_resolution = float(np.spacing(np.abs(values).max())) * scale
            self._stamps = (values - values[0]).astype(float) * scale
        if self.frame_rate is None and len(self) > 1 and self.timestamps is not None:
            period = find_cadence(self.timestamps, self.stamp_resolution).period
            self.frame_rate = float(f"{1 / period:.7g}")

    def read_stamps(self) -> Floats | None:
        return self._stamps

    def _read_block(self, block: int) -> Array:
        """The frames that share a chunk, which would otherwise be decompressed for each."""
        first = block * self._block_frames
        window = [slice(None)] * len(self._order)
        if self._time_axis is not None:
            window[self._time_axis] = slice(first, min(first + self._block_frames, len(self)))
        with decoding(self.path, f"frame {first}"):
            values = np.transpose(self._variable.read(tuple(window)), self._order)
            return values.reshape(-1, *self.shape[1:])

    def _read(self, index: int) -> Array:
        block, place = divmod(index, self._block_frames)
        frame: Array = self._block(block)[place]
        if not self._is_packed:
            return frame
        return np.where(np.isin(frame, self._missing), np.nan, frame * self._scale + self._offset)
