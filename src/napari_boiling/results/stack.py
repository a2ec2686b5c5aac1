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
class StoredStack:
    name: str
    units: str
    read: Callable[[int], Array]
    space: Mapping[str, Axis]
    """A frame's axes: its rows and its columns, after the planes of a volume."""
    time: Axis | None = None
    """A single map has none, and is read at position 0."""
    series: Mapping[str, Array] = field(default_factory=dict)
    """What else is known of each frame: its index in the recording, and whether it was edited."""

    def __len__(self) -> int:
        return len(self.time.values) if self.time else 1

    @property
    def rows(self) -> Axis:
        return list(self.space.values())[-2]

    @property
    def columns(self) -> Axis:
        return list(self.space.values())[-1]

    @property
    def axes(self) -> dict[str, Axis]:
        return ({"time": self.time} if self.time else {}) | dict(self.space)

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
    """The variables that are more than a series or a profile. Closed bodies are no picture."""
    variables = results.fields(group).data_vars.items()
    names = [str(name) for name, variable in variables if variable.ndim > 1]
    return [name for name in names if not name.startswith("body_")]


def stored_stack(results: Results, group: str, name: str, positions: range) -> StoredStack:
    """A field along one line, such as the wall of a 2-D flow, becomes a map of one row."""
    stored = results.groups[group]
    fields, array, dims = (
        stored.fields,
        stored.array(name),
        list(map(str, stored.fields[name].dims)),
    )
    space = {dim: Axis(fields[dim].values, fields[dim].attrs.get("units", "1")) for dim in dims}
    time, series = space.pop(dims[0]) if dims[0].endswith("time") else None, {}
    if len(space) == 1:
        space = {"row": Axis(np.zeros(1), space[dims[-1]].units), **space}
    size = getattr(getattr(results.experiment, group), "pixel_size", None)
    if size and space[dims[-1]].units == "px":
        space = {dim: Axis(axis.values * size, "m") for dim, axis in space.items()}
    if time and dims[0] == "time":
        time = Axis(time.values[positions], time.units)
        series = {
            key: fields[key].values[positions] for key in ("frame", "edited") if key in fields
        }

    def read(at: int) -> Array:
        position = positions[at] if dims[0] == "time" else at
        return np.atleast_2d(stored.frame(position, [name])[name] if time else array[...])

    return StoredStack(name, fields[name].attrs["units"], read, space, time, series)
