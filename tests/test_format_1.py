"""What users stored in format 1 still opens. format_1.zip is synthetic, and is never made again."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
import trimesh

import napari_boiling

pytestmark = pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning")


@pytest.fixture
def stored(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), tmp_path)
    return tmp_path


def results_of(experiment, run_again):
    if run_again:
        return napari_boiling.run(experiment, out=experiment / "again")
    return experiment / "results"


@pytest.mark.parametrize("run_again", [False, True])
def test_a_steady_wall_with_a_painted_patch(stored, run_again):
    results = results_of(stored / "wall", run_again)
    flux = tifffile.imread(napari_boiling.export(results, "heat_flux", out=stored / "flux.tif"))
    np.testing.assert_allclose(flux, 5e5, rtol=1e-4)
    painted = np.zeros((4, 16, 20), bool)
    painted[1:3, 4:8, 5:10] = True
    dry = tifffile.imread(napari_boiling.export(results, "dry", out=stored / "dry.tif"))
    np.testing.assert_array_equal(dry, painted)


@pytest.mark.parametrize("run_again", [False, True])
def test_a_sphere_with_a_saved_calibration(stored, run_again):
    meshes = napari_boiling.export(
        results_of(stored / "stereo", run_again), "mesh", out=stored / "m"
    )
    vertices = trimesh.load_mesh(meshes / "mesh_00000.ply").vertices
    assert np.median(np.linalg.norm(vertices - [0, 12, 0], axis=1)) == pytest.approx(4, abs=0.1)


def test_annotations_and_a_campaign(stored):
    napari_boiling.export_annotations(stored / "wall", out=stored / "notes.csv")
    notes = pd.read_csv(stored / "notes.csv")
    assert notes[["first_frame", "tag", "note"]].values.tolist() == [[2, "departure", "A note"]]
    napari_boiling.check(stored / "campaign.toml")
