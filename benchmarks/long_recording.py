"""A synthetic experiment of any length, with stereo frames of 1280 × 800 and a wall.

A short cycle of frames is rendered once. Each frame of the recording is a link to one of them, so
8,000 frames take no room, and are read from the system's cache and not from the disk.
"""

import os
from pathlib import Path

import numpy as np
import tifffile

from napari_boiling import open_recording
from napari_boiling.experiment.file import ExperimentFile, load_experiment
from napari_boiling.samples.catalogue import sample_path
from napari_boiling.samples.stereo import write_spheres
from napari_boiling.samples.stereo_camera import Rig

CYCLE = 12


def _link_frames(images, folder: Path, count: int) -> Path:
    folder.mkdir(parents=True)
    for index in range(count):
        path = folder / f"frame_{index}.tif"
        if index < len(images):
            tifffile.imwrite(path, images[index])
        else:
            os.link(folder / f"frame_{index % len(images)}.tif", path)
    return folder


def long_experiment(root: Path, frames: int) -> Path:
    """The experiment file of that many frames under `root`, which is written if it is not there."""
    path = root / str(frames) / "experiment.toml"
    if path.exists():
        return path
    if not (root / "cycle" / "experiment.toml").exists():
        sizes = 1 + 0.03 * np.sin(np.arange(CYCLE) * 2 * np.pi / CYCLE)
        lobes = np.array(
            [[0, 8, 0, 13], [-9, 7, 3, 9], [9, 7, 3, 9], [1, 24, -2, 10], [5, 45, 4, 5]]
        )
        rig = Rig(shape=(800, 640), distance=0.34, baseline=0.02, height=0.035)
        scenes = [lobes * [1, 1, 1, size] * 1e-3 for size in sizes]
        write_spheres(root / "cycle", scenes, rig=rig, heater_size=0.0272, frame_rate=2000)
    cycle = ExperimentFile.open(root / "cycle")
    wall = load_experiment(sample_path("wall"))
    stereo_images = list(open_recording(cycle.experiment.stereo.recording.path))
    wall_images = list(open_recording(wall.wall.recording.path))
    values = {
        "stereo.recording": _link_frames(stereo_images, path.parent / "stereo", frames),
        "heater.flux": wall.heater.flux,
        "wall": wall.wall,
        # Forward and back, so that the temperature has no jump.
        "wall.recording": _link_frames(
            wall_images + wall_images[::-1], path.parent / "wall", frames
        ),
        "wall.frame_rate": "2000 Hz",
    }
    cycle.moved(path).changed(values).save()
    return path
