"""MATLAB files of versions 5 to 7. Version 7.3 is HDF5.

SciPy's reader is not used: it loads whole variables, cannot read a truncated one, and crashes the
interpreter on some damaged files.
"""

import math
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.recordings.checks import MAX_BLOCK_BYTES, damaged, decoding, unsupported
from napari_boiling.recordings.formats.array_stack import ArrayStack, Variable, flat_variable
from napari_boiling.recordings.formats.binary import Bytes, mapped

_MATRIX, _COMPRESSED = 14, 15
_COMPLEX = 0x800
_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), start=6))
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_HEADER_SIZE = 128
_LONGEST_PREAMBLE = 4096


class _Element(NamedTuple):
    kind: int
    at: int
    size: int
    end: int


class _Matrix(NamedTuple):
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    stored: np.dtype[Any]
    """MATLAB saves whole numbers in the smallest type that holds them."""
    at: int


def _element(file: Bytes, order: str, at: int) -> _Element:
    kind, size = file.unpack(order + "2I", at)
    if kind >> 16:  # up to four bytes share their tag's eight
        return _Element(kind & 0xFFFF, at + 4, kind >> 16, at + 8)
    padding = 0 if kind == _COMPRESSED else -size % 8
    return _Element(kind, at + 8, size, at + 8 + size + padding)


def _matrix(file: Bytes, order: str, at: int) -> _Matrix | None:
    """The array that starts at a byte, if it is one of real numbers."""
    outer = _element(file, order, at)
    if outer.kind != _MATRIX or not outer.size:
        return None
    flags = _element(file, order, outer.at)
    bits = file.integer(order + "I", flags.at)
    if bits & 0xFF not in _CLASSES or bits & _COMPLEX:
        return None
    lengths = _element(file, order, flags.end)
    name = _element(file, order, lengths.end)
    values = _element(file, order, name.end)
    if values.kind not in _TYPES or lengths.size > _LONGEST_PREAMBLE:
        raise damaged(file.path, "an array's header is wrong")
    shape = file.unpack(f"{order}{lengths.size // 4}I", lengths.at)
    stored = np.dtype(order + _TYPES[values.kind])
    if math.prod(shape) * stored.itemsize != values.size:
        raise damaged(file.path, "an array's size and shape disagree")
    text = file.read(name.at, name.size).decode(errors="replace")
    return _Matrix(text, shape, np.dtype(_CLASSES[bits & 0xFF]), stored, values.at)


def _inflate(file: Bytes, element: _Element, size: int) -> bytes:
    # Deflate never swells data by much, so the start of an array needs little of the file.
    stop = element.at + min(element.size, 2 * size)
    with decoding(file.path, "a compressed array"):
        return zlib.decompressobj().decompress(file.content[element.at : stop], size)


def _compressed_variable(
    path: Path, element: _Element, matrix: _Matrix, *, is_cut: bool
) -> Variable:
    """A compressed array has no index, so it is inflated whole when it is first needed."""

    @cache
    def values() -> Array:
        slab = math.prod(matrix.shape[:-1]) * matrix.stored.itemsize
        if slab * matrix.shape[-1] > MAX_BLOCK_BYTES:
            raise unsupported(path, "a compressed array above 2 GiB", "Save it with -v7.3.")
        with mapped(path) as file:
            # The extra bytes take zlib past the padding, to its checksum.
            data = _inflate(file, element, matrix.at + slab * matrix.shape[-1] + 16)
        slabs = min((len(data) - matrix.at) // max(1, slab), matrix.shape[-1])
        shape = (*matrix.shape[:-1], slabs)
        return np.ndarray(shape, matrix.stored, data, matrix.at, order="F")

    present = values().shape if is_cut else None
    return Variable(matrix.shape, matrix.dtype, lambda window: values()[window], present=present)


def _variables(file: Bytes) -> Iterator[tuple[str, Variable]]:
    order = "<" if file.read(_HEADER_SIZE - 2, 2) == b"IM" else ">"
    at = _HEADER_SIZE
    while file.holds(at, 8):
        element = _element(file, order, at)
        if element.kind == _COMPRESSED:
            preamble = Bytes(file.path, _inflate(file, element, _LONGEST_PREAMBLE))
            if matrix := _matrix(preamble, order, 0):
                is_cut = element.end > file.size
                yield matrix.name, _compressed_variable(file.path, element, matrix, is_cut=is_cut)
        elif matrix := _matrix(file, order, at):
            flat = flat_variable(file.path, matrix.at, matrix.shape, matrix.stored, fortran=True)
            yield matrix.name, replace(flat, dtype=matrix.dtype)
        elif element.kind != _MATRIX:
            raise damaged(file.path, "it holds something other than arrays")
        at = element.end


def open_matlab(path: Path, variable: str | None, time_axis: int | None) -> ArrayStack:
    with mapped(path) as file:
        variables = dict(_variables(file))
    return ArrayStack(path, "MATLAB", variables, variable, time_axis)
