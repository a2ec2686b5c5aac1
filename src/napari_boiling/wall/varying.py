"""Conduction in layers whose conductivity and specific heat follow the temperature.

Finite volumes solve the wall twice on one grid: as it is, and with constant properties. Their
difference is added to another solver's result for the constant wall, so the errors of the grid and
of the time step touch only that difference.
"""

import copy
import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError
from napari_boiling.wall.implicit_euler import balance_nodes, five_point_eigenvalues
from napari_boiling.wall.plate import Plate, Run, Solver
from napari_boiling.wall.slabs import Slab, VaryingSlab
from napari_boiling.wall.stack import Drive, WallSurface

_GROWTH = 1.3
# Marching from a buried sensor to the surface amplifies noise with every cell.
_CELLS_ABOVE = 2
# In K. What is left after such a step is a small part of it, and far below any camera's noise.
_CONVERGED, _MOST_ITERATIONS = 1e-3, 200
# Stands for a back at a given temperature, in W/(m² K).
_CLOSE_CONTACT = 1e12


def _gaps(slab: Slab, plate: Plate) -> Floats:
    """From half of what heat crosses in one step, or of a pixel, growing with depth."""
    finest = min(math.sqrt(slab.diffusivity * plate.time_step), plate.pixel_size or math.inf) / 2
    needed = math.log1p((_GROWTH - 1) * slab.thickness / finest) / math.log(_GROWTH)
    gaps: Floats = _GROWTH ** np.arange(max(math.ceil(needed), _CELLS_ABOVE))
    gaps *= slab.thickness / gaps.sum()
    return gaps


@dataclass(frozen=True)
class _State:
    temperature: Floats
    """(node, row, column), in °C."""
    energies: tuple[Floats, Floats]
    """Each node's in J/m², now and a step before."""
    flux: Floats


class _Grid:
    """Each node's energy balance, with the second-order backward difference in time.

    Heat flows down the gradient of ∫ k dT and is stored as ρ ∫ c dT, so energy is conserved
    whatever the properties do. Newton's method takes them as even across each plane of nodes,
    which leaves one tridiagonal system for each cosine.
    """

    def __init__(self, plate: Plate, varies: bool) -> None:
        self._plate, self._varies = plate, varies
        slabs, sensor, heater = plate.stack.split()
        self._slabs = [VaryingSlab.of(slab, varies) for slab in slabs]
        self._gaps = [
            np.full(_CELLS_ABOVE, slab.thickness / _CELLS_ABOVE)
            if index < sensor
            else _gaps(slab, plate)
            for index, slab in enumerate(slabs)
        ]
        self._tops = np.cumsum([0, *map(len, self._gaps)]).tolist()
        self._sensor, self._heater = self._tops[sensor], self._tops[heater]
        self._contact = min(plate.stack.back_coefficient, _CLOSE_CONTACT)
        self._lateral = five_point_eigenvalues(plate, *plate.wavenumbers())

    def _losses(self, temperature: Floats, drive: Drive) -> tuple[Floats, Floats]:
        """Each node's energy, and the heat that it loses to all but the fluid."""
        energy, potential, lost = np.zeros((3, *temperature.shape))
        for slab, gaps, top in zip(self._slabs, self._gaps, self._tops, strict=False):
            nodes = slice(top, top + len(gaps) + 1)
            heights = np.convolve(gaps, [0.5, 0.5])[:, None, None]
            kirchhoff, enthalpy = slab.integrals(temperature[nodes])
            energy[nodes] += heights * enthalpy
            potential[nodes] += heights * kirchhoff
            down = np.diff(kirchhoff, axis=0) / -gaps[:, None, None]
            lost[nodes][:-1] += down
            lost[nodes][1:] -= down
        if (size := self._plate.pixel_size) is not None:
            for axis in (1, 2):
                lost -= ndimage.correlate1d(potential, np.array([1, -2, 1]) / size**2, axis)
        lost[-1] += self._contact * (temperature[-1] - drive.back)
        lost[self._heater] -= drive.heater
        return energy, lost

    def _slopes(self, temperature: Floats) -> tuple[list[float], Floats, Floats]:
        """The links down, and each node's sheet conductance and capacity, midway in their range."""
        extremes = np.array([temperature.min(axis=(1, 2)), temperature.max(axis=(1, 2))])
        links, (sheet, capacity) = list[float](), np.zeros((2, len(temperature)))
        for slab, gaps, top in zip(self._slabs, self._gaps, self._tops, strict=False):
            nodes = slice(top, top + len(gaps) + 1)
            conductivity, specific_heat = np.mean(slab.properties(extremes[:, nodes]), axis=1)
            heights = np.convolve(gaps, [0.5, 0.5])
            links += (np.convolve(conductivity, [0.5, 0.5], "valid") / gaps).tolist()
            sheet[nodes] += heights * conductivity
            capacity[nodes] += heights * specific_heat * slab.density
        return [*links, self._contact], sheet[:, None, None], capacity[:, None, None]

    def solve(self, drive: Drive, before: _State | None, guess: Floats | None = None) -> _State:
        """The step after `before`, or without one the steady state."""
        plate, rate, stored = self._plate, 0.0, np.zeros(1)
        if before is not None:
            rate = 1.5 / plate.time_step
            stored = (2 * before.energies[0] - before.energies[1] / 2) / plate.time_step
        temperature = np.empty((self._tops[-1] + 1, *plate.shape))
        temperature[:] = drive.sensor if guess is None else guess
        temperature[self._sensor] = drive.sensor
        for _ in range(_MOST_ITERATIONS):
            energy, lost = self._losses(temperature, drive)
            links, sheet, capacity = self._slopes(temperature)
            gains = plate.to_modes(stored - rate * energy - lost)
            loss = rate * capacity + sheet * self._lateral
            solution = balance_nodes(links, loss, gains, self._sensor, np.zeros(plate.shape), 0.0)
            images = plate.to_image(np.array(solution))
            change, flux = images[:-1], images[-1]
            temperature += change
            if not self._varies or np.abs(change).max() < _CONVERGED:
                energy += capacity * change
                return _State(temperature, (energy, before.energies[0] if before else energy), flux)
        raise InputError(
            "the properties change too steeply over the recording's temperatures to be solved. "
            "Check their table, and narrow wall.sensor.valid_range if the recording holds junk.",
            "wall.layers",
        )


class VaryingSolver:
    """Adds to the solver of the constant wall what the properties' change makes of it."""

    def __init__(self, constant: Solver) -> None:
        self.constant, self.plate, self.lookahead = constant, constant.plate, constant.lookahead
        self.grids = _Grid(self.plate, varies=False), _Grid(self.plate, varies=True)

    def start(self, before: Drive, varying: tuple[bool, bool, bool]) -> "_VaryingRun":
        return _VaryingRun(self, before, varying)

    def sensor_gain(self, frequency: Floats, down: Floats, across: Floats) -> Array:
        return self.constant.sensor_gain(frequency, down, across)


class _VaryingRun:
    def __init__(
        self, solver: VaryingSolver, before: Drive, varying: tuple[bool, bool, bool]
    ) -> None:
        self._grids = solver.grids
        self._constant: Run = solver.constant.start(before, varying)
        self._waiting = [before] * solver.lookahead
        plain = self._grids[0].solve(before, None)
        self._states = plain, self._grids[1].solve(before, None, plain.temperature)

    def copy(self) -> "_VaryingRun":
        other = copy.copy(self)
        other._constant = self._constant.copy()
        return other

    def step(self, drive: Drive) -> None:
        self._constant.step(drive)
        drive, *self._waiting = *self._waiting, drive
        earlier, actual = self._states
        plain = self._grids[0].solve(drive, earlier, earlier.temperature)
        guess = actual.temperature + plain.temperature - earlier.temperature
        self._states = plain, self._grids[1].solve(drive, actual, guess)

    def surface(self) -> WallSurface:
        (temperature, flux), (plain, actual) = self._constant.surface(), self._states
        return WallSurface(
            temperature + (actual.temperature[0] - plain.temperature[0]).astype(np.float32),
            flux + (actual.flux - plain.flux).astype(np.float32),
        )
