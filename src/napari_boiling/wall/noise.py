"""The camera's noise: how large it is, what conduction makes of it, and how it is smoothed."""

import numba
import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.wall.plate import Solver

# The standard deviation of a normal distribution that is cut off at three of them.
_CLIPPED_DEVIATION = 0.9866
# Differences above this many deviations of the noise count as edges.
_EDGE = 1.5
_PASSES = 5
# Below the 0.25 at which diffusion on a square grid turns unstable.
_RATE = np.float32(0.2)


def measure_noise(temperature: Floats) -> float:
    """The standard deviation in K of white noise in frames with the axes (..., time, row, column).

    Differences along all three axes remove what is steady or smooth, and clipping removes the
    moving edges that remain. Noise that is shared between neighbouring pixels goes unseen.
    """
    residue, variance = np.asarray(temperature, np.float32), 1.0
    for axis, wanted in ((-3, 2), (-2, 1), (-1, 1)):
        order = min(wanted, residue.shape[axis] - 1)
        residue, variance = np.diff(residue, order, axis), variance * (1, 2, 6)[order]
    size = np.abs(residue[np.isfinite(residue)])
    if variance == 1 or not size.size:
        return 0.0
    # The median is zero where the noise is smaller than the camera's steps.
    deviation = float(np.median(size)) / 0.6745 or float(np.sqrt(np.mean(size**2)))
    for _ in range(3):
        kept = size[size <= 3 * deviation]
        deviation = float(np.sqrt(np.mean(kept**2))) / _CLIPPED_DEVIATION
    return float(deviation / np.sqrt(variance))


def noise_spectrum(solver: Solver, side: int, steady: bool = False) -> Floats:
    """What 1 K of white noise leaves in each cosine of the surface, as a standard deviation.

    The result has the axes (part of `Surface`, down, across), with `side` waves along an axis.
    `steady` is for a pattern of errors that stays the same in every frame.
    """
    waves = (np.pi * (np.arange(side) + 0.5) / side * (size > 1) for size in solver.plate.shape)
    down, across = np.meshgrid(*waves, indexing="ij")
    frequency = np.zeros(1) if steady else np.pi * (np.arange(24) + 0.5) / 24
    gain = solver.sensor_gain(frequency, down.ravel(), across.ravel())
    spectrum: Floats = np.sqrt(np.mean(np.abs(gain) ** 2, axis=1)).reshape(2, side, side)
    return spectrum


def smooth(image: Floats, noise: float) -> tuple[Floats, Floats]:
    """Smooth noise of this standard deviation and keep edges; also say where the edges are.

    This is Perona and Malik's diffusion: neighbours exchange in proportion to d / (1 + (d/K)²),
    where d is their difference and K a multiple of the noise. What one gives the other gets, so
    the sum stays the same. NaN pixels take no part. The second result rises from 0 where the
    image is flat to 1 where a pixel was cut off from all four neighbours.

    >>> step = np.repeat([[0.0, 1.0, 0.0, 100.0, 101.0, 100.0]], 3, axis=0)
    >>> smooth(step, 1.0)[0][0].round().tolist()
    [0.0, 0.0, 0.0, 100.0, 100.0, 100.0]
    """
    result = np.array(image, np.float32, order="C", copy=True if noise > 0 else None)
    edges = np.zeros(result.shape, np.float32)
    if noise > 0:
        _diffuse(result, edges, np.float32(1 / max(_EDGE * noise, 1e-12)))
    return result, edges


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _diffuse(image: Floats, edges: Floats, per_edge: np.float32) -> None:
    rows, columns = image.shape
    zero, one, quarter = np.float32(0), np.float32(1), np.float32(0.25)
    # For each link to a neighbour: what flows along it, and how far it is open.
    across, open_across = np.zeros(columns + 1, np.float32), np.ones(columns + 1, np.float32)
    above, open_above = np.zeros(columns, np.float32), np.ones(columns, np.float32)
    below, open_below = above.copy(), open_above.copy()

    def link(first: Floats, second: Floats, flow: Floats, opening: Floats) -> None:
        for x in range(len(second)):
            step = second[x] - first[x]
            step = step if step == step else zero
            ease = one / (one + (step * per_edge) * (step * per_edge))
            flow[x], opening[x] = step * ease, ease

    for passes_left in range(_PASSES, 0, -1):
        for row in range(rows):
            here, edge = image[row], edges[row]
            link(here, here[1:], across[1:], open_across[1:])
            link(here, image[min(row + 1, rows - 1)], below, open_below)
            for x in range(columns):
                here[x] += _RATE * (across[x + 1] - across[x] + below[x] - above[x])
            if passes_left == 1:
                for x in range(columns):
                    sideways = open_across[x + 1] + open_across[x]
                    edge[x] = one - quarter * (sideways + open_below[x] + open_above[x])
            above, below, open_above, open_below = below, above, open_below, open_above
