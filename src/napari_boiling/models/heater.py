"""A heater's area, and its flux where that is constant."""

from napari_boiling.errors import InputError, required
from napari_boiling.experiment.heater import Heater


def heated_area(heater: Heater) -> float:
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
    return voltage * current / heated_area(heater)
