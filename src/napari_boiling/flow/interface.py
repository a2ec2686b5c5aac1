"""Where the liquid is, and its interface with the vapor as contours or as a mesh."""

from collections.abc import Sequence

import numpy as np
from skimage import measure

from napari_boiling.arrays import Floats, Integers
from napari_boiling.experiment.flow import PhaseKind

INTERFACE = 0.5
"""The liquid fraction on the interface."""


def _widest_crossing(distance: Floats) -> float:
    """The most that the distance changes between neighbours across the interface: about a cell."""
    widest = 0.0
    for axis in range(distance.ndim):
        steps = np.abs(np.diff(distance, axis=axis))[np.diff(distance > 0, axis=axis)]
        widest = np.fmax.reduce(steps, initial=widest)
    return float(widest)


def liquid_fraction(phase: Floats, kind: PhaseKind) -> Floats:
    """One frame's phase field as 1 in liquid, ½ on the interface and 0 in vapor.

    A signed distance, in any unit, becomes a ramp about two cells wide, which leaves the interface
    exactly where it was between the cells.

    >>> liquid_fraction(np.array([-1.5, -0.5, 0.5, 1.5]), "distance-in-vapor")
    array([1.  , 0.75, 0.25, 0.  ])
    """
    if kind.startswith("distance"):
        width = _widest_crossing(phase)
        phase = INTERFACE + (phase / (2 * width) if width else np.sign(phase))
    share = np.clip(phase, 0, 1)
    return share if "liquid" in kind else 1 - share


def at_positions(indices: Floats, coordinates: Sequence[Floats]) -> Floats:
    """Fractional indices, along the last axis, as positions on a grid with these coordinates."""
    along = enumerate(coordinates)
    return np.stack([np.interp(indices[..., i], np.arange(len(c)), c) for i, c in along], axis=-1)


def interface_contours(fraction: Floats) -> list[Floats]:
    """The interface in a plane of liquid fraction: lines of rows and columns between the cells."""
    lines: list[Floats] = measure.find_contours(fraction, INTERFACE)
    return lines


def interface_segments(fraction: Floats) -> Floats:
    """The same as straight pieces: (n, 2, 2)."""
    pieces = [np.stack([line[:-1], line[1:]], axis=1) for line in interface_contours(fraction)]
    return np.concatenate([np.zeros((0, 2, 2)), *pieces])


def interface_mesh(fraction: Floats) -> tuple[Floats, Integers]:
    """The interface in a volume of liquid fraction: vertices as fractional indices, and faces."""
    known = np.isfinite(fraction)
    if not ((fraction > INTERFACE).any() and (fraction < INTERFACE).any()):
        return np.zeros((0, 3)), np.zeros((0, 3), int)
    vertices, faces, *_ = measure.marching_cubes(np.where(known, fraction, 1), INTERFACE)
    # A vertex lies on the edge between two cells, and both must be known.
    ends = (tuple(rounded(vertices).astype(int).T) for rounded in (np.floor, np.ceil))
    is_real = np.logical_and(*(known[end] for end in ends))
    return vertices, faces[is_real[faces].all(axis=1)]
