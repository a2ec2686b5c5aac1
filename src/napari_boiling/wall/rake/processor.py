"""The wall pipeline for thermocouple rakes."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Array, Floats
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.identity import RecordingIdentity
from napari_boiling.edits.record import Edit
from napari_boiling.errors import InputError, collect, required, warn
from napari_boiling.experiment.rake import OF_A_FIN
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.scope import Scope
from napari_boiling.flags import Flag
from napari_boiling.processing import Axis, Cache, Progress, Summary, Variable, no_progress
from napari_boiling.recordings.logs import sample_times
from napari_boiling.time_means import time_spans, weighted_mean
from napari_boiling.wall.property_curves import warn_of_temperatures
from napari_boiling.wall.rake.block import KEY, Block, RakeSurface
from napari_boiling.wall.rake.power import PowerBalance, balance_power
from napari_boiling.wall.rake.profile import curvature
from napari_boiling.wall.uncertainty import COVERAGE

_VARIABLES = {
    "mean_wall_temperature": Variable((), "float64", "degC", "Mean wall temperature"),
    "mean_heat_flux": Variable((), "float64", "W/m^2", "Mean heat flux into the fluid"),
    "mean_wall_temperature_uncertainty": Variable(
        (), "float64", "K", "Mean wall temperature, half of the 95% interval"
    ),
    "mean_heat_flux_uncertainty": Variable(
        (), "float64", "W/m^2", "Mean heat flux, half of the 95% interval"
    ),
    "flags": Variable((), "uint16", "1", "Why a value is missing or doubtful"),
}
_BALANCE = ("electrical_flux", "heat_loss", "flux_from_power", "flux_from_gradient")


class RakeProcessor:
    """A `Processor` whose frames are the rows of a table, and which has no fields."""

    group: ClassVar[str] = "wall"
    variables: Mapping[str, Variable] = _VARIABLES

    def __init__(
        self, experiment: Experiment, cache: Cache | None = None, edits: Sequence[Edit] = ()
    ) -> None:
        self._wall = required(experiment.wall, "wall", "Add a [wall] table.")
        self._settings = required(self._wall.rake, KEY, "Add a [wall.rake] table.")
        self._heater = experiment.heater
        self.block = (cache or Cache()).get(
            "rake block", self._wall, lambda: Block(self._wall, self._settings), portable=False
        )
        self.corrections = Corrections(self.group, edits, self._identity)

    def _identity(self) -> RecordingIdentity:
        return RecordingIdentity.of_table(self.block.table)

    def problems(self) -> list[InputError]:
        block = self.block
        problems = collect(
            lambda: self.times,
            lambda: block.shares,
            lambda: block.temperature,
            lambda: block.rod,
            lambda: block.reading_uncertainty,
        )
        problems = problems or collect(lambda: self._power)
        if not problems:
            self._warn_of_doubtful_readings()
        given = self._settings.model_dump(include=OF_A_FIN, exclude_defaults=True)
        for name in given if self._settings.fit == "line" else ():
            warn('has no effect unless fit = "fin".', f"{KEY}.{name}")
        if self._wall.analysis.scope != Scope():
            warn("has no effect on a rake. Choose its rows with --frames.", "wall.analysis.scope")
        return problems

    def prepare(self, progress: Progress = no_progress) -> None:
        if not np.isfinite(self.block.surface.values).any():
            raise InputError(
                f"no row of {self.block.table.path} has enough usable readings in every rake. "
                "Leave out the rake that failed.",
                f"{KEY}.table",
            )

    @cached_property
    def times(self) -> Floats:
        times = sample_times(self.block.table, self._settings.sample_rate, KEY)
        return times + self._wall.start_time

    @cached_property
    def _power(self) -> PowerBalance | None:
        if self._settings.flux_from == "gradient" and self._settings.heat_loss is None:
            return None
        block = self.block.deepest_temperature
        return balance_power(self._heater, self._settings, self.times, block)

    @cached_property
    def _surface(self) -> RakeSurface:
        if self._power is None or self._settings.flux_from == "gradient":
            return self.block.surface
        return self.block.surface.with_flux(self._power.heat_flux, self._power.errors)

    @property
    def axes(self) -> Mapping[str, Axis]:
        return {}

    def estimates(self) -> Mapping[str, object]:
        return {}

    def frames(self, start: int, stop: int) -> Iterator[Mapping[str, Array]]:
        surface = self._surface
        flags = np.where(np.isnan(self.block.temperature).any(axis=1), Flag.DEAD, 0)
        series = (*surface.values, *COVERAGE * surface.uncertainty, flags.astype(np.uint16))
        for index in range(start, stop):
            yield {name: np.asarray(v[index]) for name, v in zip(_VARIABLES, series, strict=True)}

    def summarise(self, stored: xr.Dataset) -> Summary:
        rows, block, surface = stored["frame"].values, self.block, self._surface
        is_fin = self._settings.fit == "fin"
        rakes = {"frame": rows, "time [s]": self.times[rows]}
        for name, rake in surface.rakes.items():
            rakes[f"{name} wall_temperature [degC]"] = rake.wall_temperature[rows]
            rakes[f"{name} heat_flux [W/m^2]"] = rake.heat_flux[rows]
            if is_fin and (diameter := self._settings.diameter):
                coefficient = np.broadcast_to(rake.side_loss, len(self.times))[rows] * diameter / 4
                rakes[f"{name} side_coefficient [W/(m^2*K)]"] = coefficient
        mean = partial(_means, time_spans(self.times[rows]))
        probes = {
            "column": block.columns,
            "rake": [probe.rake for probe in self._settings.thermocouples],
            "depth [m]": block.depths,
            "temperature [degC]": mean(block.temperature[rows].T),
            "residual [K]": mean(block.residuals[rows].T),
        }
        shares = COVERAGE * np.array([mean(error[:, rows]) for error in surface.errors.values()])
        budget = {
            "source": list(surface.errors),
            "wall_temperature [K]": shares[:, 0],
            "heat_flux [W/m^2]": shares[:, 1],
        }
        temperature, flux = mean(surface.values[:, rows])
        # The errors are mostly biases, which a mean over time does not reduce.
        kelvin, watts = COVERAGE * mean(surface.uncertainty[:, rows])
        tables = {"rakes": rakes, "thermocouples": probes, "rake_uncertainty": budget}
        facts = {
            "Profile": "a fin, with loss at its side" if is_fin else "no loss at the side",
            "Mean wall temperature (95%)": f"{temperature:.2f} ± {kelvin:.2f} °C",
            "Mean heat flux (95%)": f"{flux / 1e4:.4g} ± {watts / 1e4:.2g} W/cm²",
        }
        if power := self._power:
            fluxes = power.electrical, power.lost, power.heat_flux, block.surface.values[1]
            tables["rake_balance"] = {
                "frame": rows,
                "time [s]": self.times[rows],
                **{f"{name} [W/m^2]": v[rows] for name, v in zip(_BALANCE, fluxes, strict=True)},
            }
            by_power, by_gradient = mean(np.array(fluxes[2:])[:, rows]) / 1e4
            facts["Heat flux in two ways"] = (
                f"{by_power:.4g} W/cm² from the power, and {by_gradient:.4g} from the gradient; "
                f"the results hold that from the {self._settings.flux_from}"
            )
        if unstated := "; ".join(self._unstated()):
            facts["Left out of those intervals"] = (
                f"{unstated}. State theirs in the experiment file."
            )
        return Summary({}, {name: pd.DataFrame(each) for name, each in tables.items()}, facts)

    def _unstated(self) -> list[str]:
        """The sources of uncertainty that are missing. The last layer's thickness has no effect."""
        layers = self._wall.layers
        sizes: dict[str, float | None] = {
            "the thermocouples' depths": self._settings.depth_uncertainty or None,
            "common calibration": self._wall.sensor.uncertainty or None,
        }
        if self._settings.flux_from == "power":
            sizes["heater flux"] = self._heater.flux_uncertainty
            sizes["heat loss"] = self._settings.heat_loss_uncertainty
        for number, layer in enumerate(layers, 1):
            sizes[f"conductivity of layer {number}"] = layer.conductivity_uncertainty
            if number < len(layers):
                sizes[f"thickness of layer {number}"] = layer.thickness_uncertainty
        return [name for name, size in sizes.items() if size is None]

    def _warn_of_doubtful_readings(self) -> None:
        block, warnings = self.block, []
        mean = partial(_means, time_spans(self.times))
        flux = mean(block.surface.values)[1]
        for column, lost in zip(
            block.columns, np.isnan(block.temperature).sum(axis=0), strict=True
        ):
            if lost:
                warnings.append(
                    f"{column!r} has no usable reading in {lost} rows, which go without it."
                )
        misfit = np.nan_to_num(np.abs(mean(block.residuals.T)))
        by_depth = (
            flux * self._settings.depth_uncertainty / min(s.conductivity for s in block.rod.slabs)
        )
        scatter = float(np.hypot(block.reading_uncertainty, by_depth))
        warnings += self._curvatures(mean(block.residuals.T), scatter)
        if misfit.max() > 3 * scatter:
            warnings.append(
                f"{block.columns[misfit.argmax()]!r} lies {misfit.max():.2g} K off its rake's "
                "profile, beyond the stated uncertainty. Check the rake's depths and calibration."
            )
        if flux < -COVERAGE * mean(block.surface.uncertainty)[1]:
            warnings.append(
                "heat flows from the fluid into the block. Depths count from the surface."
            )
        for warning in warnings:
            warn(f"{block.table.path}: {warning}")
        if (known := block.temperature[np.isfinite(block.temperature)]).size:
            warn_of_temperatures(block.layers, float(known.min()), float(known.max()))

    def _curvatures(self, residuals: Floats, scatter: float) -> Iterator[str]:
        if self._settings.fit != "line":
            return
        resistance = self.block.rod.resistance(self.block.depths)
        for name, members in self.block.rakes.items():
            size, shift = curvature(residuals[members], resistance[members])
            if size > COVERAGE * scatter:
                yield (
                    f"the profile of the rake {name!r} is curved, beyond the stated uncertainty, "
                    f"and a curve puts the surface {shift:+.2g} K from the straight line's. If the "
                    'block loses heat through its side, set fit = "fin". A block that is still '
                    "warming bends the profile too."
                )


def _means(spans: Floats, series: Floats) -> Floats:
    """Each row's mean over time."""
    return np.array([weighted_mean(row, spans) for row in series])
