"""The Scene without a display: the interface over the heater, in a parallel projection."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import TriMesh
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D
from matplotlib.tri import Triangulation

from napari_boiling.arrays import Floats
from napari_boiling.report.view_parts import (
    Show,
    add_colour_bar,
    add_scale_bar,
    colour_scale,
    sampled,
    with_time,
)
from napari_boiling.results.stack import spacing, stored_stack
from napari_boiling.results.store import Results
from napari_boiling.stereo.bodies.body import BODY_VARIABLES, Body, bodies_of, joined
from napari_boiling.stereo.mesh import MESH_VARIABLES, Mesh, mesh_of

_TOWARD = np.array([0.35, 0.45, 1.0]) / np.linalg.norm([0.35, 0.45, 1.0])
_RIGHT = np.cross([0, 1, 0], _TOWARD) / np.hypot(_TOWARD[0], _TOWARD[2])
_PROJECTION = 1e3 * np.column_stack([_RIGHT, np.cross(_TOWARD, _RIGHT), _TOWARD])
"""From the world in metres to the picture's right, its top and the viewer, in millimetres."""


def _plate(width: float, depth: float) -> Floats:
    corners: Floats = np.array([[-1, 0, -1], [1, 0, -1], [1, 0, 1], [-1, 0, 1]]) * (width, 0, depth)
    return corners / 2


def _heat_flux(axes: Axes, results: Results, times: Floats) -> tuple[Show, Floats]:
    """The wall's frame that is nearest in time, and its corners. Its top row is the farthest."""
    stored = results.groups["wall"]
    flux = stored_stack(results, "wall", "heat_flux", range(len(stored.fields["time"])))
    own_times, size = stored.fields["time"].values, spacing(flux.columns) or 0
    reach = np.median(np.diff(own_times)) / 2 * (1 + 1e-6) if len(own_times) > 1 else 0
    scale = colour_scale((flux.read(at) / 1e4 for at in sampled(len(flux))), "inferno")
    add_colour_bar(axes, scale, "heat flux [W/cm²]", "right")
    depth, width = np.multiply(flux.shape[1:], size)
    extent = (-width / 2, width / 2, depth / 2, -depth / 2)
    image = axes.imshow(flux.read(0), colorizer=scale, extent=extent, zorder=1)
    onto_plate = Affine2D(np.vstack([_PROJECTION[[0, 2], :2].T @ np.eye(2, 3), [0, 0, 1]]))
    image.set_transform(onto_plate + axes.transData)

    def show(position: int) -> list[Artist]:
        gaps = np.abs(own_times - times[position])
        image.set_data(flux.read(int(gaps.argmin())) / 1e4)
        image.set_visible(bool(gaps.min() <= reach))
        return [image]

    return show, _plate(width, depth)


def _with_unmatched(mesh: Mesh, bodies: list[Body]) -> Mesh:
    """With the bodies that the mesh has nothing of, whose uncertainty is NaN."""
    more = joined([body for body in bodies if not body.measured.any()])
    normals = np.zeros_like(more.vertices)
    np.add.at(normals, more.faces, more.face_normals[:, None])
    return Mesh(
        np.vstack([mesh.vertices, more.vertices]),
        np.vstack([mesh.faces, more.faces + len(mesh.vertices)]),
        np.vstack([mesh.normals, normals / np.linalg.norm(normals, axis=1, keepdims=True)]),
        np.append(mesh.depth_uncertainty, np.full(len(normals), np.nan)),
    )


def draw_scene(results: Results, figure: Figure, positions: range) -> Show:
    group, heater = results.groups["stereo"], results.experiment.heater
    axes = figure.subplots()

    def mesh_at(position: int) -> Mesh:
        mesh = mesh_of(group.frame(positions[position], MESH_VARIABLES))
        if not group.has("body_table"):
            return mesh
        return _with_unmatched(mesh, bodies_of(group.frame(positions[position], BODY_VARIABLES)))

    seen = [mesh_at(position).vertices for position in sampled(len(positions))]
    scale = colour_scale((vertices[:, 2] * 1e3 for vertices in seen), "viridis")
    add_colour_bar(axes, scale, "interface, z [mm]", "left")
    parts = []
    if heater.width and heater.depth:
        seen.append(_plate(heater.width, heater.depth))
        axes.fill(*(seen[-1] @ _PROJECTION).T[:2], color="0.75", zorder=0)
    if "wall" in results.groups and "heat_flux" in results.fields("wall"):
        flux, corners = _heat_flux(axes, results, group.fields["time"].values[positions])
        parts.append(flux)
        seen.append(corners)
    places = (np.concatenate(seen) @ _PROJECTION)[:, :2]
    low, high = (
        (places.min(axis=0), places.max(axis=0)) if len(places) else np.array([[0, 0], [1, 1]])
    )
    margin = 0.08 * (high - low).max()
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - 2 * margin, high[1] + margin))
    axes.set_aspect("equal")
    axes.set_axis_off()
    bar = add_scale_bar(axes, 1, "mm")
    drawn: list[Artist] = []

    def show(position: int) -> list[Artist]:
        while drawn:
            drawn.pop().remove()
        if len((mesh := mesh_at(position)).faces):
            x, y, nearness = (mesh.vertices @ _PROJECTION).T
            far_first = mesh.faces[np.argsort(nearness[mesh.faces].sum(axis=1))]
            colours = scale.to_rgba(mesh.vertices[:, 2] * 1e3)
            colours[np.isnan(mesh.depth_uncertainty)] = to_rgba("lightsteelblue")
            colours[:, :3] *= 0.55 + 0.45 * np.abs(np.nan_to_num(mesh.normals) @ _TOWARD)[:, None]
            skin = TriMesh(Triangulation(x, y, far_first), facecolors=colours, zorder=2)
            skin.set_rasterized(True)
            drawn.append(axes.add_collection(skin, autolim=False))
        return [*drawn, bar]

    return with_time(figure, stored_stack(results, "stereo", "z", positions), [*parts, show])
