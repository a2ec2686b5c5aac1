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
    return np.concatenate(
        [cells[bits & (1 << bit) > 0, None] + step for bit, step in enumerate(steps)]
    )


def mesh_of(frame: Mapping[str, Array]) -> Mesh:
    """The mesh of one frame, in metres, from its x, y, z, depth_uncertainty and triangles."""
    nodes, faces = np.unique(grid_faces(np.asarray(frame["triangles"])), return_inverse=True)
    faces = faces.reshape(-1, 3)

    def at_vertices(name: str) -> Floats:
        return np.asarray(frame[name]).ravel()[nodes].astype(float)

    vertices = np.column_stack([at_vertices(name) for name in "xyz"])
    first, second, third = vertices[faces.T]
    # A cross product's length is twice the face's area, which weights the mean.
    crosses = np.repeat(np.cross(second - first, third - first), 3, axis=0)
    sums = np.column_stack([np.bincount(faces.ravel(), part, len(nodes)) for part in crosses.T])
    normals = sums / np.linalg.norm(sums, axis=1, keepdims=True)
    return Mesh(vertices, faces, normals, at_vertices("depth_uncertainty"))
