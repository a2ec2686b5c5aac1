"""A closed body of vapor, and how a frame's bodies are stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numba import njit
from scipy import ndimage

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.errors import warn
from napari_boiling.processing import Axis, Variable

MEASURES = (
    *("volume", "volume_uncertainty", "area", "x", "y", "z", "clearance"),
    *("measured_share", "hidden_share"),
)
"""What is stored of each body besides its lattice. The clearance is its height above the wall."""
_LATTICE = 15
"""Numbers that place a lattice: its shape, the camera, three rays, and whether the wall cuts it."""
BODY_VARIABLES = {
    "body_table": Variable(("body", "body_entry"), "float64", "1", "Closed bodies, in SI units"),
    "body_nodes": Variable(
        ("body_part", "body_node"), "float32", "1", "Closed bodies' shapes, in SI units"
    ),
}


@dataclass(frozen=True)
class Body:
    """A watertight surface around one body of vapor. Lengths are in metres."""

    vertices: Floats
    """(n, 3) world positions."""
    faces: Integers
    """(m, 3) vertex numbers, anticlockwise as seen from outside."""
    measured: Mask
    """(n,) the vertices on the matched front. All others are inferred."""

    @cached_property
    def _integrals(self) -> tuple[Floats, Floats]:
        normals, sums = np.empty((len(self.faces), 3)), np.zeros(6)
        _integrate(self.vertices, self.faces, self.measured, normals, sums)
        return normals, sums

    @property
    def face_normals(self) -> Floats:
        """(m, 3) vectors out of the vapor, each as long as its face's area."""
        return self._integrals[0]

    @property
    def volume(self) -> float:
        return float(self._integrals[1][3])

    @property
    def centroid(self) -> Floats:
        return self._integrals[1][:3] / self.volume

    @property
    def area(self) -> float:
        """Of the interface, without the foot on the wall."""
        return float(self._integrals[1][4])

    @property
    def measured_share(self) -> float:
        """Of the interface's area."""
        return float(self._integrals[1][5]) / self.area

    @property
    def inferred_faces(self) -> Mask:
        """Those of the interface that are not wholly measured."""
        is_foot = (self.vertices[self.faces, 1] == 0).all(axis=1)
        return np.asarray(~(is_foot | self.measured[self.faces].all(axis=1)))


@njit(cache=True, nogil=True)
def _integrate(vertices: Array, faces: Array, measured: Array, normals: Array, sums: Array) -> None:
    """Fill `normals`, and `sums` with three moments, the volume, the area and that measured."""
    for n in range(len(faces)):
        i, j, m = faces[n, 0], faces[n, 1], faces[n, 2]
        a, b, c = vertices[i], vertices[j], vertices[m]
        cone = square = 0.0
        for k in range(3):
            u, v = k - 2, k - 1
            normals[n, k] = ((b[u] - a[u]) * (c[v] - a[v]) - (b[v] - a[v]) * (c[u] - a[u])) / 2
            cone += a[k] * normals[n, k] / 3
            square += normals[n, k] ** 2
        for k in range(3):
            sums[k] += cone * (a[k] + b[k] + c[k]) / 4
        sums[3] += cone
        if a[1] != 0 or b[1] != 0 or c[1] != 0:
            sums[4] += np.sqrt(square)
            sums[5] += np.sqrt(square) * (0 + measured[i] + measured[j] + measured[m]) / 3


@dataclass(frozen=True)
class Lattice:
    """A body along a bundle of the left camera's rays. It takes a tenth of its mesh's room."""

    camera: Floats
    rays: Floats
    """The first node's ray at unit depth, and its changes from row to row and column to column."""
    middle: Floats
    """The depth halfway through the body."""
    squares: Floats
    """The half thickness squared; negative beside the body."""
    measured: Mask
    on_wall: bool
    uncertainty: float = np.nan
    """That of the volume, relative to it."""
    hidden: float = np.nan
    """The share of the outline that was not seen."""

    def body(self) -> Body | None:
        """None if nothing lies above the wall."""
        from skimage.measure import marching_cubes

        step = float(np.linalg.norm(self.rays[1]) * self.middle.mean())
        squares = self.squares / step**2
        # Flat facets lie inside a curved surface, by a twelfth of its second differences.
        squares += (2 - cv2.Laplacian(squares, -1)[squares > squares.max() / 2].mean()) / 12
        squares[[0, -1]] = squares[:, [0, -1]] = -squares.max()
        reach = int(np.sqrt(max(squares.max(), 0))) + 1
        offsets = np.arange(-reach, reach + 1.0)
        field = np.subtract(squares[..., None], offsets**2, dtype=np.float32)
        rows, columns = np.indices(self.middle.shape)
        climbs = self.rays[0, 1] + rows * self.rays[1, 1] + columns * self.rays[2, 1]
        if self.on_wall and (climbs * self.middle).min() + self.camera[1] < reach * step:
            heights = self.camera[1] + climbs[..., None] * (self.middle[..., None] + step * offsets)
            # The wall is made as steep as the body is at its surface.
            field = np.minimum(field, 2 * reach / step * heights, dtype=np.float32)
        # The wall may cut off a crumb. A value of 0 would put several vertices on one node.
        pieces, count = ndimage.label(field > 0)
        if not count:
            return None
        if count > 1:
            field[(pieces > 0) & (pieces != np.bincount(pieces.ravel())[1:].argmax() + 1)] = 0
        field = np.where(field > 0, np.maximum(field, 0.01), np.minimum(field, -0.01))
        found, faces, _, _ = marching_cubes(field, 0.0)
        row, column, offset = found.T.astype(float)
        depths = ndimage.map_coordinates(self.middle, [row, column], order=1) + step * (
            offset - reach
        )
        rays = self.rays[0] + np.column_stack([row, column]) @ self.rays[1:]
        vertices = self.camera + depths[:, None] * rays
        measured = self.measured[np.rint(row).astype(int), np.rint(column).astype(int)]
        measured &= offset < reach
        if self.on_wall and vertices[:, 1].min() < step / 50:
            # The cubes cut off the foot's edge, and this gives it back.
            foot = vertices[:, 1] < step / 3
            vertices[foot, 1], measured[foot] = 0, False
        return Body(vertices, np.ascontiguousarray(faces, int), measured)


def body_axes(view_shape: tuple[int, int]) -> dict[str, Axis]:
    """Room for about as many bodies of 30 pixels across as can be told apart in a view."""
    count = max(view_shape[0] * view_shape[1] // 2000, 64)
    sizes = (count, len(MEASURES) + _LATTICE, 3, 250 * count)
    dims = [dim for variable in BODY_VARIABLES.values() for dim in variable.dims]
    return {dim: Axis(np.arange(size), "1") for dim, size in zip(dims, sizes, strict=True)}


def packed(lattices: Sequence[Lattice], view_shape: tuple[int, int]) -> dict[str, Array]:
    """A frame's `BODY_VARIABLES`."""
    count, entries, parts, room = (len(axis.values) for axis in body_axes(view_shape).values())
    table, nodes = np.full((count, entries), np.nan), np.full((parts, room), np.nan, np.float32)
    row = used = 0
    for lattice in sorted(lattices, key=lambda each: -each.squares.max()):
        size = lattice.middle.size
        if row == count or used + size > room:
            warn("Some frames have more bodies than can be stored. The smallest are left out.")
            break
        if (body := lattice.body()) is None:
            continue
        clearance = body.vertices[:, 1].min() if lattice.on_wall else np.nan
        table[row] = [
            *(body.volume, lattice.uncertainty * body.volume, body.area, *body.centroid),
            *(clearance, body.measured_share, lattice.hidden),
            *(*lattice.middle.shape, lattice.on_wall, *lattice.camera, *lattice.rays.ravel()),
        ]
        shape = lattice.middle, lattice.squares, lattice.measured
        nodes[:, used : used + size] = np.reshape(shape, (parts, size))
        row, used = row + 1, used + size
    return {"body_table": table, "body_nodes": nodes}


def bodies_of(frame: Mapping[str, Array]) -> list[Body]:
    """The closed bodies of one frame, in the order of their numbers in the table `body_tracks`."""
    table, nodes = (np.asarray(frame[name], float) for name in BODY_VARIABLES)
    bodies = []
    for rows, columns, on_wall, *numbers in table[np.isfinite(table[:, 0]), len(MEASURES) :]:
        own, nodes = np.split(nodes, [int(rows * columns)], axis=1)
        middle, squares, measured = own.reshape(3, int(rows), int(columns))
        camera, *rays = np.reshape(numbers, (4, 3))
        lattice = Lattice(camera, np.array(rays), middle, squares, measured > 0, on_wall > 0)
        bodies.append(lattice.body())
    return [body for body in bodies if body]


def joined(bodies: Sequence[Body]) -> Body:
    """Several bodies as one mesh."""
    firsts = np.cumsum([0, *(len(body.vertices) for body in bodies)])
    return Body(
        np.vstack([np.empty((0, 3)), *(body.vertices for body in bodies)]),
        np.vstack([np.empty((0, 3), int), *map(lambda body, k: body.faces + k, bodies, firsts)]),
        np.hstack([np.empty(0, bool), *(body.measured for body in bodies)]),
    )
