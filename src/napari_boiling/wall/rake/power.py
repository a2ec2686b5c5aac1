"""A block's heat flux as its electrical power less what it loses (Mira-Hernández 2019, C.2.4)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming, warn
from napari_boiling.experiment.heater import Heater
from napari_boiling.experiment.rake import RakeSettings
from napari_boiling.models.heater import constant_flux, heated_area
from napari_boiling.recordings.tables import read_table
from napari_boiling.wall.heating import heater_flux

_KEY = "wall.rake.heat_loss"
# The share of a table's span over which its last line is trusted beyond its end.
_BEYOND = 0.1


@dataclass(frozen=True)
class PowerBalance:
    """For each sample, in W/m² of the wetted surface."""

    electrical: Floats
    lost: Floats
    errors: dict[str, Floats]
    """The standard uncertainty of their difference, from each source that is stated."""

    @property
    def heat_flux(self) -> Floats:
        return self.electrical - self.lost


def _loss(path: Path, temperature: Floats) -> Floats:
    """In W, along straight lines through the table's rows."""
    from scipy.interpolate import make_interp_spline

    table = read_table(path)
    known = table.column("temperature", "degC"), table.column("loss", "W", aliases=("heat loss",))
    levels, level = np.unique(known[0], return_inverse=True)
    if len(levels) < 2 or not np.isfinite(known).all():
        raise InputError(f"{path} needs the loss at two temperatures or more. Add a row.")
    if (np.abs(temperature - levels[[0, -1]].mean()) > (0.5 + _BEYOND) * np.ptp(levels)).any():
        warn(
            f"{path} runs from {levels[0]:g} to {levels[-1]:g} °C, and the block from "
            f"{np.nanmin(temperature):.0f} to {np.nanmax(temperature):.0f} °C. Its last line is "
            "carried on.",
            _KEY,
        )
    losses = np.bincount(level, known[1]) / np.bincount(level)
    return np.asarray(make_interp_spline(levels, losses, k=1)(temperature))


def balance_power(
    heater: Heater, settings: RakeSettings, times: Floats, block_temperature: Floats
) -> PowerBalance:
    if heater.log is None and constant_flux(heater) is None:
        raise InputError(
            "missing. Give the electrical flux, a voltage and a current, or a log of the power.",
            "heater.flux",
        )
    electrical, errors = heater_flux(heater, times), {}
    if heater.flux_uncertainty is not None:
        errors["heater flux"] = np.full(len(times), heater.flux_uncertainty)
    if settings.heat_loss is None:
        warn("missing, so all of the electrical power is taken to reach the fluid.", _KEY)
        return PowerBalance(electrical, 0 * electrical, errors)
    area = heated_area(heater)
    with blaming(_KEY):
        lost = _loss(settings.heat_loss, block_temperature) / area
    if settings.heat_loss_uncertainty is not None:
        errors["heat loss"] = settings.heat_loss_uncertainty * np.abs(lost)
    return PowerBalance(electrical, lost, errors)
