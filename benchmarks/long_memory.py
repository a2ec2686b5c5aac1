"""Peak memory of `run` in one process, for samples that are repeated 4 and 40 times.

python benchmarks/long_memory.py [SAMPLE ...]
"""

import shutil
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import tifffile
from long_run import measure

from napari_boiling.samples.catalogue import sample_path

# The files of each sample that grow with its length.
SERIES = {
    "bubbles": ("side.tif",),
    "jet": ("top.tif", "side.tif", "pressure.csv"),
    "flow": ("fields.h5",),
    "heater-array": ("video.tif", "voltages.csv"),
    "phase": ("below.tif",),
    "clear-vapor": ("recording.tif",),
}


def _later(times: np.ndarray, repeats: int) -> np.ndarray:
    return times[0] + (times[1] - times[0]) * np.arange(repeats * len(times))


def _repeat_fields(path: Path, repeats: int) -> None:
    with h5py.File(path, "r+") as file:
        for name in ("time", *(name for name in file if file[name].ndim == 3)):
            values, attributes = file[name][:], dict(file[name].attrs)
            del file[name]
            file[name] = (
                _later(values, repeats) if name == "time" else np.vstack([values] * repeats)
            )
            file[name].attrs.update(attributes)


def repeat(path: Path, repeats: int) -> None:
    if path.suffix == ".tif":
        frames = np.vstack([tifffile.imread(path)] * repeats)
        tifffile.imwrite(path, frames, photometric="minisblack")
    elif path.suffix == ".csv":
        table = pd.read_csv(path)
        times = {x: _later(table[x].to_numpy(), repeats) for x in table if x.startswith("time")}
        pd.concat([table] * repeats).assign(**times).to_csv(path, index=False)
    else:
        _repeat_fields(path, repeats)


def peak(sample: str, repeats: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(sample_path(sample).parent, Path(scratch) / sample)
        for name in SERIES[sample]:
            repeat(folder / name, repeats)
        return measure("run", folder, "--out", folder / "results", "--workers", 1)[1]


if __name__ == "__main__":
    for sample in sys.argv[1:] or SERIES:
        # Compiling the kernels takes memory too, so that is done first.
        _, short, long = (peak(sample, repeats) for repeats in (1, 4, 40))
        print(f"{sample}: {long:.0f} MB, {long / short:.2f} times that of a tenth", flush=True)
