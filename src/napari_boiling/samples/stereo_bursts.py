"""A known schedule of vapor bursts on a square heater, as spheres.

Four lobes stand on the heater's quarters and meet it at one contact angle. In each burst they
swell to the heater's edges and stay pinned there while a mushroom's head grows out of them. The
head then leaves, and the lobes recede.
"""

import numpy as np

from napari_boiling.arrays import Floats

HEATER_SIZE = 10e-3
FRAME_RATE = 500.0
FRAMES = 90
PINNED = ((0.014, 0.034), (0.074, 0.098), (0.138, 0.156))
"""When each burst's plateau starts and ends, in seconds."""

_FLANK = 0.010  # seconds between rest and the plateau
_RESTING_COSINE, _PINNED_COSINE = -0.25, 0.7
_QUARTERS = np.array([[-1, 1], [1, 1], [-1, -1], [1, -1]])
_LOBE_SIZES = np.array([1.0, 0.93, 0.9, 0.97])
# The burst before the recording began has left its head in view.
_BURSTS = ((-0.046, -0.024), *PINNED)


def contact_cosine(time: float) -> float:
    """The cosine of the true contact angle, measured through the liquid."""
    return _RESTING_COSINE + (_PINNED_COSINE - _RESTING_COSINE) * swell(time)


def burst_spheres(time: float) -> Floats:
    """All the vapor at one time, as rows of x, y, z and radius in metres."""
    heads = [_head(time, start, end, seed) for seed, (start, end) in enumerate(_BURSTS)]
    return np.vstack([_lobes(time), *heads, _small_bubbles(time)])


def under_vapor(x: Floats, z: Floats, time: float) -> Floats:
    """How far points of the wall lie inside the lobes' feet; negative outside."""
    feet = [np.sqrt(r**2 - y**2) - np.hypot(x - x0, z - z0) for x0, y, z0, r in _lobes(time)]
    inside: Floats = np.max(feet, axis=0)
    return inside


def swell(time: float) -> float:
    """0 at rest and 1 on a plateau, with straight flanks."""
    return max(
        float(np.interp(time, [start - _FLANK, start, end, end + _FLANK], [0, 1, 1, 0]))
        for start, end in _BURSTS
    )


def _lobes(time: float) -> Floats:
    swollen, cosine = swell(time), contact_cosine(time)
    breathing = 1 + 0.04 * np.sin(2 * np.pi * time / 0.045 + np.arange(4) * 2.1)
    radius = (2.7e-3 + 1.3e-3 * swollen) * _LOBE_SIZES * breathing
    foot_radius = radius * np.sqrt(1 - cosine**2)
    from_middle = HEATER_SIZE / 2 - foot_radius - 0.3e-3 * (1 - swollen)
    x, z = _QUARTERS.T * from_middle
    return np.column_stack([x, radius * cosine, z, radius])


def _head(time: float, start: float, end: float, seed: int) -> Floats:
    """A crown, a ring of bulges around it, and the wake that follows them up."""
    random = np.random.default_rng(seed)
    growth = np.interp(time, [start - 0.5 * _FLANK, start + 0.006, end], [0, 0.7, 1])
    free = max(time - end + 0.004, 0)
    rise = 0.42 * free**2 / (free + 0.014)
    crown = np.array([random.uniform(-0.03, 0.03) * free, 2e-3 + 7e-3 * growth + rise, 0])

    around = (np.arange(6) + random.uniform(0, 0.5, 6)) * np.pi / 3 + 8 * free
    wobble = 0.25 * np.sin(2 * np.pi * time / 0.05 + random.uniform(0, 2 * np.pi, 6))
    ring = np.column_stack([np.cos(around), wobble - 0.1, 0.8 * np.sin(around)])
    centres = crown + growth * np.vstack([[0, 0.6e-3, 0], 3.7e-3 * ring])
    radii = growth * np.r_[5.3e-3, random.uniform(2.9e-3, 3.8e-3, 6)]

    lag = np.array([0.85, 0.68, 0.52])
    wake = np.column_stack(
        [random.uniform(-1.2e-3, 1.2e-3, 3), 4.5e-3 + lag * rise, random.uniform(-1e-3, 1e-3, 3)]
    )
    wake_radii = min(free / 0.006, 1) * np.array([2.6e-3, 1.7e-3, 1.1e-3])
    return np.column_stack([np.vstack([centres, wake]), np.r_[radii, wake_radii]])


def _small_bubbles(time: float, count: int = 22) -> Floats:
    """Bubbles that rise behind the heater and beside it, each returning once it is out of view."""
    random = np.random.default_rng(len(_BURSTS))
    radius = 0.2e-3 + 0.8e-3 * random.random(count) ** 2
    climbed = (random.uniform(0, 0.03, count) + (0.1 + 120 * radius) * time) % 0.03
    sway = 0.4e-3 * np.sin(climbed / 2e-3 + random.uniform(0, 2 * np.pi, count))
    x = random.uniform(-1, 1, count) * (5e-3 + 0.2 * climbed) + sway
    z = random.uniform(-8e-3, -5e-3, count)
    return np.column_stack([x, 1e-3 + climbed, z, radius * np.minimum(climbed / 2e-3, 1)])
