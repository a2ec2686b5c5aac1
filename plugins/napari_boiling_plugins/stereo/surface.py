"""The interface as a Surface layer."""

from napari_boiling.arrays import Floats, Integers
from napari_boiling.stereo.mesh import MESH_VARIABLES, Mesh, mesh_of
from napari_boiling_plugins.workspace.branch import Branch
from napari_boiling_plugins.workspace.feeds import Content, Feed
from napari_boiling_plugins.workspace.stack import contrast_limits


def surface(vertices: Floats, faces: Integers, values: Floats) -> Content:
    """A mesh in the world's x, y, z and metres, as napari's z, y, x in millimetres."""
    # Reversing the axes mirrors the mesh, so the faces turn too, to keep their outside out.
    data = vertices[:, ::-1] * 1e3, faces[:, ::-1], values
    return Content(data, limits=contrast_limits([values]))


def mesh_at(branch: Branch, index: int) -> Mesh:
    return mesh_of(branch.frame(index, MESH_VARIABLES))


def _by_depth(branch: Branch, index: int) -> Content:
    mesh = mesh_at(branch, index)
    return surface(mesh.vertices, mesh.faces, mesh.vertices[:, 2] * 1e3)


def _by_uncertainty(branch: Branch, index: int) -> Content:
    mesh = mesh_at(branch, index)
    return surface(mesh.vertices, mesh.faces, mesh.depth_uncertainty * 1e3)


INTERFACE, INTERFACE_UNCERTAINTY = (
    Feed(
        name,
        "stereo",
        "surface",
        "scene",
        frame,
        style={"colormap": colormap, "shading": "smooth"},
        colour_bar="top_left",
        stored=True,
    )
    for name, frame, colormap in (
        ("interface, z [mm]", _by_depth, "viridis"),
        ("interface, depth uncertainty [mm]", _by_uncertainty, "magma"),
    )
)
