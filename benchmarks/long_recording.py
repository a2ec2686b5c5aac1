"""A synthetic experiment of any length, with stereo frames of 1280 × 800 and a wall.

A short cycle of frames is rendered once. Each frame of the recording is a link to one of them, so
8,000 frames take no room, and are read from the system's cache and not from the disk.
"""

import os
from pathlib import Path

import tifffile
from stereo_speed import RENDERED, write_experiment

from napari_boiling import open_recording
from napari_boiling.experiment.file import ExperimentFile, load_experiment
from napari_boiling.samples.catalogue import sample_path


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
        (root / "cycle").mkdir(parents=True, exist_ok=True)
        write_experiment(root / "cycle")
    cycle = ExperimentFile.open(root / "cycle")
    wall = load_experiment(sample_path("wall"))
    stereo_images = list(open_recording(cycle.experiment.stereo.recording.path))[: 2 * RENDERED - 2]
    wall_images = list(open_recording(wall.wall.recording.path))
    values = {
        "stereo.recording": _link_frames(stereo_images, path.parent / "stereo", frames),
        "heater.width": "27.2 mm",
        "heater.depth": "27.2 mm",
        "heater.flux": wall.heater.flux,
        "wall": wall.wall,
        # Forward and back, so that the temperature has no jump.
        "wall.recording": _link_frames(
            wall_images + wall_images[::-1], path.parent / "wall", frames
        ),
        "wall.back.kind": "adiabatic",
        "wall.frame_rate": "2000 Hz",
    }
    cycle.moved(path).changed(values).save()
    return path
