"""Heat conducted from an array of heaters into its substrate (Myers et al. 2005, section 3)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from napari_boiling.arrays import Floats, Mask
from napari_boiling.errors import InputError, required
from napari_boiling.experiment.array import ArraySettings
from napari_boiling.experiment.wall import Wall
from napari_boiling.wall.array.signals import KEY
from napari_boiling.wall.stack import Slab, stack_of

# Myers's grid: two cells across a heater, cells of 4/3 heaters around the array, and gaps between
# nodes that grow by 5% from 15 µm.
_CELLS_ACROSS, _OUTER_CELL = 2, 4 / 3
_FIRST_GAP, _GAP_RATIO, _FEWEST_GAPS = 15e-6, 1.05, 20
_MOST_OUTER_CELLS = 40
# Stands for a back at a given temperature, in W/(m² K), and keeps the modes well conditioned.
_CLOSE_CONTACT = 1e9


@dataclass(frozen=True)
class Substrate:
    """A square plate with adiabatic sides and the array in the middle of its top, in SI units."""

    slabs: tuple[Slab, ...]
    size: float
    heater_size: float
    fluid_temperature: float
    coefficient: float
    """Of convection from the top, where there is no heater."""
    back_coefficient: float = 0.0
    back_temperature: float = 0.0


def heater_size_of(settings: ArraySettings) -> float:
    remedy = "Give the distance between neighbouring heaters."
    return required(settings.heater_size, f"{KEY}.heater_size", remedy)


def substrate_of(wall: Wall, settings: ArraySettings, shape: tuple[int, int]) -> Substrate:
    """The substrate that the settings describe, under so many rows and columns of heaters."""
    back, stack = wall.back, stack_of(wall)
    if wall.rake is not None:
        raise InputError(f"is given with [{KEY}]. Use one file for each.", "wall.rake")
    if back.kind == "dots":
        raise InputError("an array has no dots. Choose another kind.", "wall.back.kind")
    if stack.sensor_depth or stack.heater_depth:
        key = "wall.sensor.depth" if stack.sensor_depth else "wall.heater_depth"
        raise InputError("an array's heaters lie on the surface. Remove it.", key)
    span = max(shape) * heater_size_of(settings)
    if span > settings.substrate_size * (1 + 1e-9):
        raise InputError(
            f"is smaller than the array, which spans {span * 1e3:g} mm. Give the true size.",
            f"{KEY}.substrate_size",
        )
    fluid = required(
        settings.fluid_temperature, f"{KEY}.fluid_temperature", "Give the bulk liquid's."
    )
    behind = fluid
    if stack.back_coefficient:
        behind = required(back.temperature, "wall.back.temperature", "This back needs it.")
    return Substrate(
        slabs=stack.slabs,
        size=settings.substrate_size,
        heater_size=heater_size_of(settings),
        fluid_temperature=fluid,
        coefficient=settings.coefficient,
        back_coefficient=min(stack.back_coefficient, _CLOSE_CONTACT),
        back_temperature=behind,
    )


def node_depths(thickness: float) -> Floats:
    """The depths of the grid's nodes, from the top to the back.

    >>> depths = node_depths(0.5e-3)
    >>> len(depths), round(float(depths[1]) * 1e6)
    (21, 15)
    """
    gaps = np.log1p(thickness / _FIRST_GAP * (_GAP_RATIO - 1)) / np.log(_GAP_RATIO)
    depths = _GAP_RATIO ** np.arange(max(round(gaps), _FEWEST_GAPS) + 1) - 1
    scaled: Floats = thickness * depths / depths[-1]
    return scaled


def _conduction_matrix(conductance: Floats) -> Floats:
    difference = np.diff(np.eye(len(conductance) + 1), axis=0)
    matrix: Floats = (difference.T * conductance) @ difference
    return matrix


def lateral_modes(widths: Floats) -> tuple[Floats, Floats]:
    """Each mode's squared wavenumber, and its values, in a row of cells with adiabatic ends."""
    squared, shapes = linalg.eigh(
        _conduction_matrix(2 / (widths[1:] + widths[:-1])), np.diag(widths)
    )
    return squared, shapes


def _cell_modes(substrate: Substrate, heaters: int) -> tuple[Floats, Floats]:
    """Along one side: each mode's squared wavenumber, and its values in the array's cells."""
    margin = (substrate.size - heaters * substrate.heater_size) / 2
    count = min(round(margin / (_OUTER_CELL * substrate.heater_size)), _MOST_OUTER_CELLS)
    count = max(count, int(margin > 1e-9))
    outer = np.full(count, margin / max(count, 1))
    inner = np.full(heaters * _CELLS_ACROSS, substrate.heater_size / _CELLS_ACROSS)
    squared, shapes = lateral_modes(np.concatenate([outer, inner, outer]))
    return squared, shapes[count : count + len(inner)]


def _depth_modes(substrate: Substrate, squared: Floats) -> tuple[Floats, Floats, float]:
    """For each squared wavenumber, each mode's decay rate and its squared value at the top.

    Also the top's steady temperature when no heater is on.
    """
    faces = np.cumsum([0, *(slab.thickness for slab in substrate.slabs)])
    depths = node_depths(faces[-1])
    bounds = np.concatenate([[0], (depths[1:] + depths[:-1]) / 2, depths[-1:]])

    def integral(values: list[float], limits: Floats) -> Floats:
        totals: Floats = np.interp(limits, faces, np.cumsum([0, *(np.diff(faces) * values)]))
        return np.diff(totals)

    capacity = integral([slab.capacity for slab in substrate.slabs], bounds)
    sideways = integral([slab.conductivity for slab in substrate.slabs], bounds)
    matrix = _conduction_matrix(1 / integral([1 / s.conductivity for s in substrate.slabs], depths))
    matrix[0, 0] += substrate.coefficient
    matrix[-1, -1] += substrate.back_coefficient
    gains = np.zeros(len(depths))
    gains[0] = substrate.coefficient * substrate.fluid_temperature
    gains[-1] = substrate.back_coefficient * substrate.back_temperature
    matrices = matrix + squared[..., None, None] * np.diag(sideways)
    rates, shapes = np.linalg.eigh(matrices / np.sqrt(np.outer(capacity, capacity)))
    return rates, shapes[..., 0, :] ** 2 / capacity[0], float(np.linalg.solve(matrix, gains)[0])


class SubstrateSolver:
    """ρc ∂T/∂t = ∇·(k ∇T) by central differences and implicit Euler, on Myers's grid.

    Each live heater imposes its temperature, and the rest of the top loses heat by convection.
    The equations are the paper's, but they are solved directly, not by iteration. With convection
    over the whole top they separate into modes; the array's cells then get whatever further flux
    meets their own condition, from one small dense system.

    `live` and `dead` mark heaters on the array's (row, column) grid. Temperatures and fluxes are
    those of the live heaters, in row-major order.
    """

    def __init__(self, substrate: Substrate, live: Mask, dead: Mask) -> None:
        self._substrate = substrate
        (down, self._rows), (across, self._columns) = (
            _cell_modes(substrate, heaters) for heaters in live.shape
        )
        self._rates, self._tops, self._unheated = _depth_modes(substrate, down[:, None] + across)
        numbers = np.where(live, live.cumsum().reshape(live.shape) - 1, np.where(dead, -1, -2))
        numbers = numbers.repeat(_CELLS_ACROSS, 0).repeat(_CELLS_ACROSS, 1)
        self._cells = numbers > -2
        self._heater = numbers[self._cells]
        self._live = self._heater >= 0
        self._cell_area = (substrate.heater_size / _CELLS_ACROSS) ** 2

    def steady(self, temperature: Floats, dead_coefficient: float) -> Floats:
        """The flux into the substrate, in W/m², under heaters held at these °C."""
        inverse = self._inverse(self._tops / self._rates, dead_coefficient)
        return np.apply_along_axis(
            lambda held: self._heater_flux(self._sources(inverse, held, 0.0), held), -1, temperature
        )

    def run(
        self, temperatures: Iterable[Floats], step: float, before: Floats, dead_coefficient: float
    ) -> Iterator[Floats]:
        """That flux after each `step` seconds, starting from the steady state of `before`."""
        settled, decay = self._tops / self._rates, 1 / (1 + self._rates * step)
        sources = self._sources(self._inverse(settled, dead_coefficient), before, 0.0)
        modes = settled * self._to_modes(sources)
        response = self._tops * decay * step
        inverse = self._inverse(response, dead_coefficient)
        for temperature in temperatures:
            modes *= decay
            free = (self._rows @ modes.sum(axis=-1) @ self._columns.T)[self._cells]
            sources = self._sources(inverse, temperature, free)
            modes += response * self._to_modes(sources)
            yield self._heater_flux(sources, temperature)

    def _inverse(self, response: Floats, dead_coefficient: float) -> Floats:
        """The matrix from each cell's shortfall in temperature to the further flux into it."""
        rows, columns = np.nonzero(self._cells)
        shapes = (self._rows[rows, :, None] * self._columns[columns, None]).reshape(len(rows), -1)
        rise = (shapes * response.sum(axis=-1).ravel()) @ shapes.T * self._cell_area
        # A live cell makes up all its shortfall from the heater's temperature. A dead one gains
        # its further coefficient times what remains of its shortfall from the fluid's.
        weight = np.where(self._live, 1.0, dead_coefficient - self._substrate.coefficient)
        return np.linalg.solve(np.diag(~self._live) + weight[:, None] * rise, np.diag(weight))

    def _sources(self, inverse: Floats, temperature: Floats, free: Floats | float) -> Floats:
        target = np.append(temperature, self._substrate.fluid_temperature)[self._heater]
        sources: Floats = inverse @ (target - self._unheated - free)
        return sources

    def _to_modes(self, sources: Floats) -> Floats:
        heat = np.zeros(self._cells.shape)
        heat[self._cells] = sources * self._cell_area
        return (self._rows.T @ heat @ self._columns)[..., None]

    def _heater_flux(self, sources: Floats, temperature: Floats) -> Floats:
        further = np.bincount(self._heater[self._live], sources[self._live]) / _CELLS_ACROSS**2
        superheat = temperature - self._substrate.fluid_temperature
        return further - self._substrate.coefficient * superheat
