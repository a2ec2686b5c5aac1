"""The synthetic sample `jet`: vapor that swells and collapses in the gap of a confined jet.

The jet is that of Mira-Hernández (2019), chapter 4. The vapor and the pressure are made up.
"""

from pathlib import Path

import numpy as np
from scipy.special import ndtr

from napari_boiling.arrays import Floats
from napari_boiling.samples.bubbles import photograph
from napari_boiling.samples.wall import write_experiment, write_stack

MEAN_PRESSURE, SWING, FREQUENCY, HUM, HUM_FREQUENCY = 1500.0, 120.0, 25.0, 40.0, 210.0
TIMES = {
    "top": np.arange(160) / 500,
    "side": 0.013 + np.arange(100) / 320,
    "pressure": -0.04 + np.arange(1600) / 4000,
}
GAP_RADIUS, GAP_ROWS, GAP_COLUMNS = 22.0, (4, 16), 80
_TOP, _SIDE = (48, 48), (20, GAP_COLUMNS)


def vapor_reach(time: Floats) -> Floats:
    """The vapor's radius over the gap's: the side's coverage, and the root of the top's."""
    return np.asarray(0.6 + 0.25 * np.sin(2 * np.pi * FREQUENCY * time))


def _top(reach: float) -> Floats:
    radius = np.hypot(*(np.indices(_TOP) - 23.5))
    vapor = ndtr((reach * GAP_RADIUS - radius) / 0.7) if reach else 0
    return np.where(radius < GAP_RADIUS + 1.5, 200 - 160 * vapor, 32.0)


def _side(reach: float) -> Floats:
    rows, columns = np.indices(_SIDE)
    vapor = ndtr((reach * GAP_COLUMNS / 2 - np.abs(columns - 39.5)) / 0.7) if reach else 0
    return np.where((rows >= GAP_ROWS[0]) & (rows < GAP_ROWS[1]), 200 - 160 * vapor, 32.0)


def _write_log(path: Path) -> None:
    """The logger's own clock starts at zero."""
    times = TIMES["pressure"]
    tones = (SWING, FREQUENCY), (HUM, HUM_FREQUENCY)
    pressure = MEAN_PRESSURE + sum(size * np.sin(2 * np.pi * rate * times) for size, rate in tones)
    pressure += np.random.default_rng(2).normal(0, 3, len(times))
    rows = np.column_stack([1e3 * (times - times[0]), pressure / 1e3])
    with path.open("w", newline="\n") as file:
        np.savetxt(file, rows, "%.2f,%.4f", header="time [ms],pressure [kPa]", comments="")


def write_jet(folder: Path) -> None:
    cameras = []
    for seed, (view, draw) in enumerate((("top", _top), ("side", _side))):
        times = TIMES[view]
        light = np.array([draw(reach) for reach in vapor_reach(times)])
        write_stack(folder / f"{view}.tif", photograph(light, seed))
        write_stack(folder / f"{view}_background.tif", photograph(draw(0), seed + 2))
        cameras.append(
            f'[jet.{view}]\nrecording = "{view}.tif"\nbackground = "{view}_background.tif"\n'
            f'frame_rate = "{1 / (times[1] - times[0]):.6g} Hz"\n'
            f'start_time = "{times[0] * 1e3:g} ms"\n'
        )
    _write_log(folder / "pressure.csv")
    rim = 23.5 * (1 + 1j) + 1.006 * GAP_RADIUS * np.exp(2j * np.pi * np.arange(24) / 24)
    upper, lower = GAP_ROWS[0] - 0.5, GAP_ROWS[1] - 0.5
    box = [[-0.5, upper], [79.5, upper], [79.5, lower], [-0.5, lower]]
    write_experiment(
        folder,
        "A confined water jet, two views and the pressure",
        "water",
        '[heater]\nflux = "108 W/cm^2"\n',
        *cameras,
        '[jet.pressure]\ntable = "pressure.csv"\nstart_time = "-40 ms"\n',
        '[jet.analysis]\ndiameter = "3.75 mm"\nflow_rate = "860 ml/min"\ntemperature = "90 degC"\n'
        'heater_diameter = "25.4 mm"\n',
        f"[jet.analysis.top]\nregion = {np.column_stack([rim.real, rim.imag]).round(1).tolist()}\n",
        f"[jet.analysis.side]\nregion = {box}\n",
    )
