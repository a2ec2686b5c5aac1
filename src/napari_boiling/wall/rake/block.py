"""The rakes of one block, from their tables to the surface's mean."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from napari_boiling.arrays import Floats, Mask
from napari_boiling.errors import InputError, blaming, required
from napari_boiling.experiment.rake import RakeSettings
from napari_boiling.experiment.wall import Layer, Wall
from napari_boiling.recordings.tables import Table, read_table
from napari_boiling.wall.rake.extrapolation import Extrapolation, extrapolate
from napari_boiling.wall.rake.profile import Rod, fit_rod
from napari_boiling.wall.sensors.lines import Lines, fit_lines
from napari_boiling.wall.sensors.plausibility import warn_of_wrong_scale
from napari_boiling.wall.slabs import VaryingSlab, slab_of

KEY = "wall.rake"
_NUDGE = 1e-4


@dataclass(frozen=True)
class RakeSurface:
    """The area-weighted mean of the rakes, as (2, sample): temperature in °C and flux in W/m²."""

    values: Floats
    errors: dict[str, Floats]
    """The standard uncertainty from each independent source."""
    rakes: dict[str, Extrapolation]

    @property
    def uncertainty(self) -> Floats:
        total: Floats = np.sqrt(np.sum(np.square(list(self.errors.values())), axis=0))
        return total

    def with_flux(self, flux: Floats, errors: Mapping[str, Floats]) -> "RakeSurface":
        """The same temperature, with a flux that was found in another way."""
        own: dict[str, Floats] = {name: error * [[1], [0]] for name, error in self.errors.items()}
        own |= {name: error * [[0], [1]] for name, error in errors.items()}
        return replace(self, values=np.array([self.values[0], flux]), errors=own)


class Block:
    """A heated block's thermocouples. Each table is read when it is needed."""

    def __init__(self, wall: Wall, settings: RakeSettings) -> None:
        self._wall, self._settings = wall, settings
        self.depths: Floats = np.array([probe.depth for probe in settings.thermocouples])
        self.columns = [probe.column for probe in settings.thermocouples]

    @cached_property
    def table(self) -> Table:
        remedy = "Give a table with a column for each thermocouple."
        with blaming(f"{KEY}.table"):
            return read_table(required(self._settings.table, f"{KEY}.table", remedy))

    @cached_property
    def rakes(self) -> dict[str, Mask]:
        """Each rake's thermocouples."""
        key, names = f"{KEY}.thermocouples", [probe.rake for probe in self._settings.thermocouples]
        if not names:
            raise InputError(f"missing. Give each one's column and depth under [[{key}]].", key)
        if twice := [name for name in self.columns if self.columns.count(name) > 1]:
            raise InputError(f"two of them have the column {twice[0]!r}. Correct one.", key)
        rakes = {name: np.array(names) == name for name in names}
        for name, members in rakes.items():
            if np.ptp(self.depths[members]) == 0:
                raise InputError(f"the rake {name!r} has only one depth. It needs two.", key)
            if self.side_loss is None and len(np.unique(self.depths[members])) < 3:
                raise InputError(
                    f"the rake {name!r} has two depths, and fitting a fin's loss needs three. Give "
                    "the side_coefficient and the diameter, or leave the rake out.",
                    key,
                )
        return rakes

    @property
    def side_loss(self) -> float | None:
        """A fin's h P / A in W/(m³ K), or None if it is to be fitted."""
        settings = self._settings
        if settings.fit == "line":
            return 0.0
        if settings.side_coefficient is None:
            return None
        remedy = "The side's coefficient needs it."
        return (
            4 * settings.side_coefficient / required(settings.diameter, f"{KEY}.diameter", remedy)
        )

    @cached_property
    def shares(self) -> Floats:
        areas = {each.rake: each.area for each in self._settings.areas}
        if areas and sorted(each.rake for each in self._settings.areas) != sorted(self.rakes):
            raise InputError(f"give one for each of {', '.join(self.rakes)}.", f"{KEY}.areas")
        weights: Floats = np.array([areas.get(name, 1.0) for name in self.rakes])
        return weights / float(weights.sum())

    @cached_property
    def calibration(self) -> Lines | None:
        """Each reading against the bath's temperature. One bath gives only an offset."""
        if self._settings.calibration is None:
            return None
        with blaming(f"{KEY}.calibration"):
            table = read_table(self._settings.calibration)
            bath, readings = table.column("temperature", "degC")[:, None], self._read(table)
            lines = fit_lines(bath, readings)
            if np.ptp(bath) < 5:  # too narrow a range to tell a slope
                offset = (readings - bath).mean(axis=0)
                lines = Lines(lines.x, readings, offset, np.ones_like(offset))
            if (
                wrong := np.flatnonzero(~(np.abs(lines.slope - 1 + 0 * lines.intercept) < 0.1))
            ).size:
                raise InputError(
                    f"{self.columns[wrong[0]]!r} does not follow the temperature in {table.path}. "
                    "Correct its readings, or leave the thermocouple out."
                )
        return lines

    @cached_property
    def temperature(self) -> Floats:
        """(sample, thermocouple) in °C, calibrated; NaN for junk, such as an open circuit's."""
        with blaming(f"{KEY}.table"):
            readings = self._read(self.table)
        lowest, highest = self._wall.sensor.valid_range
        readings[~((readings >= lowest) & (readings <= highest))] = np.nan
        warn_of_wrong_scale(readings, self.table.path)
        return readings if self.calibration is None else self.calibration.x_at(readings)

    @property
    def deepest_temperature(self) -> Floats:
        """Each sample's mean over the deepest thermocouples; NaN where one of them is lost."""
        return np.asarray(self.temperature[:, self.depths == self.depths.max()].mean(axis=1))

    @property
    def layers(self) -> list[Layer]:
        """A steady block stores no heat, so any density and specific heat will do."""
        steady: dict[str, Any] = {"density": 1.0, "specific_heat": 1.0}
        return [
            Layer.model_construct(layer.model_fields_set, **dict(layer) | steady)
            for layer in self._wall.layers
        ]

    @cached_property
    def rod(self) -> Rod:
        if not self._wall.layers:
            raise InputError(
                "missing. Give the block's thickness, and its material or conductivity, under "
                "[[wall.layers]].",
                "wall.layers",
            )
        slabs = tuple(
            VaryingSlab.of(slab_of(layer, f"wall.layers.{index}"), True)
            for index, layer in enumerate(self.layers)
        )
        if (self.depths > (total := sum(slab.thickness for slab in slabs)) * (1 + 1e-9)).any():
            raise InputError(
                f"is below the layers, which add up to {total * 1e3:g} mm. Correct it.",
                f"{KEY}.thermocouples.{self.depths.argmax()}.depth",
            )
        settings = self._settings
        if self.side_loss is None and settings.insulated_depth >= min(
            self.depths[members].max() for members in self.rakes.values()
        ):
            raise InputError(
                'lies below all of a rake, which then shows no loss. Use fit = "line".',
                f"{KEY}.insulated_depth",
            )
        return Rod(slabs, settings.ambient_temperature, settings.insulated_depth)

    @property
    def reading_uncertainty(self) -> float:
        remedy = 'Give the standard uncertainty of one thermocouple, such as "0.15 K".'
        key = f"{KEY}.temperature_uncertainty"
        return required(self._settings.temperature_uncertainty, key, remedy)

    @cached_property
    def surface(self) -> RakeSurface:
        rakes = self._extrapolate(self.rod)
        values = self._mean(rakes)
        own = np.array([(r.temperature_uncertainty, r.flux_uncertainty) for r in rakes.values()])
        errors = {"thermocouples": np.sqrt(np.tensordot(self.shares**2, own**2, 1))}
        if common := self._wall.sensor.uncertainty:
            errors["common calibration"] = 0 * values + [[common], [0]]
        # A layer's error is the same under every rake, so it is carried through their mean.
        for index, layer in enumerate(self._wall.layers):
            for name in ("thickness", "conductivity"):
                if size := getattr(layer, f"{name}_uncertainty"):
                    slabs = list(self.rod.slabs)
                    nudged = getattr(slabs[index], name) + _NUDGE * size
                    slabs[index] = replace(slabs[index], **{name: nudged})
                    rod = replace(self.rod, slabs=tuple(slabs))
                    change = self._mean(self._extrapolate(rod)) - values
                    errors[f"{name} of layer {index + 1}"] = np.abs(change) / _NUDGE
        return RakeSurface(values, errors, rakes)

    @cached_property
    def residuals(self) -> Floats:
        """(sample, thermocouple) readings less their rake's profile, in K."""
        residuals = np.empty_like(self.temperature)
        for name, members in self.rakes.items():
            residuals[:, members] = self.surface.rakes[name].residuals
        return residuals

    def profiles(self, index: int, depths: Floats) -> Floats:
        """One sample's fitted °C as (depth, rake)."""
        surfaces = [
            [
                part[index]
                for part in np.broadcast_arrays(r.wall_temperature, r.heat_flux, r.side_loss)
            ]
            for r in self.surface.rakes.values()
        ]
        return self.rod.march(np.transpose(surfaces), depths)[0].T

    def _read(self, table: Table) -> Floats:
        columns = [table.column(name, "degC", gaps=True) for name in self.columns]
        return np.reshape(columns, (len(columns), len(table))).T

    def _extrapolate(self, rod: Rod) -> dict[str, Extrapolation]:
        if self.side_loss != 0 or any(slab.conductivity_curve for slab in rod.slabs):
            return {
                name: fit_rod(
                    rod,
                    self.temperature[:, members],
                    self.depths[members],
                    self.side_loss,
                    temperature_uncertainty=self.reading_uncertainty,
                    depth_uncertainty=self._settings.depth_uncertainty,
                )
                for name, members in self.rakes.items()
            }
        resistance = rod.resistance(self.depths)
        shifted = rod.resistance(self.depths + self._settings.depth_uncertainty)
        return {
            name: extrapolate(
                self.temperature[:, members],
                resistance[members],
                self.reading_uncertainty,
                (shifted - resistance)[members],
            )
            for name, members in self.rakes.items()
        }

    def _mean(self, rakes: dict[str, Extrapolation]) -> Floats:
        each = np.array([(rake.wall_temperature, rake.heat_flux) for rake in rakes.values()])
        return np.tensordot(self.shares, each, 1)
