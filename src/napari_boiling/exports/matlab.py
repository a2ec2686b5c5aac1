"""MAT-files, written a frame at a time. A stack is (row, column, time), as MATLAB users expect."""

import math
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

import h5py
import numpy as np
from scipy.io import savemat

from napari_boiling.arrays import Array
from napari_boiling.exports.request import Request
from napari_boiling.processing import Progress
from napari_boiling.results.stack import FLAG_MEANINGS, StoredStack

LARGEST_VERSION_5 = 2**31 - 2**10
"""Bytes in one variable. Larger ones need version 7.3, which MATLAB reads and SciPy does not."""

# Version 5's numbers for an array's class and for the type of its data.
_CODES = {
    "float64": (6, 9),
    "float32": (7, 7),
    "int8": (8, 1),
    "uint8": (9, 2),
    "int16": (10, 3),
    "uint16": (11, 4),
    "int32": (12, 5),
    "uint32": (13, 6),
    "int64": (14, 12),
    "uint64": (15, 13),
}
_MATRIX = 14
_CLASSES = {"float64": "double", "float32": "single"}


def _element(type_name: str, data: bytes) -> bytes:
    return struct.pack("=II", _CODES[type_name][1], len(data)) + data + bytes(-len(data) % 8)


def _shape(stack: StoredStack) -> tuple[int, ...]:
    """Rows, columns, the planes of a volume, and time."""
    return *stack.shape[-2:], *stack.shape[-len(stack.space) : -2], len(stack)


def _size(stack: StoredStack) -> int:
    return math.prod(stack.shape) * stack.dtype.itemsize


def _append_matrix(file: BinaryIO, stack: StoredStack, progress: Progress) -> None:
    """SciPy can write only an array that is in memory as a whole."""
    (array_class, data_type), size = _CODES[stack.dtype.name], _size(stack)
    head = (
        _element("uint32", struct.pack("=II", array_class, 0))
        + _element("int32", np.array(_shape(stack), "i4").tobytes())
        + _element("int8", stack.name.encode("ascii"))
        + struct.pack("=II", data_type, size)
    )
    file.write(struct.pack("=II", _MATRIX, len(head) + size + -size % 8) + head)
    file.writelines(page.swapaxes(-1, -2).tobytes() for page in stack.pages(progress))
    file.write(bytes(-size % 8))


def _write_version_73(
    path: Path, stacks: Sequence[StoredStack], small: Mapping[str, Array | str], progress: Progress
) -> None:
    """An HDF5 file behind MATLAB's header, with the dimensions in reverse."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in small.items():
            if isinstance(value, str):
                file[name] = np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]
                file[name].attrs.update(MATLAB_class=np.bytes_("char"), MATLAB_int_decode=2)
            else:
                file[name] = value[None]
                file[name].attrs["MATLAB_class"] = np.bytes_("double")
        for stack in stacks:
            dataset = file.create_dataset(stack.name, _shape(stack)[::-1], stack.dtype)
            type_name = stack.dtype.name
            dataset.attrs["MATLAB_class"] = np.bytes_(_CLASSES.get(type_name, type_name))
            for position, page in enumerate(stack.pages(progress)):
                dataset[position] = page.swapaxes(-1, -2)
    with path.open("r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(116) + bytes(8) + b"\0\2IM")


def write_matlab(stacks: Sequence[StoredStack], request: Request) -> None:
    first = stacks[0]
    small: dict[str, Array | str] = {"units": first.units}
    for name, axis in first.axes.items():
        small |= {name: axis.values.astype(float), f"{name}_units": axis.units}
    small |= {name: values.astype(float) for name, values in first.series.items()}
    if stacks[-1].name == "flags":
        small["flag_bits"] = FLAG_MEANINGS
    with request.file() as scratch:
        if max(map(_size, stacks)) > LARGEST_VERSION_5:
            _write_version_73(scratch, stacks, small, request.progress)
            return
        with scratch.open("wb") as file:
            savemat(file, small, oned_as="column")
            for stack in stacks:
                _append_matrix(file, stack, request.progress)
