"""Conduction as published: implicit Euler on a graded grid (Al Hashimi, appendix A; Myers, 3)."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.wall.plate import Plate
from napari_boiling.wall.stack import PERFECT_CONTACT, Drive, Slab, WallSurface

# Myers's grid has 21 nodes whose spacing grows by 5%.
_CELLS = 20
_GROWTH = 1.05
# Marching from a buried sensor to the surface grows less stable with every cell.
_CELLS_ABOVE = 2


def _cells(slab: Slab, time_step: float) -> list[Slab]:
    """Myers's grid, with more cells where its first would be too thick for the frame rate."""
    finest = math.sqrt(slab.diffusivity * time_step) / 2
    needed = math.log1p((_GROWTH - 1) * slab.thickness / finest) / math.log(_GROWTH)
    sizes = _GROWTH ** np.arange(max(_CELLS, math.ceil(needed)))
    return [replace(slab, thickness=size) for size in slab.thickness * sizes / sizes.sum()]


def five_point_eigenvalues(plate: Plate, down: Floats, across: Floats) -> Floats:
    """Those of the lateral difference, in 1/m², for waves in radians per pixel."""
    size = plate.pixel_size or math.inf
    eigenvalues: Floats = (4 - 2 * np.cos(down) - 2 * np.cos(across)) / size**2
    return eigenvalues


def balance_nodes(
    links: Sequence[float],
    loss: Array,
    sources: Sequence[Array | float] | Array,
    sensor: int,
    measured: Array,
    back: Array | float,
) -> list[Array]:
    """Every node's temperature, then the flux into the fluid, where one node's is `measured`.

    Each node gains its source, loses `loss` times its temperature, and is linked to the next one
    down; the last link leads to the back.
    """
    count = len(links)
    # From the back up, the flux from a node to the next is admittance × T − inflow.
    admittance: list[Array | float] = [links[-1]] * count
    inflow: list[Array | float] = [links[-1] * back] * count
    for node in reversed(range(sensor + 1, count)):
        share = links[node - 1] / (links[node - 1] + admittance[node] + loss[node])
        admittance[node - 1] = share * (admittance[node] + loss[node])
        inflow[node - 1] = share * (inflow[node] + sources[node])
    nodes = [measured] * count
    for node in range(sensor + 1, count):
        link = links[node - 1]
        total = link + admittance[node] + loss[node]
        nodes[node] = (link * nodes[node - 1] + inflow[node] + sources[node]) / total
    down = admittance[sensor] * measured - inflow[sensor]
    for node in reversed(range(sensor + 1)):
        down = down + loss[node] * nodes[node] - sources[node]
        if node:
            nodes[node - 1] = nodes[node] + down / links[node - 1]
    return [*nodes, -down]


class ImplicitEulerSolver:
    """Each node's energy balance, with a backward difference in time:

        C (T − T_before) / Δt = Σ G (T_neighbour − T) + q_generated

    Under the sensor the nodes are solved together; above it, each balance gives the next node up.
    Cosines diagonalise the five-point lateral difference, which leaves one tridiagonal system
    for each. The error is of first order in Δt.
    """

    lookahead = 0

    def __init__(self, plate: Plate) -> None:
        self.plate = plate
        slabs, sensor, heater = plate.stack.split()
        grids = [
            [replace(slab, thickness=slab.thickness / _CELLS_ABOVE)] * _CELLS_ABOVE
            if index < sensor
            else _cells(slab, plate.time_step)
            for index, slab in enumerate(slabs)
        ]
        self.sensor, self.heater = (sum(map(len, grids[:plane])) for plane in (sensor, heater))
        cells = [cell for grid in grids for cell in grid]

        def shared(per_cell: list[float]) -> list[float]:
            return list(map(float, np.convolve(per_cell, [0.5, 0.5])))

        self.storage = shared([c.capacity * c.thickness / plate.time_step for c in cells])
        self.sheet = shared([cell.conductivity * cell.thickness for cell in cells])
        self.link = [float(cell.conductivity / cell.thickness) for cell in cells]
        """The conductance from each node to the next one down; the last leads to the back."""
        self.link.append(min(plate.stack.back_coefficient, PERFECT_CONTACT))

    def solve(self, drive: Drive, before: list[Array] | None, loss: Array) -> list[Array]:
        """Every node's temperature, then the flux into the fluid.

        `loss[i]` times node i's temperature is what it stores and conducts sideways.
        """
        sources: list[Array | float] = [0.0] * len(self.link)
        if before is not None:
            sources = [storage * node for storage, node in zip(self.storage, before, strict=False)]
        sources[self.heater] = sources[self.heater] + drive.heater
        return balance_nodes(self.link, loss, sources, self.sensor, drive.sensor, drive.back)

    def start(self, before: Drive, varying: tuple[bool, bool, bool]) -> "_EulerRun":
        return _EulerRun(self, before)

    def sensor_gain(self, frequency: Floats, down: Floats, across: Floats) -> Array:
        change = 1 - np.exp(-1j * frequency[:, None])
        loss = np.multiply.outer(self.storage, change)
        loss = loss + np.multiply.outer(
            self.sheet, five_point_eigenvalues(self.plate, down, across)[None]
        )
        one = np.ones(loss.shape[1:])
        solution = self.solve(Drive(one, 0 * one, 0 * one), None, loss)
        return np.array([solution[0], solution[-1]])


class _EulerRun:
    def __init__(self, solver: ImplicitEulerSolver, before: Drive) -> None:
        self._solver = solver
        lateral = five_point_eigenvalues(solver.plate, *solver.plate.wavenumbers())
        self._loss = np.multiply.outer(solver.sheet, lateral)
        self._solution = solver.solve(self._modes(before), None, self._loss)
        self._loss += np.reshape(solver.storage, (-1, 1, 1))

    def _modes(self, drive: Drive) -> Drive:
        plate = self._solver.plate
        images = (np.broadcast_to(part, plate.shape).astype(float) for part in drive)
        return Drive(*map(plate.to_modes, images))

    def copy(self) -> "_EulerRun":
        return copy.copy(self)

    def step(self, drive: Drive) -> None:
        self._solution = self._solver.solve(self._modes(drive), self._solution, self._loss)

    def surface(self) -> WallSurface:
        parts = (self._solution[index].astype(np.float32) for index in (0, -1))
        return WallSurface(*map(self._solver.plate.to_image, parts))
