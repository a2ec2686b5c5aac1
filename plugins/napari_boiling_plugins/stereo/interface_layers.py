"""The Scene's layers of what is measured on the interface."""

from dataclasses import dataclass, replace

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import required
from napari_boiling.experiment.interface import AnalysisSettings
from napari_boiling.stereo.interface.contact import ContactAngles, contact_angles
from napari_boiling.stereo.interface.grid_mesh import GRID_VARIABLES, GridMesh, middle_velocity
from napari_boiling.stereo.interface.sphere import SphereFit, fit_sphere
from napari_boiling.stereo.interface.surface import SurfaceGeometry, surface_geometry
from napari_boiling_plugins.stereo.surface import INTERFACE
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import Content, LayerSource, surface

_TANGENT_LENGTH = 4  # in contact bands


@dataclass(frozen=True)
class BurstMoment:
    """The moment of the mean burst that corresponds to a frame."""

    position: int
    lag: float
    """Seconds from the burst's middle."""


def _settings(pipeline: PipelineState) -> AnalysisSettings:
    assert pipeline.experiment.stereo is not None
    return pipeline.experiment.stereo.analysis


def _mesh(pipeline: PipelineState, index: int) -> GridMesh:
    return GridMesh.of(pipeline.frame(index, GRID_VARIABLES))


def geometry_at(pipeline: PipelineState, index: int) -> tuple[GridMesh, SurfaceGeometry]:
    mesh = _mesh(pipeline, index)
    return mesh, surface_geometry(mesh.points, mesh.faces, _settings(pipeline).curvature_smoothing)


def contact_at(pipeline: PipelineState, index: int) -> ContactAngles | None:
    """None where the heater has no size."""
    heater, band = pipeline.experiment.heater, _settings(pipeline).contact_band
    if heater.width is None or heater.depth is None:
        return None
    mesh = _mesh(pipeline, index)
    return contact_angles(mesh.points, mesh.faces, heater.width, heater.depth, band)


def velocity_at(pipeline: PipelineState, index: int) -> tuple[GridMesh, SurfaceGeometry, Floats]:
    """The speed is NaN in the first and the last frame, of the results if they hold this one."""
    around = range(index - 1, index + 2)

    def measure() -> tuple[GridMesh, SurfaceGeometry, Floats]:
        mesh, geometry = geometry_at(pipeline, index)
        if pipeline.is_stored(index):
            inside = all(map(pipeline.is_stored, around))
        else:
            inside = 0 < index < len(pipeline.processor.times) - 1
        if not inside or pipeline.clock is None:
            return mesh, geometry, np.full(len(mesh.points), np.nan)
        times = 1e-3 * np.array([pipeline.clock.time_of(frame) for frame in around])
        meshes = _mesh(pipeline, index - 1), mesh, _mesh(pipeline, index + 1)
        return mesh, geometry, middle_velocity(meshes, geometry, times)

    # The layer and the readout both ask, and unstored frames are slow to compute.
    if pipeline.is_stored(index):
        return measure()
    return pipeline.cache.get("velocity", (pipeline.experiment, index), measure, portable=False)


def sphere_at(pipeline: PipelineState, index: int) -> tuple[GridMesh, SphereFit]:
    key, remedy = "stereo.analysis.sphere_diameter", "Give the sphere's true diameter."
    diameter, mesh = (
        required(_settings(pipeline).sphere_diameter, key, remedy),
        _mesh(pipeline, index),
    )
    return mesh, fit_sphere(mesh.points, diameter)


def burst_moment(pipeline: PipelineState, index: int) -> BurstMoment | None:
    """By the nearest whole burst, so that the time slider plays the mean burst at each one."""
    if not (pipeline.results and pipeline.stored and pipeline.clock):
        return None
    if "burst_time" not in pipeline.stored.fields:
        return None
    offsets = 1e-3 * pipeline.clock.time_of(index) - pipeline.results.table("bursts")["middle [s]"]
    lags = pipeline.stored.fields["burst_time"].values
    position = int(np.abs(lags - offsets[offsets.abs().idxmin()]).argmin())
    return BurstMoment(position, float(lags[position]))


def _coloured(mesh: GridMesh, values: Floats) -> Content:
    """The faces that have a value at every corner."""
    known = mesh.faces[np.isfinite(values)[mesh.faces].all(axis=1)]
    nodes, faces = np.unique(known, return_inverse=True)
    return surface(mesh.points[nodes], faces.reshape(-1, 3), values[nodes])


def _signed(mesh: GridMesh, values: Floats) -> Content:
    """With zero in the middle of the colours."""
    content = _coloured(mesh, values)
    if content.limits is None:
        return content
    reach = float(np.nanpercentile(np.abs(values), 98)) or 1.0
    return replace(content, limits=(-reach, reach))


def _tangents(pipeline: PipelineState, index: int) -> Content | None:
    if (contact := contact_at(pipeline, index)) is None:
        return None
    angles, band = contact.angles, 1e3 * _settings(pipeline).contact_band
    directions = np.column_stack([np.cos(angles), np.sin(angles), np.zeros_like(angles)])
    vectors = np.stack([1e3 * contact.points[:, ::-1], _TANGENT_LENGTH * band * directions], axis=1)
    colours = np.where(contact.hidden, "red", "orange").tolist() or "orange"
    return Content(vectors, {"edge_width": band / 3, "edge_color": colours})


def _curvature(pipeline: PipelineState, index: int) -> Content:
    mesh, geometry = geometry_at(pipeline, index)
    return _signed(mesh, 1e-3 * geometry.curvature)


def _velocity(pipeline: PipelineState, index: int) -> Content:
    mesh, _, speed = velocity_at(pipeline, index)
    return _signed(mesh, speed)


def _mean_burst(pipeline: PipelineState, index: int) -> Content | None:
    if pipeline.stored is None or (moment := burst_moment(pipeline, index)) is None:
        return None
    shape = pipeline.stored.frame(moment.position, [f"burst_{name}" for name in GRID_VARIABLES])
    mesh = GridMesh.of(dict(zip(GRID_VARIABLES, shape.values(), strict=True)))
    return _coloured(mesh, 1e3 * mesh.points[:, 2])


def _sphere_error(pipeline: PipelineState, index: int) -> Content:
    mesh, fit = sphere_at(pipeline, index)
    return _signed(mesh, 1e3 * fit.errors)


CONTACT_ANGLE = LayerSource(
    "contact angle",
    "stereo",
    "vectors",
    "scene",
    _tangents,
    style={"vector_style": "line", "opacity": 1},
    stored=True,
)
MEAN_BURST = replace(INTERFACE, name="mean burst, z [mm]", frame=_mean_burst)
# Unshaded, a colour means what the colour bar says.
CURVATURE, NORMAL_VELOCITY, SPHERE_ERROR = (
    replace(
        INTERFACE,
        name=name,
        frame=frame,
        style={"colormap": "coolwarm", "shading": "none"},
        stored=stored,
    )
    for name, frame, stored in (
        ("mean curvature [1/mm]", _curvature, True),
        ("normal velocity [m/s]", _velocity, True),
        ("sphere error [mm]", _sphere_error, False),
    )
)
