"""The interface and the closed bodies as Surface layers."""

from dataclasses import replace

import numpy as np

from napari_boiling.stereo.bodies.body import BODY_VARIABLES, Body, bodies_of, joined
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


def bodies_at(pipeline: PipelineState, index: int) -> list[Body]:
    return bodies_of(pipeline.frame(index, BODY_VARIABLES))


def _bodies(pipeline: PipelineState, index: int) -> Content:
    whole = joined(bodies_at(pipeline, index))
    return replace(surface(whole.vertices, whole.faces, 1.0 * whole.measured), limits=(0, 1))


def _inferred(pipeline: PipelineState, index: int) -> Content:
    whole = joined(bodies_at(pipeline, index))
    faces, values = whole.faces[whole.inferred_faces], np.zeros(len(whole.vertices))
    return replace(surface(whole.vertices, faces, values), limits=(0, 1))


BODIES = LayerSource(
    "closed bodies",
    "stereo",
    "surface",
    "scene",
    _bodies,
    style={
        "colormap": {"name": "measured", "colors": ["lightsteelblue", "darkorange"]},
        "shading": "smooth",
    },
    stored=True,
)
INFERRED = replace(
    BODIES,
    name="closed bodies, inferred part",
    frame=_inferred,
    style={**BODIES.style, "opacity": 0.6},
)
"""What the bodies add to the mesh."""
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
