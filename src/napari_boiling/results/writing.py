"""Writing a results folder, so that a run can stop at any moment and go on later."""

import math
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import zarr
from filelock import FileLock, Timeout
from numcodecs import Blosc
from zarr.abc.buffer import Buffer
from zarr.storage import LocalStore

from napari_boiling.arrays import Array
from napari_boiling.atomic import move, remove, write_failure, write_file
from napari_boiling.errors import InputError
from napari_boiling.flags import Flag
from napari_boiling.processing import Axis, Processor, Summary
from napari_boiling.recordings.files import is_hidden
from napari_boiling.results import staging
from napari_boiling.results.chunking import block_length, chunk_length
from napari_boiling.results.spreadsheet import as_csv
from napari_boiling.results.store import (
    COMPUTED,
    FIELDS,
    FORMAT,
    FORMAT_ATTRIBUTE,
    RECORD_ATTRIBUTE,
    REPORT,
    TABLES,
    UNFINISHED,
    Record,
    is_results,
)

CHUNK_FRAMES = 50
"""Frames in one piece of work, which is the most that an interruption loses."""

_LOCK = ".lock"
_COMPRESSOR = Blosc(cname="lz4", clevel=1, shuffle=Blosc.SHUFFLE)
_FLAG_ATTRIBUTES: dict[str, Any] = {
    "flag_masks": [flag.value for flag in Flag],
    "flag_meanings": " ".join(Flag.__members__).lower(),
}


class _Store(LocalStore):
    """Zarr's own writes give up at the first refusal, and need a drive with hard links."""

    async def set(self, key: str, value: Buffer) -> None:
        write_file(self.root / key, value.to_bytes())

    async def set_if_not_exists(self, key: str, value: Buffer) -> None:
        if not (self.root / key).exists():
            await self.set(key, value)

    async def delete(self, key: str) -> None:
        remove(self.root / key)

    async def delete_dir(self, prefix: str) -> None:
        remove(self.root / prefix)


def _open(folder: Path, group: str = "") -> zarr.Group:
    # Format 2, because MATLAB reads no other.
    return zarr.open_group(_Store(folder / FIELDS / group), zarr_format=2, use_consolidated=False)


def mark_as_results(folder: Path) -> None:
    _open(folder).attrs[FORMAT_ATTRIBUTE] = FORMAT


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder, and name the file that cannot be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _LOCK, timeout=0):
            staging.recover(folder)
            yield
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it, or choose another folder."
        ) from None
    except OSError as error:
        if error.errno is None and not isinstance(error, PermissionError):
            raise
        raise write_failure(error, Path(os.fsdecode(error.filename or folder))) from error


def foreign_file(folder: Path) -> str | None:
    """The name of something that a person put into the folder."""
    return next((path.name for path in folder.glob("*") if not is_hidden(path.name)), None)


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold a results folder for one run. It must be new, empty or an earlier run's."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder for the results.")
    if (foreign := foreign_file(folder)) and not is_results(folder):
        raise InputError(
            f"{folder} holds files that are not results, such as {foreign}. "
            "Give a new or empty folder."
        )
    with locked(folder):
        if not is_results(folder):
            # In one step: a half-made store would look like somebody else's files.
            staging.discard(folder)
            mark_as_results(folder / UNFINISHED)
            move(folder / UNFINISHED / FIELDS, folder / FIELDS)
            staging.discard(folder)
        yield


def reopen(folder: Path) -> None:
    """Remove what describes the whole folder, before a part of it changes."""
    remove(folder / REPORT)
    remove(folder / FIELDS / ".zmetadata")


def seal(folder: Path) -> None:
    """Gather the store's metadata, which xarray looks for by default."""
    for leftover in (folder / FIELDS).glob("*/.*.part"):  # of a crash, and zarr would warn of it
        remove(leftover)
    zarr.consolidate_metadata(_Store(folder / FIELDS), zarr_format=2)


def remove_summary(folder: Path, group: str, record: Record) -> None:
    write_record(folder, group, record.model_copy(update={"complete": False}))
    for table in record.tables:
        remove(folder / TABLES / f"{Path(table).name}.csv")
    for array in (folder / FIELDS / group).iterdir():
        if array.name in record.summary_fields:
            remove(array)


def remove_group(folder: Path, group: str, but: Collection[str] = ()) -> None:
    """The record goes first: without one, whatever an interruption leaves is not read."""
    path = folder / FIELDS / group
    remove(path / ".zattrs")
    if but:
        for array in path.iterdir():
            if array.is_dir() and array.name not in but:
                remove(array)
    else:
        remove(path)


def frame_bytes(processor: Processor) -> dict[str, int]:
    """Each variable's size in one frame, before compression."""
    axes = processor.axes
    return {
        name: np.dtype(each.dtype).itemsize * math.prod(len(axes[d].values) for d in each.dims)
        for name, each in processor.variables.items()
    }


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
    sizes = frame_bytes(processor)
    block = block_length(len(frames), max([1, *sizes.values()]), CHUNK_FRAMES)
    kept = [group[name] for name in but]
    block = math.lcm(block, *(each.chunks[0] for each in kept if isinstance(each, zarr.Array)))
    for name, variable in processor.variables.items():
        if name in but:
            continue
        shape = tuple(len(axes[dim].values) for dim in variable.dims)
        attributes = {"units": variable.units, "long_name": variable.description}
        if name.endswith("flags"):
            attributes |= _FLAG_ATTRIBUTES
        chunks = (chunk_length(block, sizes[name]), *shape)
        dims = ("time", *variable.dims)
        _create(group, name, dims, (len(frames), *shape), chunks, variable.dtype, attributes)
    attributes = {"units": "1", "long_name": "whether the frame is whole", "coordinates": "frame"}
    _create(group, COMPUTED, ["time"], frames.shape, (block,), "bool", attributes)
    write_record(folder, processor.group, record)


def write_record(folder: Path, group: str, record: Record) -> None:
    _open(folder, group).attrs[RECORD_ATTRIBUTE] = record.model_dump(mode="json")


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
        write_file(folder / TABLES / f"{name}.csv", as_csv(table).encode())
    finished = {"facts": dict(summary.facts), "complete": True, "kept": []}
    write_record(folder, group, record.model_copy(update=finished))
