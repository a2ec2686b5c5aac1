"""Classic NetCDF files. NetCDF-4 is HDF5."""

import io
from bisect import bisect_left
from pathlib import Path

import numpy as np
from scipy.io import netcdf_file

from napari_boiling.arrays import Array
from napari_boiling.recordings.checks import MAX_FRAMES, decoding, whole_frames
from napari_boiling.recordings.formats.array_stack import ArrayStack, NamedArray, Window
from napari_boiling.recordings.signatures import read_head

_LONGEST_FIELD = 2**24
_RECORD_COUNT_AT = 4


class _File(io.FileIO):
    """Shows SciPy a header with a given count of records, and no field of absurd length."""

    def __init__(self, path: Path, records: int) -> None:
        super().__init__(path)
        self._records = records

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or not 0 <= size <= _LONGEST_FIELD:
            raise ValueError(f"a field of its header claims {size} bytes")
        is_count = self.tell() == _RECORD_COUNT_AT
        data = super().read(size)
        return self._records.to_bytes(4) if is_count else data


def _lacks(path: Path, records: int) -> bool:
    with _File(path, records) as file:
        try:
            netcdf_file(file, mmap=True).close()
        except ValueError:
            return True
    return False


def _variable(file: netcdf_file, name: str) -> NamedArray:
    # The file closes cleanly only if nothing else holds on to its mapped arrays.
    def read(window: Window) -> Array:
        values = np.array(file.variables[name].data[window])
        return np.asarray(values.view(dtype))

    found = file.variables[name]
    rates = {key: value for key, value in file._attributes.items() if key in ("frame_rate", "fps")}
    dtype = found.data.dtype
    # The classic format has no unsigned types, so an attribute stands in for them.
    if found._attributes.get("_Unsigned") == b"true":
        dtype = np.dtype(dtype.str.replace("i", "u"))
    return NamedArray(found.data.shape, dtype, read, found.dimensions, rates | found._attributes)


def netcdf_variables(path: Path) -> dict[str, NamedArray]:
    records = int.from_bytes(read_head(path)[_RECORD_COUNT_AT:][:4])
    with decoding(path):
        if records and _lacks(path, records):
            counts = range(1, min(records, MAX_FRAMES))
            present = bisect_left(counts, True, key=lambda count: _lacks(path, count))
            records = whole_frames(path, present, records)
        file = netcdf_file(_File(path, records), mmap=True)
        return {name: _variable(file, name) for name in file.variables}


def open_netcdf(path: Path, variable: str | None, time_axis: int | None) -> ArrayStack:
    return ArrayStack(path, "NetCDF", netcdf_variables(path), variable, time_axis)
