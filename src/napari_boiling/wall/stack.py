"""The layered wall, and its exact response to what is measured in it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError, required
from napari_boiling.experiment.wall import Layer, Wall
from napari_boiling.wall.optics import Optics, optics_of
from napari_boiling.wall.slabs import Slab as Slab
from napari_boiling.wall.slabs import VaryingSlab
from napari_boiling.wall.slabs import slab_of as slab_of

# Depths closer than this share of the wall are one plane: sums of thicknesses carry rounding.
_SAME_PLANE = 1e-9
# Stands for the infinite coefficient of a back at a given temperature, in W/(m² K).
PERFECT_CONTACT = 1e20
# Heat conduction erases fine and fast detail on the way down to a buried sensor. Restoring it
# amplifies noise as much, so what has faded by more than this factor is given up.
_LARGEST_RESTORATION = 10.0


class Drive(NamedTuple):
    """What drives the wall at one time. Each is an image, or one value of shape (1, 1)."""

    sensor: Floats
    """The temperature at the sensor's depth, in °C."""
    back: Floats
    """The temperature of the back, or of the fluid behind it, in °C."""
    heater: Floats
    """The heat generated, in W/m²."""


class WallSurface(NamedTuple):
    """The wetted surface at one time."""

    wall_temperature: Floats
    """In °C."""
    heat_flux: Floats
    """Into the fluid, in W/m²."""


@dataclass(frozen=True)
class Stack:
    """Slabs from the fluid downward, with a sensor and a heater at depths in metres."""

    slabs: tuple[Slab, ...]
    sensor_depth: float = 0.0
    heater_depth: float = 0.0
    back_coefficient: float = 0.0
    """In W/(m² K): 0 for an adiabatic back, and infinite for one at a given temperature."""
    optics: Optics | None = None
    """Of a camera that sees the slabs under the sensor's film as well as the film."""

    @property
    def varies(self) -> bool:
        return any(isinstance(slab, VaryingSlab) for slab in self.slabs)

    def at(self, temperature: float) -> "Stack":
        """The same wall, with all that follows the temperature taken about these °C."""
        slabs = (s.at(temperature) if isinstance(s, VaryingSlab) else s for s in self.slabs)
        optics = self.optics and replace(self.optics, temperature=temperature)
        return replace(self, slabs=tuple(slabs), optics=optics)

    @property
    def thickness(self) -> float:
        return sum(slab.thickness for slab in self.slabs)

    def split(self) -> tuple[list[Slab], int, int]:
        """The slabs cut at the sensor and the heater, and how many lie above each of the two."""
        planes = [0.0, *accumulate(slab.thickness for slab in self.slabs)]
        bottoms = planes[1:]
        for depth in (self.sensor_depth, self.heater_depth):
            if min(abs(depth - plane) for plane in planes) > _SAME_PLANE * self.thickness:
                planes = sorted([*planes, depth])
        pieces = [
            replace(self.slabs[np.searchsorted(bottoms, (top + end) / 2)], thickness=end - top)
            for top, end in pairwise(planes)
        ]
        sensor, heater = (
            int(np.abs(np.subtract(planes, depth)).argmin())
            for depth in (self.sensor_depth, self.heater_depth)
        )
        return pieces, sensor, heater

    @property
    def sensor_delay(self) -> float:
        """The time that heat takes from the surface to the sensor, d²/α, in seconds."""
        slabs, sensor, _ = self.split()
        return sum(slab.thickness / math.sqrt(slab.diffusivity) for slab in slabs[:sensor]) ** 2

    @property
    def time_constant(self) -> float:
        """That of the slowest transient under the sensor, in seconds: the wall's memory."""
        slabs, sensor, _ = self.split()
        if sensor == len(slabs):
            return 0.0
        cells = 64
        below = slabs[sensor:]
        capacity = np.repeat([s.capacity * s.thickness / cells for s in below], cells)
        half = np.repeat([s.thickness / s.conductivity / cells / 2 for s in below], cells)
        behind = 1 / self.back_coefficient if self.back_coefficient else math.inf
        faces = 1 / (np.append(0, half) + np.append(half, behind))
        (rate,) = eigvalsh_tridiagonal(
            (faces[:-1] + faces[1:]) / capacity,
            -faces[1:-1] / np.sqrt(capacity[:-1] * capacity[1:]),
            select="i",
            select_range=(0, 0),
            tol=np.finfo(float).tiny,
        )
        return float(1 / rate)

    def response(self, frequency: Floats | float, wavenumber: Floats | float) -> Array:
        """The complex amplitude of each part of `WallSurface` for a unit of each part of `Drive`.

        For a wave exp(iωt) cos(κx), with ω in rad/s and κ in rad/m, the heat equation in a slab is
        T″ = m² T with m² = iω/α + κ². The temperature and the downward flux q on top of a slab of
        thickness L follow from those under it (the thermal quadrupole):

            T_top = T cosh mL + q sinh(mL) / (k m)        q_top = T k m sinh mL + q cosh mL

        Under the sensor, these carry the back's condition up as q = Y T + sources. Above it, they
        carry T and q on to the surface. Properties are constant and layers in perfect contact.
        The result has the shape (2, 3, ...).
        """
        slabs, sensor, heater = self.split()
        *_, down = self._downward(slabs[sensor:], heater - sensor, frequency, wavenumber)
        zero = np.zeros_like(down[0])
        temperature = np.array([zero + 1, zero, zero])
        attenuation = zero.real.copy()
        for index in reversed(range(sensor)):
            slab = slabs[index]
            m = slab.decay(frequency, wavenumber)
            across = m * slab.thickness
            across.real = np.minimum(across.real, 20)  # given up long before it would overflow
            attenuation += across.real
            cosh, sinh = np.cosh(across), np.sinh(across)
            temperature, down = (
                cosh * temperature + sinh / (slab.conductivity * m) * down,
                slab.conductivity * m * sinh * temperature + cosh * down,
            )
            down[2] -= index == heater
        kept = np.exp(-((attenuation / math.acosh(_LARGEST_RESTORATION)) ** 8))
        return np.array([temperature * kept, -down * kept])

    def _downward(
        self,
        slabs: Sequence[Slab],
        heater: int,
        frequency: Floats | float,
        wavenumber: Floats | float,
    ) -> Iterator[Array]:
        """At each plane from the back up, the flux that comes down to it for a unit of its own
        temperature, of the back's, and of a heater under so many of these slabs."""
        zero = np.zeros(np.broadcast(frequency, wavenumber).shape, complex)
        contact = min(self.back_coefficient, PERFECT_CONTACT)
        down = np.array([zero + contact, zero - contact, zero - (heater == len(slabs))])
        yield down
        for index, slab in reversed(list(enumerate(slabs))):
            m = slab.decay(frequency, wavenumber)
            tanh, fade = np.tanh(m * slab.thickness), np.exp(-m * slab.thickness)
            own = down[:1] + slab.conductivity * m * tanh
            divisor = 1 + down[0] * tanh / (slab.conductivity * m)
            down = np.concatenate([own, down[1:] * 2 * fade / (1 + fade**2)]) / divisor
            down[2] -= index == heater
            yield down

    def mean_temperatures(self, frequency: Floats | float, wavenumber: Floats | float) -> Array:
        """Each slab's complex mean, as (slab, 3, ...), for a unit of each part of `Drive`.

        The sensor is taken to lie on top, and the heater between the two slabs nearest to it.
        """
        planes = np.cumsum([0, *(slab.thickness for slab in self.slabs)])
        heater = int(np.abs(planes - self.heater_depth).argmin())
        *below, top = self._downward(self.slabs, heater, frequency, wavenumber)
        top, means = np.zeros_like(top), []
        top[0] = 1
        for slab, down in zip(self.slabs, reversed(below), strict=True):
            m = slab.decay(frequency, wavenumber)
            across = m * slab.thickness
            resistance, fade = np.tanh(across) / (slab.conductivity * m), np.exp(-across)
            bottom = top * 2 * fade / (1 + fade**2)
            bottom[1:] -= resistance * down[1:]
            bottom /= 1 + resistance * down[0]
            means.append((top + bottom) * np.tanh(across / 2) / across)
            top = bottom
        return np.array(means)


def slabs_of(layers: Sequence[Layer]) -> tuple[Slab, ...]:
    if not layers:
        raise InputError(
            "missing. List the wall's layers from the fluid downward, each under [[wall.layers]] "
            "with its thickness and its material or properties.",
            "wall.layers",
        )
    return tuple(slab_of(layer, f"wall.layers.{index}") for index, layer in enumerate(layers))


def stack_of(wall: Wall) -> Stack:
    """The wall that the settings describe."""
    back = wall.back
    coefficient = 0.0 if back.kind == "adiabatic" else math.inf
    if back.kind == "convective":
        coefficient = required(
            back.coefficient, "wall.back.coefficient", "A convective back needs its coefficient."
        )
    stack = Stack(slabs_of(wall.layers), wall.sensor.depth, wall.heater_depth, coefficient)
    for key, depth in (("sensor.depth", stack.sensor_depth), ("heater_depth", stack.heater_depth)):
        if depth > stack.thickness * (1 + _SAME_PLANE):
            raise InputError(
                f"{depth * 1e6:g} um is deeper than the wall, whose layers add up to "
                f"{stack.thickness * 1e6:g} um. Correct it, or add the missing layer.",
                f"wall.{key}",
            )
    slabs, sensor, _ = stack.split()
    if sensor == len(slabs) and math.isinf(coefficient):
        raise InputError(
            "the sensor lies on the back, whose temperature is already given, so no flux follows. "
            "Add the layer between them, or make the back adiabatic or convective.",
            "wall.sensor.depth",
        )
    return replace(stack, optics=optics_of(wall))
