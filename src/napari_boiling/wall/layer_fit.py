"""Fitting one of an experiment's layers to its recording or to a table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, required, warn
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.wall import Wall
from napari_boiling.processing import Progress, no_progress
from napari_boiling.recordings.tables import Table, read_table
from napari_boiling.wall.heating import LOGGED, heater_flux, logged_flux
from napari_boiling.wall.layer_properties import FITTED, LayerFit, fit_between_bars, fit_transient
from napari_boiling.wall.measurement import Measurement
from napari_boiling.wall.sensors import open_sensor
from napari_boiling.wall.stack import stack_of

_COLUMNS = ("time", "temperature", "back temperature")


def _recorded_series(experiment: Experiment, wall: Wall, progress: Progress) -> list[Floats]:
    """Time, and the means over the measured pixels of temperature, heater flux and back."""
    measurement = Measurement(wall, experiment.heater, open_sensor(wall))
    means = np.full((3, len(measurement)), np.nan)
    for index in range(len(measurement)):
        progress("Averaging the frames", index, len(measurement))
        sensor, back, heater = np.broadcast_arrays(*measurement.drive(index))
        if (measured := np.isfinite(sensor)).any():
            means[:, index] = [part[measured].mean(dtype=float) for part in (sensor, heater, back)]
    return [measurement.times, *means]


def _tabled_series(experiment: Experiment, wall: Wall, table: Table) -> list[Floats]:
    times, temperature = table.column("time", "s"), table.column("temperature", "degC")
    heater = logged_flux(table, experiment.heater)
    if heater is None:
        heater = heater_flux(experiment.heater, times)
    # Both optional columns have a stand-in, so a misnamed one would change the fit unseen.
    if unread := [name for name in table.names if name not in (*_COLUMNS, *LOGGED)]:
        warn(
            f'{table.path}: the fit leaves out the columns {unread}. It reads "time", '
            '"temperature", "back temperature", and "flux", "power" or "voltage" with "current".'
        )
    if wall.back.kind != "dots" and not table.has("back temperature"):
        return [times, temperature, heater, np.zeros(len(times))]
    if wall.back.kind == "adiabatic":
        raise InputError(
            f'{table.path} has a back temperature, which needs the kind "temperature".',
            "wall.back.kind",
        )
    return [times, temperature, heater, table.column("back temperature", "degC")]


def fit_layer(
    experiment: Experiment,
    layer: int = 0,
    table: Path | None = None,
    *,
    properties: Sequence[str] = FITTED,
    bar_conductivity: float | None = None,
    sample_position: float | None = None,
    progress: Progress = no_progress,
) -> LayerFit:
    """Fit one of the experiment's layers, counted from 0, to a table or else to its recording.

    A table with the columns time and temperature, and perhaps the heater's and "back temperature",
    is a heating test. One with position and temperature is a test between bars.
    """
    wall = required(experiment.wall, "wall", "Add a [wall] table with the layers.")
    if not 0 <= layer < len(wall.layers):
        raise InputError(f"has {len(wall.layers)} entries, and not the one to fit.", "wall.layers")
    data = read_table(table) if table else None
    if data is not None and data.has("position"):
        if not bar_conductivity or sample_position is None:
            raise InputError(
                f"{table} lists positions along bars. Give the bars' conductivity and the "
                "position at which the sample begins."
            )
        columns = data.column("position", "m"), data.column("temperature", "degC")
        thickness = wall.layers[layer].thickness
        return fit_between_bars(*columns, sample_position, thickness, bar_conductivity)
    if data is None:
        times, temperature, heater, back = _recorded_series(experiment, wall, progress)
    else:
        times, temperature, heater, back = _tabled_series(experiment, wall, data)
    stack = stack_of(wall).at(float(np.nanmean(temperature)))
    fit = fit_transient(stack, layer, times, temperature, heater, back, properties)
    for warning in fit.warnings:
        warn(warning, f"wall.layers.{layer}")
    return fit
