"""Any Image or Labels layer as a pipeline's input: its frames, and what its scale says."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
import pint
from napari.layers import Image, Labels, Layer

from napari_boiling.errors import InputError
from napari_boiling.experiment.settings import setting_at
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.memory import ArraySource
from napari_boiling_plugins.workspace.clock import Clock

PICTURES = (Image, Labels)
_SMALLEST_SIDE = 4
"""In pixels: less leaves the filters of every step nothing to work on."""


@dataclass(frozen=True)
class FileOrigin:
    """In the metadata of a layer that our reader made, under `FILE`."""

    source: Source
    clock: Clock
    data_name: str
    """Dask's name of the data, which any change replaces."""


FILE = "napari-boiling file"
SETTINGS = "napari-boiling settings"
"""A layer's metadata may hold settings by dotted key under this name, to fill in the tools."""
TOOL = "napari-boiling tool"
"""In the metadata of a layer that one of the tools made."""


def file_of(layer: Layer) -> FileOrigin | None:
    """The file that a layer shows, for as long as it shows nothing else."""
    origin = layer.metadata.get(FILE)
    is_same = isinstance(origin, FileOrigin) and origin.data_name == getattr(layer.data, "name", "")
    return origin if is_same else None


def size_in(unit: Any, target: str) -> float | None:
    """One of a layer's units in seconds or in metres, or None if it measures something else."""
    one = pint.get_application_registry().Quantity(1.0, str(unit))
    return float(one.m_as(target)) if one.check(target) else None


def _step(layer: Layer, axis: int, target: str) -> float | None:
    size = size_in(layer.units[axis], target)
    return size and abs(float(layer.scale[axis])) * size


def pixel_size_of(layer: Layer) -> float | None:
    """In metres, if the layer has a unit of length."""
    height, width = (_step(layer, axis, "m") for axis in (-2, -1))
    if height and width and not math.isclose(height, width, rel_tol=1e-3):
        raise InputError(f"The pixels of {layer.name} are not square. Resample it.")
    return width and float(f"{width:.12g}")


def frame_rate_of(layer: Layer) -> float | None:
    """In Hz, if the layer has a unit of time that is not just its file's own."""
    axis, file = _time_axis(layer), file_of(layer)
    if axis is None or not (interval := _step(layer, axis, "s")):
        return None
    if file and math.isclose(1e3 * interval, file.clock.interval):
        return None
    return float(f"{1 / interval:.12g}")


def unit_in(name: str) -> str | None:
    """As in "heat flux [W/cm²]". napari numbers a second layer of one name in brackets too."""
    unit = name.partition("[")[2].partition("]")[0]
    return None if not unit or unit.isdigit() else str(unit)


def _values(layer: Layer) -> Any:
    return layer.data[0] if layer.multiscale else layer.data


def _time_axis(layer: Layer) -> int | None:
    """The longest of the axes before the rows."""
    leading = _values(layer).shape[: layer.ndim - 2]
    return len(leading) - 1 - int(np.argmax(leading[::-1])) if leading else None


@dataclass(frozen=True)
class LayerInput:
    """What a layer held at one moment. Unlike the layer, it may be used in the background."""

    name: str
    values: Any
    source: Source
    shape: tuple[int, int]
    clock: Clock
    """Its ticks are the positions along the layer's time axis."""
    placement: Mapping[str, tuple[Any, ...]]
    """The keywords that put another layer on it: for time, if it is a stack, rows and columns."""

    @classmethod
    def of(cls, layer: Layer) -> "LayerInput":
        values, time = _values(layer), _time_axis(layer)
        *leading, rows, columns = values.shape[: layer.ndim]
        if sum(size > 1 for size in leading) > 1:
            raise InputError(
                f"{layer.name} has the axes {values.shape}. Give one picture, or one stack of them "
                "over time."
            )
        if np.dtype(values.dtype).kind not in "buif":
            raise InputError(f"{layer.name} holds {values.dtype} values. Give real numbers.")
        if min(rows, columns) < _SMALLEST_SIDE or 0 in leading:
            raise InputError(f"{layer.name} is too small: it has the axes {values.shape}.")
        if file := file_of(layer):
            source, clock = file.source, file.clock
        else:
            source = ArraySource.of(_over_time(values, len(leading), time), layer.name)
            clock = Clock.counting(math.prod(leading))
        axes = (-2, -1) if time is None else (time, -2, -1)
        placement = {
            name: tuple(getattr(layer, name)[axis] for axis in axes)
            for name in ("scale", "translate", "units")
        }
        return cls(layer.name, values, source, (rows, columns), clock, placement)

    def as_mask(self) -> Source:
        """1 wherever the layer is not 0, whatever its labels."""
        return ArraySource.of((_lazy(self.values) != 0).reshape(-1, *self.shape), self.name)


def _over_time(values: Any, leading: int, time: int | None) -> Any:
    """With one axis before the rows."""
    if time is None:
        return _lazy(values)[np.newaxis]
    if leading == 1:
        return values
    return _lazy(values)[tuple(slice(None) if axis == time else 0 for axis in range(leading))]


def _lazy(values: Any) -> Any:
    """Zarr and HDF5 arrays would be read whole to drop or add an axis."""
    if isinstance(values, np.ndarray | da.Array):
        return values
    return da.from_array(values)  # type: ignore[no-untyped-call]


def settings_for(key: str, layer: Layer) -> dict[str, Any]:
    """What makes a layer the input under a dotted key, with its rate and its pixels' size."""
    values: dict[str, Any] = {key: LayerInput.of(layer).source}
    table, _, name = key.rpartition(".")
    section = setting_at(table).section
    if section and name in ("recording", "left", "right"):
        found = {"frame_rate": frame_rate_of(layer), "pixel_size": pixel_size_of(layer)}
        values |= {f"{table}.{k}": v for k, v in found.items() if v and k in section.model_fields}
    return values
