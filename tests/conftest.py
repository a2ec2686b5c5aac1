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


@pytest.fixture(scope="session", autouse=True)
def _own_home(tmp_path_factory):
    """Drafts and the samples' results go to a scratch folder, not to the user's own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NAPARI_BOILING_HOME", str(tmp_path_factory.mktemp("home")))
        yield
