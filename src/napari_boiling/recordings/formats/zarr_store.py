"""Zarr folders, of version 2 or 3."""

from base64 import b64decode
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from napari_boiling.recordings.checks import decoding
from napari_boiling.recordings.formats.array_stack import ArrayStack, NamedArray
from napari_boiling.recordings.zarr_codecs import check_codecs


def _variable(array: "zarr.Array[Any]") -> NamedArray:
    attributes: dict[str, Any] = dict(array.attrs)
    names = getattr(array.metadata, "dimension_names", None)
    if "_ARRAY_DIMENSIONS" in attributes:
        # Version 2 as xarray writes it, where the store's own fill value marks missing data.
        names = attributes["_ARRAY_DIMENSIONS"]
        attributes.setdefault("_FillValue", array.metadata.fill_value)
    elif isinstance(attributes.get("_FillValue"), str):
        attributes["_FillValue"] = np.frombuffer(b64decode(attributes["_FillValue"]), "<f8")
    return NamedArray(
        array.shape,
        array.dtype,
        lambda window: np.asarray(array[window]),
        tuple(map(str, names)) if names and len(names) == array.ndim else (),
        attributes,
        array.chunks,
    )


def open_zarr(path: Path, variable: str | None, time_axis: int | None) -> ArrayStack:
    with decoding(path):
        check_codecs(path)
        root = zarr.open(path, mode="r")
        members = (
            root.members(max_depth=None) if isinstance(root, zarr.Group) else [("array", root)]
        )
        variables = {
            name: _variable(member)
            for name, member in sorted(members, key=lambda pair: pair[0])
            if isinstance(member, zarr.Array)
        }
    return ArrayStack(path, "Zarr", variables, variable, time_axis)
