"""Writing a results folder, so that a run can stop at any moment and go on later."""

import errno
import math
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import zarr
from filelock import FileLock, Timeout
from numcodecs import Blosc

from napari_boiling.arrays import Array
from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError
from napari_boiling.flags import Flag
from napari_boiling.processing import Processor, Summary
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
_COMPRESSOR = Blosc(cname="lz4", clevel=3, shuffle=Blosc.SHUFFLE)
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


def remove_group(folder: Path, group: str, record: Record | None) -> None:
    path = folder / FIELDS / group
    (path / ".zattrs").unlink(missing_ok=True)
    for table in record.tables if record else ():
        (folder / TABLES / f"{Path(table).name}.csv").unlink(missing_ok=True)
    if path.exists():
        shutil.rmtree(path)


def frame_bytes(processor: Processor) -> int:
    """One frame's size before compression."""
    axes = processor.axes
    return sum(
        np.dtype(variable.dtype).itemsize * math.prod(len(axes[d].values) for d in variable.dims)
        for variable in processor.variables.values()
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


def create_group(folder: Path, processor: Processor, record: Record) -> None:
    group = _open(folder, processor.group)
    frames = np.arange(*record.frames)
    _store(group, "time", ["time"], np.asarray(processor.times[frames], float), units="s")
    _store(group, "frame", ["time"], frames, units="1", long_name="index in the recording")
    axes = processor.axes
    for name, axis in axes.items():
        _store(group, name, [name], axis.values, units=axis.units)
    for name, variable in processor.variables.items():
        shape = tuple(len(axes[dim].values) for dim in variable.dims)
        attributes = {"units": variable.units, "long_name": variable.description}
        if name == "flags":
            attributes |= _FLAG_ATTRIBUTES
        chunks = (1, *shape) if shape else (CHUNK_FRAMES,)
        dims = ("time", *variable.dims)
        _create(group, name, dims, (len(frames), *shape), chunks, variable.dtype, attributes)
    attributes = {"units": "1", "long_name": "whether the frame is whole", "coordinates": "frame"}
    _create(group, COMPUTED, ["time"], frames.shape, (CHUNK_FRAMES,), "bool", attributes)
    write_record(folder, processor.group, record)


def write_record(folder: Path, group: str, record: Record) -> None:
    _open(folder, group).attrs[RECORD_ATTRIBUTE] = record.model_dump(mode="json")


def write_chunk(
    folder: Path, group: str, position: int, frames: Iterable[Mapping[str, Array]]
) -> None:
    """Store consecutive frames from `position` on, then mark them as computed."""
    arrays = {
        # Looking for chunks that hold only the fill value costs more than writing them.
        name: array.with_config({"write_empty_chunks": True})
        for name, array in _open(folder, group).arrays()
    }
    series: dict[str, list[Array]] = {}
    end = position
    for frame in frames:
        for name, values in frame.items():
            if arrays[name].ndim == 1:
                series.setdefault(name, []).append(values)
            else:
                arrays[name][end] = values
        end += 1
    for name, points in series.items():
        arrays[name][position:end] = np.asarray(points)
    arrays[COMPUTED][position:end] = True


def _series_table(stored: xr.Dataset) -> pd.DataFrame:
    columns = {"frame": stored["frame"].values, "time [s]": stored["time"].values}
    for name, variable in stored.data_vars.items():
        if variable.dims == ("time",) and name != COMPUTED:
            columns[f"{name} [{variable.attrs['units']}]"] = variable.values
    return pd.DataFrame(columns)


def write_summary(folder: Path, group: str, stored: xr.Dataset, summary: Summary) -> list[str]:
    """Store a summary and the table of all series, and return the tables' names."""
    target = _open(folder, group)
    for name, field in summary.fields.items():
        for dim in field.dims:
            if dim in field.coords and dim not in stored.coords:
                _store(target, str(dim), [dim], field[dim].values, **field[dim].attrs)
        _store(target, name, field.dims, field.values, **field.attrs)
    series = {name: field for name, field in summary.fields.items() if field.dims == ("time",)}
    tables = {f"{group}_series": _series_table(stored.assign(series)), **summary.tables}
    for name, table in tables.items():
        with replacing(folder / TABLES / f"{name}.csv") as scratch:
            table.to_csv(scratch, index=False, float_format="%.9g")
    return list(tables)
