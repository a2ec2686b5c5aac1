"""Results in formats that other programs read: meshes, fields and tables."""

import difflib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
import trimesh
import xarray as xr

from napari_boiling.arrays import Array
from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError
from napari_boiling.processing import Progress, no_progress
from napari_boiling.results.store import Results, StoredGroup
from napari_boiling.stereo.mesh import MESH_VARIABLES, Mesh, mesh_of

_LARGEST_PLAIN_TIFF = 2**32 - 2**25


def exportable(results: Results) -> dict[str, str]:
    """What can be exported, and in which format. A field that both groups have is GROUP/NAME."""
    fields = [
        (group, str(name))
        for group in results.groups
        for name, field in results.fields(group).data_vars.items()
        if len(set(field.dims) - {"time"}) == 2
    ]
    names = [name for _, name in fields]
    return {
        **({"mesh": "ply"} if "stereo" in results.groups else {}),
        **{name if names.count(name) == 1 else f"{group}/{name}": "tiff" for group, name in fields},
        **dict.fromkeys(results.table_names, "csv"),
    }


def export(
    results: str | os.PathLike[str],
    what: str,
    *,
    out: str | os.PathLike[str],
    format: str | None = None,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> Path:
    """Write "mesh" as a folder of PLY files in mm, a field as TIFF, or a table as CSV.

    This is the `export` command. It returns the path that it wrote.
    """
    stored, target = Results(results), Path(out).expanduser()
    if not all(group.record.complete for group in stored.groups.values()):
        raise InputError(f"The results in {stored.folder} are partial. Run again to finish them.")
    offered = exportable(stored)
    if what not in offered:
        close = [name for name in offered if name.endswith(f"/{what}")]
        close = close or difflib.get_close_matches(what, offered, 1)
        hint = f" Did you mean {' or '.join(close)}?" if close else ""
        raise InputError(f"{stored.folder} has no {what!r}.{hint} It has {', '.join(offered)}.")
    if format is not None and format.lower() not in (offered[what], offered[what][:3]):
        raise InputError(f"{what} cannot be exported as {format}. Use {offered[what]}.")
    if what == "mesh":
        _write_meshes(stored.groups["stereo"], target, overwrite, progress)
        return target
    if target.is_dir():
        raise InputError(f"{target} is a folder. Give the name of the file to write.")
    _protect([target] if target.exists() else [], overwrite)
    with replacing(target) as scratch:
        if offered[what] == "csv":
            shutil.copyfile(stored.table_path(what), scratch)
        else:
            _write_tiff(_field(stored, what), scratch, progress)
    return target


def _protect(existing: list[Path], overwrite: bool) -> None:
    if existing and not overwrite:
        raise InputError(f"{existing[0]} exists. Choose another place, or pass --overwrite.")


def _field(results: Results, what: str) -> xr.DataArray:
    group, _, name = what.rpartition("/")
    group = group or next(each for each in results.groups if name in results.fields(each))
    return results.fields(group)[name]


def _ply(mesh: Mesh) -> bytes:
    surface = trimesh.Trimesh(
        mesh.vertices * 1e3,
        mesh.faces,
        vertex_normals=mesh.normals,
        vertex_attributes={"depth_uncertainty": (mesh.depth_uncertainty * 1e3).astype("f4")},
        process=False,
    )
    return trimesh.exchange.ply.export_ply(surface, vertex_normal=len(mesh.faces) > 0)


def _write_meshes(group: StoredGroup, folder: Path, overwrite: bool, progress: Progress) -> None:
    earlier = sorted(folder.glob("mesh_" + "[0-9]" * 5 + "*.ply"))
    _protect(earlier, overwrite)
    frames = range(*group.record.frames)
    paths = [folder / f"mesh_{frame:05d}.ply" for frame in frames]
    for position, path in enumerate(paths):
        with replacing(path) as scratch:
            scratch.write_bytes(_ply(mesh_of(group.frame(position, MESH_VARIABLES))))
        progress("Meshes", position + 1, len(paths))
    # Meshes left from a longer export would pass for this one's.
    for path in set(earlier) - set(paths):
        path.unlink()


def _spacing(axis: xr.DataArray) -> float | None:
    """The step along an axis, if it has one and only one."""
    steps = np.abs(np.diff(axis.values.astype(float)))
    return float(steps.mean()) if steps.size and np.ptp(steps) <= 1e-4 * steps.mean() else None


def _write_tiff(field: xr.DataArray, path: Path, progress: Progress) -> None:
    stack = field if field.ndim == 3 else field.expand_dims("page")
    dtype = {"b": np.dtype("u1"), "f": np.dtype("f4")}.get(stack.dtype.kind, stack.dtype)

    def pages() -> Iterator[Array]:
        for position in range(len(stack)):
            progress("Frames", position + 1, len(stack))
            yield stack[position].values.astype(dtype)

    metadata: dict[str, Any] = {"axes": "TYX", "Info": f"{field.name} [{field.attrs['units']}]"}
    if "time" in stack.dims and (interval := _spacing(stack["time"])):
        metadata["finterval"] = interval
    resolution = None
    rows, columns = (stack[dim] for dim in stack.dims[1:])
    height, width = _spacing(rows), _spacing(columns)
    if height and width:
        scale, metadata["unit"] = (1e3, "mm") if rows.attrs.get("units") == "m" else (1, "pixel")
        resolution = (1 / (width * scale), 1 / (height * scale))
    tifffile.imwrite(
        path,
        pages(),
        shape=stack.shape,
        dtype=dtype,
        imagej=True,
        truncate=stack.size * dtype.itemsize > _LARGEST_PLAIN_TIFF,
        resolution=resolution,
        metadata=metadata,
    )
