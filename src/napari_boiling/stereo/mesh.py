"""The interface as triangles, from the regular arrays in which a frame is stored."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Array, Floats, Integers

MESH_VARIABLES = ("x", "y", "z", "depth_uncertainty", "triangles")
"""The variables of a frame that `mesh_of` reads."""

CELL_TRIANGLES = np.array(
    [
        [(0, 0), (1, 0), (0, 1)],
        [(0, 1), (1, 0), (1, 1)],
        [(0, 0), (1, 0), (1, 1)],
        [(0, 0), (1, 1), (0, 1)],
    ]
)
"""For each bit of `triangles`, its corners as (row, column) steps from the cell's top left node.

The first two split a cell along one diagonal and the last two along the other. All run
anticlockwise as the cameras see them. Stored files depend on this order.
"""


@dataclass(frozen=True)
class Mesh:
    """The part of the interface that both cameras see. Every vertex belongs to a face."""

    vertices: Floats
    """(n, 3) world positions in metres."""
    faces: Integers
    """(m, 3) vertex numbers, anticlockwise as seen from the liquid."""
    normals: Floats
    """(n, 3) unit vectors that point out of the vapor."""
    depth_uncertainty: Floats
    """(n,) standard uncertainty along the line of sight, in metres."""


def grid_faces(triangles: Integers) -> Integers:
    """The (m, 3) flat node numbers of the triangles in a bit field."""
    cells = np.flatnonzero(triangles)
    bits = triangles.ravel()[cells]
    steps = CELL_TRIANGLES @ (triangles.shape[1], 1)
    firsts = [cells[bits & (1 << bit) > 0] for bit in range(len(steps))]
    corners = [np.concatenate([*map(np.add, firsts, step)]) for step in steps.T]
    return np.column_stack(corners)


def mesh_of(frame: Mapping[str, Array]) -> Mesh:
    """The mesh of one frame, in metres, from its x, y, z, depth_uncertainty and triangles."""
    triangles = np.asarray(frame["triangles"])
    corners, is_used = grid_faces(triangles), np.zeros(triangles.size, bool)
    is_used[corners] = True
    nodes, numbers = np.flatnonzero(is_used), np.empty(triangles.size, np.intp)
    numbers[nodes] = np.arange(len(nodes))
    faces = numbers[corners]

    def at_vertices(name: str) -> Floats:
        return np.asarray(frame[name]).ravel()[nodes].astype(float)

    vertices = np.array([at_vertices(name) for name in "xyz"])
    first, second, third = (vertices.take(corner, axis=1) for corner in faces.T.copy())
    a, b = second - first, third - first
    # A cross product's length is twice the face's area, which weights the mean.
    crosses = (a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1)))
    sums = np.array([np.bincount(faces.ravel(), part.repeat(3), len(nodes)) for part in crosses])
    normals = sums / np.linalg.norm(sums, axis=0)
    return Mesh(vertices.T.copy(), faces, normals.T.copy(), at_vertices("depth_uncertainty"))
