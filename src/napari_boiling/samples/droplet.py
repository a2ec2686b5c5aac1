"""The synthetic sample `droplet`: ethanol evaporating on heated acrylic."""

from pathlib import Path

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.samples.wall import wall_tables, write_experiment, write_temperatures
from napari_boiling.samples.wall_simulation import (
    Cooling,
    SimulatedSlab,
    WallScene,
    WallTruth,
    simulate_wall,
)

AMBIENT, NATURAL_COEFFICIENT = 22.0, 12.0
LANDING, LIFETIME, RADIUS = 1.1, 9.0, 3.2e-3

ETHANOL_ON_ACRYLIC = WallScene(
    layers=(SimulatedSlab(2e-3, 0.19, 1180.0, 1470.0),),
    cooling=Cooling(
        temperature=AMBIENT,
        wet=250.0,
        dry=NATURAL_COEFFICIENT,
        contact_line=250.0,
        line_width=0.4e-3,
    ),
    heater_flux=3125.0,
    shape=(48, 48),
    pixel_size=200e-6,
    frame_rate=5.0,
    frames=62,
    lead_in=1,
    back_temperature=AMBIENT,
)


def footprint_radius(time: float) -> float:
    """The droplet spreads within half a second, stays pinned, and then shrinks."""
    age = (time - LANDING) / LIFETIME
    return RADIUS * float(np.sqrt(np.clip(min(age / 0.05, (1 - age) / 0.5), 0, 1)))


def _bare(x: Floats, y: Floats, time: float) -> Floats:
    radius = footprint_radius(time)
    return np.hypot(x - 0.3e-3, y + 0.2e-3) - radius if radius else np.ones_like(x)


def write_droplet(folder: Path) -> WallTruth:
    """Write the sample, and return its truth."""
    scene = ETHANOL_ON_ACRYLIC
    truth = simulate_wall(scene, _bare)
    write_temperatures(folder / "temperature.tif", truth.sensor_temperature, seed=5)
    sensor = 'kind = "temperature"\nunit = "degC"'
    ambient = f'temperature = "{AMBIENT:g} degC"\n'
    write_experiment(
        folder,
        "An ethanol droplet on heated acrylic",
        "ethanol",
        f'[heater]\nflux = "{scene.heater_flux:g} W/m^2"\n',
        wall_tables(scene, "temperature.tif", sensor, "temperature") + ambient,
        f"[wall.analysis.droplet]\nambient_{ambient}",
    )
    return truth
