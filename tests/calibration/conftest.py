import pytest

from napari_boiling.stereo.calibration import calibrate
from tests.calibration.scenes import write_planes


@pytest.fixture(scope="session")
def planes(tmp_path_factory):
    """The experiment file of the usual cameras and target."""
    return write_planes(tmp_path_factory.mktemp("planes"))


@pytest.fixture(scope="session")
def calibration(planes):
    return calibrate(planes.experiment.stereo)
