"""Exact meshes, and exact stored frames, for the tests of the interface analysis."""

import numpy as np
import xarray as xr

from napari_boiling.samples.stereo_camera import Rig
from napari_boiling.stereo.mesh import grid_faces

MM = 1e-3
HEATER = 10 * MM
EDGE = HEATER / 2


def sheet(x, y, z):
    """Vertices and faces of a grid whose rows run downward and whose columns run rightward."""
    points = np.stack(np.broadcast_arrays(x, y, z), axis=-1)
    cells = np.zeros(points.shape[:2], np.uint8)
    cells[:-1, :-1] = 3
    return points.reshape(-1, 3), grid_faces(cells)


def _along(length, step):
    return np.linspace(length, 0, round(length / step) + 1)[:, None]


def _across(step):
    return np.linspace(-EDGE, EDGE, round(HEATER / step) + 1)


def wedge(angle, step):
    """A plane that leaves the front edge at this angle through the liquid."""
    length = _along(4 * MM, step)
    return sheet(_across(step), length * np.sin(angle), EDGE + length * np.cos(angle))


def ridge(angle, step, radius=10 * MM):
    """A cylinder along the front edge."""
    slope = angle + _along(radius * (np.pi - angle), step) / radius
    y, z = radius * (np.cos(angle) - np.cos(slope)), radius * (np.sin(slope) - np.sin(angle))
    return sheet(_across(step), y, EDGE + z)


def cone(angle, step):
    length = _along(4 * MM, step)
    return _revolved(EDGE + length * np.cos(angle), length * np.sin(angle), step)


def cap(angle, step):
    """A sphere whose contact circle touches the front edge."""
    radius = EDGE / np.sin(angle)
    slope = angle + _along(0.98 * radius * (np.pi - angle), step) / radius
    return _revolved(radius * np.sin(slope), radius * (np.cos(angle) - np.cos(slope)), step)


def flare(angle, step):
    """A meniscus that is curved the other way, and not as a circle."""
    length = _along(3 * MM, step)
    bend = 0.015 * MM * (length / MM) ** 2
    y, z = length * np.sin(angle) - bend * np.cos(angle), length * np.cos(angle)
    return sheet(_across(step), y, EDGE + z + bend * np.sin(angle))


def _revolved(radius, y, step):
    around = np.linspace(-np.pi / 2, np.pi / 2, round(np.pi * EDGE / step))
    return sheet(radius * np.sin(around), y, radius * np.cos(around))


def above(mesh, height):
    """The mesh without the faces that reach below a height."""
    vertices, faces = mesh
    return vertices, faces[vertices[faces, 1].min(axis=1) >= height]


def seen_points(spheres, step=3):
    """Where lines of sight from the left camera, `step` pixels apart, first meet the spheres."""
    camera = Rig().cameras[0]
    rays = camera.rays(1)[::step, ::step]
    reach = np.full(rays.shape[:2], np.nan)
    for *centre, radius in spheres:
        offset = centre - camera.centre
        along = rays @ offset
        chord = along**2 + radius**2 - offset @ offset
        reach = np.fmin(reach, along - np.sqrt(np.where(chord > 0, chord, np.nan)))
    points = camera.centre + reach[..., None] * rays
    return np.where(points[..., 1:2] >= 0, points, np.nan)


def stored_frames(frames, rate=500.0):
    """What a perfect matcher would store for these lists of spheres."""
    points = np.array([seen_points(spheres) for spheres in frames], np.float32)
    corners = np.lib.stride_tricks.sliding_window_view(points[..., 2], (2, 2), axis=(1, 2))
    triangles = np.zeros(points.shape[:3], np.uint8)
    triangles[:, :-1, :-1] = 3 * (np.ptp(corners, axis=(-1, -2)) < 1.2 * MM)
    dims = ("time", "row", "column")
    variables = {name: (dims, points[..., axis]) for axis, name in enumerate("xyz")}
    indices = np.arange(len(points))
    return xr.Dataset(
        {**variables, "triangles": (dims, triangles)},
        {"time": indices / rate, "frame": ("time", indices)},
    )
