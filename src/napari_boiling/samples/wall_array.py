"""The synthetic sample `heater-array`: single bubbles of FC-72 on 96 microheaters."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.samples.wall import write_experiment, write_stack
from napari_boiling.samples.wall_sensors import write_table

RATE, _SAMPLES, CYCLE = 1130.0, 104, 26
_SIDE, _HEATER, _CELLS = 10, 100e-6, 3
_FLUID, _SUPPLY, _SERIES = 52.7, 6.8, 7000.0
_CONDUCTIVITY, _CAPACITY = 1.38, 2200.0 * 745.0
SITE = (40e-6, -30e-6)
_VIDEO, _VIDEO_PIXEL = 80, 18e-6
_PLACES = np.ones((_SIDE, _SIDE), bool)
_PLACES[:: _SIDE - 1, :: _SIDE - 1] = False
DEAD_HEATERS = (14, 37, 62, 63, 81)


@dataclass(frozen=True)
class ArrayTruth:
    """(sample, row, column) means over each heater's place, with or without a heater on it."""

    wall_temperature: Floats
    heat_flux: Floats


@dataclass(frozen=True)
class ArrayBubble:
    """A bubble that returns every `cycle` samples, and stays for `life` of them."""

    cycle: int = CYCLE
    life: int = CYCLE
    dry_radius: float = 300e-6

    def radii(self, sample: float) -> tuple[float, float]:
        """Its outline and its dry spot."""
        age = sample % self.cycle / self.life
        if age > 1:
            return 0.0, 0.0
        outline = 1.4 * self.dry_radius * np.tanh(4.5 * age) ** 0.6
        return outline, self.dry_radius * np.sin(np.pi * age**1.2) ** 0.8


radii = ArrayBubble().radii


def _coefficient(distance: Floats, stirred: Mask, outline: float, spot: float) -> Floats:
    wet = np.where(stirred, 2600, 200)
    line = 3500 * min(outline / 200e-6, 1) * np.exp(-(((distance - spot) / 90e-6) ** 2))
    dryness = np.clip(0.5 + (spot - distance) / 40e-6, 0, 1) * min(spot / 20e-6, 1)
    coefficient: Floats = 100 * dryness + (wet + line) * (1 - dryness)
    return coefficient


def simulate_array(
    heater_flux: Floats, bubble: ArrayBubble, samples: int, steps: int = 3
) -> ArrayTruth:
    """Finite volumes with three cells across a heater, driven by each one's flux."""
    outer = np.geomspace(36e-6, 650e-6, 9)
    outer *= 2e-3 / outer.sum()
    widths = np.concatenate([outer[::-1], np.full(_SIDE * _CELLS, _HEATER / _CELLS), outer])
    gaps = np.diff(0.5e-3 * np.linspace(0, 1, 11) ** 2.2)
    heights, size = np.convolve(gaps, [0.5, 0.5]), len(widths)

    def chain(spacing: Floats) -> sparse.csr_array:
        difference = np.diff(np.eye(len(spacing) + 1), axis=0)
        return sparse.csr_array((difference.T / spacing) @ difference)

    along, side = chain(np.convolve(widths, [0.5, 0.5], "valid")), sparse.diags(widths)
    plane = sparse.kron(along, side) + sparse.kron(side, along)
    area = np.outer(widths, widths).ravel()
    conduction = sparse.kron(sparse.diags(heights), plane) + sparse.kron(
        chain(gaps), sparse.diags(area)
    )
    storage = _CAPACITY * np.kron(heights, area) * RATE * steps
    centres = np.cumsum(widths) - widths / 2 - widths.sum() / 2
    distance = np.hypot(centres - SITE[0], centres[:, None] - SITE[1]).ravel()

    def per_cell(image: Array) -> Array:
        return np.pad(image.repeat(_CELLS, 0).repeat(_CELLS, 1), len(outer)).ravel()

    def on_top(flux: Floats) -> Floats:
        return np.pad(flux * area, (0, len(storage) - len(area)))

    def per_heater(top: Floats) -> Floats:
        array = top.reshape(size, size)[len(outer) : -len(outer), len(outer) : -len(outer)]
        mean: Floats = array.reshape(_SIDE, _CELLS, _SIDE, _CELLS).mean(axis=(1, 3))
        return mean

    # The mean cooling is implicit, and the bubble's departure from it lags by one short step.
    heating, stirred = per_cell(heater_flux), per_cell(_PLACES)
    usual = np.mean(
        [_coefficient(distance, stirred, *bubble.radii(n)) for n in range(bubble.cycle)], axis=0
    )
    system = _CONDUCTIVITY * conduction + sparse.diags(on_top(usual))
    steady, stepper = (
        splu(matrix.tocsc(), "MMD_AT_PLUS_A") for matrix in (system, system + sparse.diags(storage))
    )
    superheat, frames = steady.solve(on_top(heating)), []
    for step in range(-4 * bubble.cycle * steps, samples * steps):
        now = _coefficient(distance, stirred, *bubble.radii(step / steps))
        extra = (now - usual) * superheat[: len(area)]
        superheat = stepper.solve(storage * superheat + on_top(heating - extra))
        if step >= 0 and step % steps == 0:
            top = superheat[: len(area)]
            frames.append((per_heater(top) + _FLUID, per_heater(usual * top + extra)))
    return ArrayTruth(*np.stack(frames, axis=1))


def _video(random: np.random.Generator) -> Array:
    """The view through the array, in which a bubble is a dark ring."""
    y, x = (np.indices((_VIDEO, _VIDEO)) - (_VIDEO - 1) / 2) * _VIDEO_PIXEL
    distance = np.hypot(x - SITE[0], y - SITE[1])
    light = np.where(np.maximum(np.abs(x), np.abs(y)) < _SIDE * _HEATER / 2, 170.0, 215.0)
    light += random.normal(0, 3, light.shape)
    frames = []
    for sample in range(_SAMPLES):
        outline, spot = radii(sample)
        ring = np.minimum(outline - distance, distance - max(spot, 0.25 * outline))
        frames.append(light * (1 - 0.8 * np.clip(0.5 + ring / _VIDEO_PIXEL, 0, 1)))
    return np.array(frames).round().astype(np.uint8)


def write_heater_array(folder: Path) -> ArrayTruth:
    """Bridge voltages, an oven calibration, a layout without corners, and the video."""
    random = np.random.default_rng(14)
    rows, columns = np.nonzero(_PLACES)
    numbers = np.arange(1, len(rows) + 1)
    dead = np.isin(numbers, DEAD_HEATERS)
    nominal, tcr = random.normal(6000, 100, len(rows)), random.normal(0.0019, 2e-5, len(rows))

    # A heater's power peaks where it matches its series resistor, so it barely varies.
    flux = np.zeros((_SIDE, _SIDE))
    flux[rows, columns] = ~dead * _SUPPLY**2 / (4 * _SERIES) / _HEATER**2
    truth = simulate_array(flux, ArrayBubble(), _SAMPLES)

    def by_heater(values: Floats, unit: str) -> dict[str, Array]:
        return {f"heater {n} [{unit}]": v for n, v in zip(numbers, values.T, strict=True)}

    resistance = nominal * (1 + tcr * (truth.wall_temperature[:, rows, columns] - 20))
    voltage = random.normal(_SUPPLY * np.where(dead, 1, resistance / (resistance + _SERIES)), 1e-4)
    oven = np.arange(40.0, 101, 10)
    calibration = random.normal(nominal * (1 + tcr * (oven[:, None] - 20)), 0.6)
    write_stack(folder / "video.tif", _video(random))
    write_table(folder / "voltages.csv", by_heater(voltage, "V"))
    write_table(folder / "oven.csv", {"temperature [degC]": oven, **by_heater(calibration, "ohm")})
    layout = {"heater": numbers, "row": rows, "column": columns, "dead": dead.astype(int)}
    write_table(folder / "layout.csv", layout)
    tables = f"""[wall]
recording = "video.tif"
frame_rate = "{RATE:g} Hz"
pixel_size = "{_VIDEO_PIXEL * 1e6:g} um"

[wall.array]
table = "voltages.csv"
signal = "voltage"
layout = "layout.csv"
calibration = "oven.csv"
heater_size = "{_HEATER * 1e6:g} um"
supply_voltage = "{_SUPPLY:g} V"
series_resistance = "{_SERIES:g} ohm"
fluid_temperature = "{_FLUID:g} degC"

[[wall.layers]]
thickness = "0.5 mm"
conductivity = "{_CONDUCTIVITY:g} W/(m*K)"
density = "2200 kg/m^3"
specific_heat = "745 J/(kg*K)"

[wall.back]
kind = "adiabatic"

[wall.conduction]
start = "mean"
"""
    write_experiment(folder, "Single bubbles on a microheater array", "FC-72", tables)
    return truth
