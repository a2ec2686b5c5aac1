"""The reference scenes and the real images. With -s, these print the manual's figures."""

import json
import runpy

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile
from scipy.spatial import KDTree

from napari_boiling import export, run
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.processing import Cache
from napari_boiling.stereo.mesh import mesh_of
from napari_boiling.stereo.processor import StereoProcessor
from napari_boiling.vapor.background import estimate_background
from napari_boiling.vapor.masking import vapor_mask
from tests.stereo.scenes import MM, changed, depth_errors, overlap

PUBLISHED = {"sphere-30": 0.29, "sphere-40": 0.22, "sphere-50": 0.24, "mushroom": 0.33}
"""error_mm of the published method, as the authors of the scenes implemented it."""


@pytest.fixture(scope="module")
def score(shared):
    return runpy.run_path(str(shared / "reference" / "score.py"))


@pytest.fixture(scope="module")
def reference(shared, score):
    cache = Cache()  # the cases share their calibration

    def scores(name, **keys):
        case = shared / "reference" / "stereo" / name
        processor = StereoProcessor(changed(ExperimentFile.open(case), **keys).experiment, cache)
        meshes = [mesh_of(frame) for frame in processor.frames(0, len(processor.times))]
        found = score["score_vertices"](case, {i: m.vertices / MM for i, m in enumerate(meshes)})
        spheres = json.loads((case / "truth.json").read_text())["spheres"]
        centre = processor.calibration.left.centre
        within = [
            np.abs(depth_errors(mesh, MM * np.array(truth), centre)) <= mesh.depth_uncertainty
            for mesh, truth in zip(meshes, spheres, strict=True)
        ]
        found["within_uncertainty"] = np.concatenate(within).mean()
        print(name, keys, {key: round(float(value), 4) for key, value in found.items()})
        return found

    return scores


@pytest.mark.parametrize("name", PUBLISHED)
def test_reference_accuracy(reference, name):
    found = reference(name)
    assert found["error_mm"] <= (0.22 if name == "mushroom" else 0.15)
    assert found["beyond_1mm"] <= 0.005
    assert found["coverage"] >= 0.95
    assert 0.6 <= found["within_uncertainty"] <= 0.8


@pytest.mark.parametrize(("name", "error"), PUBLISHED.items())
def test_published_method_agrees_with_an_independent_implementation(reference, name, error):
    found = reference(name, method="published")
    assert found["error_mm"] == pytest.approx(error, rel=0.2)
    assert found["coverage"] >= 0.95


def test_mushroom_without_background_or_range(reference):
    found = reference("mushroom", background=None, depth_range=None)
    assert found["error_mm"] <= 0.22
    assert found["coverage"] >= 0.95


@pytest.mark.filterwarnings("ignore:Most of the vapor is smooth")
@pytest.mark.parametrize(
    ("name", "most", "coverage"),
    [
        ("lobed", {"error_mm": 0.11, "volume_worst": 0.2, "front_mm": 0.15}, 0.98),
        (
            "rippled",
            {"error_mm": 0.4, "beyond_1mm": 0.04, "volume_worst": 0.25, "front_mm": 0.5},
            0.7,
        ),
        ("clear", {"volume_median": 0.06, "volume_worst": 0.15, "front_mm": 0.33}, 0),
    ],
)
def test_vapor_as_light_shows_it(shared, score, tmp_path, bare_reports, name, most, coverage):
    case = shared / "reference" / "stereo" / name
    results = run(case, out=tmp_path / "results", workers=1)
    found = score["score_honesty"](case, results)
    for what, scorer in (("mesh", "score_meshes"), ("bodies", "score_bodies")):
        found |= score[scorer](case, export(results, what, out=tmp_path / what))
    print(name, {key: round(float(value), 4) for key, value in found.items()})
    for key, bound in {**most, "beyond_three": 0.02, "extra_bodies": 0}.items():
        assert found[key] <= bound, key
    assert found["coverage"] >= coverage


def test_real_cylinder(shared, score):
    case = shared / "public" / "cylinder"
    processor = StereoProcessor(ExperimentFile.open(case).experiment)
    vertices = mesh_of(next(processor.frames(0, 1))).vertices / MM
    radius, errors = score["fit_cylinder"](vertices)
    theirs = np.loadtxt(case / "multidic_surface.csv", delimiter=",", skiprows=1)
    error, coverage = np.percentile(errors, 68.5), np.mean(KDTree(vertices).query(theirs)[0] < 3)
    print(f"cylinder: radius {radius:.2f}, error {error:.3f}, coverage {coverage:.3f}")
    assert radius == pytest.approx(57, abs=0.3)
    assert error <= 0.05
    assert coverage >= 0.95
    # Its axis is z, so no range of z could stand for the search.
    assert "stereo.disparity.search_range" in processor.estimates()


def test_real_pool_boiling_from_one_frame(shared):
    folder = shared / "public" / "pool-boiling"
    image = iio.imread(folder / "frame.png")
    theirs = tifffile.imread(folder / "filled.tif", key=0) > 0
    mask = vapor_mask(image, estimate_background([image]))
    print(f"pool boiling: overlap {overlap(mask[:600], theirs[:600]):.3f}")
    assert overlap(mask[:600], theirs[:600]) >= 0.9
    assert not mask[760:, 135:470].any(), "the heater is no vapor"
