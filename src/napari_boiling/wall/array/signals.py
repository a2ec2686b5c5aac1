"""Each heater's temperature and power, from the array's tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from napari_boiling.arrays import Floats, Mask
from napari_boiling.errors import InputError, blaming, required, warn
from napari_boiling.experiment.array import ArraySettings
from napari_boiling.experiment.sensor import SensorSettings
from napari_boiling.recordings.tables import Table, read_table
from napari_boiling.wall.array.bridge import resistance_and_power
from napari_boiling.wall.array.layout import Layout, read_layout
from napari_boiling.wall.sensors.lines import Lines, fit_lines
from napari_boiling.wall.sensors.plausibility import warn_of_wrong_scale

KEY = "wall.array"
# A heater whose mean lies this far from the others', in K, has a broken lead or amplifier.
_FURTHEST_FROM_THE_REST = 150.0


@dataclass(frozen=True)
class Signals:
    """(sample, heater) values, NaN where a heater gave nothing."""

    temperature: Floats
    power: Floats | None
    """In W, where the bridge is described."""

    @cached_property
    def live(self) -> Mask:
        return np.asarray(np.isfinite(self.temperature).any(axis=0))


class ArrayFiles:
    """The array's tables, each read when it is needed."""

    def __init__(self, settings: ArraySettings) -> None:
        self._settings = settings

    @cached_property
    def layout(self) -> Layout:
        remedy = "Give a table with the columns heater, row and column."
        with blaming(f"{KEY}.layout"):
            return read_layout(required(self._settings.layout, f"{KEY}.layout", remedy))

    @cached_property
    def table(self) -> Table:
        remedy = "Give a table with a column for each heater."
        with blaming(f"{KEY}.table"):
            return read_table(required(self._settings.table, f"{KEY}.table", remedy))

    @cached_property
    def calibration(self) -> Lines:
        """Resistance against temperature."""
        remedy = "Give each heater's resistance at two or more temperatures."
        with blaming(f"{KEY}.calibration"):
            table = read_table(required(self._settings.calibration, f"{KEY}.calibration", remedy))
            temperature = table.column("temperature", "degC")
            warn_of_wrong_scale(temperature, table.path)
            return _some(fit_lines(temperature[:, None], self.layout.read(table, "ohm")), table)

    def calibration_uncertainty(self, signals: Signals) -> Floats:
        """The standard uncertainty in K that its own calibration leaves each live heater."""
        if self._settings.signal != "voltage":
            return np.zeros(signals.live.sum())
        lines, live = self.calibration, signals.live
        points = np.where(np.isfinite(lines.y), lines.x, np.nan)[:, live]
        middle, count = np.nanmean(points, axis=0), np.isfinite(points).sum(axis=0)
        reach = np.nanmean(signals.temperature[:, live], axis=0) - middle
        leverage = 1 / count + reach**2 / np.nansum((points - middle) ** 2, axis=0)
        # A few points say little of one heater's scatter, and all were measured alike.
        scatter = lines.residual[live & np.isfinite(lines.residual)]
        spread: Floats = np.sqrt(leverage * np.sum(scatter**2) / max(len(scatter), 1))
        return spread

    def signals(self, sensor: SensorSettings) -> Signals:
        is_voltage, power = self._settings.signal == "voltage", None
        with blaming(f"{KEY}.table"):
            values = self.layout.read(self.table, "V" if is_voltage else "degC")
        if is_voltage:
            voltage = self._across_the_heaters(values)
            resistance, power = resistance_and_power(voltage, self._supply, self._series)
            temperature = self.calibration.x_at(resistance)
        else:
            temperature = values
            if self._settings.supply_voltage or self.table.has("supply"):
                resistance = self.calibration.y_at(temperature)
                power = (self._supply / (resistance + self._series)) ** 2 * resistance
        warn_of_wrong_scale(temperature, self.table.path)
        lowest, highest = sensor.valid_range
        usable = (temperature >= lowest) & (temperature <= highest) & ~self.layout.dead
        if power is not None:
            usable &= np.isfinite(power)
        return Signals(
            np.where(self._of_live_heaters(temperature, usable), temperature, np.nan), power
        )

    def _of_live_heaters(self, temperature: Floats, usable: Mask) -> Mask:
        live = usable.sum(axis=0) > usable.any(axis=1).sum() / 2
        if not live.any():
            raise InputError(
                f"no heater in {self.table.path} gives a usable temperature. Check the signal, "
                "the units and the bridge's settings.",
                f"{KEY}.table",
            )
        level = np.sum(temperature, axis=0, where=usable) / np.maximum(usable.sum(axis=0), 1)
        live &= np.abs(level - np.median(level[live])) < _FURTHEST_FROM_THE_REST
        if (found := self.layout.numbers[~live & ~self.layout.dead]).size:
            warn(
                f"These heaters give no usable temperature in {self.table.path}, and are taken as "
                f"dead: {', '.join(map(str, found))}. Mark them in the layout if that is right."
            )
        return np.asarray(usable & live)

    @property
    def _supply(self) -> Floats | float:
        if not self.table.has("supply"):
            remedy = "Give the voltage on top of the bridges, or a column supply in the table."
            return required(self._settings.supply_voltage, f"{KEY}.supply_voltage", remedy)
        if self._settings.supply_voltage:
            raise InputError(
                f"{self.table.path} has the column supply too. Remove one.", f"{KEY}.supply_voltage"
            )
        with blaming(f"{KEY}.table"):
            return self.table.column("supply", "V")[:, None]

    @property
    def _series(self) -> Floats | float:
        if self.layout.series_resistance is not None:
            return self.layout.series_resistance
        remedy = "Give it here, or as the column series resistance of the layout."
        return required(self._settings.series_resistance, f"{KEY}.series_resistance", remedy)

    def _across_the_heaters(self, output: Floats) -> Floats:
        """Undo the amplifiers: output / V_top is linear in V_heater / V_top = R / (R + R₁)."""
        if self._settings.bridge_calibration is None:
            return output
        with blaming(f"{KEY}.bridge_calibration"):
            table = read_table(self._settings.bridge_calibration)
            resistance = table.column("resistance", "ohm")[:, None]
            relative = self.layout.read(table, "V") / table.column("supply", "V")[:, None]
            lines = _some(fit_lines(resistance / (resistance + self._series), relative), table)
        with np.errstate(divide="ignore", invalid="ignore"):  # the supply may be switched off
            return lines.x_at(output / self._supply) * self._supply


def _some(lines: Lines, table: Table) -> Lines:
    if np.isnan(lines.slope).all():
        raise InputError(
            f"no heater in {table.path} follows a straight line. Give at least two different "
            "points for each."
        )
    return lines
