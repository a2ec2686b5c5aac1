"""The film's own temperature, from what a camera sees of it and of the substrate together.

A calibration at uniform temperatures turns counts into an apparent temperature. To first order,
that is a weighted mean of the film's and of the substrate's at each depth. Conduction gives the
substrate's from the film's, so the mean is a linear response to the film, which is inverted here.
"""

import copy
import math
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import required
from napari_boiling.wall.exact import ModalFilter
from napari_boiling.wall.optics import KEY
from napari_boiling.wall.plate import Run, Solver
from napari_boiling.wall.stack import Drive, Slab, Stack, WallSurface

# In each layer. They crowd toward its faces, where a strong absorber's emission comes from.
_CELLS = 16
# The variance of the substrate's temperature, over the square of its mean's distance from the
# film's. This is that of the parabola in a plate that warms evenly through one face.
_SPREAD = 0.2


@dataclass(frozen=True)
class Emission:
    """Where the apparent temperature comes from, near the wall's usual one."""

    cells: Stack
    """What lies under the film, in thin slabs."""
    shares: Floats
    """The film's, and then each cell's. They add up to 1."""
    film_slope: float
    """The change of the film's share with the temperature, in 1/K."""
    curvatures: tuple[float, float]
    """N″ / N′ of the radiance N in 1/K, for the film and for the substrate."""
    temperature: float
    room_gain: float
    """By how much 1 K of the room raises the apparent temperature."""

    @classmethod
    def of(cls, stack: Stack) -> "Emission":
        optics = required(stack.optics, KEY, "Describe the camera's band and the film.")
        slabs, sensor, _ = stack.split()
        bottoms = list(accumulate(slab.thickness for slab in stack.slabs))
        parts = np.diff(-np.cos(np.linspace(0, np.pi, _CELLS + 1))) / 2
        cells, spectra, top = list[Slab](), [], stack.sensor_depth
        for slab in slabs[sensor:]:
            cells += [replace(slab, thickness=part * slab.thickness) for part in parts.tolist()]
            spectrum = optics.absorption[np.searchsorted(bottoms, top + slab.thickness / 2)]
            spectra.append(np.outer(parts * slab.thickness, spectrum))
            top += slab.thickness
        optical, usual = np.vstack(spectra), optics.temperature
        colder, signal, warmer = (optics.signal(optical, usual + by) for by in (-0.5, 0, 0.5))
        # A heater on the film or above it leaves the substrate to the film's temperature.
        heater = max(stack.heater_depth - stack.sensor_depth, 0)
        return cls(
            cells=Stack(tuple(cells), 0.0, heater, stack.back_coefficient),
            shares=signal / signal.sum(),
            film_slope=float(warmer[0] / warmer.sum() - colder[0] / colder.sum()),
            curvatures=(
                math.log(warmer[0] / colder[0]),
                math.log(warmer[1:].sum() / colder[1:].sum()) if signal[1:].any() else 0.0,
            ),
            temperature=usual,
            room_gain=optics.room_signal(optical) / float(signal.sum()),
        )

    def response(self, frequency: Floats, wavenumber: Floats) -> Array:
        """The film's temperature less the apparent one, in the manner of `Stack.response`."""
        means = self.cells.mean_temperatures(frequency, wavenumber)
        seen = np.tensordot(self.shares[1:], means, 1)
        film = seen[0] + self.shares[0]
        seen[0] = film - 1
        excess: Array = -seen[None] / film
        return excess

    def second_order(self, apparent: Floats, excess: Floats) -> tuple[Floats, Floats]:
        """The film's temperature, and the part of the apparent one that is not linear.

        Radiance is convex, so an uneven wall looks warmer than its mean by δ = N″ / (2 N′) times
        its variance. `excess` is what the film would lie above the apparent temperature without
        this δ. With the film's share a and its distance Δ from the substrate's mean, that is
        (1 − a) (Δ + δ / a), a quadratic in Δ.
        """
        share = float(self.shares[0])
        variances = share * (1 - share), share**2 + _SPREAD
        square = float(np.dot(self.curvatures, variances)) / 2 * (1 - share) / share
        linear = (apparent - self.temperature) * (self.film_slope / share) + 1
        total = excess / max(1 - share, 1e-9)
        # Only junk comes near the parabola's turning point.
        root = np.sqrt(np.maximum(linear * linear + 4 * square * total, 0))
        lift = total - 2 * total / (linear + root)
        return apparent + excess - lift, share * lift


class TranslucentSolver:
    """Hands another solver the film's temperature in place of the apparent one."""

    def __init__(self, opaque: Solver) -> None:
        self.opaque, self.plate, self.lookahead = opaque, opaque.plate, opaque.lookahead
        self.emission = Emission.of(self.plate.stack)
        self.filter = ModalFilter(self.plate, self.emission.response, lookahead=0)

    def start(self, before: Drive, varying: tuple[bool, bool, bool]) -> "_TranslucentRun":
        return _TranslucentRun(self, before, varying)

    def sensor_gain(self, frequency: Floats, down: Floats, across: Floats) -> Array:
        waves = frequency, down, across
        gain: Array = self.opaque.sensor_gain(*waves) * (1 + self.filter.sensor_gain(*waves))
        return gain


class _TranslucentRun:
    """The small nonlinear part acts on the film at once, and on the substrate a step late."""

    def __init__(
        self, solver: TranslucentSolver, before: Drive, varying: tuple[bool, bool, bool]
    ) -> None:
        self._emission = solver.emission
        self._nonlinear = np.zeros_like(before.sensor)
        for _ in range(3):  # each pass leaves a small part of the last one's error
            self._filter = solver.filter.start(self._linear(before), varying)
            film = self._film(before)
        self._opaque: Run = solver.opaque.start(film, varying)

    def _linear(self, drive: Drive) -> Drive:
        return drive._replace(sensor=drive.sensor - self._nonlinear)

    def _film(self, drive: Drive) -> Drive:
        self._filter.step(self._linear(drive))
        (excess,) = self._filter.outputs()
        excess += self._nonlinear * (1 / float(self._emission.shares[0]) - 1)
        film, self._nonlinear = self._emission.second_order(drive.sensor, excess)
        return drive._replace(sensor=film)

    def copy(self) -> "_TranslucentRun":
        other = copy.copy(self)
        other._filter, other._opaque = self._filter.copy(), self._opaque.copy()
        return other

    def step(self, drive: Drive) -> None:
        self._opaque.step(self._film(drive))

    def surface(self) -> WallSurface:
        return self._opaque.surface()
