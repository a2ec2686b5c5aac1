"""The synthetic sample `combined`: the bursts of the sample `stereo`, and the wall under them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.samples import stereo_bursts, wall
from napari_boiling.samples.stereo import heater_size_keys, stereo_tables
from napari_boiling.samples.stereo_camera import Rig
from napari_boiling.samples.wall_patches import nucleate_boiling
from napari_boiling.samples.wall_simulation import WallTruth, simulate_wall

_PIXELS = 50
_SCENE = replace(
    wall.WATER_ON_SAPPHIRE,
    shape=(_PIXELS, _PIXELS),
    pixel_size=stereo_bursts.HEATER_SIZE / _PIXELS,
    frame_rate=2 * stereo_bursts.FRAME_RATE,
    frames=2 * stereo_bursts.FRAMES - 1,
    lead_in=60,
)


def write_combined(folder: Path) -> WallTruth:
    """Write the sample, and return the wall's truth. It needs the sample `stereo` beside it."""
    spots = nucleate_boiling(
        seed=1,
        width=stereo_bursts.HEATER_SIZE,
        sites=30,
        radius=0.6e-3,
        life=0.014,
        span=(-0.1, 0.2),
    )

    def dry(x: Floats, z: Floats, time: float) -> Floats:
        """Spots open in the film under the vapor, and spread and merge while it hovers."""
        spread = 0.6e-3 * stereo_bursts.swell(time - 0.004)
        covered = stereo_bursts.under_vapor(x, z, time)
        distance: Floats = np.minimum(spots(x, z, time) + spread, covered)
        return distance

    truth = simulate_wall(_SCENE, dry)
    wall.write_temperatures(folder / "temperature.tif", truth.sensor_temperature, seed=1)
    wall.write_experiment(
        folder,
        "Vapor bursts and the wall under them",
        "water",
        wall.heater_table(_SCENE) + heater_size_keys(stereo_bursts.HEATER_SIZE),
        stereo_tables(Rig(), stereo_bursts.FRAME_RATE, folder="../stereo/"),
        wall.wall_tables(_SCENE, "temperature.tif", 'kind = "temperature"\nunit = "degC"'),
    )
    return truth
