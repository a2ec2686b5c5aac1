"""The synthetic stereo scenes agree with their own truth, and with the files that are shipped."""

import numpy as np
import tifffile
from scipy import ndimage

from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.samples import stereo_bursts as truth
from napari_boiling.samples.catalogue import sample_path
from napari_boiling.samples.stereo_camera import Rig
from napari_boiling.samples.stereo_render import Renderer
from tests.interface.surfaces import MM


def test_a_sphere_is_drawn_where_each_camera_projects_it():
    rig, sphere = Rig(), np.array([-2, 12, 5, 3]) * MM
    renderer = Renderer(rig)
    dark = renderer.vapor([sphere]) < 0.9 * renderer.vapor([]) - 3
    for camera, view in zip(rig.cameras, np.hsplit(dark, 2), strict=True):
        disc = ndimage.binary_fill_holes(view)
        middle = ndimage.center_of_mass(disc)[::-1]
        np.testing.assert_allclose(middle, camera.project(sphere[:3]), atol=0.2)
        radius = camera.focal_length * sphere[3] / np.linalg.norm(sphere[:3] - camera.centre)
        np.testing.assert_allclose(np.sqrt(disc.sum() / np.pi), radius, atol=1)


def test_the_shipped_recording_is_what_the_generator_draws():
    shipped = tifffile.imread(sample_path("stereo").with_name("recording.tif"))
    assert len(shipped) == truth.FRAMES
    drawn = Renderer(Rig(), noise=0).vapor(truth.burst_spheres(44 / truth.FRAME_RATE), 44)
    assert np.abs(shipped[44].astype(int) - drawn).max() <= 2


def test_in_the_combined_sample_the_wall_is_hot_only_under_the_vapor():
    path = sample_path("combined")
    experiment = ExperimentFile.open(path).experiment
    assert experiment.stereo == ExperimentFile.open(sample_path("stereo")).experiment.stereo
    assert experiment.wall.frame_rate != experiment.stereo.frame_rate
    time = truth.PINNED[1][1]
    frame = round(time * experiment.wall.frame_rate)
    before, after = tifffile.imread(path.with_name("temperature.tif"))[[frame - 8, frame]]
    z, x = (np.indices(after.shape) - (len(after) - 1) / 2) * experiment.wall.pixel_size
    heating = after - before > 5
    assert heating.mean() > 0.1
    assert (truth.under_vapor(x, z, time)[heating] > -experiment.wall.pixel_size).all()
