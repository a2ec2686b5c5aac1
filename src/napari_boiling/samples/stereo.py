"""Synthetic stereo experiments, written as the files that a laboratory would have."""

from collections.abc import Iterable
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import tifffile
from numpy.typing import ArrayLike

from napari_boiling.arrays import Floats
from napari_boiling.samples import stereo_bursts
from napari_boiling.samples.stereo_camera import Rig
from napari_boiling.samples.stereo_render import Image, Renderer
from napari_boiling.samples.wall import write_experiment


def write_stereo(folder: Path) -> Path:
    """Write the sample of three vapor bursts, and return its experiment file."""
    times = np.arange(stereo_bursts.FRAMES) / stereo_bursts.FRAME_RATE
    # Noise does not compress, and this sample is shipped.
    frames = map(stereo_bursts.burst_spheres, times)
    return write_spheres(folder, frames, name="Vapor bursts", noise=0.2)


def write_spheres(
    folder: Path,
    frames: Iterable[ArrayLike],
    *,
    name: str = "Spheres",
    rig: Rig | None = None,
    heater_size: float = stereo_bursts.HEATER_SIZE,
    frame_rate: float = stereo_bursts.FRAME_RATE,
    seed: int = 0,
    noise: float = 0.3,
) -> Path:
    """Write a whole experiment, and return its experiment file.

    Each of `frames` lists spheres as rows of x, y, z and radius, in metres. The default rig sees
    about ±10 mm in x and z, and up to 24 mm in y. `noise` is in counts, of 255.
    """
    rig = rig or Rig()
    renderer = Renderer(rig, seed, noise)
    write_rig(folder, renderer)
    write_recording(folder, [renderer.vapor(spheres, k) for k, spheres in enumerate(frames)])
    heater = heater_size_keys(heater_size)
    write_experiment(folder, name, "water", f"[heater]\n{heater}", stereo_tables(rig, frame_rate))
    return folder / "experiment.toml"


def write_rig(folder: Path, renderer: Renderer) -> None:
    """The background, and the images of the calibration target."""
    (folder / "calibration").mkdir(parents=True, exist_ok=True)
    iio.imwrite(folder / "background.png", renderer.vapor([]))
    xs, ys, planes = _target(renderer.rig)
    for number, z in enumerate(planes, 1):
        iio.imwrite(folder / "calibration" / f"plane_{number}.png", renderer.target(z, xs, ys))


def write_recording(folder: Path, images: list[Image]) -> None:
    tifffile.imwrite(
        folder / "recording.tif",
        np.array(images),
        photometric="minisblack",
        compression="zlib",
        compressionargs={"level": 12},
        predictor=True,
    )


def heater_size_keys(size: float) -> str:
    """The lines of `[heater]` for a square one."""
    return f'width = "{1e3 * size:g} mm"\ndepth = "{1e3 * size:g} mm"\n'


def stereo_tables(rig: Rig, frame_rate: float, folder: str = "") -> str:
    """The experiment file's `[stereo]`, for the files that `write_spheres` puts in `folder`."""
    xs, ys, planes = _target(rig)
    left, right = (camera.project(np.array([0, ys[0], planes[0]])) for camera in rig.cameras)
    reach = round(500 * rig.field[0])
    return f"""\
[stereo]
recording = "{folder}recording.tif"
layout = "side-by-side"
background = "{folder}background.png"
frame_rate = "{frame_rate:g} Hz"
depth_range = ["{-reach} mm", "{reach} mm"]

[stereo.calibration]
images = "{folder}calibration/plane_*.png"
dot_spacing = "{1e3 * (xs[1] - xs[0]):g} mm"
first_plane = "{1e3 * planes[0]:g} mm"
plane_spacing = "{1e3 * (planes[1] - planes[0]):g} mm"

# One dot of the first plane: where it is, and its (column, row) on the whole sensor.
[stereo.calibration.anchor]
x = "0 mm"
y = "{1e3 * ys[0]:g} mm"
left = [{left[0]:.0f}, {left[1]:.0f}]
right = [{right[0] + rig.shape[1]:.0f}, {right[1]:.0f}]
"""


def _target(rig: Rig) -> tuple[Floats, Floats, Floats]:
    """The x and y of the target's dots, and the z of its five planes."""
    width, height = rig.field
    spacing = 15 * rig.pixel_size
    beside = int(0.35 * width / spacing)
    return (
        spacing * np.arange(-beside, beside + 1.0),
        spacing * np.arange(2.0, int(0.92 * height / spacing)),
        round(width / 6, 4) * np.arange(-2.0, 3.0),
    )
