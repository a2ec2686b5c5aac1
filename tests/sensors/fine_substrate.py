"""A quarter of a symmetric heater array, solved forward on 500 × 500 × 61 finite volumes."""

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator, gmres

HEATER, CONDUCTIVITY, CAPACITY, BARE = 100e-6, 1.38, 2200.0 * 745.0, 200.0
CELLS, SIDE = 20, 500


def _conductance(frequency):
    """From the top into the grid, for each cosine: the nodes are eliminated from the back up."""
    gaps = np.diff(0.5e-3 * np.linspace(0, 1, 61) ** 3)
    heights = np.convolve(gaps, [0.5, 0.5])
    second_difference = (2 - 2 * np.cos(np.pi * np.arange(SIDE) / SIDE)) / (HEATER / CELLS) ** 2
    loss = CONDUCTIVITY * np.add.outer(second_difference, second_difference)
    loss = loss + 1j * frequency * CAPACITY
    below = loss * heights[-1]
    for gap, height in zip(gaps[::-1], heights[-2::-1], strict=True):
        below = below / (1 + below * gap / CONDUCTIVITY) + loss * height
    return below


def mean_superheat(flux, frequency, coefficient):
    """Each heater's mean, as a complex amplitude, for an even flux into the substrate under each.

    `flux` and `coefficient` cover the quarter from the array's middle outward; the top loses heat
    with that coefficient, and beyond the array with `BARE`. `frequency` is in rad/s.
    """
    side, conductance = len(flux), _conductance(frequency) + BARE
    count = side * CELLS
    flux, further = (
        np.kron(x, np.ones((CELLS, CELLS))).ravel() for x in (flux, coefficient - BARE)
    )

    def rise(heat):
        modes = fft.dctn(heat.reshape(count, count), s=(SIDE, SIDE)) / conductance
        return fft.idctn(modes)[:count, :count].ravel()

    system = LinearOperator((count**2,) * 2, lambda top: top + rise(further * top), dtype=complex)
    top, failed = gmres(system, rise(flux), rtol=1e-7)
    assert not failed
    return top.reshape(side, CELLS, side, CELLS).mean(axis=(1, 3))


def whole(quarter):
    half = np.concatenate([quarter[::-1], quarter])
    return np.concatenate([half[:, ::-1], half], axis=1)
