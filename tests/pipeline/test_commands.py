import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import tifffile
import trimesh

from napari_boiling.experiment.file import load_experiment
from napari_boiling.samples.stereo import write_spheres
from tests.pipeline.cases import WALL, command, fields, write_wall


def test_run_then_export_a_field_and_a_table(tmp_path, capsys):
    results, tiff, csv = tmp_path / "results", tmp_path / "flux.tif", tmp_path / "series.csv"
    status, out, err = command(
        capsys, "run", write_wall(tmp_path), "--out", results, "--frames", "10:30"
    )
    assert status == 0
    assert str(results / "report.html") in out
    assert "20/20" in err

    as_tiff = "--format", "tiff", "--out", tiff
    assert command(capsys, "export", results, "heat_flux", *as_tiff)[0] == 0
    with tifffile.TiffFile(tiff) as file:
        np.testing.assert_array_equal(file.asarray(), fields(results)["heat_flux"])
        assert file.imagej_metadata["finterval"] == pytest.approx(1e-3)
        assert file.imagej_metadata["unit"] == "mm"
        assert file.pages[0].resolution == pytest.approx((10, 10))

    assert command(capsys, "export", results, "wall_series", "--out", csv)[0] == 0
    np.testing.assert_allclose(pd.read_csv(csv)["time [s]"], np.arange(10, 30) / 1000)

    status, _, err = command(capsys, "export", results, "dry", "--out", tiff)
    assert (status, "--overwrite" in err) == (2, True)
    assert tifffile.imread(tiff).dtype == np.float32
    status, _, err = command(capsys, "export", results, "heatflux", "--out", tmp_path / "x.tif")
    assert (status, "Did you mean heat_flux?" in err) == (2, True)


def test_meshes_are_exported_in_millimetres_and_may_be_empty(tmp_path, capsys):
    centre, radius = np.array([1, 12, 0]), 7
    sphere = np.array([[*centre, radius]]) * 1e-3
    experiment = write_spheres(tmp_path, [sphere, np.empty((0, 4))])
    results, meshes = tmp_path / "results", tmp_path / "meshes"
    assert command(capsys, "run", experiment, "--out", results)[0] == 0
    assert command(capsys, "export", results, "mesh", "--format", "ply", "--out", meshes)[0] == 0
    mesh = trimesh.load_mesh(meshes / "mesh_00000.ply", process=False)
    assert len(mesh.faces) > 500
    assert np.median(np.abs(np.linalg.norm(mesh.vertices - centre, axis=1) - radius)) < 0.3
    assert b"element face 0" in (meshes / "mesh_00001.ply").read_bytes()


def test_info(tmp_path, capsys):
    write_wall(tmp_path, frames=7)
    facts = json.loads(command(capsys, "info", tmp_path / "temperature.tif", "--json")[1])
    assert (facts["frames"], facts["rows"], facts["columns"]) == (7, 16, 20)
    assert facts["frame_rate"] is None
    assert "not in the file" in command(capsys, "info", tmp_path / "temperature.tif")[1]


def test_init_writes_a_file_that_check_guides_to_completion(tmp_path, capsys):
    write_wall(tmp_path)
    draft = tmp_path / "new.toml"
    assert command(capsys, "init", tmp_path / "temperature.tif", "--out", draft)[0] == 0
    assert load_experiment(draft).wall.recording.path.name == "temperature.tif"
    text = draft.read_text(encoding="utf-8")
    assert '# The width of one pixel on the wall.\n# pixel_size = "... um"' in text
    status, _, err = command(capsys, "check", draft)
    assert status == 2
    assert all(key in err for key in ("wall.frame_rate", "wall.pixel_size", "wall.layers"))
    assert command(capsys, "init", tmp_path / "temperature.tif", "--out", draft)[0] == 2
    assert draft.read_text(encoding="utf-8") == text


def test_init_takes_two_camera_recordings_as_left_and_right(tmp_path, capsys):
    paths = [tmp_path / "a.tif", tmp_path / "b.tif"]
    for path in paths:
        tifffile.imwrite(path, np.zeros((2, 8, 8), "u1"))
    assert command(capsys, "init", *paths, "--out", tmp_path / "e.toml")[0] == 0
    stereo = load_experiment(tmp_path / "e.toml").stereo
    assert (stereo.left.path.name, stereo.right.path.name) == ("a.tif", "b.tif")


def test_check_lists_the_files_and_the_inputs_mistakes_together(tmp_path, capsys):
    assert command(capsys, "check", write_wall(tmp_path))[0] == 0
    text = WALL.replace("temperature.tif", "gone.tif").replace('"100 um"', "100")
    status, _, err = command(capsys, "check", write_wall(tmp_path, text=text))
    assert status == 2
    assert "2 problems" in err
    assert "gone.tif" in err
    assert "wall.pixel_size: 100 has no unit" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "gone.toml", "--out", "results"], "gone.toml does not exist"),
        (["run", "experiment.toml", "--out", "results", "--frames", "5"], "Write A:B"),
        (["run", "temperature.tif", "--out", "results"], "not a valid experiment file"),
        (["run", "experiment.toml", "--out", "."], "holds the experiment file"),
        (["export", ".", "mesh", "--out", "meshes"], "holds no results"),
        (["info", "experiment.toml"], "experiment.toml"),
        (["demo", "nothing"], "Choose from"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(write_wall(tmp_path).parent)
    status, _, err = command(capsys, *arguments)
    assert status == 2
    assert err.count("Error:") == 1
    assert cause in err
    assert not (tmp_path / "results").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_demo_makes_a_report(monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("NAPARI_BOILING_HOME", str(tmp_path))
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    status, out, _ = command(capsys, "demo", "wall")
    (report,) = tmp_path.glob("*/results/report.html")
    assert (status, str(report.resolve()) in out) == (0, True)
    assert "synthetic" in report.read_text(encoding="utf-8")


def test_help_and_plugin_discovery_import_nothing_heavy():
    code = (
        "import sys, napari_boiling.cli.main, napari_boiling_plugins.app.readers;"
        "print({'numpy', 'pydantic', 'napari', 'pint'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
