"""The interface as a Surface layer."""

from napari_boiling.stereo.mesh import MESH_VARIABLES, Mesh, mesh_of
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource, surface


def mesh_at(pipeline: PipelineState, index: int) -> Mesh:
    return mesh_of(pipeline.frame(index, MESH_VARIABLES))


def _by_depth(pipeline: PipelineState, index: int) -> Content:
    mesh = mesh_at(pipeline, index)
    return surface(mesh.vertices, mesh.faces, mesh.vertices[:, 2] * 1e3)


def _by_uncertainty(pipeline: PipelineState, index: int) -> Content:
    mesh = mesh_at(pipeline, index)
    return surface(mesh.vertices, mesh.faces, mesh.depth_uncertainty * 1e3)


INTERFACE, INTERFACE_UNCERTAINTY = (
    LayerSource(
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
