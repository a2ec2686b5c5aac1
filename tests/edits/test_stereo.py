"""Two synthetic spheres side by side, whose true surfaces are known."""

import shutil

import numpy as np
import pytest

from napari_boiling import InputError, run
from napari_boiling.edits.paint import EXCLUSION, Paint
from napari_boiling.edits.store import EditStore
from napari_boiling.flags import Flag
from napari_boiling.stereo.corrections import LASSO, PATCH, PIN, Pin, patch_outlines, region_of
from napari_boiling.stereo.mesh import mesh_of
from napari_boiling.stereo.processor import StereoProcessor
from tests.edits.cases import add, change, processor, watch
from tests.pipeline.cases import assert_same_numbers
from tests.stereo.scenes import MM, RIG, sphere_errors, write_bubbles

SPHERES = MM * np.array([[-4.5, 9, 1, 3.8], [4.5, 9, 1, 3.8]])
LEFT_HALF = np.indices(RIG.shape)[1] < RIG.cameras[0].project(MM * np.array([[0, 9, 1]]))[0, 0]


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    keys = {"disparity__ensemble_frames": 3, "disparity__window": 15}
    folder = tmp_path_factory.mktemp("spheres")
    return write_bubbles(folder, [SPHERES] * 6, depth_range=(-8 * MM, 12 * MM), **keys).path


@pytest.fixture
def file(scene, tmp_path):
    return shutil.copytree(scene.parent, tmp_path / "case") / scene.name


def frame(file, index=2):
    return next(processor(file, "stereo").frames(index, index + 1))


def sides(found):
    """Whether the mesh has the left sphere, and the right."""
    x = mesh_of(found).vertices[:, 0]
    return bool((x < 0).any()), bool((x > 0).any())


def pin_on(point):
    left, right = (tuple(camera.project(point[None])[0, ::-1]) for camera in RIG.cameras)
    return Pin(left=left, right=right)


@pytest.mark.parametrize(
    ("kind", "paint"),
    [
        ("vapor_mask", Paint.of(off=LEFT_HALF)),
        (EXCLUSION, Paint.of(LEFT_HALF)),
        (LASSO, Paint.of(LEFT_HALF)),
    ],
)
def test_a_sphere_is_removed_under_any_threshold_and_calibration(file, kind, paint):
    add(file, "stereo", kind, 2, paint)
    change(file, {"stereo.masking.contrast": 0.3, "stereo.calibration.distortion": None})
    found = frame(file)
    assert sides(found) == (False, True)
    assert found["edited"]
    assert found["flags"][20, 5] == Flag.MASKED | Flag.EDITED
    assert not (found["flags"][np.isfinite(found["z"])] & Flag.EDITED).any()
    assert sides(frame(file, 3)) == (True, True)


def test_a_clicked_patch_is_deleted_alone(file):
    stereo, before = processor(file, "stereo"), frame(file)
    mesh = mesh_of(before)
    face = int(
        np.linalg.norm(mesh.vertices[mesh.faces[:, 0], :2] - SPHERES[1, :2], axis=1).argmin()
    )
    outlines = patch_outlines(before["triangles"], face, stereo.grid)
    add(file, "stereo", PATCH, 2, region_of(outlines, stereo.rectification))
    np.testing.assert_array_equal(
        mesh_of(frame(file)).vertices, mesh.vertices[mesh.vertices[:, 0] < 0]
    )


def test_a_surface_grows_from_a_pin_where_no_match_is_sure(file):
    change(file, {"stereo.disparity.search_range": [60, 80]})
    assert sides(frame(file)) == (False, False)
    pin = pin_on(SPHERES[0, :3] + SPHERES[0, 3] * np.array([0.5, 0.3, np.sqrt(0.66)]))
    add(file, "stereo", PIN, 2, pin)
    found = frame(file)
    assert sides(found) == (True, False)
    assert len(mesh_of(found).vertices) > 100
    assert np.median(sphere_errors(found, SPHERES)) < 0.3 * MM


@pytest.mark.parametrize("method", ["refined", "published"])
def test_a_pin_holds_against_the_images(file, method):
    change(file, {"stereo.method": method})
    point = SPHERES[0, :3] + MM * np.array([1, 1, 11])
    add(file, "stereo", PIN, 2, pin_on(point))
    found = frame(file)
    assert found["z"][found["flags"] & Flag.EDITED > 0] == pytest.approx([point[2]], abs=0.05 * MM)


def test_clicks_on_different_rows_are_refused(file):
    with pytest.raises(InputError, match="rows apart"):
        Pin(left=(100, 100), right=(120, 100)).check(processor(file, "stereo").rectification)


def test_a_run_computes_a_painted_frames_ensemble_again(file, tmp_path, monkeypatch, bare_reports):
    results = run(file, out=tmp_path / "results")
    asked = watch(monkeypatch, StereoProcessor)
    add(file, "stereo", "vapor_mask", 1, Paint.of(off=LEFT_HALF))
    lasso = add(file, "stereo", LASSO, 5, Paint.of(LEFT_HALF))
    run(file, out=results)
    assert asked == [0, 1, 2, 5]
    EditStore(file).revert(lasso.id)
    run(file, out=results)
    assert asked[4:] == [5]
    assert_same_numbers(results, run(file, out=tmp_path / "fresh"), "stereo")
