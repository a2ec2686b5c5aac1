"""The noise in the heaters' temperatures: how large it is, and how it is smoothed.

An array has too few heaters to smooth across, as a camera's image is. But bubbles move its heaters
together, in a few patterns, and noise does not. So the table is split into its principal
components, and each keeps only those frequencies that stand out from the noise at that time.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from napari_boiling.arrays import Floats
from napari_boiling.wall.noise import measure_noise

# Samples in a window, and between the starts of two.
_WINDOW, _STRIDE = 32, 4
# Noise alone passes this many of its deviations in 0.3% of a window's cosines.
_SIGNIFICANT = 3.0
# In K: far below any thermometer's noise, and above zero.
_LEAST_NOISE = 1e-9


def _components(table: Floats) -> tuple[Floats, Floats, float]:
    """Each principal component's deviation and pattern, and the largest deviation that white noise
    of 1 gives a component of such a table (Marchenko and Pastur's edge)."""
    variances, patterns = np.linalg.eigh(table.T @ table / len(table))
    return np.sqrt(np.maximum(variances, 0)), patterns, 1 + np.sqrt(table.shape[1] / len(table))


def heater_noise(temperature: Floats) -> Floats:
    """Each heater's standard deviation in K, from (sample, heater) temperatures without gaps.

    Second differences in time bound it from above, since fast bubbles count in them too. What the
    significant components leave is free of the bubbles. Noise that all heaters share goes unseen.
    """
    bound = np.array([measure_noise(series[:, None, None]) for series in temperature.T])
    noise: Floats = np.maximum(bound, _LEAST_NOISE)
    if len(temperature) < _WINDOW:
        return noise
    varying = temperature - temperature.mean(axis=0)
    for _ in range(4):
        deviations, patterns, edge = _components(varying / noise)
        rest = patterns[:, deviations <= edge]
        free = (rest**2).sum(axis=1) * (1 - (1 + np.sum(deviations > edge)) / len(varying))
        left = np.mean((varying / noise @ rest @ rest.T) ** 2, axis=0)
        # A heater that is nearly a component by itself leaves too little to judge it by.
        found = noise * np.sqrt(np.divide(left, free, np.ones_like(left), where=free > 0.3))
        noise = np.maximum(np.minimum(found, 1.1 * bound), _LEAST_NOISE)
    return noise


def _smooth_series(series: Floats, noise: float) -> tuple[Floats, Floats]:
    """An empirical Wiener filter in sliding windows, and the share of the noise that it passes.

    A first pass keeps the significant cosines, and its spectrum sets the gains of the second.
    """
    padded = np.pad(series, (_WINDOW, _WINDOW + -len(series) % _STRIDE), "symmetric")
    places = sliding_window_view(np.arange(len(padded)), _WINDOW)[::_STRIDE]

    def joined(windows: Floats, gains: Floats) -> Floats:
        # A window counts for less the more noise it passes, so an event's does not spread.
        weights = np.hanning(_WINDOW + 2)[1:-1] / (1 + (gains**2).sum(axis=1, keepdims=True))
        total, weight = (np.bincount(places.flat, w.ravel()) for w in (weights * windows, weights))
        return total / weight

    cosines = fft.dct(padded[places], norm="ortho")
    gains = (np.abs(cosines) > _SIGNIFICANT * noise).astype(float)
    first = joined(fft.idct(cosines * gains, norm="ortho"), gains)
    power = fft.dct(first[places], norm="ortho") ** 2
    gains = power / (power + noise**2)
    own = slice(_WINDOW, _WINDOW + len(series))
    passed = joined(np.mean(gains**2, axis=1, keepdims=True), gains)
    return joined(fft.idct(cosines * gains, norm="ortho"), gains)[own], passed[own]


def smooth_heaters(temperature: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Smooth (sample, heater) temperatures without gaps, for each heater's noise in K.

    Each heater keeps its mean. The second result is the share of the noise's deviation that is
    left, from 0 where nothing happens to 1.
    """
    if not noise.all() or len(temperature) < _WINDOW // 2:
        return temperature, np.ones_like(temperature)
    mean = temperature.mean(axis=0)
    scaled = (temperature - mean) / noise
    deviations, patterns, edge = _components(scaled)
    # The components are picked for their size, so those of mere noise have more than their share.
    levels = np.where(deviations < edge, np.maximum(deviations, 1), 1)
    parts = zip((scaled @ patterns).T, levels.tolist(), strict=True)
    series, passed = np.stack([_smooth_series(*part) for part in parts], axis=-1)
    varying = series @ patterns.T * noise
    return mean + varying - varying.mean(axis=0), np.sqrt(passed @ patterns.T**2)
