"""The pressure drop across a jet: its log, its relative deviation and its spectrum."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming, warn
from napari_boiling.experiment.jet import PressureLog
from napari_boiling.recordings.logs import sample_times
from napari_boiling.recordings.tables import read_table

KEY = "jet.pressure"
FEWEST_SAMPLES = 8
_SEGMENTS = 4


class Log(NamedTuple):
    times: Floats
    """On the shared clock, in seconds."""
    pressure: Floats
    """In pascals."""

    def at(self, times: Floats) -> Floats:
        """NaN outside the log."""
        return np.asarray(np.interp(times, self.times, self.pressure, np.nan, np.nan))


def read_log(settings: PressureLog) -> Log | None:
    if settings.table is None:
        return None
    with blaming(f"{KEY}.table"):
        table = read_table(settings.table)
        start = settings.start_time
        if start is None:
            start = float(table.column("time", "s")[0]) if table.has("time") else 0.0
    with blaming(f"{KEY}.column"):
        pressure = table.column(settings.column, "Pa")
    return Log(sample_times(table, settings.sample_rate, KEY) + start, pressure)


def relative_deviation(pressure: Floats, spans: Floats | None = None) -> float:
    """The standard deviation over the mean's size (Mira-Hernández 2019, figure 4.5).

    >>> round(relative_deviation(np.array([90.0, 100.0, 110.0])), 3)
    0.1
    """
    mean = abs(float(np.average(pressure, weights=spans)))
    return float(np.sqrt(np.cov(pressure, aweights=spans))) / mean if mean else np.nan


def pressure_spectrum(
    times: Floats, pressure: Floats, resolution: float | None = None
) -> pd.DataFrame:
    """Welch's one-sided spectral density, whose integral is the variance. Seconds and pascals.

    Hann windows overlap by half, and are 1 / `resolution` long, or a quarter of the record.
    """
    if len(times) < FEWEST_SAMPLES:
        raise InputError(f"a spectrum needs {FEWEST_SAMPLES} samples or more, not {len(times)}.")
    even, step = np.linspace(times[0], times[-1], len(times), retstep=True)
    # Times that were only rounded stay within half a step, and interpolating would lose power.
    if np.abs(times - even).max() > step / 2:
        warn("The pressure's samples are not evenly spaced. Its spectrum is interpolated.")
        pressure = np.interp(even, times, pressure)
    wanted = round(1 / (resolution * step)) if resolution else len(times) // _SEGMENTS
    length = int(np.clip(wanted, FEWEST_SAMPLES, len(times)))
    frequency, density = signal.welch(
        pressure - np.mean(pressure), 1 / step, nperseg=length, detrend=False
    )
    return pd.DataFrame({"frequency [Hz]": frequency, "density [Pa^2/Hz]": density})


def peak_frequency(spectrum: pd.DataFrame) -> float:
    """The strongest frequency above zero, placed between the bins by their power."""
    frequency, density = spectrum.to_numpy()[1:].T
    near = np.abs(np.arange(len(density)) - density.argmax()) <= 2
    return float(np.average(frequency[near], weights=density[near])) if density.any() else np.nan
