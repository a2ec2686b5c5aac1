"""Pixels that do not measure the wall: saturated, dead, junk or cracked."""

import cv2
import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Array, Floats, Mask, robust_deviation

_FULL_SCALES = (255, 1023, 4095, 16383)
_RING = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], np.uint8)
_NEARBY = np.arange(-2, 3)
_LARGEST_CLUSTER = 4
_FEWEST_FRAMES = 8
_SHORTEST_CRACK = 8


def saturated(counts: Array, bit_depth: int | None, level: float | None) -> Mask | None:
    """The pixels at full scale, or None if there are none."""
    if level is None and counts.dtype.kind not in "ui":
        return None
    peak = np.fmax.reduce(counts, axis=None)
    if level is None:
        level = min(2 ** (bit_depth or 64) - 1, np.iinfo(counts.dtype).max)
        # A 16-bit file often holds a camera of fewer bits, whose counts pile up at its limit.
        if peak in _FULL_SCALES and np.sum(counts == peak) > 2 + np.sum(counts == peak - 1):
            level = peak
    return np.asarray(counts >= level) if peak >= level else None


def spikes(temperature: Floats, height: float) -> tuple[Array, Array]:
    """Rows and columns of the clusters of up to four pixels that stand `height` off all around.

    A real hot spot, edge or line has more pixels than that at a temperature like its own.
    """
    departure = cv2.medianBlur(temperature, 3)
    cv2.absdiff(temperature, departure, departure)
    rows, columns = np.divmod(np.flatnonzero(departure > height), temperature.shape[1])
    down, across = rows[:, None, None] + _NEARBY[:, None], columns[:, None, None] + _NEARBY
    inside = down % temperature.shape[0], across % temperature.shape[1]
    windows = np.where((inside[0] == down) & (inside[1] == across), temperature[inside], np.nan)
    distance = np.abs(windows - temperature[rows, columns, None, None])
    alike, unlike = (distance <= height).sum(axis=(1, 2)), (distance > height).sum(axis=(1, 2))
    # At the image's border a real line is cut short, so fewer pixels make it real.
    junk = (alike <= _LARGEST_CLUSTER) & (unlike > 4 * alike)
    return rows[junk], columns[junk]


def dead_pixels(frames: Floats) -> Mask:
    """Pixels that are stuck, or apart from all their neighbours in every one of some frames."""
    frames = frames.astype(np.float32)
    if len(frames) < _FEWEST_FRAMES:
        return np.zeros(frames.shape[1:], bool)
    departure = np.array([cv2.absdiff(frame, cv2.medianBlur(frame, 3)) for frame in frames])
    noise = _spread(departure[0])
    swing = np.ptp(frames, axis=0)
    stuck = (swing == 0) & (cv2.medianBlur(swing, 3) > 0)
    stuck &= departure.max(axis=0) > max(0.5, 6 * noise)
    gap = max(2.0, 10 * noise)
    if not (departure.min(axis=0) > gap).any():
        return np.asarray(stuck)
    hot = np.min([frame - cv2.dilate(frame, _RING) for frame in frames], axis=0) > gap
    cold = np.min([cv2.erode(frame, _RING) - frame for frame in frames], axis=0) > gap
    return np.asarray(stuck | hot | cold)


def find_cracks(frames: Floats) -> Mask:
    """Thin lines that stand out the same way in all of some frames of temperature.

    A crack that opened after the calibration changes the glow for good. Boiling draws thin lines
    too, but they move.
    """
    frames = frames.astype(np.float32)
    if len(frames) < _FEWEST_FRAMES:
        return np.zeros(frames.shape[1:], bool)
    # A line that has left the calibration altogether is NaN, and needs no finding.
    departure = np.array([frame - cv2.medianBlur(frame, 5) for frame in frames])
    low, high = np.quantile(departure, [0.1, 0.9], axis=0)
    lines = np.maximum(low, -high) > max(2.0, 5 * _spread(departure[0]))
    labels, _ = ndimage.label(lines, np.ones((3, 3)))
    lengths = [
        max(rows.stop - rows.start, columns.stop - columns.start)
        for rows, columns in ndimage.find_objects(labels)
    ]
    return np.asarray((np.array([0, *lengths]) >= _SHORTEST_CRACK)[labels])


def _spread(values: Floats) -> float:
    """A robust standard deviation about zero."""
    finite = values[np.isfinite(values)]
    return robust_deviation(finite) if finite.size else 0.0
