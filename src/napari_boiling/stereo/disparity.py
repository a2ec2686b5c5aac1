"""From correlation curves to a disparity for each node, or a flag that says why there is none."""

from dataclasses import dataclass

import cv2
import numpy as np

from napari_boiling.arrays import Floats, Integers, ratio
from napari_boiling.experiment.stereo import DisparitySettings
from napari_boiling.flags import Flag
from napari_boiling.stereo.correlation import Correlation, find_peaks
from napari_boiling.stereo.depth_steps import hidden_nodes, step_uncertainty
from napari_boiling.stereo.growth import Perspective, Surfaces
from napari_boiling.stereo.seeds import Pins, front_patches
from napari_boiling.vapor.features import bounding_box

_DEFAULTS = DisparitySettings()
_NAN = np.float32(np.nan)
_STEEPEST_SEED = 0.5
"""The greatest change of disparity per pixel at which square windows can still match."""
_MOST_UNCERTAIN = 0.45
"""In pixels. A less certain node is mostly one between two surfaces, and belongs to neither."""
_MOST_UNCERTAIN_FILLED = 0.3
_LARGEST_GAP = np.ones((5, 5), np.uint8)


@dataclass(frozen=True)
class Matches:
    """One frame's result, on the grid. Disparities are in pixels."""

    disparity: Floats
    uncertainty: Floats
    """The standard uncertainty of the disparity."""
    peak_ratio: Floats
    flags: Integers

    def fractions(self) -> dict[str, Floats]:
        """What became of the vapor, as stored series; NaN if there is none."""
        nodes = {
            "ambiguous_fraction": self.flags & int(Flag.AMBIGUOUS),
            "lamp_fraction": self.flags & int(Flag.LAMP_IMAGE),
            "matched_fraction": np.isfinite(self.disparity),
        }
        vapor = int(np.count_nonzero(self.flags & int(Flag.MASKED) == 0))
        return {name: ratio(int(np.count_nonzero(own)), vapor) for name, own in nodes.items()}


def published_matches(ensemble: Correlation) -> Matches:
    """The highest peak of each curve, as in section 3.2.4 of Mira-Hernández (2019).

    The thesis states no uncertainty. This one has two parts. A peak of height ρ and width l from
    a window of N pixels scatters by σ² = π l⁴ (1 − ρ) / (ρ N). And a window averages the
    disparity, which biases it by about as much as averaging the result once more would.
    """
    peaks, grid = find_peaks(ensemble), ensemble.grid
    scatter = np.pi * peaks.width**4 * np.abs(1 / peaks.height - 1) / grid.window**2
    known, side = np.isfinite(peaks.disparity), (grid.blocks | 1,) * 2
    share = np.where(known, cv2.blur(known.astype(np.float32), side), _NAN)
    bias = cv2.blur(np.nan_to_num(peaks.disparity), side) / share - peaks.disparity
    uncertainty = np.sqrt(scatter + bias**2)
    flags = np.where(known, 0, Flag.AMBIGUOUS).astype(np.uint16)
    flags[ensemble.slots < 0] = Flag.MASKED
    return Matches(peaks.disparity, uncertainty, peaks.ratio, flags)


def refined_matches(
    features: tuple[Floats, Floats],
    ensemble: Correlation,
    perspective: Perspective,
    settings: DisparitySettings = _DEFAULTS,
) -> Matches:
    """Surfaces that start at the ensemble's clear peaks and are fitted to one frame's `features`.

    The ensemble only picks among peaks, so a moving interface is not smeared in time. The grid's
    windows must be an odd number of blocks wide.
    """
    return pinned_matches(features, ensemble, perspective, settings, None)


def pinned_matches(
    features: tuple[Floats, Floats],
    ensemble: Correlation,
    perspective: Perspective,
    settings: DisparitySettings,
    pins: Pins | None,
) -> Matches:
    """`refined_matches`, whose surfaces also start at the points that a person has matched."""
    step, peaks, vapor = ensemble.grid.step, find_peaks(ensemble), ensemble.slots >= 0
    disparity, uncertainty = np.full((2, *vapor.shape), _NAN)
    flags = np.where(vapor, np.uint16(Flag.AMBIGUOUS), np.uint16(Flag.MASKED))
    # A distinct match whose place in the right view has a better claimant is hidden there.
    distinct = np.isfinite(peaks.disparity) & (peaks.ratio >= settings.min_peak_ratio)
    flags[distinct & ~peaks.mutual] = Flag.OCCLUDED
    matches = Matches(disparity, uncertainty, peaks.ratio, flags)
    if not vapor.any():
        return matches
    box = bounding_box(vapor)
    sure = np.where((distinct & peaks.mutual)[box], peaks.disparity[box], _NAN)
    seeds = front_patches(sure, vapor[box], _STEEPEST_SEED * step)
    if pins:
        seeds = pins.planted(seeds, vapor[box], box, _STEEPEST_SEED * step)
    if np.isnan(seeds).all():
        return matches

    corner = (box[0].start * step, box[1].start * step)
    surfaces = Surfaces(features, seeds, vapor[box].copy(), corner, step, perspective)
    surfaces.fit(settings.smoothing)
    deviation = np.sqrt(surfaces.variance + surfaces.resampling_error**2)
    measured = surfaces.confirmed & (deviation < _MOST_UNCERTAIN)
    enclosed = cv2.morphologyEx(measured.view(np.uint8), cv2.MORPH_CLOSE, _LARGEST_GAP).view(bool)
    kept = measured | (enclosed & (deviation < _MOST_UNCERTAIN_FILLED))
    hidden = hidden_nodes(np.where(kept, surfaces.disparity, _NAN), step)
    visible = np.where(kept & ~hidden, surfaces.disparity, _NAN)
    visible = front_patches(visible, vapor[box], step)
    kept = np.isfinite(visible)
    deviation = np.hypot(deviation, step_uncertainty(visible, vapor[box]))
    disparity[box][kept], uncertainty[box][kept] = surfaces.disparity[kept], deviation[kept]
    flags[box][hidden] = Flag.OCCLUDED
    flags[box][kept] = np.where(measured[kept], 0, Flag.FILLED)
    return matches
