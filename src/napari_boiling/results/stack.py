"""A field as exports and movies take it: frame by frame, with its axes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.flags import Flag
from napari_boiling.processing import Axis, Progress
from napari_boiling.results.store import Results

FLAG_MEANINGS = ", ".join(f"{flag.value} {name.lower()}" for name, flag in Flag.__members__.items())


@dataclass(frozen=True)
class Stack:
    name: str
    units: str
    read: Callable[[int], Array]
    rows: Axis
    columns: Axis
    time: Axis | None = None
    """A single map has none, and is read at position 0."""
    series: Mapping[str, Array] = field(default_factory=dict)
    """What else is known of each frame: its index in the recording, and whether it was edited."""

    def __len__(self) -> int:
        return len(self.time.values) if self.time else 1

    @property
    def axes(self) -> dict[str, Axis]:
        """Positions are y and x if they are lengths, unless the field itself has such a name."""
        is_length = self.rows.units in ("m", "1") and self.name not in ("x", "y")
        down, across = ("y", "x") if is_length else ("row", "column")
        return ({"time": self.time} if self.time else {}) | {down: self.rows, across: self.columns}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes.values())

    @property
    def dtype(self) -> np.dtype[np.generic]:
        """A mask is written as bytes of 0 and 1."""
        dtype: np.dtype[np.generic] = self.read(0).dtype
        return np.dtype("u1") if dtype.kind == "b" else dtype

    def pages(self, progress: Progress) -> Iterator[Array]:
        dtype = self.dtype
        for position in range(len(self)):
            progress(self.name, position + 1, len(self))
            yield self.read(position).astype(dtype, copy=False)


def spacing(axis: Axis) -> float | None:
    """The step along an axis, if it has one and only one."""
    steps = np.abs(np.diff(axis.values.astype(float)))
    return float(steps.mean()) if steps.size and np.ptp(steps) <= 1e-4 * steps.mean() else None


def field_names(results: Results, group: str) -> list[str]:
    """The variables that are a map, or a map at each of several times."""
    return [
        str(name)
        for name, variable in results.fields(group).data_vars.items()
        if [str(dim).endswith("time") for dim in variable.dims] in ([0, 0], [1, 0, 0])
    ]


def stored_stack(results: Results, group: str, name: str, positions: range) -> Stack:
    stored = results.groups[group]
    fields, array = stored.fields, stored.array(name)
    dims = fields[name].dims
    *lead, rows, columns = (Axis(fields[d].values, fields[d].attrs.get("units", "1")) for d in dims)
    size = getattr(getattr(results.experiment, group), "pixel_size", None)
    if size and rows.units == "px":
        rows, columns = (Axis(axis.values * size, "m") for axis in (rows, columns))
    units = fields[name].attrs["units"]
    if not lead:
        return Stack(name, units, lambda _: np.asarray(array[:]), rows, columns)
    series = {}
    if dims[0] == "time":
        series = {
            key: fields[key].values[positions] for key in ("frame", "edited") if key in fields
        }
    else:
        positions = range(len(lead[0].values))
    time = Axis(lead[0].values[positions], lead[0].units)
    return Stack(
        name, units, lambda at: np.asarray(array[positions[at]]), rows, columns, time, series
    )
