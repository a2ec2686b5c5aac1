"""A quarter of a symmetric heater array on a fine grid of finite volumes, solved forward."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

HEATER, CONDUCTIVITY, CAPACITY, BARE = 100e-6, 1.38, 2200.0 * 745.0, 200.0


def _chain(spacing):
    difference = np.diff(np.eye(len(spacing) + 1), axis=0)
    return sparse.csr_array((difference.T / spacing) @ difference)


def mean_superheat(flux, frequency, coefficient, cells=6, layers=14):
    """Each heater's mean, as a complex amplitude, for an even flux into the substrate under each.

    `flux` and `coefficient` cover the quarter from the array's middle outward; the top loses heat
    with that coefficient, and beyond the array with `BARE`. `frequency` is in rad/s.
    """
    side = len(flux)
    outer = np.geomspace(1, 40, 2 * cells + 4)
    outer *= (2.5e-3 - side * HEATER) / outer.sum()
    widths = np.concatenate([np.full(side * cells, HEATER / cells), outer])
    gaps = np.diff(0.5e-3 * np.linspace(0, 1, layers + 1) ** 2.6)
    heights, area = np.convolve(gaps, [0.5, 0.5]), np.outer(widths, widths).ravel()
    along, across = _chain(np.convolve(widths, [0.5, 0.5], "valid")), sparse.diags_array(widths)
    plane = sparse.kron(along, across) + sparse.kron(across, along)
    conduction = sparse.kron(sparse.diags_array(heights), plane)
    conduction += sparse.kron(_chain(gaps), sparse.diags_array(area))

    def on_top(image, beyond):
        top = np.pad(np.kron(image, np.ones((cells, cells))), (0, len(outer)), constant_values=beyond)
        return np.pad(top.ravel() * area, (0, layers * len(area)))

    storage = 1j * frequency * CAPACITY * np.kron(heights, area) if frequency else 0
    system = CONDUCTIVITY * conduction + sparse.diags_array(on_top(coefficient, BARE) + storage)
    factors = splu(system.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    top = factors.solve(on_top(flux, 0))[: len(area)].reshape(len(widths), -1)
    return top[: side * cells, : side * cells].reshape(side, cells, side, cells).mean(axis=(1, 3))


def whole(quarter):
    half = np.concatenate([quarter[::-1], quarter])
    return np.concatenate([half[:, ::-1], half], axis=1)
