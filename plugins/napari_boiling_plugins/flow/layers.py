"""The layers of simulated and PIV fields. Of a volume, the flat ones show the middle plane.

The numerics are imported where they are used, because they would slow the window's start.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError
from napari_boiling_plugins.workspace.colours import label_colours
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource, View, picture, surface

_ARROWS_ACROSS = {2: 32, 3: 10}


def _field(pipeline: PipelineState, index: int, name: str) -> Array | None:
    return None if pipeline.axes_of(name) is None else pipeline.frame(index, [name])[name]


def _plane(field: Array) -> Array:
    return field if field.ndim == 2 else field[len(field) // 2]


def _grid(pipeline: PipelineState) -> list[Floats]:
    """The positions along y and x, or z, y and x."""
    names = "liquid_fraction", "velocity_x"
    if pipeline.stored:
        return [pipeline.stored.fields[d].values for d in "zyx" if d in pipeline.stored.fields.dims]
    return [axis.values for axis in next(filter(None, map(pipeline.axes_of, names)))]


def _is_dimensionless(pipeline: PipelineState) -> bool:
    return bool(pipeline.experiment.flow and pipeline.experiment.flow.dimensionless)


def _velocity(pipeline: PipelineState, index: int) -> list[Array]:
    """Its components along x, y and perhaps z."""
    fields = (_field(pipeline, index, f"velocity_{axis}") for axis in "xyz")
    return [field for field in fields if field is not None]


def _speed(pipeline: PipelineState, index: int) -> Content | None:
    if not (components := [_plane(field) for field in _velocity(pipeline, index)]):
        return None
    name = "speed" if _is_dimensionless(pipeline) else "speed [m/s]"
    return picture(np.linalg.norm(components, axis=0), options={"name": name})


def _fraction(pipeline: PipelineState, index: int, *, on_wall: bool = False) -> Content | None:
    if (fraction := _field(pipeline, index, "liquid_fraction")) is None:
        return None
    image = fraction[:, -1] if on_wall and fraction.ndim == 3 else _plane(fraction)
    return Content(image, limits=(-0.3, 1.3))


def _dry(pipeline: PipelineState, index: int) -> Content | None:
    """In 2-D, a strip on the last row."""
    if (dry := _field(pipeline, index, "dry")) is None:
        return None
    return picture(
        np.atleast_2d(dry), origin=(len(_grid(pipeline)[0]) - 1 if dry.ndim == 1 else 0, 0)
    )


def _contours(pipeline: PipelineState, index: int) -> Content | None:
    from napari_boiling.flow.interface import interface_segments

    if (fraction := _field(pipeline, index, "liquid_fraction")) is None:
        return None
    start, end = interface_segments(_plane(fraction)).transpose(1, 0, 2)
    return Content(np.stack([start, end - start], 1), {"edge_width": max(fraction.shape) / 250})


def _arrows(pipeline: PipelineState, components: list[Array], places: list[Floats]) -> Content:
    """Thinned arrows, to a scale that stays as it is from frame to frame."""
    from napari_boiling.flow.arrows import thinned_arrows

    starts, vectors, spacing = thinned_arrows(components, places, _ARROWS_ACROSS[len(places)])
    speeds = np.linalg.norm(vectors, axis=1)
    if not speeds.any():
        return Content(np.zeros((0, 2, len(places))))
    fast = pipeline.cache.get(
        f"arrows in {len(places)}-D",
        pipeline,
        lambda: np.quantile(speeds[speeds > 0], 0.9),
        portable=False,
    )
    data = np.stack([starts, vectors * (spacing / fast)], axis=1)
    return Content(data, {"edge_width": spacing / 12})


def _flat_arrows(pipeline: PipelineState, index: int) -> Content | None:
    if not (velocity := _velocity(pipeline, index)):
        return None
    # Arrows are drawn among the cells, which need not be square.
    cells = [np.gradient(along) for along in _grid(pipeline)[-2:]]
    components = [_plane(velocity[1]) / cells[0][:, None], _plane(velocity[0]) / cells[1]]
    return _arrows(pipeline, components, [np.arange(len(along), dtype=float) for along in cells])


def _scene_grid(pipeline: PipelineState) -> list[Floats]:
    """In metres. The scene counts millimetres, so each stands for one dimensionless unit."""
    if len(grid := _grid(pipeline)) < 3:
        raise InputError("These fields are 2-D, so their interface is shown as contours.")
    return [along / 1e3 for along in grid] if _is_dimensionless(pipeline) else grid


def _mesh(pipeline: PipelineState, index: int) -> Content | None:
    from napari_boiling.flow.interface import at_positions, interface_mesh

    grid = _scene_grid(pipeline)
    if (fraction := _field(pipeline, index, "liquid_fraction")) is None:
        return None
    vertices, faces = interface_mesh(fraction)
    places = at_positions(vertices, grid)[:, ::-1]
    return surface(places, faces, places[:, 1] * 1e3)


def _solid_arrows(pipeline: PipelineState, index: int) -> Content | None:
    places, velocity = [1e3 * along for along in _scene_grid(pipeline)], _velocity(pipeline, index)
    return _arrows(pipeline, velocity[::-1], places) if velocity else None


def _cell_size(pipeline: PipelineState) -> float | None:
    """Only square cells of one size can be drawn to scale."""
    steps = np.abs(np.concatenate([np.diff(along) for along in _grid(pipeline)]))
    is_square = np.allclose(steps, steps[0], rtol=0.01, atol=0)
    return float(steps.mean()) if is_square and not _is_dimensionless(pipeline) else None


def _time_label(pipelines: Mapping[str, PipelineState], milliseconds: float) -> str:
    if "flow" in pipelines and _is_dimensionless(pipelines["flow"]):
        return f"t = {milliseconds / 1e3:g}"
    return f"{milliseconds:.2f} ms"


_source = partial(LayerSource, group="flow", panel="flow", stored=True)
_ARROWS = {"edge_color": "white", "vector_style": "arrow", "opacity": 0.9}
SPEED = _source(
    "speed", kind="image", frame=_speed, style={"colormap": "viridis"}, colour_bar="top_left"
)
FRACTION = _source("liquid fraction", kind="image", frame=_fraction)
WALL_FRACTION = _source("liquid at the wall", kind="image", frame=partial(_fraction, on_wall=True))
DRY = _source(
    "dry wall", kind="labels", frame=_dry, style={"colormap": label_colours({1: "orange"})}
)
CONTOURS = _source(
    "interface",
    kind="vectors",
    frame=_contours,
    style={"edge_color": "red", "vector_style": "line"},
)
VECTORS = _source("velocity", kind="vectors", frame=_flat_arrows, style=_ARROWS)
MESH = _source(
    "interface, y [mm]",
    kind="surface",
    frame=_mesh,
    style={"colormap": "viridis", "shading": "smooth"},
    colour_bar="top_left",
)
SOLID_VECTORS = _source("velocity in 3-D", kind="vectors", frame=_solid_arrows, style=_ARROWS)

VIEW = View("Flow", "flow", (FRACTION, SPEED, VECTORS, CONTOURS), _cell_size, _time_label)
SOLID_VIEW = View("Flow in 3-D", "flow", (MESH, SOLID_VECTORS), None, _time_label)
