"""One layer of a wall, with properties that are constant or follow the temperature."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import required
from napari_boiling.experiment.wall import Layer
from napari_boiling.models.materials import ROOM_TEMPERATURE, PropertyCurve
from napari_boiling.wall.property_curves import curves_of, material_of

PROPERTIES = ("conductivity", "density", "specific_heat")


@dataclass(frozen=True)
class Slab:
    """A uniform layer, in SI units."""

    thickness: float
    conductivity: float
    density: float
    specific_heat: float

    @property
    def capacity(self) -> float:
        return self.density * self.specific_heat

    @property
    def diffusivity(self) -> float:
        return self.conductivity / self.capacity

    def decay(self, frequency: Floats | float, wavenumber: Floats | float) -> Array:
        """The complex rate in 1/m at which a wave exp(iωt) cos(κx) fades with depth."""
        # The offset keeps tanh(mL) / m finite for a steady, uniform wall.
        return np.asarray(np.sqrt(1j * frequency / self.diffusivity + wavenumber**2 + 1e-20))


@dataclass(frozen=True)
class VaryingSlab(Slab):
    """A layer whose properties are those of a `Slab` at one temperature, and follow curves.

    Each curve is scaled to pass through the slab's own value there.
    """

    temperature: float = ROOM_TEMPERATURE
    conductivity_curve: PropertyCurve | None = None
    specific_heat_curve: PropertyCurve | None = None

    @classmethod
    def of(cls, slab: Slab, varies: bool) -> "VaryingSlab":
        """Any slab as one of these, with the curves that it has or without them."""
        if varies and isinstance(slab, VaryingSlab):
            return slab
        return cls(slab.thickness, slab.conductivity, slab.density, slab.specific_heat)

    def _scaled(self) -> Iterator[tuple[float, PropertyCurve | None]]:
        for value, curve in (
            (self.conductivity, self.conductivity_curve),
            (self.specific_heat, self.specific_heat_curve),
        ):
            yield value / float(curve(np.array(self.temperature))) if curve else value, curve

    def properties(self, temperature: Floats) -> list[Floats]:
        """The conductivity and the specific heat."""
        flat = np.ones_like(temperature)
        return [scale * (curve(temperature) if curve else flat) for scale, curve in self._scaled()]

    def integrals(self, temperature: Floats) -> tuple[Floats, Floats]:
        """∫ k dT and ρ ∫ c dT, from 0 °C."""
        kirchhoff, enthalpy = (
            scale * (curve.integral(temperature) if curve else temperature)
            for scale, curve in self._scaled()
        )
        return kirchhoff, self.density * enthalpy

    def at(self, temperature: float) -> "VaryingSlab":
        """The same layer, with its values at another temperature."""
        conductivity, specific_heat = map(float, self.properties(np.array(temperature)))
        return replace(
            self, conductivity=conductivity, specific_heat=specific_heat, temperature=temperature
        )


def slab_of(layer: Layer, key: str) -> Slab:
    """A layer with its material's properties filled in."""
    listed, curves = material_of(layer, key), curves_of(layer, key)
    known = {name: float(curve(np.array(ROOM_TEMPERATURE))) for name, curve in curves.items()}
    remedy = "Give it, or name the layer's material."
    conductivity, density, specific_heat = (
        required(
            getattr(layer, name) or known.get(name) or getattr(listed, name, None),
            f"{key}.{name}",
            remedy,
        )
        for name in PROPERTIES
    )
    values = layer.thickness, conductivity, density, specific_heat
    if not curves:
        return Slab(*values)
    return VaryingSlab(
        *values, ROOM_TEMPERATURE, curves.get("conductivity"), curves.get("specific_heat")
    )
