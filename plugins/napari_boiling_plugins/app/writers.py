"""File > Save Selected Layers. A stack is written frame by frame, and never held whole."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pint

from napari_boiling.arrays import Array
from napari_boiling.errors import InputError
from napari_boiling.exports.fields import FIELD_WRITERS
from napari_boiling.exports.meshes import MESH_ENCODERS, ExportedSurface
from napari_boiling.exports.request import Request, format_of, suffixes_of
from napari_boiling.exports.tables import TABLE_WRITERS
from napari_boiling.processing import Axis
from napari_boiling.results.stack import StoredStack
from napari_boiling_plugins.workspace.user_layers import size_in, unit_in

Settings = Mapping[str, Any]


def _request(name: str, formats: Iterable[str]) -> Request:
    """napari's dialog has asked before replacing the file that it names, but no other."""
    path = Path(name)
    if format := format_of(path, formats):
        return Request(path, format, overwrite=True)
    first = next(iter(formats))
    return Request(path.with_name(path.name + suffixes_of(first)[0]), first)


def _name(settings: Settings) -> str:
    """A layer "heat flux [W/cm²]" holds the variable heat_flux. MATLAB's rules for names apply."""
    name = "_".join(re.findall("[A-Za-z0-9]+", settings["name"].partition("[")[0]))[:50]
    return (
        name if name[:1].isalpha() and name not in ("time", "units", "x", "y") else f"layer_{name}"
    )


def _unit(settings: Settings) -> str:
    """The one in the layer's name, in which its values are saved too."""
    return unit_in(settings["name"]) or "1"


def _axis(settings: Settings, dimension: int, positions: Array) -> Axis:
    """In seconds, metres or pixels. The shift that puts panels side by side is left out."""
    values, unit = positions * settings["scale"][dimension], settings["units"][dimension]
    step = pint.get_application_registry().Quantity(1, str(unit))
    if step.check("[time]"):
        return Axis((values + settings["translate"][dimension]) * step.m_as("s"), "s")
    return Axis(values * step.m_as("m"), "m") if step.check("[length]") else Axis(values, "px")


def _stack(data: Any, settings: Settings) -> StoredStack | None:
    """None for what is neither one grey picture nor such pictures over time."""
    if settings.get("rgb") or settings.get("multiscale") or any(n > 1 for n in data.shape[1:-2]):
        return None
    rows, columns = (_axis(settings, at, np.arange(data.shape[at])) for at in (-2, -1))
    space, name, unit = {"y": rows, "x": columns}, _name(settings), _unit(settings)

    def read(at: int) -> Array:
        return np.asarray(data if data.ndim == 2 else data[at]).reshape(data.shape[-2:])

    if data.ndim == 2:
        return StoredStack(name, unit, read, space)
    time = _axis(settings, 0, np.arange(data.shape[0]))
    if time.units != "s":
        if settings["axis_labels"][0] not in ("frame", "time"):
            return None
        time = replace(time, units="1")
    return StoredStack(name, unit, read, space, time)


def write_image(path: str, data: Any, settings: Settings) -> list[str]:
    request = _request(path, FIELD_WRITERS)
    if stack := _stack(data, settings):
        FIELD_WRITERS[request.format]([stack], request)
    elif request.format == "tiff":
        # napari may pick this writer for any TIFF, so other people's layers must still be saved.
        from napari_builtins.io import napari_write_image

        request.protect(request.path)
        napari_write_image(str(request.path), data, settings)
    else:
        raise InputError(f"{settings['name']} is not a grey picture over time. Save it as TIFF.")
    return [str(request.path)]


def write_surface(path: str, data: tuple[Array, ...], settings: Settings) -> list[str]:
    """The frame that is shown. The Scene has z, y, x, with its faces turned to match."""
    request, (vertices, faces, *values) = _request(path, MESH_ENCODERS), data
    if vertices.shape[1] != 3:
        raise InputError(f"{settings['name']} is not one mesh in 3-D, so it cannot be saved.")
    if not size_in(settings["units"][0], "m"):  # z lies on the time axis of a stack
        settings = {**settings, "units": (settings["units"][-1], *settings["units"][1:])}
    axes = [_axis(settings, at, vertices[:, at]) for at in (-1, -2, -3)]
    points = np.column_stack([axis.values * (1e3 if axis.units == "m" else 1) for axis in axes])
    has_values = values and values[0].shape == (len(points),)
    own = {_name(settings): values[0].astype("f4")} if has_values else {}
    with request.file() as scratch:
        scratch.write_bytes(
            MESH_ENCODERS[request.format](ExportedSurface(points, faces[:, ::-1], None, own))
        )
    return [str(request.path)]


def _write_table(path: str, columns: Mapping[str, Array], settings: Settings) -> list[str]:
    request, table = _request(path, TABLE_WRITERS), pd.DataFrame(columns)
    features = settings["features"].drop(columns=["track_id", *columns], errors="ignore")
    table = table.join(features.reset_index(drop=True).rename(columns=str))
    TABLE_WRITERS[request.format]({_name(settings): [table]}, request)
    return [str(request.path)]


def _coordinates(points: Array, settings: Settings, prefix: str = "") -> dict[str, Array]:
    columns = {}
    for at in range(points.shape[1]):
        axis = _axis(settings, at, points[:, at])
        columns[f"{prefix}{settings['axis_labels'][at]} [{axis.units}]"] = axis.values
    return columns


def write_vectors(path: str, data: Array, settings: Settings) -> list[str]:
    """Contact lines and velocities of the frame that is shown."""
    starts = _coordinates(data[:, 0], settings, "start_")
    return _write_table(path, starts | _coordinates(data.sum(axis=1), settings, "end_"), settings)


def write_tracks(path: str, data: Array, settings: Settings) -> list[str]:
    tracks = {"track": data[:, 0].astype(int)}
    return _write_table(path, tracks | _coordinates(data[:, 1:], settings), settings)
