"""The Scene view: the interface in 3-D over the heater, with the wall's heat flux on it."""

import numpy as np

from napari_boiling.wall.flat_mesh import flat_mesh
from napari_boiling_plugins.stereo.surface import INFERRED, INTERFACE
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import (
    PER_SQUARE_CENTIMETRE,
    Content,
    LayerSource,
    View,
    surface,
)

_MOST_NODES_ACROSS = 200


def _heater(pipeline: PipelineState, index: int) -> Content | None:
    heater = pipeline.experiment.heater
    if heater.width is None or heater.depth is None:
        return None
    edges = np.array([-0.5, 0.5])
    vertices, faces, values = flat_mesh(edges * heater.width, edges * heater.depth, np.ones((2, 2)))
    # Just below the plane, so that the heat flux shows on top of it.
    vertices[:, 1] = -heater.width / 300
    return Content(surface(vertices, faces, values).data, limits=(0, 3))


def _heat_flux(pipeline: PipelineState, index: int) -> Content | None:
    """The recording's centre is the heater's; its top row is the one farthest from the cameras."""
    if (axes := pipeline.axes_of("heat_flux")) is None:
        return None
    flux = pipeline.frame(index, ["heat_flux"])["heat_flux"]
    step = -(-max(flux.shape) // _MOST_NODES_ACROSS)
    z, x = ((axis.values - axis.values.mean())[::step] for axis in axes)
    return surface(*flat_mesh(x, z, flux[::step, ::step] * PER_SQUARE_CENTIMETRE))


HEATER = LayerSource(
    "heater",
    "stereo",
    "surface",
    "scene",
    _heater,
    style={"colormap": "gray", "shading": "none"},
    follows_time=False,
)
HEAT_FLUX = LayerSource(
    "heater, heat flux [W/cm²]",
    "wall",
    "surface",
    "scene",
    _heat_flux,
    style={"colormap": "inferno", "shading": "none"},
    colour_bar="top_right",
    stored=True,
)
SCENE = View("Scene", None, (HEATER, HEAT_FLUX, INTERFACE, INFERRED))
