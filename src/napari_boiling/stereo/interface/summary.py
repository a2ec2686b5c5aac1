"""The interface's series, tables and headline figures, from the stored meshes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats
from napari_boiling.edits.annotations import EVENT_TAG
from napari_boiling.edits.corrections import Placed, warn_of_lost
from napari_boiling.errors import required, warn
from napari_boiling.experiment.interface import AnalysisSettings
from napari_boiling.experiment.schema import Experiment
from napari_boiling.processing import Summary
from napari_boiling.stereo.corrections import BurstChange
from napari_boiling.stereo.interface.bursts import (
    Burst,
    burst_signature,
    find_bursts,
    release_regime,
)
from napari_boiling.stereo.interface.contact import cosine_density
from napari_boiling.stereo.interface.grid_mesh import stored_meshes
from napari_boiling.stereo.interface.mean_shape import mean_shape
from napari_boiling.stereo.interface.series import interface_series
from napari_boiling.stereo.interface.sphere import FEWEST_POINTS, fit_sphere

_SHAPE_MOMENTS = 20  # at most, on each side of a burst's middle


def summarise_interface(
    stored: xr.Dataset, experiment: Experiment, burst_edits: Sequence[Placed] = ()
) -> Summary:
    """Analyse the stored meshes. What cannot be measured is NaN, and a fact says why."""
    settings = required(experiment.stereo, "stereo", "Add a [stereo] table.").analysis
    series = interface_series(stored, experiment.heater, settings)
    summary = Summary(series, facts=_surface_facts(series))
    angles = np.radians(series["contact_angle"].values)
    if np.isfinite(angles).any():
        summary |= _contact_summary(angles, series)
        summary |= _burst_summary(stored, np.cos(angles), settings, burst_edits)
    else:
        reason = (
            f"too little mesh lies within {1e3 * settings.contact_band:g} mm of the heater"
            if experiment.heater.width and experiment.heater.depth
            else "give heater.width and heater.depth"
        )
        summary |= Summary(facts={"Contact angle and bursts": f"not measured: {reason}"})
        if tagged := _tagged([], burst_edits, stored, angles):
            facts = {"Tagged bursts": f"{len(tagged)}"}
            summary |= Summary(tables={"bursts": _burst_table(tagged)}, facts=facts)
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
    fact = (
        f"{np.degrees(np.nanmedian(angles)):.1f}°, from {np.isfinite(angles).sum()} of "
        f"{len(angles)} frames; the meniscus was hidden in {hidden:.0%} of the strips"
    )
    return Summary(tables={"contact_angle_density": table}, facts={"Contact angle, median": fact})


def _burst_over(plateau: range, stored: xr.Dataset, cosines: Floats) -> Burst:
    frames = stored["frame"].values
    inside = np.isin(frames, plateau)
    start, end = stored["time"].values[inside][[0, -1]].tolist()
    start = start if plateau[0] >= frames[0] else np.nan
    end = end if plateau[-1] <= frames[-1] else np.nan
    level = float(pd.Series(cosines[inside]).median())
    return Burst(start, end, level, beside_gap=False, edited=True)


def _tagged(
    detected: list[Burst], edits: Sequence[Placed], stored: xr.Dataset, cosines: Floats
) -> list[Burst]:
    """A tag on a range is a plateau, and one on a frame picks the burst detected there."""
    frames, bursts = stored["frame"].values, dict[object, Burst]()
    for tag in sorted(edits, key=lambda edit: edit.frames.start):
        if tag.kind != EVENT_TAG or not (inside := np.isin(frames, tag.frames)).any():
            continue
        if len(tag.frames) > 1:
            bursts[tag.frames] = _burst_over(tag.frames, stored, cosines)
            continue
        (time,) = stored["time"].values[inside]
        picked = [each for each in detected if not (each.end < time or each.start > time)]
        bursts |= {id(each): replace(each, edited=True) for each in picked}
        if not picked:
            warn(
                f"The burst tag in stereo frame {tag.frames.start} is not used: no burst is "
                "detected there. Tag the range from its first frame to its last."
            )
    return list(bursts.values())


def _corrected(
    bursts: list[Burst], edits: Sequence[Placed], stored: xr.Dataset, cosines: Floats
) -> list[Burst]:
    frames = stored["frame"].values
    for edit in (edit for edit in edits if edit.kind != EVENT_TAG):
        inside = np.isin(frames, edit.frames)
        if not inside.any():
            continue
        start, end = stored["time"].values[inside][[0, -1]].tolist()
        # An end that the recording cuts off is NaN, and so reaches as far as any edit.
        others = [burst for burst in bursts if burst.end < start or burst.start > end]
        if not edit.payload(BurstChange).deleted:
            others.append(_burst_over(edit.frames, stored, cosines))
        elif len(others) == len(bursts):
            warn_of_lost([edit])
        bursts = sorted(others, key=lambda burst: np.nan_to_num(burst.start, nan=-np.inf))
    return bursts


def _burst_summary(
    stored: xr.Dataset, cosines: Floats, settings: AnalysisSettings, edits: Sequence[Placed]
) -> Summary:
    times = stored["time"].values
    detected = find_bursts(times, cosines, settings.burst_threshold, settings.shortest_burst)
    tagged = _tagged(detected, edits, stored, cosines)
    bursts = _corrected(tagged or detected, edits, stored, cosines)
    whole = [burst for burst in bursts if np.isfinite(burst.pinned_time)]
    regime: str = release_regime(times, cosines, bursts, settings.shortest_burst)
    if regime == "undetermined":
        regime += ": the contact angle's signal is too short or too broken"
    facts = {"Regime": regime, "Vapor bursts": f"{len(whole)}"}
    if len(bursts) > len(whole):
        facts["Vapor bursts"] += f", and {len(bursts) - len(whole)} that the recording cuts off"
    if tagged:
        facts["Tagged bursts"] = f"{len(tagged)}, in place of the {len(detected)} detected"
    tables = {"bursts": _burst_table(bursts)}
    if not whole:
        return Summary(tables=tables, facts=facts)

    pinned = 1e3 * np.array([burst.pinned_time for burst in whole])
    spread = f", standard deviation {pinned.std(ddof=1):.1f} ms" if len(whole) > 1 else ""
    facts["Pinned time, mean"] = f"{pinned.mean():.1f} ms{spread}"
    if beside_gap := sum(burst.beside_gap for burst in whole):
        facts["Pinned time, mean"] += f"; {beside_gap} of the bursts border on unmeasured frames"
    signature = burst_signature(times, cosines, whole)
    tables["burst_signature"] = pd.DataFrame(
        {
            "burst_time [s]": signature.lags,
            "mean_cosine [1]": signature.mean,
            "deviation [1]": signature.deviation,
            "bursts [1]": signature.count,
        }
    )
    reach = len(signature.lags) // 2
    stride = -(-reach // _SHAPE_MOMENTS)
    moments = signature.lags[reach % stride :: stride]
    return Summary(_shape_fields(stored, whole, moments), tables, facts)


def _burst_table(bursts: list[Burst]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            (b.start, b.end, b.middle, b.pinned_time, b.cosine, b.beside_gap, b.edited)
            for b in bursts
        ],
        columns=[
            "start [s]",
            "end [s]",
            "middle [s]",
            "pinned_time [s]",
            "plateau_cosine [1]",
            "beside_gap [1]",
            "edited [1]",
        ],
    )


def _shape_fields(stored: xr.Dataset, bursts: list[Burst], lags: Floats) -> dict[str, xr.DataArray]:
    """The mean shape at each lag, from the frame of each burst that is nearest to it."""
    times, grid = stored["time"].values, stored["x"].shape[1:]
    middles = np.array([burst.middle for burst in bursts])
    lags = lags[[((times[0] <= middles + x) & (middles + x <= times[-1])).any() for x in lags]]
    points = np.empty((len(lags), *grid, 3), np.float32)
    deviation = np.empty((len(lags), *grid), np.float32)
    triangles = np.empty((len(lags), *grid), np.uint8)
    for index, lag in enumerate(lags):
        frames = np.interp(middles + lag, times, np.arange(len(times)), np.nan, np.nan)
        meshes = stored_meshes(stored, np.rint(frames[np.isfinite(frames)]).astype(int).tolist())
        shape = mean_shape(mesh.points.reshape(*grid, 3) for mesh in meshes)
        points[index], deviation[index] = shape.points, shape.deviation
        triangles[index] = shape.triangles

    fields = {
        **{name: (points[..., i], "m", f"mean {name}") for i, name in enumerate("xyz")},
        "deviation": (deviation, "m", "standard deviation along the line of sight"),
        "triangles": (triangles, "1", "bit field of the mean shape's triangles"),
    }
    burst_time = ("burst_time", lags, {"units": "s", "long_name": "time from a burst's middle"})
    return {
        f"burst_{name}": xr.DataArray(
            values,
            dims=("burst_time", *stored["x"].dims[1:]),
            coords={"burst_time": burst_time},
            attrs={"units": units, "long_name": f"{meaning}, over the aligned bursts"},
        )
        for name, (values, units, meaning) in fields.items()
    }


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
