"""What an infrared camera sees of a film under layers that absorb and emit.

With z from the film to the outer face at L, the absorption α, τ = exp(−αL), the reflectivities ρ_f
of the film and ρ_a of the face, and D = 1 − ρ_f ρ_a τ², each wavelength's radiance N counts with

    film       (1 − ρ_a) (1 − ρ_f) τ / D
    substrate  (1 − ρ_a) / D · α [exp(−α (L − z)) + ρ_f τ exp(−α z)] dz
    room       the rest of 1

The idea of solving this with the conduction is that of Bucci et al. (2016).
"""

from dataclasses import dataclass

import numpy as np
from scipy import constants

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming, required, warn
from napari_boiling.experiment.wall import Wall
from napari_boiling.recordings.tables import read_table

KEY = "wall.sensor.radiation"
_WAVELENGTHS = 200
# With less of the signal than this, finding the film amplifies the noise more than tenfold.
_LEAST_FILM_SHARE = 0.1
_SECOND_RADIATION_CONSTANT = constants.h * constants.c / constants.k


def _wavelengths(band: tuple[float, float]) -> Floats:
    return np.linspace(*band, 2 * _WAVELENGTHS + 1)[1::2]


@dataclass(frozen=True)
class Optics:
    """A camera that counts photons evenly over a band, and the wall that it looks through."""

    band: tuple[float, float]
    """In metres."""
    film_reflectivity: float
    face_reflectivity: float
    room_temperature: float
    absorption: tuple[tuple[float, ...], ...]
    """For each slab, in 1/m, at the middles of even parts of the band."""
    temperature: float = 100.0
    """The wall's usual temperature, about which the radiance is expanded."""

    def _contrast(self, temperature: float) -> Floats:
        """dN/dT of Planck's photon radiance at each wavelength, but for a constant factor."""
        wavelength, kelvin = _wavelengths(self.band), temperature + constants.zero_Celsius
        x = _SECOND_RADIATION_CONSTANT / (wavelength * kelvin)
        contrast: Floats = wavelength**-4 * x / kelvin * np.exp(-x) / np.expm1(-x) ** 2
        return contrast

    def _emissivities(self, optical_thickness: Floats) -> Floats:
        """(film and then each cell, wavelength), for each cell's α Δz from the film outward."""
        depth = np.cumsum(np.vstack([np.zeros(_WAVELENGTHS), optical_thickness]), axis=0)
        through, film, face = np.exp(-depth[-1]), self.film_reflectivity, self.face_reflectivity
        cells = np.diff(np.exp(depth - depth[-1]) - film * through * np.exp(-depth), axis=0)
        weights: Floats = np.vstack([(1 - film) * through, cells])
        weights *= (1 - face) / (1 - film * face * through**2)
        return weights

    def signal(self, optical_thickness: Floats, temperature: float) -> Floats:
        """What 1 K of the film, and then of each cell, adds to the counts, in a common unit."""
        signal: Floats = self._emissivities(optical_thickness) @ self._contrast(temperature)
        return signal

    def room_signal(self, optical_thickness: Floats) -> float:
        """The same for 1 K of the room."""
        reflected = 1 - self._emissivities(optical_thickness).sum(axis=0)
        return float(reflected @ self._contrast(self.room_temperature))


def _spectrum(wall: Wall, index: int, band: tuple[float, float]) -> tuple[float, ...]:
    if (path := wall.layers[index].absorption) is None:
        return (0.0,) * _WAVELENGTHS
    with blaming(f"wall.layers.{index}.absorption"):
        table = read_table(path)
        wavelength = table.column("wavelength", "m")
        absorption = table.column("absorption", "1/m", aliases=("absorption coefficient",))
        if not (np.isfinite(absorption) & (absorption >= 0)).all():
            raise InputError(f"{path} has an absorption that is negative or infinite. Correct it.")
        if wavelength.min() > band[0] * 1.001 or wavelength.max() < band[1] * 0.999:
            raise InputError(
                f"{path} runs from {wavelength.min() * 1e6:g} to {wavelength.max() * 1e6:g} um. "
                f"Extend it over the camera's band, {band[0] * 1e6:g} to {band[1] * 1e6:g} um."
            )
    order = np.argsort(wavelength, kind="stable")
    return tuple(np.interp(_wavelengths(band), wavelength[order], absorption[order]).tolist())


def _under_the_film(wall: Wall) -> Floats:
    """How much of each layer's thickness the camera looks through."""
    thickness = np.array([layer.thickness for layer in wall.layers])
    under = np.clip(np.cumsum(thickness) - wall.sensor.depth, 0, thickness)
    return np.where(under > 1e-9 * thickness, under, 0)


def _film_share(wall: Wall, optics: Optics) -> float:
    signal = optics.signal(_under_the_film(wall)[:, None] * optics.absorption, optics.temperature)
    return float(signal[0] / signal.sum())


def radiation_facts(wall: Wall) -> dict[str, str]:
    """What the report says of the layers between an infrared camera and its sensor."""
    if optics := optics_of(wall):
        fact = (
            f"solved with the conduction; at {optics.temperature:g} °C it is "
            f"{1 - _film_share(wall, optics):.0%} of the signal"
        )
    elif wall.sensor.kind == "infrared" and _under_the_film(wall).any():
        fact = (
            "not corrected: the layers under the sensor are taken to neither absorb nor emit. If "
            "the camera looks through one that does, such as sapphire beyond 4 µm, fast changes "
            f"come out damped and late. Describe it under [{KEY}]."
        )
    else:
        return {}
    return {"Substrate's glow": fact}


def optics_of(wall: Wall) -> Optics | None:
    """The optics that the settings describe; None for a wall that is taken as opaque."""
    absorbing = [index for index, layer in enumerate(wall.layers) if layer.absorption]
    if (settings := wall.sensor.radiation) is None or not settings.is_given:
        for index in absorbing:
            warn(f"has no effect without [{KEY}].", f"wall.layers.{index}.absorption")
        return None
    if wall.sensor.kind not in ("infrared", "temperature") or wall.array or wall.rake:
        raise InputError("applies only to an infrared camera. Remove it.", KEY)
    band = required(settings.band, f"{KEY}.band", 'Give the camera\'s, as in ["3 um", "5 um"].')
    film = required(
        settings.film_reflectivity, f"{KEY}.film_reflectivity", "Give 1 less the film's emissivity."
    )
    if not _under_the_film(wall)[absorbing].any():
        raise InputError(
            "no layer under the film has an absorption. Give each that the camera looks through "
            "a table with the columns wavelength and absorption.",
            KEY,
        )
    spectra = tuple(_spectrum(wall, index, band) for index in range(len(wall.layers)))
    optics = Optics(band, film, settings.face_reflectivity, settings.room_temperature, spectra)
    if not (share := _film_share(wall, optics)) > _LEAST_FILM_SHARE:
        raise InputError(
            f"the film gives only {share:.0%} of the signal, and the substrate the rest. Check "
            "the absorption's unit and the film's reflectivity, or filter the camera to a band in "
            "which the substrate is clear.",
            KEY,
        )
    return optics
