"""A field of the wall as triangles in the heater's plane."""

import numpy as np

from napari_boiling.arrays import Floats, Integers


def flat_mesh(x: Floats, z: Floats, values: Floats) -> tuple[Floats, Integers, Floats]:
    """Vertices as x, y, z, faces, and a value for each vertex. Rows of `values` run along x.

    There are holes where the field is NaN. The vertices in them take the others' mean, so that
    they change no range of colours.

    >>> flat_mesh(np.arange(2.0), np.arange(2.0), np.array([[1, 2], [3, np.nan]]))[1:]
    (array([[0, 2, 1]]), array([1., 2., 3., 2.]))
    """
    node, flat = np.arange(values.size).reshape(values.shape), values.ravel()
    a, b, c, d = node[:-1, :-1], node[:-1, 1:], node[1:, :-1], node[1:, 1:]
    faces = np.stack([a, c, b, b, c, d], axis=-1).reshape(-1, 3)
    columns, rows = np.meshgrid(x, z)
    vertices = np.column_stack([columns.ravel(), np.zeros(values.size), rows.ravel()])
    known = np.isfinite(flat)
    filled = np.where(known, flat, flat[known].mean() if known.any() else 0)
    return vertices, faces[known[faces].all(axis=1)], filled
