"""Classic NetCDF files. NetCDF-4 is HDF5."""

import io
from pathlib import Path

import numpy as np
from scipy.io import netcdf_file

from napari_boiling.arrays import Array
from napari_boiling.recordings.checks import decoding
from napari_boiling.recordings.formats.array_stack import ArrayStack, Variable, Window

_LONGEST_FIELD = 2**24


class _HeaderFile(io.FileIO):
    """SciPy reads as many bytes as a header's field claims to have."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or not 0 <= size <= _LONGEST_FIELD:
            raise ValueError(f"a field of its header claims {size} bytes")
        return super().read(size)


def _variable(file: netcdf_file, name: str) -> Variable:
    # The file closes cleanly only if nothing else holds on to its mapped arrays.
    def read(window: Window) -> Array:
        return np.array(file.variables[name].data[window], stored).view(dtype)

    found = file.variables[name]
    rates = {key: value for key, value in file._attributes.items() if key in ("frame_rate", "fps")}
    dtype = stored = found.data.dtype
    # The classic format has no unsigned types, so an attribute stands in for them.
    if found._attributes.get("_Unsigned") == b"true":
        dtype = np.dtype(stored.str.replace("i", "u"))
    return Variable(found.data.shape, dtype, read, found.dimensions, rates | found._attributes)


def open_netcdf(path: Path, variable: str | None, time_axis: int | None) -> ArrayStack:
    with decoding(path):
        file = netcdf_file(_HeaderFile(path), mmap=True)
        variables = {name: _variable(file, name) for name in file.variables}
    return ArrayStack(path, "NetCDF", variables, variable, time_axis)
