"""The heat that each heater gives to the fluid: its own, less what the substrate takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from napari_boiling.arrays import Floats, Integers, Mask
from napari_boiling.errors import InputError
from napari_boiling.experiment.wall import ConductionSettings
from napari_boiling.processing import Progress, no_progress
from napari_boiling.wall.array.exact import ExactSubstrateSolver
from napari_boiling.wall.array.noise import heater_noise, smooth_heaters
from napari_boiling.wall.array.substrate import Substrate, SubstrateSolver

# Start-up ends when the error from the unknown start is worth this share of the heaters' flux.
_SETTLED = 0.02


@dataclass(frozen=True)
class SubstrateModel:
    """All that the flux into the substrate depends on, but for the live heaters' temperatures."""

    substrate: Substrate
    live: Mask
    dead: Mask
    """Both on the array's (row, column) grid."""
    settings: ConductionSettings
    step: float
    dead_coefficient: float

    @cached_property
    def solver(self) -> SubstrateSolver | ExactSubstrateSolver:
        kind = ExactSubstrateSolver if self.settings.method == "exact" else SubstrateSolver
        return kind(self.substrate, self.live, self.dead)

    def steady(self, temperatures: Floats) -> Floats:
        """The flux in W/m² under live heaters that stay at each row of these temperatures."""
        return self.solver.steady(temperatures, self.dead_coefficient)

    def flux(self, temperature: Floats, before: Floats | None = None) -> Floats:
        """That for (step, live heater) temperatures, after the steady state of `before`."""
        if before is None:
            before = temperature.mean(axis=0) if self.settings.start == "mean" else temperature[0]
        return np.array([*self.solver.run(temperature, self.step, before, self.dead_coefficient)])


@dataclass(frozen=True)
class Conducted:
    """The solution for a whole table, which is small enough to keep."""

    places: Integers
    """Each sample's step on the even clock."""
    temperature: Floats
    """(step, live heater), smoothed."""
    flux: Floats
    """The same, in W/m² into the substrate."""
    noise: Floats
    """Each live heater's, in K."""
    noise_left: Floats
    """(step, live heater): the share of that which the smoothing leaves."""
    filled: Mask
    """(sample, live heater): where the flux rests on a stand-in for the sample before."""
    start_up: int
    """How many samples bear the mark of the assumed start."""


def even_steps(times: Floats) -> tuple[Integers, float]:
    """Each sample's place on an even clock, which skips dropped rows, and the clock's step."""
    if len(times) < 2:
        return np.zeros(1, int), 1.0
    intervals = np.diff(times)
    single = intervals < 1.5 * np.median(intervals)
    steps = intervals / intervals[single].mean()
    places = np.concatenate([[0], np.cumsum(steps.round())]).astype(int)
    if (
        np.abs(steps - steps.round()).max() > 0.3
        or steps.min() < 0.5
        or places[-1] > 4 * len(times)
    ):
        raise InputError(
            "the rows are unevenly spaced in time, or mostly missing. Give sample_rate if the "
            "times are only rounded, or split the table at its pauses."
        )
    return places, float(times[-1] - times[0]) / int(places[-1])


def mean_coefficient(
    model: SubstrateModel, temperature: Floats, heater_flux: float
) -> float | None:
    """The live heaters' mean heat transfer coefficient, when the dead ones share it.

    `temperature` is each heater's mean over time. None if the heaters give the fluid no heat.
    """
    superheat, coefficient = float(temperature.mean()) - model.substrate.fluid_temperature, 0.0
    for _ in range(4):  # dead heaters are a small part of the loss, so this settles at once
        flux = heater_flux - float(model.solver.steady(temperature, coefficient).mean())
        if superheat <= 0 or flux <= 0:
            return None
        coefficient = flux / superheat
    return float(f"{coefficient:.3g}")


def conduct(
    model: SubstrateModel,
    temperature: Floats,
    times: Floats,
    heater_flux: float,
    progress: Progress = no_progress,
) -> Conducted:
    """Solve for (sample, live heater) temperatures, bridging gaps with straight lines."""
    places, settings = even_steps(times)[0], model.settings
    clock, measured = np.arange(places[-1] + 1), np.isfinite(temperature)
    table = np.column_stack(
        [
            np.interp(clock, places[known], values[known])
            for values, known in zip(temperature.T, measured.T, strict=True)
        ]
    )
    progress("Conduction in the substrate", 0, 3)
    given = settings.noise
    noise = heater_noise(table[places]) if given is None else np.full(table.shape[1], given)
    table, noise_left = smooth_heaters(table, settings.smoothing * noise)
    progress("Conduction in the substrate", 1, 3)
    flux = model.flux(table)
    progress("Conduction in the substrate", 2, 3)

    # Neither start is the truth, and their difference shows how long that matters.
    held = np.broadcast_to(table[0], table.shape)
    start_error = model.flux(held, table.mean(axis=0)) - model.steady(table[0])
    settled = np.sqrt(np.mean(start_error**2, axis=1)) <= _SETTLED * heater_flux
    unsettled = 1 + np.append(settled, True).argmax()
    filled = np.zeros_like(measured)
    filled[1:] = ~measured[:-1] | (np.diff(places) > 1)[:, None]
    start_up = int(np.searchsorted(places, unsettled))
    return Conducted(places, table, flux, noise, noise_left, filled, start_up)
