import os
from pathlib import Path

import pytest

# The suite runs in one process for each core, and libraries that spin idle threads slow it down.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")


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


@pytest.fixture(scope="session", autouse=True)
def _unrendered_reports():
    """Every run draws its report's plots, but making pixels of them is most of a small run."""
    from napari_boiling.report import page

    render = page.picture_of
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "picture_of", lambda figure: "")
        yield render


@pytest.fixture
def rendered_reports(_unrendered_reports, monkeypatch):
    """Reports hold their real pictures."""
    monkeypatch.setattr("napari_boiling.report.page.picture_of", _unrendered_reports)


@pytest.fixture
def bare_reports(monkeypatch):
    """Reports hold their text alone, since even unrendered plots take half of a small run."""
    monkeypatch.setattr("napari_boiling.report.page._exhibits", lambda *arguments: {})
