"""MATLAB files of versions 5 to 7. Version 7.3 is HDF5.

SciPy's reader is not used: it loads whole variables, cannot read a truncated one, and crashes the
interpreter on some damaged files.
"""

import math
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.errors import warn
from napari_boiling.recordings.checks import MAX_BLOCK_BYTES, damaged, decoding, unsupported
from napari_boiling.recordings.formats.array_stack import (
    ArrayStack,
    NamedArray,
    Window,
    flat_variable,
)
from napari_boiling.recordings.formats.binary import Bytes, mapped

_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT = 1, 2
_DEEPEST = 16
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


_Member = tuple[str, _Matrix]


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
) -> NamedArray:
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
    return NamedArray(matrix.shape, matrix.dtype, lambda window: values()[window], present=present)


def _members(file: Bytes, order: str, at: int, within: str = "") -> Iterator[_Member]:
    """The arrays in the struct or the cell that starts at a byte, however deep they lie.

    Fields are named as in version 7.3, run/frames. The elements of a cell or of a struct array
    share one name.
    """
    if (kind := _container(file, order, at)) is None or within.count("/") > _DEEPEST:
        return
    outer = _element(file, order, at)
    lengths = _element(file, order, _element(file, order, outer.at).end)
    name = _element(file, order, lengths.end)
    within = within or file.read(name.at, name.size).decode(errors="replace")
    names, at = [within], name.end
    if kind == _STRUCT:
        width = _element(file, order, at)
        listed = _element(file, order, width.end)
        text, step = file.read(listed.at, listed.size), file.integer(order + "I", width.at) or 1
        fields = (text[start : start + step].split(b"\0")[0] for start in range(0, len(text), step))
        names, at = [f"{within}/{field.decode(errors='replace')}" for field in fields], listed.end
    for member in cycle(names):
        if at >= outer.end or not file.holds(at, 8):
            break
        if matrix := _matrix(file, order, at):
            yield member, matrix
        else:
            # A cell in a cell has no name of its own, but must count towards the depth.
            yield from _members(file, order, at, member if kind == _STRUCT else f"{member}/cell")
        at = _element(file, order, at).end


def _container(file: Bytes, order: str, at: int) -> int | None:
    outer = _element(file, order, at)
    if outer.kind != _MATRIX or not outer.size:
        return None
    kind = file.integer(order + "I", _element(file, order, outer.at).at) & 0xFF
    return kind if kind in (_CELL, _STRUCT) else None


def _flat(path: Path, matrix: _Matrix) -> NamedArray:
    flat = flat_variable(path, matrix.at, matrix.shape, matrix.stored, fortran=True)
    return replace(flat, dtype=matrix.dtype)


def _inflated(content: Bytes, matrix: _Matrix) -> NamedArray:
    def read(window: Window) -> Array:
        data = content.content
        return np.ndarray(matrix.shape, matrix.stored, data, matrix.at, order="F")[window]

    return NamedArray(matrix.shape, matrix.dtype, read)


def _stacked(frames: list[NamedArray]) -> NamedArray:
    """One image in each element of a cell or of a struct array, which is a frame."""

    def read(window: Window) -> Array:
        return np.stack([frame.read(window[:-1]) for frame in frames[window[-1]]], axis=-1)

    names = (*("row", "column", "colour")[: len(frames[0].shape)], "time")
    return NamedArray((*frames[0].shape, len(frames)), frames[0].dtype, read, names)


def _nested(
    members: Iterator[_Member], variable: Callable[[_Matrix], NamedArray]
) -> Iterator[tuple[str, NamedArray]]:
    found: dict[str, list[NamedArray]] = {}
    for name, matrix in members:
        found.setdefault(name, []).append(variable(matrix))
    for name, parts in found.items():
        are_alike = len({(part.shape, part.dtype) for part in parts}) == 1
        if len(parts) == 1:
            yield name, parts[0]
        elif are_alike and parts[0].shape[2:] in ((), (3,)):
            yield name, _stacked(parts)
        else:
            yield from ((f"{name}/{number}", part) for number, part in enumerate(parts, 1))


def _variables(file: Bytes) -> tuple[dict[str, NamedArray], dict[str, NamedArray]]:
    """The plain arrays, and those inside structs and cells."""
    path, order = file.path, "<" if file.read(_HEADER_SIZE - 2, 2) == b"IM" else ">"
    plain: dict[str, NamedArray] = {}
    nested: dict[str, NamedArray] = {}
    at = _HEADER_SIZE
    while file.holds(at, 8):
        element = _element(file, order, at)
        if element.kind == _COMPRESSED:
            preamble = Bytes(path, _inflate(file, element, _LONGEST_PREAMBLE))
            if matrix := _matrix(preamble, order, 0):
                is_cut = element.end > file.size
                plain[matrix.name] = _compressed_variable(path, element, matrix, is_cut=is_cut)
            elif _container(preamble, order, 0):
                if (size := _element(preamble, order, 0).end) > MAX_BLOCK_BYTES:
                    raise unsupported(path, "a struct above 2 GiB", "Save it with -v7.3.")
                whole = Bytes(path, _inflate(file, element, size + 16))
                nested.update(_nested(_members(whole, order, 0), partial(_inflated, whole)))
        elif matrix := _matrix(file, order, at):
            plain[matrix.name] = _flat(path, matrix)
        elif element.kind == _MATRIX:
            nested.update(_nested(_members(file, order, at), partial(_flat, path)))
        else:
            raise damaged(path, "it holds something other than arrays")
        at = element.end
    return plain, nested


def open_matlab(path: Path, variable: str | None, time_axis: int | None) -> ArrayStack:
    with mapped(path) as file:
        plain, nested = _variables(file)
    rank = max((each.rank for each in plain.values()), default=0)
    rivals = [name for name, each in nested.items() if each.rank >= max(rank, 2)]
    # Among equals the plain array is meant, since it was saved by itself.
    if variable is None and rivals and all(nested[name].rank == rank for name in rivals):
        stack = ArrayStack(path, "MATLAB", plain, None, time_axis)
        warn(
            f"{path} also holds {rivals[0]}, but {stack.name} is opened. Say which is meant, as in "
            f'variable = "{rivals[0]}".'
        )
        return stack
    return ArrayStack(path, "MATLAB", nested | plain, variable, time_axis)
