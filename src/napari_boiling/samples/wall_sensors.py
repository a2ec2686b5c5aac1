"""The synthetic samples `paint`, `quantum-dots` and `infrared-counts`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from skimage.draw import line

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.samples.wall import (
    WATER_ON_SAPPHIRE,
    heater_table,
    simulate_boiling,
    wall_tables,
    write_experiment,
    write_stack,
)
from napari_boiling.samples.wall_simulation import (
    Cooling,
    SimulatedSlab,
    WallScene,
    WallTruth,
    simulate_wall,
)

_ROWS, _COLUMNS = np.indices((64, 64))

PAINT_DOTS: Mask = np.hypot(_ROWS % 22 - 9.7, _COLUMNS % 22 - 9.4) < 2.1
PAINT_CRACK = line(36, 14, 47, 25)
PAINT_BACK: Floats = 61 + 0.03 * _ROWS + 0.015 * _COLUMNS
PAINTED_ADHESIVE = WallScene(
    layers=(SimulatedSlab(30e-6, 0.21, 1180.0, 1800.0),),
    cooling=Cooling(34.0, wet=5e3, dry=100.0, contact_line=9e3, line_width=200e-6, quench=3e3),
    heater_flux=16e4,
    shape=(64, 64),
    pixel_size=120e-6,
    frame_rate=1000.0,
    frames=64,
    lead_in=20,
    sensor_depth=5e-6,
    back_temperature=PAINT_BACK,
)
DOTTED_FILM = WallScene(
    layers=(SimulatedSlab(50e-6, 0.12, 1420.0, 1090.0), SimulatedSlab(1e-3, 0.19, 1180.0, 1470.0)),
    cooling=Cooling(25.0, wet=260.0, dry=40.0, contact_line=500.0, line_width=250e-6),
    heater_flux=2500.0,
    shape=(48, 48),
    pixel_size=150e-6,
    frame_rate=4.0,
    frames=60,
    lead_in=1,
)
INFRARED_WALL = replace(WATER_ON_SAPPHIRE, shape=(64, 64), frames=64, heater_flux=60e4)
INFRARED_DEAD = (np.array([5, 20, 21, 40, 58]), np.array([9, 50, 50, 31, 3]))


def write_table(path: Path, columns: dict[str, Array], digits: int = 6) -> None:
    table = pd.DataFrame(columns)
    table.to_csv(path, index=False, float_format=f"%.{digits}g", lineterminator="\n")


class _Camera:
    """A 12-bit or 14-bit camera with vignetting, and a gain and a dark level for each pixel."""

    def __init__(self, shape: tuple[int, int], seed: int, dark: float, noise: float) -> None:
        self._random, self._noise = np.random.default_rng(seed), noise
        rows, columns = np.indices(shape) / shape[0] - 0.5
        self._gain = (1 - 0.5 * (rows**2 + columns**2)) * self._random.normal(1, 0.03, shape)
        self._dark = self._random.normal(dark, 2, shape)

    def __call__(self, light: Floats, averaged: int = 1) -> Array:
        """Counts for (frame, row, column) light, or for one uniform value for each frame."""
        signal = self._gain * (light if light.ndim == 3 else light[:, None, None])
        noise = self._noise * np.sqrt((signal + 100) / averaged)
        return np.asarray(self._random.normal(signal + self._dark, noise).round(), np.uint16)


def _paint_glow(temperature: Floats) -> Floats:
    """Thermal quenching over a barrier: about 2% for each kelvin."""
    return 1150 / (1 + 1.1 * np.exp(3400 * (1 / 323 - 1 / (temperature + 273.15))))


def write_paint(folder: Path) -> WallTruth:
    """Paint with a lamp that drifts, dots that are left to be found, and a new crack."""
    scene = PAINTED_ADHESIVE
    truth = simulate_boiling(scene, seed=11, sites=18, radius=0.8e-3, life=30e-3)
    camera = _Camera(scene.shape, seed=11, dark=90, noise=0.2)
    lamp = 4.5 * (1 + 0.015 * np.sin(np.arange(scene.frames) / 7))
    glow = _paint_glow(np.where(PAINT_DOTS, PAINT_BACK, truth.sensor_temperature))
    glow[:, *PAINT_CRACK] *= 0.8
    write_stack(folder / "intensity.tif", camera(glow * lamp[:, None, None]))
    write_table(folder / "excitation.csv", {"excitation": lamp})
    temperature, lamp = np.repeat(np.arange(40.0, 101, 5), 2), np.tile([4.3, 4.7], 13)
    write_stack(folder / "calibration.tif", camera(_paint_glow(temperature) * lamp, averaged=100))
    write_table(folder / "calibration.csv", {"temperature [degC]": temperature, "excitation": lamp})
    sensor = """
kind = "paint"
depth = "5 um"
excitation = "excitation.csv"
calibration = { images = "calibration.tif", table = "calibration.csv" }
"""
    tables = heater_table(scene), wall_tables(scene, "intensity.tif", sensor, back="dots")
    write_experiment(folder, "HFE-7000 boiling, temperature-sensitive paint", "HFE-7000", *tables)
    return truth


def _droplet(x: Floats, y: Floats, time: float) -> Floats:
    """A droplet that lands, spreads, and shrinks as it evaporates."""
    age = np.clip((time - 1) / 13, 0, 1)
    radius = 2.6e-3 * np.sqrt(1 - age) * np.tanh(age * 25) if 0 < age < 1 else -1.0
    distance: Floats = np.hypot(x - 0.4e-3 * age, 1.08 * y) - radius
    return distance


def _dot_glow(temperature: Floats) -> Floats:
    """A little under 1% for each kelvin."""
    return np.exp(-0.008 * (temperature - 25) - 1e-5 * (temperature - 25) ** 2)


def write_quantum_dots(folder: Path) -> WallTruth:
    """A droplet over quantum dots that bleach, with one curve and a second camera on the lamp."""
    scene = DOTTED_FILM
    truth = simulate_wall(scene, _droplet)
    camera = _Camera(scene.shape, seed=12, dark=60, noise=0.04)
    time = np.arange(scene.frames) / scene.frame_rate
    lamp = 1 - 0.04 * (1 - np.exp(-time / 6))
    light = 3400 * lamp * np.exp(-0.03 * (1800 + time) / 3600)
    glow = _dot_glow(truth.sensor_temperature)
    write_stack(folder / "intensity.tif", camera(glow * light[:, None, None]))
    write_stack(folder / "reference.tif", camera(np.array([3400.0]), averaged=100))
    write_stack(folder / "dark.tif", camera(np.zeros(1), averaged=100))
    seen = np.random.default_rng(12).normal(2000 * lamp[:, None, None], 3, (scene.frames, 8, 8))
    write_stack(folder / "lamp.tif", seen.round().astype(np.uint16))
    temperature = np.arange(20.0, 141, 10)
    curve = {"temperature [degC]": temperature, "intensity": _dot_glow(temperature)}
    write_table(folder / "curve.csv", curve)
    sensor = """
kind = "quantum-dots"
excitation_recording = "lamp.tif"
dark_image = "dark.tif"
bleaching_rate = "3 %/h"
bleaching_time = "30 min"

[wall.sensor.calibration]
model = "curve"
table = "curve.csv"
reference = "reference.tif"
reference_temperature = "25 degC"
reference_excitation = 2000
"""
    tables = heater_table(scene), wall_tables(scene, "intensity.tif", sensor)
    dry = '[wall.dry]\nthreshold = "0.45 W/cm^2"\n'
    write_experiment(folder, "An evaporating droplet, quantum dots", "ethanol", *tables, dry)
    return truth


def _radiance(temperature: Floats) -> Floats:
    """Planck's law at 4 µm, in counts."""
    radiance: Floats = 4.5e7 / np.expm1(3597 / (temperature + 273.15))
    return radiance


def write_infrared_counts(folder: Path) -> WallTruth:
    """A thermal camera's raw counts, calibrated in place, with dead pixels."""
    scene = INFRARED_WALL
    truth = simulate_boiling(scene, seed=13, sites=12)
    camera = _Camera(scene.shape, seed=13, dark=2200, noise=0.08)
    temperature = np.arange(100.0, 151, 5)
    for name, counts in (
        ("counts.tif", camera(_radiance(truth.sensor_temperature))),
        ("calibration.tif", camera(_radiance(temperature), averaged=100)),
    ):
        counts[:, *INFRARED_DEAD] = 1200
        write_stack(folder / name, counts)
    write_table(folder / "calibration.csv", {"temperature [degC]": temperature})
    sensor = """
kind = "infrared"
uncertainty = "0.2 K"
calibration = { images = "calibration.tif", table = "calibration.csv" }
"""
    tables = heater_table(scene), wall_tables(scene, "counts.tif", sensor)
    write_experiment(folder, "Water boiling on sapphire, raw infrared counts", "water", *tables)
    return truth
