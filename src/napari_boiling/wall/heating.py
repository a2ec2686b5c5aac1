"""The heat that the heater generates, at each frame and pixel."""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming, required
from napari_boiling.experiment.heater import Heater
from napari_boiling.experiment.source import Source
from napari_boiling.recordings.tables import read_table
from napari_boiling.wall.sensors.companions import Companions, whole_file


@dataclass(frozen=True)
class Heating:
    """A flux for each frame, in W/m², times a pattern: an image, or 1 with the shape (1, 1)."""

    flux: Floats
    pattern: Floats

    def at(self, index: int) -> Floats:
        image: Floats = self.pattern * np.float32(self.flux[index])
        return image


def _area(heater: Heater) -> float:
    sides = heater.width * heater.depth if heater.width and heater.depth else None
    remedy = "Give the heater's area, or its width and depth, to turn its power into a flux."
    return required(heater.area or sides, "heater.area", remedy)


def constant_flux(heater: Heater) -> float | None:
    """The flux in W/m², as given or from voltage and current; None if there is no constant one."""
    electrical = heater.voltage is not None or heater.current is not None
    if (heater.flux is not None) + electrical + (heater.log is not None) > 1:
        raise InputError("give only one of flux, voltage with current, and log.", "heater")
    if not electrical:
        return heater.flux
    voltage = required(heater.voltage, "heater.voltage", "A current needs its voltage.")
    current = required(heater.current, "heater.current", "A voltage needs its current.")
    return voltage * current / _area(heater)


def _logged_flux(heater: Heater, times: Floats, source: Source) -> Floats:
    assert heater.log is not None
    table = read_table(heater.log)
    if table.has("flux", aliases=["heat flux"]):
        flux = table.column("flux", "W/m^2", aliases=["heat flux"])
    elif table.has("power"):
        flux = table.column("power", "W") / _area(heater)
    elif table.has("voltage") and table.has("current"):
        flux = table.column("voltage", "V") * table.column("current", "A") / _area(heater)
    else:
        raise InputError(
            f"{table.path} needs a column flux, or power, or voltage and current, with the unit "
            'in its header, such as "flux [W/cm^2]".'
        )
    if not len(flux) or not np.isfinite(flux).all():
        raise InputError(f"{table.path} has no value in some rows. Fill them in or remove them.")
    if not table.has("time"):
        if len(flux) == len(times):
            return flux
        if source.frames and len(flux) == len(whole_file(source)):
            return flux[slice(*source.frames)]
        raise InputError(
            f"{table.path} has {len(flux)} rows for {len(times)} frames. Add a column time."
        )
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


def heating_of(heater: Heater, times: Floats, companions: Companions) -> Heating:
    """The heater as the frames at `times` see it. Without any setting, it gives no heat."""
    flux = constant_flux(heater)
    pattern = np.ones((1, 1), np.float32)
    if heater.map is not None:
        with blaming("heater.map"):
            pattern = companions.mean(heater.map)
            if not (np.isfinite(pattern).all() and pattern.min() >= 0 and pattern.any()):
                raise InputError(
                    f"{heater.map.path} must hold positive numbers, and 0 where there is no heater."
                )
        mean = float(pattern[pattern > 0].mean(dtype=float))
        pattern, flux = pattern / mean, mean if flux is None else flux
    if heater.log is None:
        return Heating(np.full(len(times), flux or 0.0), pattern)
    with blaming("heater.log"):
        return Heating(_logged_flux(heater, times, companions.source), pattern)
