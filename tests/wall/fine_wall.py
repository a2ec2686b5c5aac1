"""A wall solved forward along x and in depth, by the method of lines on a fine grid."""

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

REFINEMENT, CELLS = 5, 60


def solve_forward(layers, flux, times, pixels, pixel_size, start, back=(0.0, 0.0)):
    """The nodes' depths, and their °C as (time, node, pixel), from a uniform `start` at time 0.

    Each layer is a thickness, a density, and functions for conductivity and specific heat.
    `flux(x, time)` goes into the top, and `back` is a coefficient and a temperature.
    """
    gaps = [size * np.diff(np.linspace(0, 1, CELLS // len(layers) + 1) ** 2) for size, *_ in layers]
    owner, gaps = np.repeat(np.arange(len(layers)), CELLS // len(layers)), np.concatenate(gaps)
    width = pixel_size / REFINEMENT
    x = (np.arange(pixels * REFINEMENT) + 0.5) * width

    def of_cells(which, temperature):
        parts = [layer[which](temperature[owner == n]) for n, layer in enumerate(layers)]
        return np.concatenate(parts)

    def to_nodes(which, temperature, scale):
        """What the half cells above and under each node add up to."""
        total = np.zeros_like(temperature)
        total[:-1] += scale * of_cells(which, temperature[:-1])
        total[1:] += scale * of_cells(which, temperature[1:])
        return total

    half = gaps[:, None] / 2
    mass = half * np.array([layer[1] for layer in layers])[owner, None]

    def warming(time, flat):
        t = flat.reshape(-1, len(x))
        down = of_cells(2, (t[1:] + t[:-1]) / 2) * -np.diff(t, axis=0) / gaps[:, None]
        down = np.vstack([flux(x, time), down, back[0] * (t[-1] - back[1])])
        along = to_nodes(2, (t[:, 1:] + t[:, :-1]) / 2, half) * np.diff(t) / width**2
        gain = np.diff(along, prepend=0, append=0) - np.diff(down, axis=0)
        return (gain / to_nodes(3, t, mass)).ravel()

    def chain(count):
        return sparse.diags_array([1.0, 1, 1], offsets=[-1, 0, 1], shape=(count, count))

    pattern = sparse.kronsum(chain(len(x)), chain(len(gaps) + 1))
    first = np.full(pattern.shape[0], float(start))
    solution = solve_ivp(
        warming, (0, times[-1]), first, "BDF", times, jac_sparsity=pattern, rtol=1e-6, atol=1e-4
    )
    nodes = solution.y.T.reshape(len(times), -1, len(x))[..., REFINEMENT // 2 :: REFINEMENT]
    return np.cumsum([0, *gaps]), nodes


def pulses(mean, period, length):
    """A flux that comes and goes, and is three times as strong at one end as at the other."""

    def flux(x, time):
        return mean * (1 - np.cos(2 * np.pi * time / period)) * (1 + np.cos(np.pi * x / length) / 2)

    return flux


def constant(value):
    return lambda temperature: np.full_like(temperature, value)
