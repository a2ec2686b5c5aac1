import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of reference and public data, which is not part of the project."""
    folder = os.environ.get("NAPARI_BOILING_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("NAPARI_BOILING_TEST_DATA does not name the shared test data")
    return Path(folder).resolve()
