"""Flows in 2-D and 3-D, and tracked bubbles."""

import h5py
import numpy as np
import pytest
import tifffile
import trimesh
import zarr
from pycocotools.coco import COCO
from scipy.io import loadmat

from napari_boiling import export, run
from napari_boiling.edits.paint import VAPOR_MASK, Paint
from tests.edits.cases import add, disc
from tests.pipeline.cases import fields


def flow(folder, distance, axes):
    with h5py.File(folder / "a.h5", "w") as file:
        file["sdf"] = distance
    (folder / "experiment.toml").write_text(
        'format = 1\n[flow]\nfields = "a.h5"\nphase_kind = "distance-in-liquid"\n'
        f'axes = "{axes}"\ncell_size = "2 mm"\nframe_rate = "500 Hz"\nwall = "y-min"'
    )
    return run(folder / "experiment.toml", out=folder / "results")


def test_a_volume_and_its_interface(tmp_path):
    _, z, y, x = np.meshgrid(*(np.arange(n) + 0.5 for n in (2, 12, 13, 14)), indexing="ij")
    results = flow(tmp_path, np.sqrt((x - 7) ** 2 + (y - 7) ** 2 + (z - 6) ** 2) - 4, "tzyx")
    expected = fields(results, "flow")["liquid_fraction"].values

    def written(name):
        return export(results, "liquid_fraction", out=tmp_path / name)

    with tifffile.TiffFile(written("out.tif")) as file:
        np.testing.assert_array_equal(file.asarray(), expected)
        assert (file.series[0].axes, file.imagej_metadata["spacing"]) == ("TZYX", pytest.approx(2))
    np.testing.assert_array_equal(zarr.open_array(written("out.zarr") / "0"), expected)
    in_matlab = loadmat(written("out.mat"))["liquid_fraction"]
    np.testing.assert_array_equal(in_matlab, expected.transpose(2, 3, 1, 0))

    mesh = trimesh.load_mesh(export(results, "mesh", out=tmp_path / "m") / "mesh_00001.ply")
    assert mesh.volume == pytest.approx(4 / 3 * np.pi * 8**3, rel=0.06)


@pytest.mark.filterwarnings("ignore:A dry patch")
def test_the_wall_of_a_plane_flow_is_one_row(tmp_path):
    _, y, x = np.meshgrid(*(np.arange(n) + 0.5 for n in (3, 10, 14)), indexing="ij")
    results = flow(tmp_path, np.hypot(x - 7, y) - 4, "tyx")
    with tifffile.TiffFile(export(results, "dry", out=tmp_path / "out.tif")) as file:
        assert file.asarray().reshape(3, 14).tolist() == [[0] * 3 + [1] * 8 + [0] * 3] * 3
        assert file.pages[0].resolution[0] == pytest.approx(0.5)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # of pycocotools
def test_bubbles_have_their_scale_and_are_instances_in_coco(tmp_path):
    filmed, painted = disc((30, 40), 12, 10, 5), disc((30, 40), 15, 28, 6)
    tifffile.imwrite(tmp_path / "m.tif", np.uint8([filmed] * 5), photometric="minisblack")
    experiment = tmp_path / "experiment.toml"
    experiment.write_text(
        'format = 1\n[bubbles]\nmask = "m.tif"\nframe_rate = "1 kHz"\npixel_size = "50 um"'
    )
    add(experiment, "bubbles", VAPOR_MASK, 2, Paint.of(painted))
    results = run(experiment, out=tmp_path / "results")
    with tifffile.TiffFile(export(results, "bubble_labels", out=tmp_path / "a.tif")) as file:
        assert file.pages[0].resolution == pytest.approx((20, 20))
    folder = export(results, "bubble_labels", out=tmp_path / "set", format="coco")
    coco = COCO(folder / "annotations.json")
    masks = sorted(map(coco.annToMask, coco.anns.values()), key=np.sum)
    np.testing.assert_array_equal(masks, [filmed, painted])
