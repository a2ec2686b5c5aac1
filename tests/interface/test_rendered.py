"""From rendered images, through calibration and matching, to the analysis."""

import numpy as np
import pytest

from napari_boiling import run
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.report.gallery import plots_of
from napari_boiling.results.store import Results
from napari_boiling.samples import stereo_bursts as truth
from napari_boiling.samples.catalogue import sample_path
from napari_boiling.samples.stereo import write_spheres
from napari_boiling.samples.stereo_camera import Rig
from tests.interface.surfaces import EDGE, MM


def results_of(experiment, folder, settings=None):
    if settings:
        ExperimentFile.open(experiment).changed(settings).save()
    return Results(run(experiment, out=folder / "results", workers=1))


def test_the_sample_gives_its_schedule_of_bursts(tmp_path):
    results = results_of(sample_path("stereo"), tmp_path)
    pinned = results.table("bursts")["pinned_time [s]"].to_numpy()
    frames_off = (pinned - np.diff(truth.PINNED)[:, 0]) * truth.FRAME_RATE
    series = results.table("stereo_series")
    angles = np.degrees(np.arccos([truth.contact_cosine(time) for time in series["time [s]"]]))
    errors = series["contact_angle [deg]"] - angles
    print(
        f"pinned times off by {frames_off.round(2)} frames; angle in {errors.count()} frames, "
        f"mean error {errors.mean():.1f}°, 68.5% within {errors.abs().quantile(0.685):.1f}°"
    )
    assert np.abs(frames_off).max() <= 1
    assert errors.abs().quantile(0.685) < 6
    report = (results.folder / "report.html").read_text(encoding="utf-8")
    for words in ("Pinned time", "Contact angle", "Mean shape of the vapor bursts", "curvature"):
        assert words in report


def test_contact_angles_of_spherical_caps(tmp_path):
    """Each frame is another sphere whose contact line touches the front edge."""
    degrees = np.arange(20, 161, 10)
    angles = np.radians(degrees)
    radii = np.where(degrees < 130, 6 * MM, 7 * MM / np.sin(angles))
    spheres = np.column_stack(
        [0 * radii, radii * np.cos(angles), EDGE - radii * np.sin(angles), radii]
    )
    experiment = write_spheres(tmp_path, spheres, seed=5, noise=1.5)
    results = results_of(experiment, tmp_path, {"stereo.disparity.ensemble_frames": 1})
    errors = results.fields("stereo")["contact_angle"].values - degrees
    for words in ("often below 30°", "often nears 140°"):
        assert words in " ".join(results.groups["stereo"].record.warnings)
    print(*(f"{angle}°: {error:+.1f}°" for angle, error in zip(degrees, errors, strict=True)))
    # The cameras see the flattest caps almost edge on: they may give no angle, but no wrong one.
    assert np.isfinite(errors[degrees <= 140]).all()
    assert np.nanmedian(np.abs(errors)) < 2
    assert np.nanmax(np.abs(errors)) < 10


def test_a_meniscus_that_high_cameras_cannot_see(tmp_path):
    """The ray to the edge is a chord of the sphere, so it is steeper than the true meniscus."""
    degrees = np.array([5, 10, 15])
    spheres = [
        np.array([0, 7 * np.cos(angle), 3 - 7 * np.sin(angle), 7]) * MM
        for angle in np.radians(degrees)
    ]
    experiment = write_spheres(tmp_path, spheres, rig=Rig(height=40 * MM), heater_size=6 * MM)
    results = results_of(experiment, tmp_path, {"stereo.disparity.ensemble_frames": 1})
    fields = results.fields("stereo")
    assert "up to 13° too high" in " ".join(results.groups["stereo"].record.warnings)
    errors = fields["contact_angle"].values - degrees
    print(f"hidden meniscus: errors of {errors.round(1)}°")
    assert (fields["hidden_strips"] > fields["contact_strips"] / 2).all()
    assert ((errors > 0) & (errors.round() <= 13)).all()


def test_sphere_validation(tmp_path):
    experiment = write_spheres(tmp_path, [np.array([1, 12, -2, 7]) * MM])
    results = results_of(experiment, tmp_path, {"stereo.analysis.sphere_diameter": "14 mm"})
    row = results.table("sphere_validation").iloc[0]
    centre = [row[f"centre_{name} [m]"] for name in "xyz"]
    np.testing.assert_allclose(centre, np.array([1, 12, -2]) * MM, atol=0.1 * MM)
    assert row["free_diameter [m]"] == pytest.approx(14 * MM, rel=0.02)
    assert row["bound [m]"] < 0.1 * MM
    assert "Sphere validation" in [plot.title for plot in plots_of(results)]


def test_a_recording_without_vapor_runs_and_says_so(tmp_path):
    results = results_of(write_spheres(tmp_path, [[]] * 3), tmp_path)
    facts = results.groups["stereo"].record.facts
    assert facts["Contact angle and bursts"].startswith("not measured")
    assert (results.fields("stereo")["visible_area"] == 0).all()
