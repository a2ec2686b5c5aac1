"""The substrate's response to heaters that spread their heat evenly and read their mean."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.wall.array.substrate import Substrate, lateral_modes
from napari_boiling.wall.recursion import Recursion
from napari_boiling.wall.stack import Stack

# Cells across a heater, which crowd toward its edges, where the flux jumps. Doubling them changes
# no heater's flux by 0.2%. Around the array each cell is so much wider than the one before.
_CELLS_ACROSS, _GROWTH = 16, 1.15
# The response is smooth in the logarithm of the wavenumber, so these few stand for all modes.
_WAVENUMBERS = 48
_LOOKAHEAD = 2
# In samples. Single precision tells no slower decay from none.
_LONGEST_MEMORY = 1e6


def _heater_modes(substrate: Substrate, heaters: int) -> tuple[Floats, Floats]:
    """Along one side: squared wavenumbers, and the weight of each between any two heaters."""
    size = substrate.heater_size
    inner = np.diff(-np.cos(np.linspace(0, np.pi, _CELLS_ACROSS + 1))) * size / 2
    margin = (substrate.size - heaters * size) / 2
    count = round(np.log1p(max(margin, 0) / inner[0] * (_GROWTH - 1)) / np.log(_GROWTH))
    outer = _GROWTH ** np.arange(count)
    outer *= margin / max(outer.sum(), 1)
    squared, shapes = lateral_modes(np.concatenate([outer[::-1], np.tile(inner, heaters), outer]))
    under = shapes[count : len(shapes) - count].reshape(heaters, _CELLS_ACROSS, -1)
    integrals = np.einsum("c,hcm->hm", inner, under)
    weights = (integrals[:, None] * integrals).reshape(heaters**2, -1) / size
    waves = np.arcsinh(np.sqrt(np.maximum(squared, 0)) * substrate.size)
    nodes = np.linspace(0, waves.max(), _WAVENUMBERS)
    shares = CubicSpline(nodes, np.eye(_WAVENUMBERS))(waves)
    return (np.sinh(nodes) / substrate.size) ** 2, weights @ shares


class ExactSubstrateSolver:
    """Finds the even flux under each heater that gives it its measured mean temperature.

    A heater is a thin meander, which imposes its heat and not its temperature. Holding each at one
    temperature, as `SubstrateSolver` does, puts steps between neighbours, across which more heat
    flows with every refinement of the grid.

    Each lateral mode has the layers' exact response, so there is no grid in depth. Their sum is
    the impedance between any two heaters, whose inverse becomes a recursion from sample to sample.
    The arguments are those of `SubstrateSolver`.
    """

    def __init__(self, substrate: Substrate, live: Mask, dead: Mask) -> None:
        self._substrate, self._shape = substrate, live.shape
        self._stack = Stack(substrate.slabs, back_coefficient=substrate.back_coefficient)
        (down, self._rows), (across, self._columns) = (
            _heater_modes(substrate, heaters) for heaters in live.shape
        )
        self._waves = np.sqrt(down[:, None] + across)
        self._places = np.flatnonzero(live | dead)
        self._live = live.ravel()[self._places]
        self._recursions: dict[tuple[float, float], tuple[Recursion, Floats]] = {}

    def _admittance(self, frequency: float, dead_coefficient: float) -> Array:
        """The flux into the substrate under each live heater, for 1 K of each heater's drive.

        A live heater is driven by its own temperature, and a dead one by the fluid's.
        """
        substrate, (rows, columns) = self._substrate, self._shape
        modes = 1 / (substrate.coefficient - self._stack.response(frequency, self._waves)[1, 0])
        rise = (self._rows @ modes @ self._columns.T).reshape(rows, rows, columns, columns)
        rise = rise.swapaxes(1, 2).reshape(rows * columns, -1)[np.ix_(self._places, self._places)]
        # The modes have convection over the whole top. A live heater gets whatever further flux
        # meets its temperature, and a dead one that of its further coefficient.
        weight = np.where(self._live, 1.0, dead_coefficient - substrate.coefficient)
        further = np.linalg.solve(np.diag(~self._live) + weight[:, None] * rise, np.diag(weight))
        admittance: Array = (further - substrate.coefficient * np.diag(self._live))[self._live]
        return admittance

    def steady(self, temperature: Floats, dead_coefficient: float) -> Floats:
        """The flux into the substrate, in W/m², under heaters whose means are these °C."""
        substrate = self._substrate
        through = -self._stack.response(0.0, 0.0)[1, 0].real
        behind = substrate.back_temperature - substrate.fluid_temperature
        unheated = behind * through / (through + substrate.coefficient)
        superheat = np.zeros((*temperature.shape[:-1], len(self._live)))
        superheat[..., self._live] = temperature - substrate.fluid_temperature
        flux: Floats = (superheat - unheated) @ self._admittance(0, dead_coefficient).real.T
        flux -= substrate.coefficient * unheated
        return flux

    def _recursion(self, step: float, dead_coefficient: float) -> tuple[Recursion, Floats]:
        if (key := (step, dead_coefficient)) not in self._recursions:
            slabs = self._substrate.slabs
            # No transient outlasts that of the whole plate, cooled through all its layers.
            resistance = 1 / self._substrate.coefficient
            resistance += sum(slab.thickness / slab.conductivity for slab in slabs)
            slowest = resistance * sum(slab.capacity * slab.thickness for slab in slabs)
            recursion = Recursion.spanning(min(slowest / step, _LONGEST_MEMORY), _LOOKAHEAD)
            weights = recursion.fit_one_by_one(
                lambda frequency: self._admittance(frequency / step, dead_coefficient)[
                    :, self._live
                ]
            )
            self._recursions[key] = recursion, weights
        return self._recursions[key]

    def run(
        self, temperatures: Floats, step: float, before: Floats, dead_coefficient: float
    ) -> Floats:
        """That flux at each of these samples, starting from the steady state of `before`."""
        recursion, (steady, *weights) = self._recursion(step, dead_coefficient)
        rise = temperatures - before
        changes = np.diff(rise, axis=0, prepend=0)
        # After the last sample, each temperature goes on as it last changed.
        last = changes[-1:] * (len(changes) > 1)
        ahead = np.concatenate([changes, last.repeat(_LOOKAHEAD, axis=0)])
        flux: Floats = self.steady(before, dead_coefficient) + rise @ steady.T
        for lead, weight in enumerate(weights[:_LOOKAHEAD], 1):
            flux += ahead[lead : lead + len(rise)] @ weight.T
        for decay, weight in zip(recursion.decays.tolist(), weights[_LOOKAHEAD:], strict=True):
            flux += lfilter([1], [1, -decay], changes, axis=0) @ weight.T
        return flux
