"""The synthetic sample `flow`: a row of vortices on a shear flow, over two pulsing vapor caps.

It is drawn from formulas, and solves no equation of motion.
"""

from pathlib import Path

import h5py
import numpy as np

from napari_boiling.samples.wall import write_experiment

SHAPE, CELL, FRAMES, FRAME_RATE = (32, 48), 0.25e-3, 24, 1000.0
SHEAR, SWIRL, WAVELENGTH = 15.0, 0.06, 12e-3
CAP_RADIUS, CAP_PERIOD = 1.2e-3, 12e-3
_PACKING = {"u": 2e-4, "v": 2e-4, "distance": 5e-6}


def write_flow(folder: Path) -> None:
    axes = {
        "time": np.arange(FRAMES) / FRAME_RATE,
        "y": (np.arange(SHAPE[0]) + 0.5) * CELL,
        "x": (np.arange(SHAPE[1]) + 0.5) * CELL,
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
        "u": SHEAR * y + SWIRL * np.sin(along) * np.cos(across),
        "v": -SWIRL * np.cos(along) * np.sin(across),
        "distance": np.maximum(np.maximum(*caps), -4 * CELL),
    }
    write_experiment(
        folder,
        "Vortices over two vapor caps, 2-D fields",
        "water",
        '[flow]\nfields = "fields.h5"\nphase = "distance"\nphase_kind = "distance-in-vapor"\n',
        '[flow.analysis]\nviscosity = "0.294 mm^2/s"\ntwo_dimensional = true\n',
    )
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
