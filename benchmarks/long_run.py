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

from napari_boiling.experiment.file import ExperimentFile

EXPORTS = (
    ("z", "a.tif"),
    ("heat_flux", "a.h5"),
    ("heat_flux", "a.mat"),
    ("heat_flux", "a.zarr"),
    ("mesh", "ply"),
    ("contact_lines", "a.csv"),
    ("tables", "a.xlsx"),
    ("wall_view", "a.mp4"),
)
CHANGES = {"stereo.mesh.max_skewness": 0.7, "wall.dry.threshold": "20 W/cm^2"}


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


def jobs(root: Path, frames: int) -> dict[str, tuple[float, float]]:
    """A whole run, exports of it, and runs after a change of a setting."""
    experiment = long_experiment(root, frames)
    results, out = experiment.with_name("results"), experiment.with_name("exports")
    shutil.rmtree(results, ignore_errors=True)
    figures = {"run": measure("run", experiment, "--out", results)}
    for what, name in EXPORTS:
        # Drawing a movie's frame takes longer than computing it.
        part = ("--frames", f"0:{frames // 4}") if name.endswith(".mp4") else ()
        arguments = results, what, "--out", out / name, *part
        figures[f"export {what} {name}"] = measure("export", *arguments)
        shutil.rmtree(out)
    file = ExperimentFile.open(experiment).moved(experiment.with_name("changed.toml"))
    shutil.copytree(results, out)
    for key, value in CHANGES.items():
        (file := file.changed({key: value})).save()
        figures[f"run after {key}"] = measure("run", file.path, "--out", out)
    shutil.rmtree(out)
    return figures


def main(root: Path, frames: int) -> None:
    warm_up = long_experiment(root, 100)
    measure("run", warm_up, "--out", warm_up.with_name("results"))
    short, long = (jobs(root, count) for count in (frames // 10, frames))
    for job, (seconds, memory) in long.items():
        print(
            f"{job}, {frames} frames: {seconds:.0f} s and {memory:.0f} MB, which is "
            f"{seconds / short[job][0]:.1f} and {memory / short[job][1]:.2f} times that of a tenth"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 8000)
