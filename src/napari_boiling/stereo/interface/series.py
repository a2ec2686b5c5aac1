"""What is measured on the interface in every frame."""

from collections import deque

import numpy as np
import xarray as xr

from napari_boiling.experiment.heater import Heater
from napari_boiling.experiment.interface import AnalysisSettings
from napari_boiling.stereo.interface.contact import contact_angles
from napari_boiling.stereo.interface.grid_mesh import GridMesh, middle_velocity, stored_meshes
from napari_boiling.stereo.interface.surface import SurfaceGeometry, surface_geometry

_SERIES = {
    "contact_angle": ("deg", "median contact angle along the front edge, through the liquid"),
    "contact_strips": ("1", "strips of the front edge in which the contact angle was measured"),
    "hidden_strips": ("1", "measured strips in which the meniscus was hidden"),
    "visible_area": ("m^2", "area of the interface that both cameras see"),
    "curvature": (
        "1/m",
        "median over the visible area of the mean curvature, positive on a bubble",
    ),
    "normal_velocity": (
        "m/s",
        "mean over the visible area of the speed from the vapor into the liquid",
    ),
    "normal_velocity_rms": ("m/s", "root mean square of the normal velocity"),
}


def interface_series(
    stored: xr.Dataset, heater: Heater, settings: AnalysisSettings
) -> dict[str, xr.DataArray]:
    """One value for each stored frame, NaN where there is none, from one pass over the meshes."""
    times = stored["time"].values
    series = {name: np.full(len(times), np.nan) for name in _SERIES}
    meshes: deque[GridMesh] = deque(maxlen=3)
    previous: SurfaceGeometry | None = None
    for index, mesh in enumerate(stored_meshes(stored, range(len(times)))):
        if heater.width and heater.depth:
            contact = contact_angles(
                mesh.points, mesh.faces, heater.width, heater.depth, settings.contact_band
            )
            series["contact_angle"][index] = np.degrees(contact.median)
            series["contact_strips"][index] = len(contact.angles)
            series["hidden_strips"][index] = contact.hidden.sum()

        geometry = surface_geometry(mesh.points, mesh.faces, settings.curvature_smoothing)
        series["visible_area"][index] = geometry.area
        series["curvature"][index] = geometry.median(geometry.curvature)

        meshes.append(mesh)
        if previous is not None and len(meshes) == 3:
            speed = middle_velocity(meshes, previous, times[index - 2 : index + 1])
            series["normal_velocity"][index - 1] = previous.mean(speed)
            series["normal_velocity_rms"][index - 1] = np.sqrt(previous.mean(speed**2))
        previous = geometry
    return {
        name: xr.DataArray(series[name], dims="time", attrs={"units": units, "long_name": meaning})
        for name, (units, meaning) in _SERIES.items()
    }
