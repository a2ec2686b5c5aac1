"""Area, curvature and motion of a triangle mesh. Faces run anticlockwise, seen from the liquid."""

from dataclasses import dataclass

import numba
import numpy as np

from napari_boiling.arrays import Floats, Integers
from napari_boiling.errors import InputError
from napari_boiling.experiment.interface import AnalysisSettings

_DEFAULTS = AnalysisSettings()


@dataclass(frozen=True)
class SurfaceGeometry:
    """A mesh's geometry at each vertex. A vertex in no face has no area, and NaN for the rest."""

    areas: Floats
    """(n,) a third of the area of the triangles around the vertex, in m²."""
    normals: Floats
    """(n, 3) unit vectors out of the vapor."""
    curvature: Floats
    """(n,) mean curvature in 1/m: 1/R on a bubble of radius R. NaN on the mesh's border."""

    @property
    def area(self) -> float:
        """The whole mesh's area, in m²."""
        return float(self.areas.sum())

    def mean(self, values: Floats) -> float:
        """The mean over the area of values at the vertices, leaving out those that are NaN."""
        known = np.isfinite(values)
        if not known.any():
            return np.nan
        return float(np.average(values[known], weights=self.areas[known]))

    def median(self, values: Floats) -> float:
        """The median, likewise."""
        known = np.isfinite(values)
        if not known.any():
            return np.nan
        weights = self.areas[known]
        return float(np.quantile(values[known], 0.5, weights=weights, method="inverted_cdf"))


def surface_geometry(
    vertices: Floats, faces: Integers, smoothing: int = _DEFAULTS.curvature_smoothing
) -> SurfaceGeometry:
    """Areas, normals and mean curvature of a mesh in metres.

    H = (κ₁ + κ₂) / 2 follows from the first variation of area, ∇A = 2 H A n, at each inner vertex.
    H A and A are each averaged `smoothing` times over the neighbouring triangles before they are
    divided. That leaves a constant curvature as it is, and blurs over about √smoothing edges.
    """
    vertices = np.ascontiguousarray(vertices, np.float64)
    faces = np.ascontiguousarray(faces, np.int64)
    if vertices.shape[1:] != (3,) or faces.shape[1:] != (3,):
        raise InputError("vertices and faces must each have three columns.")
    if faces.size and not 0 <= faces.min() <= faces.max() < len(vertices):
        raise InputError(f"the faces must number their vertices from 0 to {len(vertices) - 1}.")
    areas, normals, bending, inner_areas = _vertex_sums(vertices, faces)
    border = inner_areas == 0
    for _ in range(smoothing):
        bending, inner_areas = _spread(bending, faces), _spread(inner_areas, faces)
    inner_areas[border] = np.nan
    return SurfaceGeometry(areas, normals, bending / inner_areas)


def normal_velocity(
    before: Floats, now: Floats, after: Floats, geometry: SurfaceGeometry, times: Floats
) -> Floats:
    """The interface's speed along its normal in m/s, positive where vapor advances into liquid.

    `before`, `now` and `after` are (n, 3) points where the same n lines of sight meet the interface
    at the three `times`, and `geometry` is that of `now`. Then v = n · ∂X/∂t, by a central
    difference. It holds while the step per frame is small beside the radius of curvature.

    The speed is NaN where a point is missing, or where the two steps differ so much that the line
    of sight must have moved onto another bubble.
    """
    first, second = np.diff(times)
    if not min(first, second) > 0:
        raise InputError("the times must increase from each frame to the next.")
    earlier = np.einsum("ij,ij->i", now - before, geometry.normals) / first
    later = np.einsum("ij,ij->i", after - now, geometry.normals) / second
    speed = (second * earlier + first * later) / (first + second)
    # Two edge lengths in one frame allow for the noise on an interface that is at rest.
    allowed = np.abs(speed) + 2 * np.sqrt(geometry.areas) / min(first, second)
    return np.where(np.abs(later - earlier) <= allowed, speed, np.nan)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _vertex_sums(vertices: Floats, faces: Integers) -> tuple[Floats, Floats, Floats, Floats]:
    """Each vertex's area and unit normal; and H A and A, which are 0 on the border."""
    count = len(vertices)
    areas, bending, inner_areas = np.zeros(count), np.zeros(count), np.zeros(count)
    normals, gradients = np.zeros((count, 3)), np.zeros((count, 3))
    # Around an inner vertex every neighbour occurs once as the next corner and once as the last.
    unpaired = np.zeros(count, np.int64)
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ux, uy, uz = _edge(vertices, a, b)
        vx, vy, vz = _edge(vertices, a, c)
        nx, ny, nz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        twice_area = np.sqrt(nx * nx + ny * ny + nz * nz)
        if not twice_area > 0:
            continue
        scale = 0.5 / twice_area
        for _ in range(3):
            ex, ey, ez = _edge(vertices, b, c)
            areas[a] += twice_area / 6
            normals[a, 0] += nx
            normals[a, 1] += ny
            normals[a, 2] += nz
            gradients[a, 0] += (ny * ez - nz * ey) * scale
            gradients[a, 1] += (nz * ex - nx * ez) * scale
            gradients[a, 2] += (nx * ey - ny * ex) * scale
            unpaired[a] += b * b * b - c * c * c
            a, b, c = b, c, a
    for a in range(count):
        length = np.sqrt(normals[a, 0] ** 2 + normals[a, 1] ** 2 + normals[a, 2] ** 2)
        for axis in range(3):
            normals[a, axis] /= length
        if length > 0 and unpaired[a] == 0:
            inner_areas[a] = areas[a]
            for axis in range(3):
                bending[a] += gradients[a, axis] * normals[a, axis] / 2
    return areas, normals, bending, inner_areas


@numba.njit(cache=True, nogil=True)
def _edge(vertices: Floats, start: int, end: int) -> tuple[float, float, float]:
    return (
        vertices[end, 0] - vertices[start, 0],
        vertices[end, 1] - vertices[start, 1],
        vertices[end, 2] - vertices[start, 2],
    )


@numba.njit(cache=True, nogil=True)
def _spread(values: Floats, faces: Integers) -> Floats:
    """For each vertex, the sum over its triangles' corners, scaled to keep its size."""
    sums = np.zeros(len(values))
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        share = (values[a] + values[b] + values[c]) / 18
        sums[a] += share
        sums[b] += share
        sums[c] += share
    return sums
