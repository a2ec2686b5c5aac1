import shutil

import numpy as np
import pandas as pd
import pytest
import tifffile
from filelock import FileLock

from napari_boiling import InputError, export, run
from napari_boiling.experiment.file import load_experiment
from napari_boiling.results import writing
from napari_boiling.results.store import Results
from napari_boiling.wall.processor import WallProcessor
from tests.edits.cases import change, watch
from tests.pipeline.cases import assert_same_numbers, fields, write_wall
from tests.pipeline.disk import Disk, full

pytestmark = pytest.mark.usefixtures("bare_reports")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    run(write_wall(folder), out=folder / "results")
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved")


@pytest.fixture
def computed(monkeypatch):
    return watch(monkeypatch, WallProcessor)


def test_a_steady_wall_passes_the_heaters_flux_on(tmp_path):
    results = run(write_wall(tmp_path, frames=5, swing=0), out=tmp_path / "results")
    wall = fields(results)
    np.testing.assert_allclose(wall["heat_flux"], 5e5, rtol=1e-4)
    np.testing.assert_allclose(wall["time"], np.arange(5) / 1000)
    series = pd.read_csv(results / "tables" / "wall_series.csv")
    assert list(series["wetted_fraction [1]"]) == [1] * 5
    assert list(series["contact_line_length [m]"]) == [0] * 5


@pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning")
def test_an_ignored_warning_still_reaches_the_report(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr("warnings.showwarning", lambda *warning: shown.append(warning))
    results = run(write_wall(tmp_path, frames=5, swing=0), out=tmp_path / "results")
    assert "no dry wall stands out" in (results / "report.html").read_text(encoding="utf-8")
    assert shown == []


def test_the_results_have_the_documented_layout(finished):
    wall = fields(finished / "results")
    for name in ("wall_temperature", "heat_flux", "dry"):
        assert wall[name].dims == ("time", "y", "x")
    assert wall["contact_line_length"].dims == wall["wetted_fraction"].dims == ("time",)
    assert wall["dryout_frequency"].dims == ("y", "x")
    assert wall["dry"].dtype == bool
    assert all("units" in variable.attrs for variable in wall.variables.values())


def test_the_report_stands_alone_and_escapes_the_users_text(finished):
    page = (finished / "results" / "report.html").read_text(encoding="utf-8")
    assert "A synthetic &lt;hot&gt; spot" in page
    assert page.count("<img") == page.count('src="data:image/png') > 0
    assert "http" not in page.partition("<img")[0]


def test_the_results_own_file_runs_again_to_the_same_numbers(finished, tmp_path):
    used = load_experiment(finished / "results")
    assert "wall.dry.threshold" in used.provenance.estimated
    assert [key for key, _ in used.provenance.inputs] == ["wall.recording"]
    run(finished / "results" / "experiment.toml", out=tmp_path / "again")
    assert_same_numbers(tmp_path / "again", finished / "results")


def test_a_range_of_frames_has_the_whole_runs_values(finished, tmp_path):
    part = fields(run(finished, out=tmp_path / "part", frames=(60, 70)))
    whole = fields(finished / "results").isel(time=slice(60, 70))
    assert list(part["frame"].values) == list(range(60, 70))
    np.testing.assert_allclose(part["heat_flux"], whole["heat_flux"], atol=5)


def test_the_numbers_do_not_depend_on_the_chunks(finished, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "CHUNK_FRAMES", 7)
    assert_same_numbers(run(finished, out=tmp_path / "small", workers=1), finished / "results")


def test_current_results_are_kept_even_in_a_moved_folder(copy, computed):
    run(copy, out=copy / "results")
    assert computed == []


def test_a_warning_that_is_answered_leaves_the_report(copy, computed):
    report = copy / "results" / "report.html"
    assert "no heat is taken to leave" in report.read_text("utf-8")
    change(copy, {"wall.back.kind": "adiabatic"})
    run(copy, out=copy / "results")
    assert "no heat is taken to leave" not in report.read_text("utf-8")
    assert computed == []


def test_a_changed_setting_is_computed_again(copy, finished):
    change(copy, {"heater.flux": "60 W/cm^2"})
    flux = fields(run(copy, out=copy / "results"))["heat_flux"]
    np.testing.assert_allclose(flux - fields(finished / "results")["heat_flux"], 1e5, rtol=1e-3)


def test_a_changed_input_is_noticed(copy):
    write_wall(copy, swing=0)
    np.testing.assert_allclose(fields(run(copy, out=copy / "results"))["heat_flux"], 5e5, rtol=1e-4)


def test_an_interrupted_run_goes_on_from_its_last_whole_chunk(finished, tmp_path, computed):
    def interrupt(task, done, total):
        if task == "Wall frames" and done == 75:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(finished, out=tmp_path, progress=interrupt)
    with pytest.raises(InputError, match="partial"):
        export(tmp_path, "heat_flux", out=tmp_path / "flux.tif")
    computed.clear()
    run(finished, out=tmp_path)
    assert computed == list(range(50, 120))
    assert_same_numbers(tmp_path, finished / "results")


def test_a_full_disk_is_named_and_the_run_can_go_on(finished, tmp_path, monkeypatch):
    disk = Disk(monkeypatch, tmp_path)
    disk.fault = lambda name, paths: full if paths[-1].match("heat_flux/1.0.0") else None
    with pytest.raises(InputError, match=r"No space left.*run again"):
        run(finished, out=tmp_path)
    disk.mend()
    assert_same_numbers(run(finished, out=tmp_path), finished / "results")


def test_bad_input_leaves_earlier_results_whole(copy, finished):
    change(copy, {"wall.recording": "gone.tif"})
    with pytest.raises(InputError, match=r"wall\.recording.*gone\.tif"):
        run(copy, out=copy / "results")
    assert_same_numbers(copy / "results", finished / "results")
    assert (copy / "results" / "report.html").exists()


def test_somebody_elses_folder_is_left_alone(finished, tmp_path):
    (tmp_path / "thesis.tex").write_text("chapter 1")
    with pytest.raises(InputError, match=r"not results, such as thesis\.tex"):
        run(finished, out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_two_runs_cannot_share_a_folder(copy):
    with FileLock(copy / "results" / ".lock"), pytest.raises(InputError, match="Another run"):
        run(copy, out=copy / "results")


def test_frames_outside_the_recording_are_refused(finished, tmp_path):
    with pytest.raises(InputError, match="has frames 0:120"):
        run(finished, out=tmp_path, frames=(120, 130))


def test_small_frames_share_files_and_still_resume_by_the_chunk(tmp_path, computed, monkeypatch):
    def interrupt(task, done, total):
        if task == "Wall frames" and done == 17:
            raise KeyboardInterrupt

    monkeypatch.setattr(writing, "CHUNK_FRAMES", 5)
    file, out = write_wall(tmp_path, frames=85), tmp_path / "results"
    with pytest.raises(KeyboardInterrupt):
        run(file, out, workers=1, progress=interrupt)
    assert fields(out)["heat_flux"][15:].isnull().all()
    computed.clear()
    run(file, out, workers=1)
    assert computed == list(range(15, 85))
    assert len(list(out.glob("fields.zarr/wall/heat_flux/[0-9]*"))) == 9
    recorded = tifffile.imread(tmp_path / "temperature.tif")
    np.testing.assert_array_equal(fields(out)["sensor_temperature"], recorded)
    stored = Results(out).groups["wall"]
    for position in (84, 9, 10, 11, -1):
        frame = stored.frame(position, ["sensor_temperature"])
        np.testing.assert_array_equal(frame["sensor_temperature"], recorded[position])
