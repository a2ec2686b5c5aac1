"""The synthetic sample `rake`: a copper block whose power is raised in steps."""

from pathlib import Path

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.samples.wall import write_experiment
from napari_boiling.samples.wall_sensors import write_table

_CONDUCTIVITY = 391.0
# The surface in m², and what the block loses for each kelvin above a room at 25 °C, in W/K.
_AREA, _LOSS = 100e-6, 0.04
# Each thermocouple's rake and depth in mm, spaced as in Mira-Hernández (2019), C.2.2.
_PROBES = (
    *(("centre", 2.54 * n) for n in (1, 2, 3, 4)),
    *((side, depth) for side in ("left", "right") for depth in (2.54, 10.16)),
)


def write_rake(folder: Path) -> tuple[Floats, Floats]:
    """Write the sample, and return each row's true mean wall temperature and heat flux."""
    random = np.random.default_rng(15)
    flux = np.repeat(np.arange(10e4, 101e4, 10e4), 12)
    wall = 100 + 21 * (flux / 100e4) ** (1 / 3)
    # The sides run cooler. The centre stands for half of the area, so the mean is `wall`.
    surface = wall[:, None] + [0.4 if rake == "centre" else -0.4 for rake, _ in _PROBES]
    inside = surface + np.outer(flux, [depth * 1e-3 for _, depth in _PROBES]) / _CONDUCTIVITY
    offset, gain = random.normal(0, 0.3, len(_PROBES)), random.normal(1, 0.003, len(_PROBES))

    def readings(true: Floats, noise: float) -> dict[str, Floats]:
        values = random.normal(offset + gain * true, noise)
        return {f"tc{n} [degC]": column for n, column in enumerate(values.T, 1)}

    probes = "".join(
        f'    {{ column = "tc{n}", rake = "{rake}", depth = "{depth:g} mm" }},\n'
        for n, (rake, depth) in enumerate(_PROBES, 1)
    )
    tables = f"""[heater]
area = "{_AREA * 1e6:g} mm^2"
log = "power.csv"

[wall.rake]
table = "thermocouples.csv"
calibration = "bath.csv"
heat_loss = "loss.csv"
temperature_uncertainty = "0.06 K"
depth_uncertainty = "0.03 mm"
thermocouples = [
{probes}]
areas = [
    {{ rake = "centre", area = "50 mm^2" }},
    {{ rake = "left", area = "25 mm^2" }},
    {{ rake = "right", area = "25 mm^2" }},
]

[[wall.layers]]
thickness = "15 mm"
conductivity = "{_CONDUCTIVITY:g} W/(m*K)"
conductivity_uncertainty = "4 W/(m*K)"
"""
    write_experiment(folder, "Water boiling on a copper block, thermocouple rakes", "water", tables)
    time, bath = 2.0 * np.arange(len(flux)), np.arange(60.0, 161, 20)
    write_table(folder / "thermocouples.csv", {"time [s]": time, **readings(inside, 0.05)}, 5)
    write_table(
        folder / "bath.csv", {"temperature [degC]": bath, **readings(bath[:, None], 0.02)}, 5
    )
    power = flux * _AREA + _LOSS * (inside[:, -1] - 25)
    write_table(folder / "power.csv", {"time [s]": time, "power [W]": power}, 5)
    write_table(folder / "loss.csv", {"temperature [degC]": bath, "loss [W]": _LOSS * (bath - 25)})
    return wall, flux
