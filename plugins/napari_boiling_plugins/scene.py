"""The Scene view: the interface in 3-D over the heater, with the wall's heat flux on it."""

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling_plugins.stereo.surface import INTERFACE, surface
from napari_boiling_plugins.workspace.branch import Branch
from napari_boiling_plugins.workspace.feeds import Content, Feed, View

_MOST_NODES_ACROSS = 200


def _plate(x: Floats, z: Floats, values: Floats, height: float = 0) -> Content:
    """A field in the heater's plane, with holes where it has no value."""
    node = np.arange(values.size).reshape(values.shape)
    a, b, c, d = node[:-1, :-1], node[:-1, 1:], node[1:, :-1], node[1:, 1:]
    faces = np.stack([a, c, b, b, c, d], axis=-1).reshape(-1, 3)
    columns, rows = np.meshgrid(x, z)
    vertices = np.column_stack([columns.ravel(), np.full(values.size, height), rows.ravel()])
    known = np.isfinite(values.ravel())
    filled = np.where(known, values.ravel(), values.ravel()[known].mean() if known.any() else 0)
    return surface(vertices, faces[known[faces].all(axis=1)], filled)


def _heater(branch: Branch, index: int) -> Content | None:
    heater = branch.experiment.heater
    if heater.width is None or heater.depth is None:
        return None
    edges = np.array([-0.5, 0.5])
    # Just below the plane, so that the heat flux shows on top of it.
    plate = _plate(edges * heater.width, edges * heater.depth, np.ones((2, 2)), -heater.width / 300)
    return Content(plate.data, limits=(0, 3))


def _heat_flux(branch: Branch, index: int) -> Content | None:
    """The recording's centre is the heater's; its top row is the one farthest from the cameras."""
    if (axes := branch.axes_of("heat_flux")) is None:
        return None
    flux = branch.frame(index, ["heat_flux"])["heat_flux"]
    step = -(-max(flux.shape) // _MOST_NODES_ACROSS)
    z, x = ((axis.values - axis.values.mean())[::step] for axis in axes)
    return _plate(x, z, flux[::step, ::step])


HEATER = Feed(
    "heater",
    "stereo",
    "surface",
    "scene",
    _heater,
    style={"colormap": "gray", "shading": "none"},
    follows_time=False,
)
HEAT_FLUX = Feed(
    "heater, heat flux [W/m²]",
    "wall",
    "surface",
    "scene",
    _heat_flux,
    style={"colormap": "inferno", "shading": "none"},
    colour_bar="top_right",
    stored=True,
)
SCENE = View("Scene", None, (HEATER, HEAT_FLUX, INTERFACE))
