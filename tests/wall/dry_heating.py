"""A dry heating test: 1 W/cm² is switched on over adhesive whose back stays at 20 °C."""

import numpy as np

from napari_boiling.wall.stack import Slab
from tests.wall.scenes import noisy, write_stack

TRUE = Slab(500e-6, 0.21, 1180, 1800)
TIMES = np.arange(150) / 50


def rise(depth=5e-6):
    """By the slab's Fourier series."""
    waves = (np.arange(2000) + 0.5) * np.pi / TRUE.thickness
    terms = 2 / TRUE.thickness * np.cos(waves * depth) / waves**2
    fading = np.exp(-TRUE.diffusivity * np.outer(TIMES, waves**2)) @ terms
    return 1e4 / TRUE.conductivity * (TRUE.thickness - depth - fading)


def write_heating_test(folder, conductivity=0.4, thickness=500, name="experiment.toml"):
    """An experiment whose layer has the wrong properties."""
    write_stack(folder / "t.tif", noisy(20 + rise()[:, None, None] * np.ones((8, 8)), 0.3))
    (folder / name).write_text(f"""
        [heater]
        flux = "1 W/cm^2"
        [wall]
        recording = "t.tif"
        frame_rate = "50 Hz"
        pixel_size = "100 um"
        sensor = {{ unit = "degC", depth = "5 um" }}
        back = {{ kind = "temperature", temperature = "20 degC" }}
        [[wall.layers]]
        thickness = "{thickness} um"
        conductivity = "{conductivity} W/(m*K)"
        density = "1180 kg/m^3"
        specific_heat = "1000 J/(kg*K)"
    """)
    return folder / name
