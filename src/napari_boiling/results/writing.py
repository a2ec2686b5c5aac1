"""Writing a results folder, so that a run can stop at any moment and go on later."""

import errno
import math
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import zarr
from filelock import FileLock, Timeout
from numcodecs import Blosc
from numpy.typing import NDArray

from napari_boiling.arrays import Array
from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError
from napari_boiling.flags import Flag
from napari_boiling.processing import Axis, Processor, Summary
from napari_boiling.results.spreadsheet import as_csv
from napari_boiling.results.store import (
    COMPUTED,
    FIELDS,
    FORMAT,
    FORMAT_ATTRIBUTE,
    RECORD_ATTRIBUTE,
    REPORT,
    TABLES,
    Record,
    is_results,
)

CHUNK_FRAMES = 50
"""Frames in one piece of work. A series is chunked alike, so no two workers share a file."""

_LOCK = ".lock"
_COMPRESSOR = Blosc(cname="lz4", clevel=1, shuffle=Blosc.SHUFFLE)
_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EACCES, errno.EROFS, errno.ENOTDIR, errno.EFBIG)
_FLAG_ATTRIBUTES: dict[str, Any] = {
    "flag_masks": [flag.value for flag in Flag],
    "flag_meanings": " ".join(Flag.__members__).lower(),
}


def _open(folder: Path, group: str = "") -> zarr.Group:
    # Format 2, because MATLAB reads no other.
    return zarr.open_group(folder / FIELDS / group, zarr_format=2, use_consolidated=False)


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold a results folder for one run. It must be new, empty or an earlier run's."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder for the results.")
    try:
        foreign = [path.name for path in folder.glob("*") if not path.name.startswith(".")]
        if foreign and not is_results(folder):
            raise InputError(
                f"{folder} holds files that are not results, such as {foreign[0]}. "
                "Give a new or empty folder."
            )
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _LOCK, timeout=0):
            if not is_results(folder):
                # In one step: a half-made store would look like somebody else's files.
                scratch = folder / f".{FIELDS}"
                attributes = {FORMAT_ATTRIBUTE: FORMAT}
                zarr.create_group(scratch, zarr_format=2, attributes=attributes, overwrite=True)
                scratch.rename(folder / FIELDS)
            yield
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it, or choose another folder."
        ) from None
    except OSError as error:
        if error.errno not in _CANNOT_WRITE:
            raise
        raise InputError(
            f"The results cannot be written to {folder} ({error.strerror}). "
            "Make room or choose another folder, then run again."
        ) from error


def reopen(folder: Path) -> None:
    """Remove what describes the whole folder, before a part of it changes."""
    (folder / REPORT).unlink(missing_ok=True)
    (folder / FIELDS / ".zmetadata").unlink(missing_ok=True)


def seal(folder: Path) -> None:
    """Gather the store's metadata, which xarray looks for by default."""
    zarr.consolidate_metadata(str(folder / FIELDS), zarr_format=2)


def remove_summary(folder: Path, group: str, record: Record) -> None:
    write_record(folder, group, record.model_copy(update={"complete": False}))
    for table in record.tables:
        (folder / TABLES / f"{Path(table).name}.csv").unlink(missing_ok=True)
    for name in record.summary_fields:
        shutil.rmtree(folder / FIELDS / group / Path(name).name, ignore_errors=True)


def remove_group(folder: Path, group: str, but: Collection[str] = ()) -> None:
    """The record goes first: without one, whatever an interruption leaves is not read."""
    path = folder / FIELDS / group
    (path / ".zattrs").unlink(missing_ok=True)
    if but:
        for array in path.iterdir():
            if array.is_dir() and array.name not in but:
                shutil.rmtree(array)
    elif path.exists():
        shutil.rmtree(path)


def mark_uncomputed(folder: Path, group: str, positions: NDArray[np.intp]) -> None:
    zarr.open_array(folder / FIELDS / group / COMPUTED, zarr_format=2).oindex[positions] = False


def frame_bytes(processor: Processor, but: Collection[str] = ()) -> int:
    """One frame's size before compression."""
    axes = processor.axes
    return sum(
        np.dtype(variable.dtype).itemsize * math.prod(len(axes[d].values) for d in variable.dims)
        for name, variable in processor.variables.items()
        if name not in but
    )


def _create(
    group: zarr.Group,
    name: str,
    dims: Iterable[object],
    shape: tuple[int, ...],
    chunks: tuple[int, ...],
    dtype: str | np.dtype[Any],
    attributes: Mapping[str, Any],
) -> "zarr.Array[Any]":
    return group.create_array(
        name,
        shape=shape,
        chunks=tuple(max(size, 1) for size in chunks),
        dtype=dtype,
        # xarray reads a fill value as "missing", which would turn integers into floats.
        fill_value=np.nan if np.dtype(dtype).kind == "f" else None,
        compressors=_COMPRESSOR,
        attributes={**attributes, "_ARRAY_DIMENSIONS": [str(dim) for dim in dims]},
        overwrite=True,
    )


def _store(
    group: zarr.Group, name: str, dims: Iterable[object], values: Array, **attributes: Any
) -> None:
    _create(group, name, dims, values.shape, values.shape, values.dtype, attributes)[...] = values


def create_group(
    folder: Path, processor: Processor, record: Record, but: Collection[str] = ()
) -> None:
    """Make the axes and the empty variables, but for those that are left from an earlier run."""
    group = _open(folder, processor.group)
    frames = np.arange(*record.frames)
    axes = dict(processor.axes)
    time = axes.pop("time", Axis(processor.times, "s"))
    _store(group, "time", ["time"], np.asarray(time.values[frames], float), units=time.units)
    _store(group, "frame", ["time"], frames, units="1", long_name="index in the recording")
    for name, axis in axes.items():
        _store(group, name, [name], axis.values, units=axis.units)
    for name, variable in processor.variables.items():
        if name in but:
            continue
        shape = tuple(len(axes[dim].values) for dim in variable.dims)
        attributes = {"units": variable.units, "long_name": variable.description}
        if name.endswith("flags"):
            attributes |= _FLAG_ATTRIBUTES
        chunks = (1, *shape) if shape else (CHUNK_FRAMES,)
        dims = ("time", *variable.dims)
        _create(group, name, dims, (len(frames), *shape), chunks, variable.dtype, attributes)
    attributes = {"units": "1", "long_name": "whether the frame is whole", "coordinates": "frame"}
    _create(group, COMPUTED, ["time"], frames.shape, (CHUNK_FRAMES,), "bool", attributes)
    write_record(folder, processor.group, record)


def write_record(folder: Path, group: str, record: Record) -> None:
    _open(folder, group).attrs[RECORD_ATTRIBUTE] = record.model_dump(mode="json")


def _write_frame(path: Path, array: "zarr.Array[Any]", position: int, values: Array) -> None:
    """Write a frame's chunk as format 2 lays it out. Through zarr it takes three times as long."""
    if values.shape != array.shape[1:]:
        raise ValueError(f"{path.name} has the shape {values.shape}, not {array.shape[1:]}")
    scratch = path / f".{position}.{os.getpid()}"
    scratch.write_bytes(_COMPRESSOR.encode(np.ascontiguousarray(values, array.dtype)))
    scratch.replace(path / (str(position) + ".0" * values.ndim))


def write_chunk(
    folder: Path, group: str, position: int, frames: Iterable[Mapping[str, Array]]
) -> None:
    """Store consecutive frames from `position` on, then mark them as computed.

    The frames must lie within one multiple of `CHUNK_FRAMES` and the next. What a frame leaves
    out stays as it is stored.
    """
    path = folder / FIELDS / group
    array = cache(lambda name: zarr.open_array(path / name, zarr_format=2))
    series: dict[str, dict[int, Array]] = {}
    end = position
    for frame in frames:
        for name, values in frame.items():
            if array(name).ndim == 1:
                series.setdefault(name, {})[end] = values
            else:
                _write_frame(path / name, array(name), end, values)
        end += 1
    for name, points in series.items():
        array(name).oindex[np.array([*points])] = np.asarray([*points.values()])
    array(COMPUTED)[position:end] = True


def _series_table(stored: xr.Dataset) -> pd.DataFrame:
    time = stored["time"]
    columns = {"frame": stored["frame"].values, f"time [{time.attrs['units']}]": time.values}
    # The store lists its variables in another order each time.
    for name in sorted(map(str, stored.data_vars)):
        if (variable := stored[name]).dims == ("time",) and name != COMPUTED:
            columns[f"{name} [{variable.attrs['units']}]"] = variable.values
    return pd.DataFrame(columns)


def write_summary(
    folder: Path, group: str, stored: xr.Dataset, summary: Summary, record: Record
) -> None:
    """Store a summary with the table of all series, which completes a group."""
    fields = dict(summary.fields)
    for field in summary.fields.values():
        new_axes = set(field.dims) & set(field.coords) - set(stored.coords)
        fields |= {str(dim): field[dim] for dim in new_axes}
    series = {name: field for name, field in fields.items() if field.dims == ("time",)}
    tables = {f"{group}_series": _series_table(stored.assign(series)), **summary.tables}
    # The names are recorded first, so that whatever an interruption leaves can be removed.
    record = record.model_copy(update={"summary_fields": list(fields), "tables": list(tables)})
    write_record(folder, group, record)
    target = _open(folder, group)
    for name, field in fields.items():
        _store(target, name, field.dims, field.values, **field.attrs)
    for name, table in tables.items():
        with replacing(folder / TABLES / f"{name}.csv") as scratch:
            scratch.write_bytes(as_csv(table).encode())
    finished = {"facts": dict(summary.facts), "complete": True, "kept": []}
    write_record(folder, group, record.model_copy(update=finished))
