"""What a jet's three records come to, over one range of time."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming
from napari_boiling.experiment.jet import JetAnalysis
from napari_boiling.facts import figure
from napari_boiling.jet.coverage import vapor_coverage
from napari_boiling.jet.operating_point import KEY, OperatingPoint
from napari_boiling.jet.pressure import Log, peak_frequency, pressure_spectrum, relative_deviation
from napari_boiling.processing import Summary
from napari_boiling.time_means import time_spans, weighted_mean


def _series(values: Floats, units: str, description: str) -> xr.DataArray:
    return xr.DataArray(values, dims="time", attrs={"units": units, "long_name": description})


def _counted(times: Floats, settings: JetAnalysis) -> slice:
    """A record may lie outside the range, as long as another lies in it."""
    try:
        return settings.frames(times, KEY) if len(times) else slice(0)
    except InputError:
        return slice(0)


def _coverage(stored: xr.Dataset, view: str, times: Floats, settings: JetAnalysis) -> pd.DataFrame:
    """Each of the camera's own frames once, at its own time."""
    frames, positions = np.unique(stored[f"{view}_frame"].values, return_index=True)
    frames, positions = frames[frames >= 0], positions[frames >= 0]
    counted, masks = _counted(times[frames], settings), stored[f"{view}_mask"].variable
    gap = getattr(settings, view).mask(masks.shape[1:], f"{KEY}.{view}")
    coverage = vapor_coverage((masks[position].values for position in positions[counted]), gap)
    frames = frames[counted]
    return pd.DataFrame({"frame": frames, "time [s]": times[frames], "coverage [1]": coverage})


def _correlation(coverage: pd.DataFrame, log: Log) -> float:
    both = pd.DataFrame({"a": coverage["coverage [1]"], "b": log.at(coverage["time [s]"])}).dropna()
    return float(both.corr().iloc[0, 1]) if len(both) > 2 else np.nan


def _pressure(log: Log, times: Floats, settings: JetAnalysis) -> tuple[Summary, dict[str, float]]:
    with blaming("jet.pressure.table"):
        spectrum = pressure_spectrum(*log, settings.resolution)
    spans = time_spans(log.times)
    mean, deviation = weighted_mean(log.pressure, spans), relative_deviation(log.pressure, spans)
    peak = peak_frequency(spectrum)
    summary = Summary(
        {"pressure": _series(log.at(times), "Pa", "Pressure drop at the frame's time")},
        {
            "jet_pressure": pd.DataFrame({"time [s]": log.times, "pressure [Pa]": log.pressure}),
            "jet_pressure_spectrum": spectrum,
        },
        {
            "Mean pressure drop": figure(mean / 1e3, "kPa"),
            "Relative deviation of the pressure": figure(100 * deviation, "%"),
            "Strongest frequency of the pressure": figure(peak, "Hz"),
        },
    )
    names = "pressure [Pa]", "pressure_relative_deviation [1]", "pressure_peak_frequency [Hz]"
    return summary, dict(zip(names, (mean, deviation, peak), strict=True))


def summarise_jet(
    stored: xr.Dataset,
    clocks: Mapping[str, Floats],
    log: Log | None,
    settings: JetAnalysis,
    point: OperatingPoint,
) -> Summary:
    """`clocks` has the times of each view's own frames."""
    summary, means = Summary(facts=point.facts), dict(point.numbers)
    if log:
        counted = _counted(log.times, settings)
        log = Log(log.times[counted], log.pressure[counted])
        if len(log.times):
            part, numbers = _pressure(log, stored["time"].values, settings)
            summary |= part
            means |= numbers
        else:
            log = None
            summary |= Summary(facts={"Mean pressure drop": "too few samples in the range of time"})
    for view, times in clocks.items():
        table = _coverage(stored, view, times, settings)
        coverage = table.set_index("frame")["coverage [1]"]
        means[f"{view}_coverage [1]"] = mean = weighted_mean(
            coverage, time_spans(table["time [s]"])
        )
        if log:
            means[f"{view}_pressure_correlation [1]"] = _correlation(table, log)
        on_clock = coverage.reindex(stored[f"{view}_frame"].values).to_numpy()
        summary |= Summary(
            {f"{view}_coverage": _series(on_clock, "1", f"Vapor coverage from the {view}")},
            {f"jet_{view}_coverage": table},
            {f"Vapor coverage from the {view}": figure(100 * mean, "%")},
        )
    return summary | Summary(tables={"jet_means": pd.DataFrame([means])})
