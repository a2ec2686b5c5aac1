"""The wall's speed on 640 × 512 frames, against a forward and inverse cosine transform.

    python benchmarks/wall_speed.py [FRAMES]

The recording is synthetic: a small simulation of water on sapphire, mirrored to fill the frame,
with fresh noise. Everything runs in one process. It needs 8 MB of disk for each frame.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import tifffile
from scipy import fft

import napari_boiling
from napari_boiling.samples import wall as samples
from napari_boiling.wall.conduction import Conduction, make_solver
from napari_boiling.wall.plate import Plate
from napari_boiling.wall.stack import Drive, Slab, Stack

SHAPE = 512, 640
SCENE = replace(samples.WATER_ON_SAPPHIRE, shape=(64, 64), pixel_size=100e-6, refinement=1)
IN_MEMORY = 60


def write_experiment(folder: Path, frames: int) -> Path:
    scene = replace(SCENE, frames=frames)
    small = samples.simulate_boiling(scene, seed=1, sites=6).sensor_temperature
    random = np.random.default_rng(1)
    margins = [(0, full - part) for full, part in zip(SHAPE, scene.shape, strict=True)]
    noisy = (
        (np.pad(frame, margins, "symmetric") + random.normal(0, 0.1, SHAPE)).astype(np.float32)
        for frame in small
    )
    folder.mkdir()
    tifffile.imwrite(
        folder / "temperature.tif",
        noisy,
        shape=(frames, *SHAPE),
        dtype=np.float32,
        photometric="minisblack",
    )
    wall = samples.wall_tables(scene, "temperature.tif", 'unit = "degC"')
    samples.write_experiment(folder, "Benchmark", "water", samples.heater_table(scene), wall)
    return folder


def seconds_per_frame(step: Callable[[int], object], frames: int) -> float:
    """The median, after a first call that sets everything up."""
    step(0)
    durations = []
    for index in range(1, frames):
        start = time.perf_counter()
        step(index)
        durations.append(time.perf_counter() - start)
    return float(np.median(durations))


def conduction(images: np.ndarray, method: str, thickness: float) -> Callable[[int], object]:
    slab = replace(Slab(**vars(SCENE.layers[0])), thickness=thickness)
    plate = Plate(Stack((slab,)), SHAPE, SCENE.pixel_size, 1 / SCENE.frame_rate)
    back, heater = np.float32([[[0]], [[SCENE.heater_flux]]])
    return Conduction(
        make_solver(plate, method),
        lambda index: Drive(images[index], back, heater),
        np.arange(len(images)) / SCENE.frame_rate,
        (True, False, False),
        "first-frame",
    ).solve


def main(frames: int = 1000) -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        experiment = write_experiment(scratch / "long", frames)
        images = tifffile.imread(experiment / "temperature.tif", key=range(IN_MEMORY))
        # Imports and compilation happen once, and are no part of a frame's cost.
        napari_boiling.run(experiment, scratch / "warm", frames=(0, 2), workers=1)

        transform = seconds_per_frame(lambda i: fft.idctn(fft.dctn(images[i])), IN_MEMORY)
        exact = seconds_per_frame(conduction(images, "exact", 250e-6), IN_MEMORY)
        thick = seconds_per_frame(conduction(images, "exact", 5e-3), IN_MEMORY)
        published = seconds_per_frame(conduction(images, "published", 250e-6), 12)
        start, reached = time.perf_counter(), {}
        napari_boiling.run(
            experiment,
            scratch / "results",
            workers=1,
            progress=lambda task, done, total: reached.update({task: time.perf_counter()}),
        )
        stored = (reached["Wall frames"] - start) / frames
        whole = (time.perf_counter() - start) / frames

    print(f"{'':46}{'ms a frame':>12}{'ratio':>8}")
    for label, seconds in (
        ("dctn and idctn, single precision", transform),
        ("3-D conduction, 250 µm wall (target 3)", exact),
        ("3-D conduction, 5 mm wall", thick),
        ("3-D conduction as published, 250 µm wall", published),
        ("`run`, up to stored contact lines (target 7)", stored),
        ("`run`, with statistics and report (target 10)", whole),
    ):
        print(f"{label:46}{seconds * 1e3:12.2f}{seconds / transform:8.1f}")
    print(f"The exact solver is {published / exact:.0f} times as fast as the published one.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
