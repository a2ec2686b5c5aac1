"""The synthetic sample `jet-array`: infrared of a foil under the middle jet of an array.

Its coefficient is drawn from a formula, which is not the model's bell.
"""

from pathlib import Path

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.samples.wall import write_experiment, write_temperatures

FLUX, JET_TEMPERATURE = 8e4, 51.0
_DIAMETER, _PITCH, _PIXELS, _FRAMES = 2e-3, 10e-3, 31, 8
_MODEL = f"""\
format = 1

[fluid]
name = "HFE-7100"
pressure = "1 atm"

[surface]
stephan_abdelsalam_constant = 1.7

[jet_array]
diameter = "{_DIAMETER * 1e3:g} mm"
pitch = "{_PITCH * 1e3:g} mm"
gap = "8 mm"
orifice_length = "4 mm"
velocity = "2 m/s"
subcooling = "10 K"
"""


def coefficient(radius: Floats) -> Floats:
    """Single-phase near the axis, and boiling beyond."""
    return np.asarray(np.maximum(3300 + 3600 / (1 + (radius / (1.2 * _DIAMETER)) ** 4), 3900))


def write_jet_array(folder: Path) -> None:
    pixel = _PITCH / _PIXELS
    radius = np.hypot(*(np.indices((_PIXELS, _PIXELS)) - (_PIXELS - 1) / 2)) * pixel
    temperature = np.tile(JET_TEMPERATURE + FLUX / coefficient(radius), (_FRAMES, 1, 1))
    write_temperatures(folder / "temperature.tif", temperature, seed=21)
    tables = f"""[heater]
flux = "{FLUX / 1e4:g} W/cm^2"

[wall]
recording = "temperature.tif"
frame_rate = "10 Hz"
pixel_size = "{pixel * 1e6:.5g} um"
sensor = {{ unit = "degC" }}
back = {{ kind = "adiabatic" }}
conduction = {{ dimensions = 1, start = "mean" }}

[[wall.layers]]
thickness = "25 um"
material = "stainless steel"
varying = true

[wall.analysis.radial]
jet_temperature = "{JET_TEMPERATURE:g} degC"
"""
    write_experiment(folder, "A foil under one jet of an array, infrared", "HFE-7100", tables)
    (folder / "jets.toml").write_text(_MODEL, encoding="utf-8", newline="\n")
