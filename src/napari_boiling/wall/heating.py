"""The heat that the heater generates, at each frame and pixel."""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming
from napari_boiling.experiment.heater import Heater
from napari_boiling.experiment.source import Source
from napari_boiling.models.heater import constant_flux, heated_area
from napari_boiling.recordings.opening import open_source
from napari_boiling.recordings.tables import Table, read_table
from napari_boiling.wall.sensors.companions import Companions, mean_image, whole_file

_FLUX_NAMES = ("heat flux", "heater flux")
LOGGED = ("flux", *_FLUX_NAMES, "power", "voltage", "current")
"""The columns in which a table may give the heating."""


@dataclass(frozen=True)
class Heating:
    """A flux for each frame, in W/m², times a pattern: an image, or 1 with the shape (1, 1)."""

    flux: Floats
    pattern: Floats

    def at(self, index: int) -> Floats:
        image: Floats = self.pattern * np.float32(self.flux[index])
        return image


def logged_flux(table: Table, heater: Heater) -> Floats | None:
    """The flux in each row of a table, or None if it has no columns for one."""
    if table.has("flux", aliases=_FLUX_NAMES):
        return table.column("flux", "W/m^2", aliases=_FLUX_NAMES)
    if table.has("power"):
        return table.column("power", "W") / heated_area(heater)
    if table.has("voltage") and table.has("current"):
        return table.column("voltage", "V") * table.column("current", "A") / heated_area(heater)
    return None


def _at_times(table: Table, flux: Floats, times: Floats) -> Floats:
    logged = table.column("time", "s")
    if not (np.diff(logged) >= 0).all():
        raise InputError(f"the times in {table.path} must rise from row to row. Sort them.")
    slack = np.median(np.diff(logged)) if len(logged) > 1 else 0.0
    if times[0] < logged[0] - slack or times[-1] > logged[-1] + slack:
        raise InputError(
            f"{table.path} runs from {logged[0]:g} to {logged[-1]:g} s, and the frames from "
            f"{times[0]:g} to {times[-1]:g} s. Extend the log, or correct wall.start_time."
        )
    return np.interp(times, logged, flux)


def heater_flux(heater: Heater, times: Floats, source: Source | None = None) -> Floats:
    """The flux in W/m² at the times of the frames of `source`. With no setting, it is zero."""
    constant = constant_flux(heater)
    if heater.log is None:
        return np.full(len(times), constant or 0.0)
    with blaming("heater.log"):
        table = read_table(heater.log)
        flux = logged_flux(table, heater)
        if flux is None:
            raise InputError(
                f"{table.path} needs a column flux, or power, or voltage and current, with the "
                'unit in its header, such as "flux [W/cm^2]".'
            )
        if not len(flux) or not np.isfinite(flux).all():
            raise InputError(f"{table.path} lacks some values. Fill those rows or remove them.")
        if table.has("time"):
            return _at_times(table, flux, times)
        if source and source.frames and len(flux) == len(whole_file(source)):
            return flux[slice(*source.frames)]
        if len(flux) != len(times):
            if table.has_times:
                return _at_times(table, flux, times)
            raise InputError(
                f"{table.path} has {len(flux)} rows for {len(times)} frames. Add a column time."
            )
        return flux


def heating_of(heater: Heater, times: Floats, companions: Companions) -> Heating:
    flux = heater_flux(heater, times, companions.source)
    if heater.map is None:
        return Heating(flux, np.ones((1, 1), np.float32))
    with blaming("heater.map"):
        image = companions.mean(heater.map)
        if not (np.isfinite(image).all() and image.min() >= 0 and image.any()):
            raise InputError(
                f"{heater.map.path} must hold positive numbers, and 0 where there is no heater."
            )
    if heater.log is None and constant_flux(heater) is None:
        return Heating(np.ones(len(times)), image)
    # The flux is the whole heater's mean, however little of it the recording's crop leaves.
    whole = mean_image(open_source(heater.map))
    return Heating(flux, image / float(whole[whole > 0].mean(dtype=float)))
