"""The synthetic sample `wall`: water boiling on sapphire, seen by an infrared camera."""

from pathlib import Path

import numpy as np
import tifffile

from napari_boiling.arrays import Array, Floats
from napari_boiling.samples.wall_patches import nucleate_boiling
from napari_boiling.samples.wall_simulation import (
    Cooling,
    SimulatedSlab,
    WallScene,
    WallTruth,
    simulate_wall,
)

WATER_ON_SAPPHIRE = WallScene(
    layers=(SimulatedSlab(300e-6, 30.0, 3980.0, 850.0),),
    cooling=Cooling(
        temperature=100.0,
        wet=30e3,
        dry=500.0,
        contact_line=90e3,
        line_width=180e-6,
        quench=30e3,
        quench_time=1.5e-3,
    ),
    heater_flux=80e4,
    shape=(96, 96),
    pixel_size=100e-6,
    frame_rate=2500.0,
    frames=110,
    lead_in=80,
)


def simulate_boiling(
    scene: WallScene, *, seed: int, sites: int, radius: float = 0.7e-3, life: float = 9e-3
) -> WallTruth:
    """Simulate a scene under scattered nucleation sites."""
    schedule = nucleate_boiling(
        seed=seed,
        width=max(scene.shape) * scene.pixel_size,
        sites=sites,
        radius=radius,
        life=life,
        span=(-scene.lead_in / scene.frame_rate, scene.frames / scene.frame_rate),
    )
    return simulate_wall(scene, schedule)


def write_stack(path: Path, frames: Array) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    predictor = frames.dtype.kind == "u"
    tifffile.imwrite(
        path, frames, photometric="minisblack", compression="zlib", predictor=predictor
    )


def write_temperatures(path: Path, temperature: Floats, *, seed: int, noise: float = 0.05) -> None:
    """Write what an infrared camera would, in °C. Steps of 1/32 K keep the file small."""
    noisy = temperature + np.random.default_rng(seed).normal(0, noise, temperature.shape)
    write_stack(path, (np.round(noisy * 32) / 32).astype(np.float32))


def wall_tables(scene: WallScene, recording: str, sensor: str, back: str = "adiabatic") -> str:
    """The experiment file's `[wall]` for a scene; `sensor` holds the lines of `[wall.sensor]`."""
    layers = "".join(
        f'[[wall.layers]]\nthickness = "{layer.thickness * 1e6:g} um"\n'
        f'conductivity = "{layer.conductivity:g} W/(m*K)"\n'
        f'density = "{layer.density:g} kg/m^3"\n'
        f'specific_heat = "{layer.specific_heat:g} J/(kg*K)"\n\n'
        for layer in scene.layers
    )
    return (
        f'[wall]\nrecording = "{recording}"\nframe_rate = "{scene.frame_rate:g} Hz"\n'
        f'pixel_size = "{scene.pixel_size * 1e6:g} um"\n\n[wall.sensor]\n{sensor.strip()}\n\n'
        f'# From the fluid downward.\n{layers}[wall.back]\nkind = "{back}"\n'
    )


def write_experiment(folder: Path, name: str, fluid: str, *tables: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    head = f'format = 1\nname = "{name} (synthetic)"\n'
    fluid = f'[fluid]\nname = "{fluid}"\npressure = "1 atm"\n'
    text = "\n".join([head, fluid, *tables])
    (folder / "experiment.toml").write_text(text, encoding="utf-8", newline="\n")


def heater_table(scene: WallScene) -> str:
    return f'[heater]\nflux = "{scene.heater_flux / 1e4:g} W/cm^2"\n'


def write_wall(folder: Path) -> WallTruth:
    """Write the sample, and return its truth."""
    scene = WATER_ON_SAPPHIRE
    truth = simulate_boiling(scene, seed=3, sites=30)
    write_temperatures(folder / "temperature.tif", truth.sensor_temperature, seed=3)
    write_experiment(
        folder,
        "Water boiling on sapphire, infrared",
        "water",
        heater_table(scene),
        wall_tables(scene, "temperature.tif", 'kind = "temperature"\nunit = "degC"'),
    )
    return truth
