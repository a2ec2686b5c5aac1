"""Small experiments whose answers are known."""

import numpy as np
import tifffile

from tests.pipeline.cases import WALL

CENTRE, RADIUS = np.array([1, 12, 0]), 7  # of the sphere, in millimetres


def write_dry_spot(folder, frames=40):
    """A disc that heats up as if dry, in 16 x 21 pixels of 0.1 mm and frames of 1 ms."""
    time, row, column = np.ogrid[:frames, :16, :21]
    inside = np.clip(4.5 - np.hypot(row - 6, column - 12), 0, 1)
    rate = 5e4 / (4000 * 850 * 20e-6)
    temperature = 110 + inside * rate * time * 1e-3
    tifffile.imwrite(folder / "temperature.tif", temperature.astype("f4"), photometric="minisblack")
    # A wall that hardly conducts sideways keeps the disc's edge where it is drawn.
    text = WALL.replace("200 um", "20 um").replace("30 W", "1 W").replace("50 W", "5 W")
    (folder / "experiment.toml").write_text(text + '\n[wall.dry]\nthreshold = "2.5 W/cm^2"\n')
    return folder / "experiment.toml"
