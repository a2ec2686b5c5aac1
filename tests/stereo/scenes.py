"""Small synthetic stereo experiments with an exact truth, calibrated from tables."""

import numpy as np
import tifffile
from scipy import ndimage

from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.samples.stereo_camera import Rig
from napari_boiling.samples.stereo_optics import ClearRenderer, Ellipsoid
from napari_boiling.samples.stereo_render import Renderer
from napari_boiling.stereo.mesh import mesh_of
from napari_boiling.stereo.processor import StereoProcessor

MM = 1e-3
RIG = Rig(shape=(200, 200), distance=0.2, baseline=0.02, height=0.008)
"""One pixel is 0.1 mm across, and one pixel of disparity is 1 mm of depth."""
BALL = MM * np.array([[0, 9, 1, 6.5]])


def write_scene(folder, images, rig=RIG, **keys):
    """An experiment file. Keys are those of `[stereo]`, with __ for a dot; arrays become files."""
    folder.mkdir(exist_ok=True)
    values = {"frame_rate": 1000, "recording": np.array(images), **keys}
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            values[name] = folder / f"{name}.tif"
            tifffile.imwrite(values[name], value, photometric="minisblack")
    points = MM * np.mgrid[-6:7:4, 2:15:4, -6:7:6].reshape(3, -1).T
    for side, camera in zip(("left", "right"), rig.cameras, strict=True):
        path = values[f"calibration__{side}_points"] = folder / f"{side}.csv"
        table = np.hstack([points, camera.project(points)])
        np.savetxt(path, table, delimiter=",", header="x [m],y [m],z [m],column,row", comments="")
    file = ExperimentFile.new(folder / "experiment.toml")
    file = changed(file, calibration__distortion="none", **values)
    file.save()
    return file


def write_bubbles(folder, frames, rig=RIG, noise=2, **keys):
    """Backlit spheres, as rows of x, y, z and radius for each frame, with a background image."""
    renderer = Renderer(rig, noise=noise)
    images = [renderer.vapor(spheres, index) for index, spheres in enumerate(frames)]
    return write_scene(folder, images, rig, **{"background": renderer.vapor([]), **keys})


def write_clear(folder, frames, rig=RIG, backlight=0.45, **keys):
    """Clear vapor, as a list of ellipsoids for each frame."""
    renderer = ClearRenderer(rig, noise=2, backlight=backlight)
    images = [renderer.clear_vapor(lobes, index / 1000) for index, lobes in enumerate(frames)]
    return write_scene(folder, images, rig, background=renderer.vapor([]), **keys)


def ellipsoid(centre, radii, turn=(0, 0, 0), ripples=0.0):
    """In millimetres."""
    return Ellipsoid.of(MM * np.array(centre), MM * np.array(radii), turn, ripples)


def changed(file, **keys):
    return file.changed({"stereo." + key.replace("__", "."): value for key, value in keys.items()})


def frame_of(file, index=0, **keys):
    return next(StereoProcessor(changed(file, **keys).experiment).frames(index, index + 1))


def sphere_errors(frame, spheres):
    return np.abs(signed_distance(mesh_of(frame).vertices, spheres))


def opaque_surface(height, noise, rig=RIG, seed=0):
    """Both views of a speckled surface z = height(x, y) that fills them."""
    random = np.random.default_rng(seed)
    speckles = ndimage.gaussian_filter(random.normal(size=(512, 512)), 1.5, mode="wrap")
    views = []
    for camera in rig.cameras:
        rays, z = camera.rays(1), 0.0
        for _ in range(12):
            x, y, _ = np.moveaxis(
                camera.centre + rays * (z - camera.centre[2]) / rays[..., 2:], -1, 0
            )
            z = height(x, y)[..., None]
        views.append(
            ndimage.map_coordinates(speckles, np.array([y, x]) / rig.pixel_size, mode="grid-wrap")
        )
    image = 2000 + 400 * np.hstack(views) / speckles.std()
    return np.clip(image + random.normal(0, 400 * noise, image.shape), 0, 4000).astype(np.uint16)


def depth_errors(mesh, spheres, centre):
    """How far each vertex lies behind the spheres, seen from `centre`; inf if it is beside them."""
    distances = np.linalg.norm(mesh.vertices - centre, axis=1)
    offsets = spheres[:, :3] - centre
    along = (mesh.vertices - centre) / distances[:, None] @ offsets.T
    squares = along**2 - np.sum(offsets**2, axis=1) + spheres[:, 3] ** 2
    hits = np.where(squares > 0, along - np.sqrt(np.abs(squares)), np.inf)
    return distances - hits.min(axis=1)


def overlap(first, second):
    return np.count_nonzero(first & second) / np.count_nonzero(first | second)


def signed_distance(points, spheres):
    """How far each point lies outside the nearest sphere; negative inside the vapor."""
    balls = np.reshape(spheres, (-1, 4))
    offsets = np.asarray(points)[..., None, :] - balls[:, :3]
    return (np.linalg.norm(offsets, axis=-1) - balls[:, 3]).min(axis=-1)
