"""The bursts' table, signature and mean shape."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats
from napari_boiling.edits.corrections import FittingEdit
from napari_boiling.experiment.interface import AnalysisSettings
from napari_boiling.processing import Summary
from napari_boiling.stereo.interface.burst_edits import corrected_bursts, tagged_bursts
from napari_boiling.stereo.interface.bursts import (
    Burst,
    burst_signature,
    find_bursts,
    release_regime,
)
from napari_boiling.stereo.interface.grid_mesh import stored_meshes
from napari_boiling.stereo.interface.mean_shape import mean_shape

_SHAPE_MOMENTS = 20  # at most, on each side of a burst's middle


def summarise_bursts(
    stored: xr.Dataset, cosines: Floats, settings: AnalysisSettings, edits: Sequence[FittingEdit]
) -> Summary:
    times = stored["time"].values
    detected = find_bursts(times, cosines, settings.burst_threshold, settings.shortest_burst)
    tagged = tagged_bursts(detected, edits, stored, cosines)
    bursts = corrected_bursts(tagged or detected, edits, stored, cosines)
    whole = [burst for burst in bursts if np.isfinite(burst.pinned_time)]
    regime: str = release_regime(times, cosines, bursts, settings.shortest_burst)
    if regime == "undetermined":
        regime += ": the contact angle's signal is too short or too broken"
    facts = {"Regime": regime, "Vapor bursts": f"{len(whole)}"}
    if len(bursts) > len(whole):
        facts["Vapor bursts"] += f", and {len(bursts) - len(whole)} that the recording cuts off"
    if tagged:
        facts["Tagged bursts"] = f"{len(tagged)}, in place of the {len(detected)} detected"
    tables = {"bursts": burst_table(bursts)}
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


def burst_table(bursts: list[Burst]) -> pd.DataFrame:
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
