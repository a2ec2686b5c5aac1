"""A stored frame as a mesh whose vertices are all the grid's nodes.

A node keeps its line of sight from frame to frame, which is what lets frames be compared.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from napari_boiling.arrays import Array, Floats, Integers
from napari_boiling.stereo.interface.surface import SurfaceGeometry, normal_velocity
from napari_boiling.stereo.mesh import grid_faces

if TYPE_CHECKING:
    import xarray as xr

GRID_VARIABLES = ("x", "y", "z", "triangles")

_BLOCK = 16  # frames read at once, because a read costs more than a frame's data does


@dataclass(frozen=True)
class GridMesh:
    points: Floats
    """(nodes, 3) in metres; NaN at the nodes that are in no triangle."""
    faces: Integers

    @classmethod
    def of(cls, frame: Mapping[str, Array]) -> "GridMesh":
        faces = grid_faces(np.asarray(frame["triangles"]))
        points = np.stack([frame[name] for name in "xyz"], axis=-1, dtype=float).reshape(-1, 3)
        unused = np.ones(len(points), bool)
        unused[faces] = False
        points[unused] = np.nan
        return cls(points, faces)

    def at_vertices(self, values: Floats) -> Floats:
        """Values at the nodes, in the order of the vertices that `mesh_of` gives."""
        return values[np.unique(self.faces)]


def stored_meshes(stored: "xr.Dataset", positions: Sequence[int]) -> Iterator[GridMesh]:
    """The meshes of the stored frames at `positions`, of which only a few are in memory."""
    for first in range(0, len(positions), _BLOCK):
        wanted = list(positions[first : first + _BLOCK])
        block = {name: stored[name].variable[wanted].values for name in GRID_VARIABLES}
        for index in range(len(wanted)):
            yield GridMesh.of({name: values[index] for name, values in block.items()})


def middle_velocity(meshes: Sequence[GridMesh], geometry: SurfaceGeometry, times: Floats) -> Floats:
    """The normal velocity at the nodes of the second of three frames, which has `geometry`."""
    before, now, after = (mesh.points for mesh in meshes)
    return normal_velocity(before, now, after, geometry, times)
