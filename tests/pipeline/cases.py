"""A small wall experiment, and ways to run and compare it."""

import sys

import numpy as np
import tifffile
import xarray as xr

from napari_boiling.cli.main import main

COMMAND = [sys.executable, "-m", "napari_boiling"]
WALL = """\
format = 1
name = "A synthetic <hot> spot"

[heater]
flux = "50 W/cm^2"

[wall]
recording = "temperature.tif"
frame_rate = "1000 Hz"
pixel_size = "100 um"

[wall.sensor]
kind = "temperature"
unit = "degC"

[[wall.layers]]
thickness = "200 um"
conductivity = "30 W/(m*K)"
density = "4000 kg/m^3"
specific_heat = "850 J/(kg*K)"
"""


def write_wall(folder, frames=120, swing=6.0, text=WALL):
    """A spot whose temperature swings. With no swing, all the heat goes into the fluid."""
    time, row, column = np.ogrid[:frames, :16, :20]
    spot = np.exp(-((row - 8) ** 2 + (column - 9) ** 2) / 30)
    temperature = 110 + swing * spot * np.sin(time / 3)
    folder.mkdir(parents=True, exist_ok=True)
    tifffile.imwrite(folder / "temperature.tif", temperature.astype("f4"), photometric="minisblack")
    (folder / "experiment.toml").write_text(text)
    return folder / "experiment.toml"


def fields(results, group="wall"):
    return xr.open_zarr(results / "fields.zarr", group=group).load()


def assert_same_numbers(first, second, group="wall"):
    first, second = fields(first, group), fields(second, group)
    assert set(first) == set(second)
    for name in first:
        scale = np.nanmax(np.abs(second[name].values.astype(float)), initial=0)
        np.testing.assert_allclose(first[name], second[name], atol=1e-5 * scale, err_msg=name)


def command(capsys, *arguments):
    """The exit status, standard output and standard error of a command."""
    try:
        main([str(argument) for argument in arguments])
    except SystemExit as end:
        return end.code, *capsys.readouterr()
    raise AssertionError("the command did not exit")
