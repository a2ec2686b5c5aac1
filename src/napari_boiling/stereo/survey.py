"""Choosing the correlation window and the disparity range, from a few frames if need be."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.stereo import Stereo
from napari_boiling.stereo.bodies.outlines import matched_outlines
from napari_boiling.stereo.correlation import correlate, find_peaks
from napari_boiling.stereo.grid import Grid
from napari_boiling.stereo.lamps import shows_clear_vapor
from napari_boiling.stereo.pairs import Features, Pair
from napari_boiling.stereo.rectification import Rectification
from napari_boiling.stereo.threads import for_frames

_PUBLISHED_WINDOW = 30
_WINDOWS = (15, 30, 45)
_PROBES = 400
_LEAST_RATIO, _LEAST_HEIGHT = 1.15, 0.4
_CHANCE = 0.02
"""Up to this share of the probes may match in unrelated views."""
_AGREEMENT = 0.15
"""How far matches that belong together may differ in disparity, in windows."""
_ALONG_Z = 0.98
"""The least cosine between the line of sight and z at which a range of z is one of depth."""


@dataclass(frozen=True)
class Search:
    """Where and how widely to correlate, and the settings that were estimated for that."""

    grid: Grid
    disparities: range
    features: Features
    estimates: Mapping[str, object]


@dataclass(frozen=True)
class Surveyed:
    """A few frames from all over the recording."""

    pairs: Sequence[Pair]

    @cached_property
    def is_clear(self) -> bool:
        return shows_clear_vapor((left.image, left.mask[left.box]) for left, _ in self.pairs)


def _probe(pair: Pair, window: int, disparities: range) -> Floats:
    """The disparity at places spread over the vapor; NaN where it is in doubt.

    Each probe is two windows, one above the other, which must agree though they share no pixel.
    """
    grid = Grid.refined(pair[0].mask.shape, window)
    vapor = grid.sample(pair[0].mask)
    rows, columns = np.nonzero(vapor[: -grid.blocks])
    chosen = np.random.default_rng(0).permutation(len(rows))[:_PROBES]
    upper, lower = (rows[chosen], columns[chosen]), (rows[chosen] + grid.blocks, columns[chosen])
    nodes = np.zeros_like(vapor)
    nodes[upper] = nodes[lower] = True
    left, right = (view.features(grid, "textured") for view in pair)
    peaks = find_peaks(correlate(left, right, nodes & vapor, grid, disparities))
    agree = np.abs(peaks.disparity[upper] - peaks.disparity[lower]) < _AGREEMENT * window
    clear = (peaks.ratio > _LEAST_RATIO) & (peaks.height > _LEAST_HEIGHT)
    return np.where(agree & clear[upper] & clear[lower], peaks.disparity[upper], np.nan)


def _probe_outlines(pair: Pair, rectification: Rectification, disparities: range) -> Floats:
    """The quartiles of the disparity of each outline that is mostly matched."""
    found = [
        np.nanpercentile(outline.disparity, [25, 50, 75])
        for outline in matched_outlines(pair, rectification, disparities, clear=False)
        if np.isfinite(outline.disparity).mean() > 1 / 3
    ]
    return np.ravel(found)


def _fitting_window(probe: Callable[[int], Floats]) -> int:
    """The smallest window that matches at least a third as many probes as the best one does.

    Small windows are preferred, because surfaces grow from a few seeds, and a large window
    coarsens the grid.
    """
    shares = {}
    for window in _WINDOWS:
        found = probe(window)
        shares[window] = np.isfinite(found).sum() / max(found.size, 1)
        if shares[window] >= 1 / 3:
            break
    best = max(shares.values())
    return next(w for w, share in shares.items() if share >= best / 3 or best < _CHANCE)


def _warn_of_few_matches(found: Floats) -> None:
    if found.size >= _PROBES / 4 and np.isfinite(found).mean() < _CHANCE:
        warn(
            "Almost none of the vapor can be found again in the right view. Check that "
            "stereo.depth_range holds it, and that the cameras have not moved since calibration."
        )


def _occupied(found: Floats, window: int) -> tuple[float, float] | None:
    """The disparities that probes found, with a margin for other frames; None if they failed."""
    found = np.sort(found[np.isfinite(found)])
    # A chance match stands alone, while a bubble gives several of nearly the same disparity.
    close = np.flatnonzero(found[2:] - found[:-2] < _AGREEMENT * window)
    if not close.size:
        return None
    least, greatest = float(found[close[0]]), float(found[close[-1] + 2])
    margin = max(window, (greatest - least) / 2)
    return least - margin, greatest + margin


def _possible(limits: tuple[float, float], rectification: Rectification, key: str = "") -> range:
    """The whole disparities that points can have, to one beyond `limits` for a peak's flanks."""
    width = rectification.shape[1]
    first = max(math.ceil(rectification.disparity_at_infinity) + 1, -width)
    disparities = range(
        max(math.floor(min(limits)) - 1, first), min(math.ceil(max(limits)) + 1, width) + 1
    )
    if len(disparities) < 3:
        raise InputError(
            f"points that both views see have disparities from {first} to {width} pixels. "
            "Give a range within these, or none.",
            key or None,
        )
    return disparities


def _estimate_range(
    found: Floats, window: int, rectification: Rectification
) -> tuple[str, tuple[float, float]]:
    """A key and its value, rounded as a file holds it, so that the file gives the same search."""
    limits = _occupied(found, window)
    if limits is None:
        warn(
            "No vapor could be matched in the frames that were surveyed, so it is sought around "
            "the calibrated volume. Give stereo.depth_range if it lies elsewhere."
        )
        corners = rectification.project(rectification.volume)[2]
        limits = corners.min() - np.ptp(corners) / 2, corners.max() + np.ptp(corners) / 2
    disparities = _possible(limits, rectification)
    ends = disparities[1], disparities[-2]
    if abs(rectification.rotation[2, 2]) < _ALONG_Z:
        return "stereo.disparity.search_range", ends
    row, column, _ = rectification.project(rectification.volume.mean(axis=0))
    far, near = sorted(rectification.triangulate(row, column, ends)[:, 2])
    return "stereo.depth_range", (float(f"{far:.4g}"), float(f"{near:.4g}"))


def plan_search(
    settings: Stereo, rectification: Rectification, survey: Callable[[], Surveyed]
) -> Search:
    """The search that the settings ask for. `survey` is called only if they leave it open."""

    def disparities_of(key: str, limits: tuple[float, float]) -> range:
        in_pixels = rectification.disparity_range(*limits) if "depth" in key else limits
        return _possible(in_pixels, rectification, key)

    given = None
    if settings.disparity.search_range is not None:
        given = disparities_of("stereo.disparity.search_range", settings.disparity.search_range)
    elif settings.depth_range is not None:
        given = disparities_of("stereo.depth_range", settings.depth_range)
    tried = given or _possible((-rectification.shape[1], rectification.shape[1]), rectification)

    @cache
    def probe(window: int) -> Floats:
        pairs = survey().pairs
        found = list(for_frames(lambda pair: _probe(pair, window, tried), pairs))
        if features == "clear":
            found += for_frames(lambda pair: _probe_outlines(pair, rectification, tried), pairs)
        return np.concatenate(found)

    published = settings.method == "published"
    estimates: dict[str, object] = {}
    features: Features = "published" if published else settings.disparity.vapor or "textured"
    if not (published or settings.disparity.vapor):
        features = "clear" if survey().is_clear else "textured"
        estimates["stereo.disparity.vapor"] = features
    window = settings.disparity.window
    if window is None:
        window = _PUBLISHED_WINDOW if published else _fitting_window(probe)
        estimates["stereo.disparity.window"] = window
        if given and not published:
            _warn_of_few_matches(probe(window))
    if given is None:
        key, limits = _estimate_range(probe(window), window, rectification)
        estimates[key], given = limits, disparities_of(key, limits)
    grid = (Grid.published if published else Grid.refined)(rectification.shape, window)
    return Search(grid, given, features, estimates)
