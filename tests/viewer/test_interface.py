import numpy as np
import pytest
from trimesh import Trimesh

from napari_boiling.samples import clear_vapor
from napari_boiling.samples import stereo_bursts as truth
from napari_boiling.samples.catalogue import sample_path
from napari_boiling.samples.stereo_camera import Rig
from tests.stereo.scenes import MM, write_bubbles
from tests.viewer.window import NO_DISTORTION


def drop_spheres(window, folder, frames, **keys):
    """As the stereo sample's cameras see them, calibrated from tables."""
    keys |= {"frame_rate": truth.FRAME_RATE, "depth_range": (-11 * MM, 11 * MM)}
    file = write_bubbles(folder, frames, Rig(), noise=0.3, **keys)
    file.changed(dict.fromkeys(("heater.width", "heater.depth"), truth.HEATER_SIZE)).save()
    window.drop(file.path)


def show(window, choice):
    window.choose(window.dock.panel.choice, choice)


def readout(window):
    return window.dock.panel.controls[0].text.text()


def test_one_burst_from_preview_to_its_mean_shape(window, tmp_path):
    frames = [truth.burst_spheres(index / truth.FRAME_RATE) for index in range(24)]
    drop_spheres(window, tmp_path, frames)
    layers = window.viewer.layers
    window.step("Interface analysis")
    window.go_to_frame("stereo", 12)
    toward_cameras, upward, _ = layers["contact angle"].data[:, 1].T
    previewed = np.median(np.degrees(np.arctan2(upward, toward_cameras)))
    assert previewed == pytest.approx(np.degrees(np.arccos(truth.contact_cosine(0.024))), abs=5)
    assert f"{previewed:.1f}°" in readout(window)
    show(window, "mean burst")
    assert "Run all" in readout(window)

    window.run()
    window.step("Interface analysis")
    results = window.workspace.results
    series = results.table("stereo_series").iloc[12]
    assert series["contact_angle [deg]"] == pytest.approx(previewed, abs=1e-3)
    assert "Vapor bursts: 1" in readout(window)
    assert "+0.0 ms from its middle" in readout(window)
    # The mean of one burst is that burst.
    for index in (12, 5):
        window.go_to_frame("stereo", index)
        depths = layers["mean burst, z [mm]"].vertex_values
        assert np.isin(
            depths, 1e3 * results.fields("stereo")["z"][index].values.astype(float)
        ).all()
        assert len(depths) > 500

    window.go_to_frame("stereo", 12)
    show(window, "normal velocity")
    assert f"{series['normal_velocity [m/s]']:.3g} m/s" in readout(window)
    show(window, "area and curvature")
    assert f"{1e6 * series['visible_area [m^2]']:.4g} mm²" in readout(window)

    window.type("stereo.analysis.burst_threshold", "0.9")
    show(window, "mean burst")
    assert "mean burst, z [mm]" not in layers
    assert "Run all" in readout(window)


def test_a_growing_sphere_and_a_frame_without_vapor(window, tmp_path):
    balls = [np.array([0, 12, 0, radius]) * MM for radius in (6.9, 7, 7.1)]
    drop_spheres(window, tmp_path, [*balls, []], disparity__ensemble_frames=1)
    layers = window.viewer.layers
    window.step("Interface analysis")
    window.go_to_frame("stereo", 1)
    assert "No interface is attached" in readout(window)
    show(window, "area and curvature")
    assert np.median(layers["mean curvature [1/mm]"].vertex_values) == pytest.approx(1 / 7, rel=0.1)
    show(window, "normal velocity")
    assert np.median(layers["normal velocity [m/s]"].vertex_values) == pytest.approx(0.05, rel=0.1)

    show(window, "sphere validation")
    assert "Sphere diameter: missing" in window.message
    window.type("stereo.analysis.sphere_diameter", "14 mm")
    bound = np.percentile(np.abs(layers["sphere error [mm]"].vertex_values), 68.5)
    assert bound < 0.1
    assert f"within {bound:.3g} mm" in readout(window)
    assert window.dock.panel.controls[0].pane.isVisible()

    window.go_to_frame("stereo", 3)
    assert "0 points" in window.message
    assert readout(window) == ""
    show(window, "normal velocity")
    assert len(layers["normal velocity [m/s]"].faces) == 0


def test_clear_bubbles_are_shown_as_closed_bodies(window, tmp_path):
    window.drop_changed(sample_path("clear-vapor"), NO_DISTORTION, tmp_path)
    layers = window.viewer.layers
    window.step("Interface analysis")
    show(window, "closed bodies")
    window.go_to_frame("stereo", 2)
    bodies = layers["closed bodies"]
    volume = sum(each.volume for each in clear_vapor.bubbles_at(2 / clear_vapor.FRAME_RATE))
    assert Trimesh(bodies.vertices, bodies.faces).volume == pytest.approx(volume / MM**3, rel=0.1)
    assert 0 < bodies.vertex_values.mean() < 0.5
    assert "Closed bodies: 5" in readout(window)
