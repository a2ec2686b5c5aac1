"""How far each heater's temperature and flux may be off, and why."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.experiment.array import ArraySettings
from napari_boiling.experiment.heater import Heater
from napari_boiling.experiment.wall import Wall
from napari_boiling.wall.array.balance import Conducted, SubstrateModel
from napari_boiling.wall.array.noise import smooth_heaters
from napari_boiling.wall.stack import Drive, Stack
from napari_boiling.wall.uncertainty import COVERAGE, NoiseInterval, error_sources

# Enough samples for the flux's noise to reach its usual level, and then the table's end.
_END_SAMPLES = 8


@dataclass(frozen=True)
class HeaterUncertainty:
    """Half the 95% interval of the temperature or of the flux. The sources add as independent."""

    half: Floats
    """(step of the even clock, live heater)."""
    by_source: Mapping[str, float]
    of_mean: Mapping[str, float]

    @classmethod
    def combine(
        cls, own: Mapping[str, Floats], shared: Mapping[str, Floats], shape: tuple[int, ...]
    ) -> "HeaterUncertainty":
        """From half intervals that differ from heater to heater, and signed ones that do not."""
        halves = {**own, **shared}
        total = np.sqrt(sum(np.square(half) for half in halves.values()))
        return cls(
            np.broadcast_to(total, shape).astype(np.float32),
            {name: float(np.sqrt(np.mean(np.square(half)))) for name, half in halves.items()},
            {name: abs(float(np.mean(half))) for name, half in shared.items()},
        )

    def budget(self) -> Mapping[str, float]:
        return self.by_source


class ArrayUncertainty(NamedTuple):
    temperature: HeaterUncertainty
    flux: HeaterUncertainty
    unstated: list[str]
    """The sources that the experiment leaves out."""
    unsmoothed_noise: float
    """The flux's standard deviation without noise control, in W/m²."""


def _growth_at_end(model: SubstrateModel, count: int) -> Floats:
    """By what factor each sample's noise is larger for having no later samples to draw on."""
    heaters = int(model.live.sum())
    pulses = np.eye(_END_SAMPLES)[..., None] * np.eye(1, heaters)
    quiet = model.flux(0 * pulses[0])
    gain = np.linalg.norm([(model.flux(pulse) - quiet)[:, 0] for pulse in pulses[1:]], axis=0)
    middle = _END_SAMPLES // 2
    return np.append(np.ones(count), gain[middle:] / gain[middle])[-count:, None]


def _flux_noise(model: SubstrateModel, conducted: Conducted) -> tuple[Floats, float]:
    """Its half interval, and its deviation before smoothing.

    Found as a camera's is, by adding known noise to the smoothed table and smoothing again.
    """
    table, noise = conducted.temperature, conducted.noise
    if not noise.any():
        return noise, 0.0
    noisy = table + noise * np.random.default_rng(0).standard_normal(table.shape)
    growth = _growth_at_end(model, len(table))
    raw = np.sqrt(np.mean(((model.flux(noisy) - conducted.flux) / growth) ** 2, axis=0))
    smoothed, left = smooth_heaters(noisy, model.settings.smoothing * noise)
    scale = np.maximum(raw * growth, np.finfo(np.float32).tiny)
    error = (model.flux(smoothed) - conducted.flux) / scale
    interval = NoiseInterval.fit(error.ravel(), left.ravel(), COVERAGE)
    return scale * interval.at(conducted.noise_left, 1), float(np.median(raw))


def _effects(
    wall: Wall, heater: Heater, model: SubstrateModel, conducted: Conducted, supplied: float
) -> Iterator[tuple[str, tuple[Floats, Floats] | None]]:
    """What one standard uncertainty of each source does to the temperature and to the flux, or
    None where the experiment states none."""
    substrate, table = model.substrate, conducted.temperature
    settings = wall.array or ArraySettings()
    stack = Stack(substrate.slabs, back_coefficient=substrate.back_coefficient)
    drive = Drive(np.zeros(1), np.array([substrate.back_temperature]), np.array([supplied]))

    def effect(other: SubstrateModel, shifted: Drive = drive) -> tuple[Floats, Floats]:
        lost = other.flux(table + shifted.sensor) - conducted.flux
        return shifted.sensor, shifted.heater - supplied - lost

    for source in error_sources(wall, heater):
        if source.name == "sensor depth":  # the heaters lie on the surface
            continue
        if source.size is None:
            yield source.name, None
            continue
        layers, shifted = source.shift(stack, drive, source.size)
        other = replace(
            substrate,
            slabs=layers.slabs,
            back_coefficient=layers.back_coefficient,
            back_temperature=shifted.back.item(),
        )
        changed = model if other == substrate else replace(model, substrate=other)
        yield source.name, effect(changed, shifted)
    if (size := settings.coefficient_uncertainty) is None:
        yield "coefficient around the heaters", None
    else:
        other = replace(substrate, coefficient=substrate.coefficient + size)
        yield "coefficient around the heaters", effect(replace(model, substrate=other))
    if not model.dead.any():
        return
    if (size := settings.dead_coefficient_uncertainty) is None:
        yield "coefficient on dead heaters", None
    else:
        changed = replace(model, dead_coefficient=model.dead_coefficient + size)
        yield "coefficient on dead heaters", effect(changed)


def heater_uncertainties(
    wall: Wall,
    heater: Heater,
    model: SubstrateModel,
    conducted: Conducted,
    supplied: float,
    calibration: Floats,
) -> ArrayUncertainty:
    """A table is small enough to solve again for each source.

    `supplied` is the mean electrical flux, and `calibration` each live heater's own standard
    uncertainty in K.
    """
    half, unsmoothed = _flux_noise(model, conducted)
    own = [{"noise": COVERAGE * conducted.noise}, {"noise": half}]
    if calibration.any():
        offsets = np.vstack([0 * calibration, np.diag(calibration)])
        level, *fluxes = model.steady(offsets)
        spreads = calibration, np.linalg.norm(fluxes - level, axis=0)
        for sources, spread in zip(own, spreads, strict=True):
            sources["calibration, each heater"] = COVERAGE * spread
    effects = dict(_effects(wall, heater, model, conducted, supplied))
    temperature, flux = (
        HeaterUncertainty.combine(
            own[part],
            {name: COVERAGE * pair[part] for name, pair in effects.items() if pair},
            conducted.flux.shape,
        )
        for part in range(2)
    )
    unstated = [name for name, pair in effects.items() if pair is None]
    return ArrayUncertainty(temperature, flux, unstated, unsmoothed)
