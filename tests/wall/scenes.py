"""Small wall experiments with a known truth."""

from dataclasses import replace
from functools import cache

import numpy as np
import tifffile

from napari_boiling.experiment.schema import Experiment
from napari_boiling.samples.wall import WATER_ON_SAPPHIRE, simulate_boiling
from napari_boiling.wall.processor import WallProcessor

SCENE = replace(WATER_ON_SAPPHIRE, shape=(40, 40), frames=90, lead_in=20)


@cache
def boiling():
    return simulate_boiling(SCENE, seed=11, sites=4)


def noisy(temperature, noise=0.1, seed=0):
    return temperature + np.random.default_rng(seed).normal(0, noise, temperature.shape)


def write_stack(path, frames):
    tifffile.imwrite(path, np.asarray(frames, np.float32), photometric="minisblack")
    return path


def experiment(folder, temperature, heater=None, **wall):
    """The wall of `SCENE` with these temperatures, and any other keys of `[wall]`."""
    settings = {
        "recording": write_stack(folder / "temperature.tif", temperature),
        "frame_rate": SCENE.frame_rate,
        "pixel_size": SCENE.pixel_size,
        "sensor": {"unit": "degC"},
        "layers": [vars(layer) for layer in SCENE.layers],
    }
    heater = {"flux": SCENE.heater_flux} if heater is None else heater
    return Experiment.model_validate({"heater": heater, "wall": settings | wall})


def computed(source, start=0, stop=None):
    """Each variable of an experiment or a processor, with time as its first axis."""
    processor = WallProcessor(source) if isinstance(source, Experiment) else source
    frames = list(processor.frames(start, stop or len(processor.times)))
    return {name: np.array([frame[name] for frame in frames]) for name in processor.variables}


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values, dtype=float))))
