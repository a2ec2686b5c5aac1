"""A run with nothing to do, and the export of a table, import only what they need."""

import subprocess
import sys

import pytest

from napari_boiling import InputWarning, import_annotations, run
from napari_boiling.pipeline import running
from tests.edits.cases import change
from tests.pipeline.cases import write_wall

pytestmark = pytest.mark.usefixtures("bare_reports")

SLOW_TO_IMPORT = {"xarray", "zarr", "numba", "matplotlib", "cv2", "CoolProp", "openpyxl"}


def add_a_tag(folder):
    (folder / "tags.csv").write_text("first_frame,tag\n3,departure\n")
    import_annotations(folder, folder / "tags.csv")


CHANGES = {
    "name": lambda folder: change(folder, {"name": "Another"}),
    "setting": lambda folder: change(folder, {"heater.flux": "60 W/cm^2"}),
    "input": lambda folder: write_wall(folder, 20, swing=1),
    "edit": add_a_tag,
    "lost report": lambda folder: (folder / "results/report.html").unlink(),
    "damaged receipt": lambda folder: (folder / "results/.receipt").write_text("[1"),
}


@pytest.fixture
def done(tmp_path):
    run(write_wall(tmp_path, 20), out=tmp_path / "results")
    return tmp_path


@pytest.fixture
def runs(done, monkeypatch):
    started = []
    monkeypatch.setattr(running, "process", lambda *arguments: started.append(arguments))
    return started


def test_the_same_run_again_only_repeats_the_warnings_about_its_inputs(done, runs):
    with pytest.warns(InputWarning, match="no heat is taken to leave"):
        run(done, out=done / "results")
    assert not runs
    run(done, out=done / "results", frames=(0, 10))
    assert runs


@pytest.mark.parametrize("name", CHANGES)
def test_any_change_voids_the_receipt(done, runs, name):
    CHANGES[name](done)
    run(done, out=done / "results")
    assert runs


def test_neither_command_imports_a_pipeline(done):
    script = """
import sys, napari_boiling
napari_boiling.run(".", out="results")
napari_boiling.export("results", "wall_series", out="series.csv")
print(*sys.modules)
"""
    output = subprocess.run(
        [sys.executable, "-c", script], cwd=done, capture_output=True, text=True
    )
    assert (done / "series.csv").read_text() == (
        done / "results/tables/wall_series.csv"
    ).read_text()
    assert not SLOW_TO_IMPORT & set(output.stdout.split())
