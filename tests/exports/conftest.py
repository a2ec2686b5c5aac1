import numpy as np
import pytest

from napari_boiling import run
from napari_boiling.samples.stereo import write_spheres
from tests.exports.cases import CENTRE, RADIUS, write_dry_spot


@pytest.fixture(scope="session")
def wall_results(tmp_path_factory):
    """Frames 10 to 29 of a dry spot."""
    folder = tmp_path_factory.mktemp("wall")
    return run(write_dry_spot(folder), out=folder / "results", frames=(10, 30))


@pytest.fixture(scope="session")
def stereo_results(tmp_path_factory):
    """Three frames of a sphere at rest, and one with no vapor."""
    folder = tmp_path_factory.mktemp("stereo")
    sphere = np.array([[*CENTRE, RADIUS]]) * 1e-3
    experiment = write_spheres(folder, [sphere] * 3 + [np.empty((0, 4))])
    return run(experiment, out=folder / "results")
