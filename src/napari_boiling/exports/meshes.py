"""The interface or the closed bodies, as one file for each frame: PLY, STL, OBJ, GLB or VTK."""

import base64
import json
import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np
import trimesh

from napari_boiling.arrays import Array, Floats, Integers
from napari_boiling.atomic import remove, replacing, write_failure
from napari_boiling.errors import InputError
from napari_boiling.exports.request import Request
from napari_boiling.flow.interface import at_positions, interface_mesh
from napari_boiling.results.store import Results
from napari_boiling.stereo.bodies.body import BODY_VARIABLES, bodies_of, joined
from napari_boiling.stereo.interface.grid_mesh import GRID_VARIABLES, GridMesh, middle_velocity
from napari_boiling.stereo.interface.surface import surface_geometry
from napari_boiling.stereo.mesh import MESH_VARIABLES, mesh_of

_VTK_TYPES = {"f": "Float", "i": "Int", "u": "UInt"}
_VTK_TRIANGLE = 5


@dataclass(frozen=True)
class ExportedSurface:
    vertices: Floats
    """(n, 3) in millimetres."""
    faces: Integers
    normals: Floats | None = None
    values: Mapping[str, Array] = field(default_factory=dict)
    """At the vertices, for the formats that hold them."""


def _trimesh(surface: ExportedSurface, scale: float = 1.0) -> trimesh.Trimesh:
    return trimesh.Trimesh(
        surface.vertices * scale,
        surface.faces,
        vertex_normals=surface.normals if len(surface.faces) else None,
        vertex_attributes=dict(surface.values),
        process=False,
    )


def _ply(surface: ExportedSurface) -> bytes:
    # Given as normals, they would have trimesh hash the mesh, which takes as long as writing it.
    values: dict[str, Array] = {}
    if surface.normals is not None and len(surface.faces):
        values.update(zip(("nx", "ny", "nz"), surface.normals.T.astype("f4"), strict=True))
    plain = ExportedSurface(surface.vertices, surface.faces, values={**values, **surface.values})
    return bytes(trimesh.exchange.ply.export_ply(_trimesh(plain), vertex_normal=False))


def _stl(surface: ExportedSurface) -> bytes:
    return trimesh.exchange.stl.export_stl(_trimesh(surface))


def _obj(surface: ExportedSurface) -> bytes:
    text = "# millimetres\n"
    if len(surface.faces):
        text += trimesh.exchange.obj.export_obj(
            _trimesh(surface), include_normals=True, header=None
        )
    return text.encode()


def _glb(surface: ExportedSurface) -> bytes:
    """In metres, the only unit that glTF allows."""
    if len(surface.faces):
        bare = ExportedSurface(surface.vertices, surface.faces, surface.normals)
        scene = trimesh.Scene(_trimesh(bare, 1e-3))
        return bytes(trimesh.exchange.gltf.export_glb(scene, include_normals=True))
    # glTF has no empty mesh, so this is a scene with nothing in it.
    text = json.dumps({"asset": {"version": "2.0"}, "scene": 0, "scenes": [{}]}).encode()
    text += b" " * (-len(text) % 4)
    return struct.pack("<4sIII4s", b"glTF", 2, 20 + len(text), len(text), b"JSON") + text


def _vtk_file(kind: str) -> tuple[ElementTree.Element, ElementTree.Element]:
    root = ElementTree.Element("VTKFile", type=kind, version="0.1", byte_order="LittleEndian")
    return root, ElementTree.SubElement(root, kind)


def _vtu(surface: ExportedSurface) -> bytes:
    count = len(surface.faces)
    normals = {} if surface.normals is None else {"Normals": surface.normals.astype("f4")}
    parts: dict[str, Mapping[str, Array]] = {
        "PointData": {**surface.values, **normals},
        "Points": {"Points": surface.vertices.astype("f4")},
        "Cells": {
            "connectivity": surface.faces.astype("i4").ravel(),
            "offsets": 3 * np.arange(1, count + 1, dtype="i4"),
            "types": np.full(count, _VTK_TRIANGLE, "u1"),
        },
    }
    root, grid = _vtk_file("UnstructuredGrid")
    sizes = {"NumberOfPoints": str(len(surface.vertices)), "NumberOfCells": str(count)}
    piece = ElementTree.SubElement(grid, "Piece", sizes)
    for part, arrays in parts.items():
        parent = ElementTree.SubElement(piece, part)
        for name, values in arrays.items():
            kind = f"{_VTK_TYPES[values.dtype.kind]}{8 * values.itemsize}"
            array = ElementTree.SubElement(
                parent, "DataArray", Name=name, type=kind, format="binary"
            )
            if values.ndim == 2:
                array.set("NumberOfComponents", "3")
            array.text = base64.b64encode(
                struct.pack("<I", values.nbytes) + values.tobytes()
            ).decode()
    return bytes(ElementTree.tostring(root, xml_declaration=True))


def _pvd(files: list[str], times: Floats) -> bytes:
    root, collection = _vtk_file("Collection")
    for name, time in zip(files, times, strict=True):
        ElementTree.SubElement(collection, "DataSet", timestep=f"{time:.12g}", file=name)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, xml_declaration=True))


MESH_ENCODERS: dict[str, Callable[[ExportedSurface], bytes]] = {
    "ply": _ply,
    "stl": _stl,
    "obj": _obj,
    "glb": _glb,
    "vtk": _vtu,
}


def _geometry(results: Results, position: int, mesh: GridMesh) -> dict[str, Floats]:
    """At the nodes: the curvature in 1/mm, and the normal velocity in m/s."""
    group, settings = results.groups["stereo"], results.experiment.stereo
    assert settings is not None
    geometry = surface_geometry(mesh.points, mesh.faces, settings.analysis.curvature_smoothing)
    times, velocity = group.fields["time"].values, np.full(len(mesh.points), np.nan)
    if 0 < position < len(times) - 1:
        before, after = (GridMesh.of(group.frame(position + i, GRID_VARIABLES)) for i in (-1, 1))
        velocity = middle_velocity([before, mesh, after], geometry, times[position - 1 :][:3])
    return {"curvature": geometry.curvature * 1e-3, "normal_velocity": velocity}


def _stereo_surface(results: Results, position: int, request: Request) -> ExportedSurface:
    stored, is_vtk = results.groups["stereo"], request.format == "vtk"
    frame = stored.frame(position, MESH_VARIABLES)
    mesh = mesh_of(frame)
    values: dict[str, Array] = {"depth_uncertainty": (mesh.depth_uncertainty * 1e3).astype("f4")}
    if is_vtk or request.flags:
        grid, frame = GridMesh.of(frame), stored.frame(position, ("flags", "peak_ratio"))
    if is_vtk:
        more = {"peak_ratio": frame["peak_ratio"].ravel(), **_geometry(results, position, grid)}
        values |= {name: grid.at_vertices(nodes).astype("f4") for name, nodes in more.items()}
    if request.flags:
        values["flags"] = grid.at_vertices(frame["flags"].ravel()).astype("i4")
    return ExportedSurface(mesh.vertices * 1e3, mesh.faces, mesh.normals, values)


def _bodies_surface(results: Results, position: int, request: Request) -> ExportedSurface:
    bodies = bodies_of(results.groups["stereo"].frame(position, BODY_VARIABLES))
    whole, counts = joined(bodies), [len(body.vertices) for body in bodies]
    numbers = np.arange(1, len(bodies) + 1, dtype="i4").repeat(counts)
    values = {"body": numbers, "measured": whole.measured.astype("u1")}
    return ExportedSurface(whole.vertices * 1e3, whole.faces, values=values)


def _flow_surface(results: Results, position: int, request: Request) -> ExportedSurface:
    """A dimensionless flow keeps its own unit of length."""
    fields = results.fields("flow")
    grid = [fields[dim].values for dim in "zyx"]
    indices, faces = interface_mesh(fields["liquid_fraction"][position].values)
    scale = 1e3 if fields["x"].attrs["units"] == "m" else 1
    # Each axis that falls mirrors the mesh, and so would turn its faces inward.
    is_mirrored = sum(axis[-1] < axis[0] for axis in grid) % 2
    vertices = at_positions(indices, grid)[:, ::-1] * scale
    return ExportedSurface(vertices, faces if is_mirrored else faces[:, ::-1])


def mesh_groups(results: Results) -> list[str]:
    """Stereo, and a flow with an interface in 3-D."""
    flow = results.fields("flow") if "flow" in results.groups else {}
    is_solid = "liquid_fraction" in flow and flow["liquid_fraction"].ndim == 4
    return [name for name in results.groups if name == "stereo" or (name == "flow" and is_solid)]


def write_meshes(results: Results, name: str, stem: str, request: Request) -> None:
    """`stem` is mesh or bodies. Files are numbered as the recording's frames are.

    STEM.pvd lists VTK's with times.
    """
    group, folder, is_vtk = results.groups[name], request.path, request.format == "vtk"
    surface_at = _stereo_surface if name == "stereo" else _flow_surface
    if stem == "bodies":
        surface_at = _bodies_surface
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder for the meshes.")
    suffix, series = "vtu" if is_vtk else request.format, folder / f"{stem}.pvd"
    earlier = sorted(
        path
        for path in folder.glob(f"{stem}_?????*.{suffix}")
        if path.stem[len(stem) + 1 :].isdigit()
    )
    earlier += [series] if is_vtk and series.exists() else []
    request.protect(*earlier)
    positions, names = request.positions(group), []
    # Meshes left from another export would pass for this one's, even if it is interrupted.
    for path in earlier:
        try:
            remove(path)
        except OSError as error:
            raise write_failure(error, path) from error
    for position in request.counted("Meshes", positions):
        names.append(f"{stem}_{group.record.frames[0] + position:05d}.{suffix}")
        with replacing(folder / names[-1]) as scratch:
            scratch.write_bytes(
                MESH_ENCODERS[request.format](surface_at(results, position, request))
            )
    if is_vtk:
        with replacing(series) as scratch:
            scratch.write_bytes(_pvd(names, group.fields["time"].values[positions]))
