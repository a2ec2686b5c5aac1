"""The heat that each heater gives to the fluid: its own, less what the substrate takes."""

from dataclasses import dataclass
from itertools import repeat

import numpy as np

from napari_boiling.arrays import Floats, Integers, Mask
from napari_boiling.errors import InputError
from napari_boiling.processing import Progress, no_progress
from napari_boiling.wall.array.substrate import SubstrateSolver

# Start-up ends when the doubt about the start is worth this share of the heaters' flux.
_SETTLED = 0.02


@dataclass(frozen=True)
class Conducted:
    """The solution for a whole table, which is small enough to keep."""

    flux: Floats
    """(sample, live heater), in W/m² into the substrate."""
    filled: Mask
    """Where that rests on a stand-in for the sample before."""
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
    solver: SubstrateSolver, temperature: Floats, heater_flux: float, fluid_temperature: float
) -> float | None:
    """The live heaters' mean heat transfer coefficient, when the dead ones share it.

    `temperature` is each heater's mean over time. None if the heaters give the fluid no heat.
    """
    superheat, coefficient = float(temperature.mean()) - fluid_temperature, 0.0
    for _ in range(4):  # dead heaters are a small part of the loss, so this settles at once
        flux = heater_flux - float(solver.steady(temperature, coefficient).mean())
        if superheat <= 0 or flux <= 0:
            return None
        coefficient = flux / superheat
    return float(f"{coefficient:.3g}")


def conduct(
    solver: SubstrateSolver,
    temperature: Floats,
    times: Floats,
    *,
    heater_flux: float,
    dead_coefficient: float,
    start: str,
    progress: Progress = no_progress,
) -> Conducted:
    """Solve for (sample, live heater) temperatures, bridging gaps with straight lines."""
    places, step = even_steps(times)
    clock, measured = np.arange(places[-1] + 1), np.isfinite(temperature)
    drive = np.column_stack(
        [
            np.interp(clock, places[known], values[known])
            for values, known in zip(temperature.T, measured.T, strict=True)
        ]
    )
    first, mean = drive[0], drive.mean(axis=0)
    flux = np.empty_like(drive)
    before = mean if start == "mean" else first
    for index, row in enumerate(solver.run(drive, step, before, dead_coefficient)):
        if index % 200 == 0:
            progress("Conduction in the substrate", index, len(drive))
        flux[index] = row

    # Neither start is the truth, and their difference shows how long that matters.
    steady, unsettled = solver.steady(first, dead_coefficient), 0
    for row in solver.run(repeat(first, len(drive)), step, mean, dead_coefficient):
        unsettled += 1
        if np.sqrt(np.mean((row - steady) ** 2)) <= _SETTLED * heater_flux:
            break
    filled = np.zeros_like(measured)
    filled[1:] = ~measured[:-1] | (np.diff(places) > 1)[:, None]
    return Conducted(flux[places], filled, int(np.searchsorted(places, unsettled)))
