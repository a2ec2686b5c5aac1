"""What a command costs when it has next to nothing to do, against importing xarray and zarr.

python benchmarks/fixed_costs.py

The experiment is the sample `combined`, with stereo and a wall. Each time is the median of seven.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from napari_boiling.samples.catalogue import sample_path


def seconds(*arguments) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - start


def main(folder: Path) -> None:
    ours, results = ("-m", "napari_boiling"), folder / "results"
    table = (*ours, "export", results, "wall_series", "--overwrite", "--out")
    commands = {
        "import xarray, zarr": ("-c", "import xarray, zarr"),
        "run with nothing to do": (*ours, "run", sample_path("combined"), "--out", results),
        "export a table as CSV": (*table, folder / "a.csv"),
        "export a table as xlsx": (*table, folder / "a.xlsx"),
    }
    # The first round computes the results.
    rounds = [[seconds(*command) for command in commands.values()] for _ in range(8)][1:]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for name, median in zip(commands, medians, strict=True):
        print(f"{name:25}{median:6.2f} s{median / medians[0]:6.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
