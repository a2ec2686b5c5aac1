"""Whatever the disk refuses, everything still opens, and the next attempt gets it right."""

import json
import pickle
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from napari_boiling import InputError, correct_mask, export, run
from napari_boiling.edits.store import EditStore
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.pipeline.campaign import status_of
from napari_boiling.results.store import Results
from napari_boiling.wall.rake.processor import RakeProcessor
from tests.campaign.rakes import write_rake, write_sweep
from tests.edits.cases import change, disc, watch
from tests.pipeline.cases import fields, write_wall
from tests.pipeline.disk import Disk, full, refused

pytestmark = [
    pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning"),
    pytest.mark.usefixtures("bare_reports"),
]
OLD, NEW = 4e4, 5e4


@pytest.fixture
def disk(monkeypatch, tmp_path):
    return Disk(monkeypatch, tmp_path)


@pytest.fixture
def changed(tmp_path):
    """A rake's results for the old flux, and its experiment, which now gives the new."""
    file = tmp_path / "rake.toml"
    write_rake(file, OLD, 66)
    change(file, {"name": f"flux {OLD}"})
    run(file, out=tmp_path / "results")
    change(file, {"name": f"flux {NEW}", "wall.layers.0.conductivity": "500 W/(m*K)"})
    return file, tmp_path / "results"


def flux_in(folder, *, by_other_programs=True):
    """The one flux on which the store, the table, the settings and the report agree."""
    results = Results(folder)
    assert results.groups["wall"].record.complete
    flux = float(results.experiment.name.split()[1])
    fields, table = results.fields("wall"), results.table("wall_series")
    assert all(len(results.table(name)) for name in results.table_names)
    report = results.table_path("wall_series").parents[1] / "report.html"
    if by_other_programs:
        fields = xr.open_zarr(folder / "fields.zarr", group="wall", chunks=None)
        table, report = pd.read_csv(folder / "tables/wall_series.csv"), folder / "report.html"
        assert f"flux {flux}" in (folder / "experiment.toml").read_text()
    np.testing.assert_allclose(fields["mean_heat_flux"], flux, rtol=1e-4)
    np.testing.assert_allclose(table["mean_heat_flux [W/m^2]"], flux, rtol=1e-4)
    assert f"flux {flux}" in report.read_text("utf-8")
    assert (folder / "report.html").exists()
    return flux


def fail_in_turn(disk, file, out, chosen):
    """Each chosen operation of a run fails, as a refusal and as a crash.

    Among the hidden files, which no reader sees, the two take turns.
    """
    before = shutil.copytree(out, out.with_name("before"))
    disk.log.clear()
    run(file, out)
    seen, log = set(), list(disk.log)
    for turn, number in enumerate(chosen(log)):
        is_hidden = all(path.is_relative_to(out / ".unfinished") for path in log[number][1])
        for is_crash in (bool(turn % 2),) if is_hidden else (False, True):
            shutil.rmtree(out)
            shutil.copytree(before, out)
            disk.fail_at(number, full if is_crash else refused, for_good=is_crash)
            with suppress(InputError):
                run(file, out)
            disk.mend()
            seen.add(flux_in(out, by_other_programs=not is_crash))
            assert flux_in(run(file, out)) == NEW, (number, is_crash)
    assert seen == {OLD, NEW}


def test_failures_while_new_results_take_the_place_of_old(disk, changed):
    def moves(log):
        own = changed[1] / "fields.zarr", changed[1] / "tables" / "wall_series.csv"
        places = [at for at, (_, paths) in enumerate(log) if set(own) & set(paths)]
        return [len(log) // 3, *places[-3:], places[-1] + 1]

    fail_in_turn(disk, *changed, moves)


def test_each_operation_of_a_run_fails_in_turn(disk, changed, shared):
    """Left to the long suite, which has the shared data."""

    def each(log):
        """Of the same operation on each array's files, only the first and the last."""
        kinds = {}
        for at, (name, paths) in enumerate(log):
            place = paths[-1].relative_to(changed[1]).parts
            is_discarded = "".join(place[:1]).startswith(".discarded") and len(place) > 1
            kind = place[:3] + place[4:] if "wall" in place else place
            kinds.setdefault((name, () if is_discarded else kind), []).append(at)
        return sorted({at for places in kinds.values() for at in (places[0], places[-1])})

    fail_in_turn(disk, *changed, each)


def test_a_table_that_excel_holds_is_named_and_no_work_is_lost(disk, changed, monkeypatch):
    file, out = changed
    (out / "tables" / "mine.xlsx").write_text("my own")
    disk.hold(out / "tables" / "wall_series.csv")
    with pytest.raises(InputError, match=r"wall_series\.csv cannot be written.*Excel, close it"):
        run(file, out)
    assert flux_in(out) == OLD
    disk.mend()
    computed = watch(monkeypatch, RakeProcessor)
    assert flux_in(run(file, out)) == NEW
    assert computed == []
    assert (out / "tables" / "mine.xlsx").exists()
    assert {path.name for path in out.glob(".*")} <= {".lock", ".receipt"}


def test_read_only_folders_passing_refusals_and_a_drive_without_links(disk, changed):
    file, out = changed
    for path in out.rglob("*"):
        path.chmod(0o555)
    disk.honour_read_only()
    read_only = disk.fault

    def fault(name, paths):
        is_first_try = disk.log.count((name, paths)) % 2 and name in ("replace", "unlink", "rmdir")
        return refused if is_first_try or name == "link" else read_only(name, paths)

    disk.fault = fault
    assert flux_in(run(file, out)) == NEW
    change(file, {"fluid.pressure": "2 atm"})
    assert flux_in(run(file, out)) == NEW
    assert {path.name for path in out.glob(".*")} <= {".lock", ".receipt"}


def test_going_back_after_an_interruption_needs_no_work(changed, monkeypatch):
    def interrupt(task, done, total):
        if done:
            raise KeyboardInterrupt

    file, out = changed
    with pytest.raises(KeyboardInterrupt):
        run(file, out, progress=interrupt)
    assert flux_in(out) == OLD
    change(file, {"name": f"flux {OLD}", "wall.layers.0.conductivity": "400 W/(m*K)"})
    computed = watch(monkeypatch, RakeProcessor)
    assert flux_in(run(file, out)) == OLD
    assert computed == []


def test_a_campaign_keeps_its_summary_until_the_new_one_is_whole(disk, tmp_path):
    sweep, out = write_sweep(tmp_path), tmp_path / "out"
    curve = run(sweep, out) / "tables" / "boiling_curve.csv"
    report = (out / "report.html").read_bytes()
    write_rake(tmp_path / "q4.toml", NEW, 67)
    disk.hold(out / "tables" / "statistics.csv")
    with pytest.raises(InputError, match=r"statistics\.csv cannot be written"):
        run(sweep, out)
    assert pd.read_csv(curve)["heat_flux [W/m^2]"][0] == pytest.approx(OLD)
    assert (out / "report.html").read_bytes() == report
    assert not status_of(sweep, out).tables
    disk.mend()
    run(sweep, out)
    assert pd.read_csv(curve)["heat_flux [W/m^2]"][0] == pytest.approx(NEW)


@pytest.mark.parametrize("is_crash", [False, True])
def test_each_operation_of_an_edit_and_a_save_fails_in_turn(disk, tmp_path, is_crash):
    file = write_wall(tmp_path, frames=3)
    for number in range(8):
        shutil.rmtree(tmp_path / "edits", ignore_errors=True)
        change(file, {"name": "old"})
        done = []
        disk.fail_at(number, full if is_crash else refused, for_good=is_crash)
        with suppress(InputError):
            done.append(correct_mask(file, "wall/dry", (0, 1), add=disc((16, 20), 8, 8, 3)))
            done.append(ExperimentFile.open(file).changed({"name": "new"}).save())
        disk.mend()
        edits, notices = EditStore(file).read()
        assert (len(edits), notices) == (min(len(done), 1), ())
        assert ExperimentFile.open(file).experiment.name == ("new" if len(done) == 2 else "old")
    assert len(done) == 2


def test_results_of_format_1_are_replaced_in_their_own_folder(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "format_1.zip", tmp_path)
    change(tmp_path / "wall", {"heater.flux": "60 W/cm^2"})
    out = run(tmp_path / "wall", tmp_path / "wall" / "results")
    np.testing.assert_allclose(fields(out)["heat_flux"], 6e5, rtol=1e-4)


def test_what_windows_puts_into_an_empty_folder_does_not_count(changed, tmp_path):
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "desktop.ini").touch()
    assert flux_in(run(changed[0], tmp_path / "new")) == NEW


class _Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("role", ["compressor", "filters"])
def test_results_that_name_the_pickle_codec_are_refused(changed, tmp_path, role):
    file, out = changed
    array = out / "fields.zarr" / "wall" / "time"
    codecs = {"compressor": {"id": "pickle"}, "filters": [{"id": "pickle"}]}
    metadata = json.loads((array / ".zarray").read_text()) | {"compressor": None}
    (array / ".zarray").write_text(json.dumps(metadata | {role: codecs[role]}))
    (array / "0").write_bytes(pickle.dumps(_Touch(tmp_path / "ran")))
    for use in (lambda: export(out, "rakes", out=tmp_path / "a.csv"), lambda: run(file, out)):
        with pytest.raises(InputError, match="names the codec 'pickle'"):
            use()
    assert not (tmp_path / "ran").exists()
