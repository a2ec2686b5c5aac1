"""The synthetic samples `flow` and `flow-campaign`: vortices on a shear flow, and vapor caps.

They are drawn from formulas, and solve no equation of motion.
"""

from pathlib import Path

import h5py
import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.samples.wall import write_experiment

SHAPE, CELL, FRAMES, FRAME_RATE = (32, 48), 0.25e-3, 24, 1000.0
SHEAR, SWIRL, WAVELENGTH = 15.0, 0.06, 12e-3
CAP_RADIUS, CAP_PERIOD = 1.2e-3, 12e-3
_FLOW = '[flow]\nfields = "fields.h5"\n'
_ANALYSIS = '[flow.analysis]\nviscosity = "0.294 mm^2/s"\ntwo_dimensional = true\n'
# Of each flow in the campaign: W/cm², the wall's superheat in K, and the velocities' strength.
SWEEP = ((20, 11.0, 0.5), (50, 16.0, 1.0), (90, 20.0, 1.3))
_PACKING = {"u": 2e-4, "v": 2e-4, "distance": 5e-6}


def _fields(coarser: int, frames: int, strength: float) -> tuple[dict[str, Floats], ...]:
    """The axes and the fields, with cells so much `coarser` and the velocities times `strength`."""
    axes = {
        "time": np.arange(frames) * (FRAMES / frames) / FRAME_RATE,
        "y": (np.arange(SHAPE[0] // coarser) + 0.5) * CELL * coarser,
        "x": (np.arange(SHAPE[1] // coarser) + 0.5) * CELL * coarser,
    }
    time, y, x = np.meshgrid(*axes.values(), indexing="ij")
    along, across = (
        2 * np.pi * (x / WAVELENGTH - time * FRAME_RATE / FRAMES),
        2 * np.pi * y / WAVELENGTH,
    )
    caps = [
        CAP_RADIUS * (1 + 0.8 * np.sin(2 * np.pi * time / CAP_PERIOD + lag))
        - np.hypot(x - centre, y)
        for centre, lag in ((3e-3, 0), (8.6e-3, 2.1))
    ]
    fields = {
        "u": strength * (SHEAR * y + SWIRL * np.sin(along) * np.cos(across)),
        "v": -strength * SWIRL * np.cos(along) * np.sin(across),
        "distance": np.maximum(np.maximum(*caps), -4 * CELL),
    }
    return axes, fields


def _write_fields(folder: Path, axes: dict[str, Floats], fields: dict[str, Floats]) -> None:
    with h5py.File(folder / "fields.h5", "w") as file:
        for name, values in axes.items():
            file.create_dataset(name, data=values).attrs["units"] = "s" if name == "time" else "m"
        for name, values in fields.items():
            packed = np.round(values / _PACKING[name]).astype(np.int16)
            array = file.create_dataset(
                name, data=packed, chunks=packed.shape, compression=9, shuffle=True
            )
            array.attrs.update(
                scale_factor=_PACKING[name], units="m" if name == "distance" else "m/s"
            )
            for dim, label in zip(array.dims, axes, strict=True):
                dim.label = label


def write_flow(folder: Path) -> None:
    flow = f'{_FLOW}phase = "distance"\nphase_kind = "distance-in-vapor"\n'
    write_experiment(folder, "Vortices over two vapor caps, 2-D fields", "water", flow, _ANALYSIS)
    _write_fields(folder, *_fields(1, FRAMES, 1))


def write_flow_campaign(folder: Path) -> None:
    for flux, superheat, strength in SWEEP:
        own, heater = folder / f"flux-{flux}", f'[heater]\nflux = "{flux} W/cm^2"\n'
        analysis = f'{_ANALYSIS}near_wall_height = "1.5 mm"\nwall_superheat = "{superheat:g} K"\n'
        write_experiment(own, f"Vortices at {flux} W/cm²", "water", heater, _FLOW, analysis)
        axes, fields = _fields(4, 12, strength)
        _write_fields(own, axes, {name: fields[name] for name in "uv"})
    name = "A campaign: turbulence against superheat (synthetic)"
    text = f'format = 1\nname = "{name}"\nexperiments = ["flux-*"]\n'
    (folder / "campaign.toml").write_text(text, encoding="utf-8", newline="\n")
