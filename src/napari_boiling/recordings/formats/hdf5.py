"""HDF5 files, and the two formats that are built on it: NetCDF-4 and MATLAB 7.3."""

import math
from pathlib import Path

import h5py
import numpy as np

from napari_boiling.errors import warn
from napari_boiling.recordings.checks import damaged, decoding, unsupported
from napari_boiling.recordings.formats.array_stack import ArrayStack, NamedArray
from napari_boiling.recordings.signatures import read_head

_ATTRIBUTES = (
    *("units", "scale_factor", "add_offset", "_FillValue", "missing_value"),
    *("frame_rate", "fps"),
)


def _axis_names(dataset: h5py.Dataset) -> tuple[str, ...]:
    """From the axes' labels, or from the scales that are attached to them."""
    names = [axis.label or (axis[0].name if len(axis) else "") for axis in dataset.dims]
    return tuple(name.rpartition("/")[2] for name in names) if any(names) else ()


def _variable(dataset: h5py.Dataset, *, matlab: bool) -> NamedArray:
    attributes = {
        name: owner.attrs[name]
        for owner, names in ((dataset.file, ("frame_rate", "fps")), (dataset, _ATTRIBUTES))
        for name in names
        if name in owner.attrs
    }
    if matlab:
        # MATLAB stores columns first, so HDF5 sees its axes in reverse.
        return NamedArray(
            dataset.shape[::-1],
            dataset.dtype,
            lambda window: np.transpose(dataset[window[::-1]]),
            chunks=dataset.chunks and dataset.chunks[::-1],
        )
    return NamedArray(
        dataset.shape,
        dataset.dtype,
        dataset.__getitem__,
        _axis_names(dataset),
        attributes,
        dataset.chunks,
    )


def _check_storage(path: Path, dataset: h5py.Dataset) -> None:
    """HDF5 makes up zeros for whatever was never written, or lies in a file that is gone."""
    if dataset.external or dataset.is_virtual:
        variant = "an HDF5 file whose frames lie in other files"
        raise unsupported(path, variant, "Open those, or copy the frames into one dataset.")
    if not dataset.id.get_storage_size():
        raise damaged(path, f"{dataset.name} was never written")
    if dataset.chunks:
        sizes = zip(dataset.shape, dataset.chunks, strict=True)
        if dataset.id.get_num_chunks() < math.prod(-(-whole // part) for whole, part in sizes):
            warn(f"{path}: part of {dataset.name} was never written, and reads as blank.")


def _variables(path: Path, file: h5py.File) -> dict[str, NamedArray]:
    # Visiting follows no link to another file. MATLAB keeps its cells under "#refs#".
    names: list[str] = []
    file.visit(names.append)
    matlab = _is_matlab(path)
    return {
        name: _variable(item, matlab=matlab)
        for name in names
        if isinstance(item := file[name], h5py.Dataset) and item.shape and name[0] != "#"
    }


def _is_matlab(path: Path) -> bool:
    return read_head(path).startswith(b"MATLAB")


def hdf5_variables(path: Path) -> dict[str, NamedArray]:
    """Every array in the file. Those with two axes or more must have been written."""
    with decoding(path):
        file = h5py.File(path, "r")
        variables = _variables(path, file)
        for name, variable in variables.items():
            if len(variable.shape) > 1 and all(variable.shape):
                _check_storage(path, file[name])
    return variables


def open_hdf5(path: Path, variable: str | None, time_axis: int | None) -> ArrayStack:
    with decoding(path):
        file = h5py.File(path, "r")
        plain = "NetCDF-4" if "_NCProperties" in file.attrs else "HDF5"
        kind = "MATLAB 7.3" if _is_matlab(path) else plain
        stack = ArrayStack(path, kind, _variables(path, file), variable, time_axis)
        _check_storage(path, file[stack.name])
        if len(stack) == 1 and variable is None and "#refs#" in file:
            warn(
                f"{path}: the single image {stack.name} is opened, and its cells are not searched. "
                "If they hold the frames, save those as one array: cat(3, frames{:})."
            )
    return stack
