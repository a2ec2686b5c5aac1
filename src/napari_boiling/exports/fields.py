"""Fields and masks as TIFF, OME-Zarr, HDF5 and MATLAB files.

Each writer takes the field, followed by its flags where they are wanted.
"""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import tifffile
import zarr

from napari_boiling.atomic import remove, replace_folder, write_failure
from napari_boiling.errors import InputError, warn
from napari_boiling.exports.matlab import write_matlab
from napari_boiling.exports.request import Request
from napari_boiling.paths import resolved
from napari_boiling.processing import Axis, Progress
from napari_boiling.results.stack import FLAG_MEANINGS, StoredStack, spacing

_LARGEST_PLAIN_TIFF = 2**32 - 2**25
_IMAGEJ_TYPES = {"uint8": "u1", "uint16": "u2", "int8": "i2", "int16": "i2"}
_OME_UNITS = {"s": ("second", 1.0), "m": ("millimeter", 1e3)}


def _attributes(stack: StoredStack) -> dict[str, str]:
    return {"units": stack.units} | ({"bits": FLAG_MEANINGS} if stack.name == "flags" else {})


def _warn_if_uneven(stack: StoredStack) -> None:
    for name, axis in stack.axes.items():
        if len(axis.values) > 1 and spacing(axis) is None:
            warn(
                f"{stack.name} is not evenly spaced in {name}, so the file has no scale for it. "
                "HDF5 and MATLAB files hold every time and position."
            )


def _slice_labels(stack: StoredStack, time: Axis) -> list[str]:
    numbers = stack.series.get("frame", range(len(stack)))
    edited = stack.series.get("edited", np.zeros(len(stack), bool))
    unit = "" if time.units == "1" else f" {time.units}"
    return [
        f"frame {number}, {moment:.9g}{unit}" + (", edited" if changed else "")
        for number, moment, changed in zip(numbers, time.values, edited, strict=True)
    ]


def _write_imagej(stack: StoredStack, path: Path, progress: Progress) -> None:
    dtype = np.dtype(_IMAGEJ_TYPES.get(stack.dtype.name, "f4"))
    info = f"{stack.name} [{stack.units}]" + (f"\n{FLAG_MEANINGS}" if stack.name == "flags" else "")
    is_volume = len(stack.space) == 3
    metadata: dict[str, Any] = {"axes": "TZYX" if is_volume else "TYX", "Info": info}
    if stack.time:
        planes = math.prod(stack.shape[1:-2])
        metadata["Labels"] = np.repeat(_slice_labels(stack, stack.time), planes).tolist()
        if interval := spacing(stack.time):
            metadata["finterval"] = interval
            metadata["tunit"] = "sec" if stack.time.units == "s" else "unit"
    resolution = None
    *depth, height, width = map(spacing, stack.space.values())
    height = width if stack.shape[-2] == 1 else height
    if height and width and all(depth):
        units = {"m": (1e3, "mm"), "1": (1, "unit")}
        scale, metadata["unit"] = units.get(stack.rows.units, (1, "pixel"))
        resolution = (1 / (width * scale), 1 / (height * scale))
        if depth and depth[0]:
            metadata["spacing"] = depth[0] * scale
    frames = (frame.astype(dtype, copy=False) for frame in stack.pages(progress))
    tifffile.imwrite(
        path,
        (page for frame in frames for page in frame.reshape(-1, *stack.shape[-2:])),
        shape=(len(stack), *stack.shape[-len(stack.space) :]),
        dtype=dtype,
        imagej=True,
        truncate=math.prod(stack.shape) * dtype.itemsize > _LARGEST_PLAIN_TIFF,
        resolution=resolution,
        metadata=metadata,
    )


def write_tiff(stacks: Sequence[StoredStack], request: Request) -> None:
    """An ImageJ stack holds one type of number, so the flags get a file of their own."""
    path = request.path
    paths = [path, *(path.with_stem(f"{path.stem}_{stack.name}") for stack in stacks[1:])]
    request.protect(*paths[1:])
    _warn_if_uneven(stacks[0])
    for stack, each in zip(stacks, paths, strict=True):
        with replace(request, path=each).file() as scratch:
            _write_imagej(stack, scratch, request.progress)


def write_hdf5(stacks: Sequence[StoredStack], request: Request) -> None:
    axes = stacks[0].axes
    with request.file() as scratch, h5py.File(scratch, "w") as file:
        for name, axis in axes.items():
            file[name] = axis.values
            file[name].attrs["units"] = axis.units
            file[name].make_scale(name)
        for name, values in stacks[0].series.items():
            file[name] = values
            file[name].dims[0].attach_scale(file["time"])
        for stack in stacks:
            dataset = file.create_dataset(stack.name, stack.shape, stack.dtype)
            dataset.attrs.update(_attributes(stack))
            for dimension, name in zip(dataset.dims, axes, strict=True):
                dimension.attach_scale(file[name])
            for position, page in enumerate(stack.pages(request.progress)):
                dataset[position if stack.time else ...] = page


def _write_ome_image(stack: StoredStack, group: zarr.Group, progress: Progress) -> None:
    """One level of a multiscale image, as version 0.4 of the specification lays it out."""
    axes, scale, translation = [], [], []
    names = "t" * bool(stack.time) + "zyx"[-len(stack.space) :]
    for name, axis in zip(names, stack.axes.values(), strict=True):
        step = spacing(axis)
        unit, factor = _OME_UNITS.get(axis.units, (None, 1.0)) if step else (None, 0.0)
        kind = "time" if name == "t" else "space"
        axes.append({"name": name, "type": kind} | ({"unit": unit} if unit else {}))
        scale.append(step * factor if step else 1.0)
        # An image's axes rise with the index, so one that falls changes its sign.
        sign = -1 if axis.values[-1] < axis.values[0] else 1
        translation.append(sign * float(axis.values[0]) * factor)
    placement = [
        {"type": "scale", "scale": scale},
        {"type": "translation", "translation": translation},
    ]
    level = {"path": "0", "coordinateTransformations": placement}
    image: Any = {"version": "0.4", "name": stack.name, "axes": axes, "datasets": [level]}
    series = {**stack.series, **({"time": stack.time.values} if stack.time else {})}
    more = _attributes(stack) | {name: values.tolist() for name, values in series.items()}
    group.attrs.update({"multiscales": [image], "napari_boiling": more})
    array = group.create_array(
        "0",
        shape=stack.shape,
        chunks=(1, 1, *stack.shape[-2:])[-len(axes) :],
        dtype=stack.dtype,
        chunk_key_encoding={"name": "v2", "separator": "/"},
    )
    for position, page in enumerate(stack.pages(progress)):
        array[position if stack.time else ...] = page


def write_ome_zarr(stacks: Sequence[StoredStack], request: Request) -> None:
    """The flags become a label image."""
    folder = resolved(request.path)
    attributes = folder / ".zattrs"
    is_image = attributes.is_file() and b"multiscales" in attributes.read_bytes()
    if is_image:
        request.protect(folder)
    elif folder.is_file() or any(folder.glob("*")):
        raise InputError(f"{folder} exists, and is not an OME-Zarr image. Give a new name.")
    _warn_if_uneven(stacks[0])
    scratch = folder.with_name(f".{folder.name}.{os.getpid()}.part")
    try:
        root = zarr.create_group(scratch, zarr_format=2)
        _write_ome_image(stacks[0], root, request.progress)
        for stack in stacks[1:]:
            labels = root.create_group("labels", attributes={"labels": [stack.name]})
            group = labels.create_group(stack.name, attributes={"image-label": {"version": "0.4"}})
            _write_ome_image(stack, group, request.progress)
        replace_folder(scratch, folder)
    except OSError as error:
        raise write_failure(error, folder) from error
    finally:
        with suppress(OSError):
            remove(scratch)


FIELD_WRITERS: dict[str, Callable[[Sequence[StoredStack], Request], None]] = {
    "tiff": write_tiff,
    "ome-zarr": write_ome_zarr,
    "hdf5": write_hdf5,
    "mat": write_matlab,
}
