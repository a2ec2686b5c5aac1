"""The whole analysis, on the meshes that a perfect matcher would store."""

import tracemalloc

import numpy as np
import pytest
import trimesh

from napari_boiling.experiment.schema import Experiment
from napari_boiling.samples import stereo_bursts as truth
from napari_boiling.stereo.interface import summarise_interface
from napari_boiling.stereo.interface.grid_mesh import stored_meshes
from tests.interface.surfaces import HEATER, MM, stored_frames
from tests.stereo.scenes import signed_distance

BALL = np.array([0, 12, 0, 6]) * MM
TIMES = np.arange(truth.FRAMES) / truth.FRAME_RATE


def summarise(stored, size=HEATER, **analysis):
    experiment = Experiment(heater={"width": size, "depth": size}, stereo={"analysis": analysis})
    return summarise_interface(stored, experiment)


@pytest.fixture(scope="module")
def bursts():
    return summarise(stored_frames(map(truth.burst_spheres, TIMES)))


def test_the_contact_angle_follows_the_schedule(bursts):
    angles = np.degrees(np.arccos([truth.contact_cosine(time) for time in TIMES]))
    np.testing.assert_allclose(bursts.fields["contact_angle"], angles, atol=2)


def test_the_bursts_are_those_of_the_schedule(bursts):
    found = bursts.tables["bursts"][["start [s]", "end [s]"]]
    np.testing.assert_allclose(found, truth.PINNED, atol=0.25 / truth.FRAME_RATE)
    assert bursts.facts["Regime"] == "burst"


def test_the_mean_shape_has_the_pinned_lobes(bursts):
    middle = np.stack([bursts.fields[f"burst_{name}"].sel(burst_time=0) for name in "xyz"], axis=-1)
    lobes = middle[middle[..., 1] < 4 * MM]
    assert len(lobes) > 300
    distances = signed_distance(lobes, truth.burst_spheres(np.mean(truth.PINNED[0])))
    assert np.median(np.abs(distances)) < 0.2 * MM


def test_series_of_a_growing_sphere():
    radii = 6 * MM + 0.1 * np.arange(5) / 500
    stored = stored_frames([[[*BALL[:3], radius]] for radius in radii])
    series = summarise(stored).fields
    np.testing.assert_allclose(series["curvature"], 1 / radii, rtol=0.02)
    np.testing.assert_allclose(
        series["normal_velocity"], [np.nan, 0.1, 0.1, 0.1, np.nan], rtol=0.02
    )
    meshes = stored_meshes(stored, range(5))
    areas = [trimesh.triangles.area(mesh.points[mesh.faces]).sum() for mesh in meshes]
    np.testing.assert_allclose(series["visible_area"], areas)


def test_one_frame_of_a_validation_sphere():
    summary = summarise(stored_frames([[BALL]]), size=None, sphere_diameter=12 * MM)
    row = summary.tables["sphere_validation"].iloc[0]
    assert row["bound [m]"] < 1e-8
    assert row["centre_y [m]"] == pytest.approx(12 * MM)
    assert "heater.width" in summary.facts["Contact angle and bursts"]
    assert "three frames" in summary.facts["Normal velocity (RMS), median"]


def test_no_vapor_gives_reasons_and_no_numbers():
    summary = summarise(stored_frames([[]] * 4), sphere_diameter=12 * MM)
    assert summary.facts.pop("Visible area, median") == "0 mm²"
    assert all(fact.startswith("not measured: ") for fact in summary.facts.values())
    assert summary.fields["contact_angle"].isnull().all()


def test_memory_does_not_grow_with_the_recording():
    def peak(frames):
        stored = stored_frames([[BALL]] * frames)
        tracemalloc.start()
        summarise(stored)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(3)  # compiles
    assert peak(120) < 1.1 * peak(40)
