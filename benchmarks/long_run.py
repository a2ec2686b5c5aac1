"""Time and peak memory of `run` and `export` at one length and at ten times that length.

python benchmarks/long_run.py FOLDER [FRAMES]
"""

import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
from long_recording import long_experiment


def measure(*arguments) -> tuple[float, float]:
    """A command's seconds, and the peak of its processes' summed resident memory in MB."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "napari_boiling", *map(str, arguments)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
    if process.returncode:
        sys.exit(f"This failed: {' '.join(command)}")
    return time.perf_counter() - start, peak / 1e6


def main(root: Path, frames: int) -> None:
    warm_up = long_experiment(root, 100)
    measure("run", warm_up, "--out", warm_up.with_name("results"))
    figures = {}
    for count in (frames // 10, frames):
        experiment = long_experiment(root, count)
        results, tiff = experiment.with_name("results"), experiment.with_name("z.tif")
        shutil.rmtree(results, ignore_errors=True)
        figures["run", count] = measure("run", experiment, "--out", results)
        figures["export", count] = measure("export", results, "z", "--out", tiff, "--overwrite")
        tiff.unlink()
    for job in ("run", "export"):
        (short_time, short_memory), (seconds, memory) = (
            figures[job, count] for count in (frames // 10, frames)
        )
        print(
            f"{job}, {frames} frames: {seconds:.0f} s and {memory:.0f} MB, which is "
            f"{seconds / short_time:.1f} and {memory / short_memory:.2f} times that of a tenth"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 8000)
