"""Do the wall's figures hold over fluids, fluxes, walls and cameras? All data are synthetic.

python -m benchmarks.wall_sweep [CELLS [SEED]]

Each figure must be within its tolerance of the truth, or NaN, or named by a warning. The exit
status is 1 if one is silently wrong.
"""

import math
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import tifffile
import xarray as xr

from benchmarks.wall_cells import cells
from napari_boiling.errors import noting
from napari_boiling.experiment.schema import Experiment
from napari_boiling.wall.processor import WallProcessor

# A share of the true value, and an amount in SI units. The larger holds.
TOLERANCES = {
    "heat_flux": (0.02, 2e3),
    "wall_temperature": (0, 0.1),
    "wetted_fraction": (0, 0.02),
    "contact_line_density": (0.15, 5),
    "dryout_frequency": (0.2, 0.2),
    "dryout_duration": (0.2, 0),
    "largest_patch_area": (0.2, 1e-8),
    "advancing_speed": (0.25, 0),
    "receding_speed": (0.25, 0),
    "nucleation_sites": (0.2, 0),
    "bubble_frequency": (0.2, 0),
}
_OF_DRY_MAP = [*TOLERANCES][2:]
# Words of a warning, and the figures that it speaks of.
CAUSES = {
    "start-up": [*TOLERANCES],
    "wall.dry.threshold": _OF_DRY_MAP,
    "depend on the threshold": _OF_DRY_MAP,
    "pixel size": _OF_DRY_MAP,
    "frame rate": _OF_DRY_MAP,
    "stands still": ["advancing_speed", "receding_speed"],
    "sites are": ["nucleation_sites", "bubble_frequency"],
    "unmeasured": [*TOLERANCES],
}


def summarised(processor):
    """A run's tables and its warnings, without a store."""
    with noting(warnings := [], show=False):
        processor.prepare()
        frames = list(processor.frames(0, len(processor.times)))
        stored = xr.Dataset(
            {
                name: (("time", *variable.dims), np.array([frame[name] for frame in frames]))
                for name, variable in processor.variables.items()
            },
            {"time": processor.times, "frame": ("time", np.arange(len(frames)))}
            | {name: axis.values for name, axis in processor.axes.items()},
        )
        return processor.summarise(stored).tables, warnings


def measure(cell, truth, folder):
    """The means that a run with defaults reports, its counted frames and its warnings."""
    scene, noise = cell.scene, np.random.default_rng(cell.seed).normal
    recording = truth.sensor_temperature + noise(0, cell.noise, truth.sensor_temperature.shape)
    tifffile.imwrite(folder / "wall.tif", recording.astype(np.float32), photometric="minisblack")
    wall = {
        "recording": folder / "wall.tif",
        "frame_rate": scene.frame_rate,
        "pixel_size": scene.pixel_size,
        "sensor": {"unit": "degC"},
        "layers": [vars(layer) for layer in scene.layers],
        "back": {"kind": "adiabatic"},
        "analysis": {"cycles": {}},
    }
    fluid = {"name": cell.fluid, "pressure": 101325}
    settings = {"fluid": fluid, "heater": {"flux": scene.heater_flux}, "wall": wall}
    tables, warnings = summarised(WallProcessor(Experiment.model_validate(settings)))
    means = {"nucleation_sites": 0, "bubble_frequency": math.nan}
    for name in {"dryout_means", "cycle_means"} & set(tables):
        means |= tables[name].iloc[0].rename(lambda header: header.partition(" ")[0]).to_dict()
    return means, tables["dryout_series"]["frame"].to_numpy(), warnings


def judge(cell, folder, truth=None):
    """For each figure "right", "NaN", "warned" or "WRONG" with both values; and the warnings."""
    truth = truth or cell.simulate()
    means, frames, warnings = measure(cell, truth, folder)
    warned = {x for words, named in CAUSES.items() for x in named if words in " ".join(warnings)}
    verdicts = {}
    for name, true in (cell.figures(truth, frames) | cell.site_figures(frames)).items():
        found, (share, amount) = means[name], TOLERANCES[name]
        if math.isnan(found):
            verdict = "right" if math.isnan(true) else "NaN"
        elif abs(found - true) <= max(share * abs(true), amount):
            verdict = "right"
        else:
            verdict = "warned" if name in warned else "WRONG"
        verdicts[name] = verdict, found, true
    return verdicts, warnings


def main(count=60, seed=0):
    totals, quiet = Counter(), 0
    for cell in cells(count, seed):
        with tempfile.TemporaryDirectory() as folder:
            verdicts, warnings = judge(cell, Path(folder))
        causes = [words for words in CAUSES if words in " ".join(warnings)]
        quiet += not causes
        totals.update(verdict for verdict, _, _ in verdicts.values())
        print(*vars(cell).values(), "|", ", ".join(causes), flush=True)
        for name, (verdict, found, true) in verdicts.items():
            if verdict != "right":
                print(f"    {verdict:6} {name}: {found:.4g} for {true:.4g}")
    print(f"{count} cells, {quiet} without a warning: {dict(totals)}")
    return int(totals["WRONG"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
