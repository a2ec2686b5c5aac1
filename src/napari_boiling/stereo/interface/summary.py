"""The interface's series, tables and headline figures, from the stored meshes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats
from napari_boiling.edits.corrections import FittingEdit
from napari_boiling.errors import required, warn
from napari_boiling.experiment.schema import Experiment
from napari_boiling.processing import Summary
from napari_boiling.stereo.interface.burst_edits import tagged_bursts
from napari_boiling.stereo.interface.burst_summary import burst_table, summarise_bursts
from napari_boiling.stereo.interface.contact import cosine_density
from napari_boiling.stereo.interface.grid_mesh import stored_meshes
from napari_boiling.stereo.interface.series import interface_series
from napari_boiling.stereo.interface.sphere import FEWEST_POINTS, fit_sphere

_FLAT = np.radians(135)
"""Within 5° of the greatest contact angle that cameras near the wall's level can see."""
_SHALLOW = np.radians(30)
"""Below this, the interface faces the wall and only a sliver of it is in view."""
_OFTEN = 0.05
"""A share of the measurements that is worth a warning."""


def summarise_interface(
    stored: xr.Dataset, experiment: Experiment, burst_edits: Sequence[FittingEdit] = ()
) -> Summary:
    """Analyse the stored meshes. What cannot be measured is NaN, and a fact says why."""
    settings = required(experiment.stereo, "stereo", "Add a [stereo] table.").analysis
    series = interface_series(stored, experiment.heater, settings)
    summary = Summary(series, facts=_surface_facts(series))
    angles = np.radians(series["contact_angle"].values)
    if np.isfinite(angles).any():
        summary |= _contact_summary(angles, series)
        summary |= summarise_bursts(stored, np.cos(angles), settings, burst_edits)
    else:
        reason = (
            f"too little mesh lies within {1e3 * settings.contact_band:g} mm of the heater, "
            "as with no vapor there, smooth and clear vapor, or angles above 140°"
            if experiment.heater.width and experiment.heater.depth
            else "give heater.width and heater.depth"
        )
        summary |= Summary(facts={"Contact angle and bursts": f"not measured: {reason}"})
        if tagged := tagged_bursts([], burst_edits, stored, angles):
            facts = {"Tagged bursts": f"{len(tagged)}"}
            summary |= Summary(tables={"bursts": burst_table(tagged)}, facts=facts)
    if settings.sphere_diameter:
        summary |= _sphere_summary(stored, series["visible_area"], settings.sphere_diameter)
    return summary


def _surface_facts(series: dict[str, xr.DataArray]) -> dict[str, str]:
    def over_time(name: str, scale: float, unit: str, reason: str) -> str:
        known = series[name].values[np.isfinite(series[name].values)]
        return f"{scale * np.median(known):.4g} {unit}" if len(known) else f"not measured: {reason}"

    return {
        "Visible area, median": over_time("visible_area", 1e6, "mm²", "there is no frame"),
        "Curvature, median": over_time("curvature", 1e-3, "/mm", "there is no mesh"),
        "Normal velocity (RMS), median": over_time(
            "normal_velocity_rms", 1, "m/s", "it needs a mesh in three frames in a row"
        ),
    }


def _contact_summary(angles: Floats, series: dict[str, xr.DataArray]) -> Summary:
    cosines, density = cosine_density(angles)
    table = pd.DataFrame({"cos(contact_angle) [1]": cosines, "density [1]": density})
    hidden = series["hidden_strips"].values.sum() / series["contact_strips"].values.sum()
    measured = angles[np.isfinite(angles)]
    if hidden > _OFTEN:
        warn(
            f"The meniscus is hidden in {hidden:.0%} of the strips. The contact angle there is "
            "that of a chord, and can be up to 13° too high."
        )
    elif np.mean(measured < _SHALLOW) > _OFTEN:
        warn("The contact angle is often below 30°, where it can be up to 14° too high.")
    if np.mean(measured > _FLAT) > _OFTEN:
        warn(
            "The contact angle often nears 140°. Above that the interface is seen edge on and "
            "gives no angle, so the angle's median and density may be too low."
        )
    fact = (
        f"{np.degrees(np.nanmedian(angles)):.1f}°, from {len(measured)} of "
        f"{len(angles)} frames; the meniscus was hidden in {hidden:.0%} of the strips"
    )
    return Summary(tables={"contact_angle_density": table}, facts={"Contact angle, median": fact})


def _sphere_summary(stored: xr.Dataset, areas: xr.DataArray, diameter: float) -> Summary:
    """The sphere is taken to be at rest, so the first frame that has a mesh stands for all."""
    position = int((areas.values > 0).argmax())
    (mesh,) = stored_meshes(stored, [position])
    if np.isfinite(mesh.points[:, 0]).sum() < FEWEST_POINTS:
        return Summary(facts={"Sphere validation": "not measured: there is no mesh"})
    fit = fit_sphere(mesh.points, diameter)
    frame = int(stored["frame"][position])
    error_map = xr.DataArray(
        fit.errors.reshape(stored["x"].shape[1:]).astype(np.float32),
        dims=stored["x"].dims[1:],
        attrs={"units": "m", "long_name": "distance outside the sphere"},
    )
    figures = {
        "frame": frame,
        "diameter [m]": diameter,
        "free_diameter [m]": fit.free_diameter,
        **{f"centre_{name} [m]": value for name, value in zip("xyz", fit.centre, strict=True)},
        "bound [m]": fit.bound,
        "bound_per_radius [1]": 2 * fit.bound / diameter,
    }
    errors, density = fit.density()
    tables = {
        "sphere_validation": pd.DataFrame([figures]),
        "sphere_error_density": pd.DataFrame({"error [m]": errors, "density [1/m]": density}),
    }
    return Summary({"sphere_error": error_map}, tables, {"Sphere validation": f"{fit}"})
