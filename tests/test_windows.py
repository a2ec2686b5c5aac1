"""What Windows does differently, simulated."""

import ntpath
import os
from pathlib import PureWindowsPath
from types import SimpleNamespace

import pytest
import tifffile
import typer.core

from napari_boiling import InputError, open_recording, paths
from napari_boiling.cli.main import main
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.experiment.places import is_writable
from tests.pipeline.disk import Disk, refused
from tests.recordings.cameras import scene


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r'"\\lab\boiling\run.tif"', "//lab/boiling/run.tif"),
        (r'"\\\\lab\\boiling\\run.tif"', "//lab/boiling/run.tif"),
        (r'"\\lab\u1234567"', "//lab/u1234567"),
        (r'"D:\users\u1234567\run.tif"', "D:/users/u1234567/run.tif"),
        (r'"D:\u1234567"', "D:/u1234567"),
        (r'"..\u1234567\run.tif"', "u1234567/run.tif"),
        (r'"D:\\caf\u00e9\\run.tif"', "D:/café/run.tif"),
        (r'{ path = "D:\frames\", variable = "T" }', "D:/frames"),
        (r'"\\?\UNC\lab\boiling\run.tif"', "//lab/boiling/run.tif"),
        (r'"\\?\D:\new\run.tif"', "D:/new/run.tif"),
        ("'\"D:\\new\\run.tif\"'", "D:/new/run.tif"),
        ('"\u202aD:\\new\\run.tif"', "D:/new/run.tif"),
    ],
)
def test_a_pasted_path_is_kept_through_a_save(tmp_path, typed, meant):
    file = ExperimentFile.from_text(f"[wall]\nrecording = {typed}\n", tmp_path / "a.toml")
    file.changed({"name": "saved"}).save()
    for each in (file, ExperimentFile.open(file.path)):
        path = each.experiment.wall.recording.path.as_posix()
        assert path.endswith(meant)
        assert "?" not in path


def test_a_folder_is_writable_if_a_write_succeeds(tmp_path, monkeypatch):
    (file := tmp_path / "experiment.toml").touch()
    real = os.stat

    def marked(path, **options):
        """Documents and Desktop carry the read-only attribute."""
        status = real(path, **options)
        return os.stat_result((0o40555, *status[1:])) if str(path) == str(tmp_path) else status

    monkeypatch.setattr(os, "stat", marked)
    assert is_writable(file)
    assert list(tmp_path.iterdir()) == [file]
    Disk(monkeypatch, tmp_path).fault = lambda name, paths: refused
    assert not is_writable(file)


def test_long_paths_get_the_prefix_that_lifts_the_limit():
    deep = "\\a folder" * 30
    assert paths.with_prefix("D:/data/../run.tif") == r"D:\run.tif"
    assert paths.with_prefix(f"D:/x/..{deep}") == rf"\\?\D:{deep}"
    assert paths.with_prefix(rf"\\lab\boiling{deep}") == rf"\\?\UNC\lab\boiling{deep}"
    assert paths.with_prefix(rf"\\?\D:{deep}") == rf"\\?\D:{deep}"


@pytest.mark.parametrize(
    ("path", "folder", "written"),
    [
        (r"Z:\run.tif", r"\\lab\boiling\results", "../run.tif"),
        (r"\\?\D:\data\run.tif", r"D:\data\results", "../run.tif"),
        (r"\\?\D:\data\run.tif", r"C:\results", "D:/data/run.tif"),
    ],
)
def test_the_way_between_drives(monkeypatch, path, folder, written):
    def realpath(each):
        return str(each).replace("Z:", r"\\lab\boiling")

    windows = SimpleNamespace(relpath=ntpath.relpath, sep="\\", realpath=realpath)
    monkeypatch.setattr(paths, "os", SimpleNamespace(fspath=os.fspath, path=windows))
    assert paths.relative_path(PureWindowsPath(path), PureWindowsPath(folder)) == written


def test_a_drive_that_is_not_connected_is_named():
    with pytest.raises(InputError, match="there is no drive Q: here"):
        open_recording("Q:/boiling/run.tif")


def test_a_pattern_reaches_the_command_unexpanded(tmp_path, monkeypatch, capsys):
    for number, frame in enumerate(scene()):
        tifffile.imwrite(tmp_path / f"frame_{number}.tif", frame)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr("sys.argv", ["napari-boiling", "info", f"{tmp_path}/*.tif", "--json"])
    with pytest.raises(SystemExit, match="0"):
        main()
    assert '"frames": 5' in capsys.readouterr().out
