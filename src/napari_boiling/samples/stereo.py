"""Synthetic stereo experiments, written as the files that a laboratory would have."""

from collections.abc import Iterable
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import tifffile
from numpy.typing import ArrayLike

from napari_boiling.samples import stereo_bursts
from napari_boiling.samples.stereo_camera import Rig
from napari_boiling.samples.stereo_render import Renderer

_PLANES = 5

_HEADER = """\
format = 1
name = "{name} (synthetic)"

[fluid]
name = "water"
pressure = "1 atm"

[heater]
width = "{heater:g} mm"
depth = "{heater:g} mm"

"""

_STEREO = """\
[stereo]
recording = "recording.tif"
layout = "side-by-side"
background = "background.png"
frame_rate = "{frame_rate:g} Hz"
depth_range = ["{reach_back:g} mm", "{reach:g} mm"]

[stereo.calibration]
images = "calibration/plane_*.png"
dot_spacing = "{dot_spacing:g} mm"
first_plane = "{first_plane:g} mm"
plane_spacing = "{plane_spacing:g} mm"

# One dot of the first plane: where it is, and its (column, row) on the whole sensor.
[stereo.calibration.anchor]
x = "0 mm"
y = "{anchor_y:g} mm"
left = {left}
right = {right}
"""


def write_stereo(folder: Path) -> Path:
    """Write the sample of three vapor bursts, and return its experiment file."""
    times = np.arange(stereo_bursts.FRAMES) / stereo_bursts.FRAME_RATE
    return write_spheres(folder, map(stereo_bursts.burst_spheres, times), name="Vapor bursts")


def write_spheres(
    folder: Path,
    frames: Iterable[ArrayLike],
    *,
    name: str = "Spheres",
    rig: Rig | None = None,
    heater_size: float = stereo_bursts.HEATER_SIZE,
    frame_rate: float = stereo_bursts.FRAME_RATE,
    seed: int = 0,
    noise: float = 0.5,
) -> Path:
    """Write a whole experiment, and return its experiment file.

    Each of `frames` lists spheres as rows of x, y, z and radius, in metres. The default rig sees
    about ±10 mm in x and z, and up to 24 mm in y. `noise` is in counts, of 255.
    """
    rig = rig or Rig()
    renderer = Renderer(rig, seed, noise)
    (folder / "calibration").mkdir(parents=True, exist_ok=True)
    iio.imwrite(folder / "background.png", renderer.vapor([]))

    width, height = rig.field
    spacing = 15 * rig.pixel_size
    beside = int(0.35 * width / spacing)
    xs = spacing * np.arange(-beside, beside + 1)
    ys = spacing * np.arange(2, int(0.92 * height / spacing))
    planes = (np.arange(_PLANES) - _PLANES // 2) * round(width / 6, 4)
    for number, z in enumerate(planes, 1):
        iio.imwrite(folder / "calibration" / f"plane_{number}.png", renderer.target(z, xs, ys))

    tifffile.imwrite(
        folder / "recording.tif",
        np.array([renderer.vapor(spheres, index) for index, spheres in enumerate(frames)]),
        photometric="minisblack",
        compression="zlib",
        compressionargs={"level": 9},
        predictor=True,
    )

    left, right = (camera.project(np.array([0, ys[0], planes[0]])) for camera in rig.cameras)
    stereo = _STEREO.format(
        frame_rate=frame_rate,
        reach_back=-round(500 * width),
        reach=round(500 * width),
        dot_spacing=1e3 * spacing,
        first_plane=1e3 * planes[0],
        plane_spacing=1e3 * (planes[1] - planes[0]),
        anchor_y=1e3 * ys[0],
        left=[round(left[0]), round(left[1])],
        right=[round(right[0]) + rig.shape[1], round(right[1])],
    )
    path = folder / "experiment.toml"
    path.write_text(_HEADER.format(name=name, heater=1e3 * heater_size) + stereo, encoding="utf-8")
    return path
