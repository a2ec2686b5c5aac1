"""Matching a recording's frames in turn, each with the help of its neighbours in time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.edits.corrections import Corrections, FittingEdit
from napari_boiling.experiment.stereo import DisparitySettings
from napari_boiling.flags import Flag
from napari_boiling.stereo.bodies.closing import expected_disparities, inflated_outlines
from napari_boiling.stereo.bodies.inflation import Inflation
from napari_boiling.stereo.corrections import MASK_KINDS, NodeEdits, corrected_masks
from napari_boiling.stereo.correlation import Correlation, correlate, ensemble_mean
from napari_boiling.stereo.disparity import Matches, pinned_matches, published_matches
from napari_boiling.stereo.growth import Perspective
from napari_boiling.stereo.lamps import smooth_regions
from napari_boiling.stereo.meshing import trim_regions
from napari_boiling.stereo.pairs import Pair, VaporView, rectify_pair
from napari_boiling.stereo.rectification import Rectification
from napari_boiling.stereo.ripples import ripple_matches
from napari_boiling.stereo.seeds import Pins
from napari_boiling.stereo.survey import Search
from napari_boiling.stereo.views import Views


@dataclass(frozen=True)
class Frame:
    """What is known of a frame without its neighbours."""

    masks: tuple[Mask, Mask]
    """The vapor in each view's raw pixels."""
    saturated: Mask
    """On the grid."""
    features: tuple[Floats, Floats]
    correlation: Correlation
    left: VaporView
    shapes: Callable[[], list[Inflation]]
    """The bodies that its outlines suggest. A frame that only joins an ensemble needs none."""


def ensemble_members(times: Floats, index: int, size: int) -> list[int]:
    """The frames of an ensemble of `size` about frame `index`.

    The ensemble spans a time, so it shrinks at a recording's ends and where frames were dropped.

    >>> ensemble_members(np.array([0, 1, 2, 5, 6, 7.0]), 1, 7)
    [0, 1, 2]
    """
    reach = size // 2
    near = range(max(index - reach, 0), min(index + reach + 1, len(times)))
    intervals = np.diff(times[max(index - 4 * size, 0) : index + 4 * size])
    span = (reach + 0.5) * np.median(intervals) if intervals.size else 0
    return [k for k in near if abs(times[k] - times[index]) <= span]


@dataclass(frozen=True)
class MaskedPair:
    """What is known of a frame whatever the search."""

    masks: tuple[Mask, Mask]
    pair: Pair
    saturated: Mask | None
    """In the rectified left view, if any pixel is."""


PairSource = Callable[[int, tuple[FittingEdit, ...]], MaskedPair]
"""Takes a frame's index and the edits of its masks."""


def pair_source(
    views: Views,
    find_masks: Callable[[int, tuple[Array, Array]], tuple[Mask, Mask]],
    rectification: Rectification,
    held: int,
) -> PairSource:
    """It keeps the last `held` frames, so that another window needs no new masks."""

    @lru_cache(held)
    def read(index: int, edits: tuple[FittingEdit, ...]) -> MaskedPair:
        images, saturated = views[index], None
        masks = corrected_masks(find_masks(index, images), edits, index)
        if images[0].dtype.kind in "ui":
            bits = views.recording.bit_depth
            full = views.recording.white_level or (
                2**bits - 1 if bits else np.iinfo(images[0].dtype).max
            )
            if images[0].max() >= full:
                saturated = rectification.left(images[0] >= full)
        return MaskedPair(masks, rectify_pair(rectification, images, masks), saturated)

    return read


class Matcher:
    """Keeps the last `held` frames' correlations, so that each is computed once.

    It outlasts the corrections, so that a stroke costs one frame's correlation.
    """

    def __init__(
        self, source: PairSource, rectification: Rectification, search: Search, *, held: int
    ) -> None:
        self._source, self._rectification, self._search = source, rectification, search
        self._frame = lru_cache(held)(self._correlate)
        self._perspective = Perspective.of(rectification)

    def frame(self, index: int, corrections: Corrections) -> Frame:
        return self._frame(index, corrections.on(index, *MASK_KINDS))

    def ensemble(self, index: int, members: list[int], corrections: Corrections) -> Correlation:
        """The mean correlation of `members`, at the nodes of frame `index`, which is among them."""
        curves = {k: self.frame(k, corrections).correlation for k in members}
        own = curves.pop(index)
        return ensemble_mean(
            own, list(curves.values()), anchored=self._search.features == "textured"
        )

    def matches(
        self, index: int, members: list[int], settings: DisparitySettings, corrections: Corrections
    ) -> Matches:
        ensemble, frame = self.ensemble(index, members, corrections), self.frame(index, corrections)
        edits = None
        if corrections.is_edited(index):
            edits = NodeEdits.of(corrections, index, self._rectification, self._search.grid)
        pins = edits.pins if edits else None
        if self._search.features == "published":
            matches = published_matches(ensemble)
        elif self._search.features == "clear":
            matches = self._ripple_matches(frame, ensemble, settings, pins)
        else:
            matches = pinned_matches(frame.features, ensemble, self._perspective, settings, pins)
        matches.flags[frame.saturated & (matches.flags == Flag.AMBIGUOUS)] = Flag.SATURATED
        if edits:
            edits.apply(matches)
        return matches

    def _ripple_matches(
        self, frame: Frame, ensemble: Correlation, settings: DisparitySettings, pins: Pins | None
    ) -> Matches:
        view, grid, rectification = frame.left, self._search.grid, self._rectification
        smooth = np.zeros_like(view.mask)
        smooth[view.box] = smooth_regions(view.image, view.mask[view.box], grid.window)
        return ripple_matches(
            (frame.correlation, ensemble),
            grid.sample(smooth),
            expected_disparities(frame.shapes(), grid, rectification),
            rectification.focal_length * rectification.pixel_size / rectification.baseline,
            settings.smoothing,
            pins,
        )

    def _correlate(self, index: int, edits: tuple[FittingEdit, ...]) -> Frame:
        grid, kind, read = self._search.grid, self._search.features, self._source(index, edits)
        masks, pair = read.masks, read.pair
        left, right = (view.features(grid, kind) for view in pair)
        nodes = trim_regions(grid.sample(pair[0].mask))
        saturated = np.zeros_like(nodes) if read.saturated is None else grid.sample(read.saturated)
        disparities, is_clear = self._search.disparities, kind == "clear"
        correlation = correlate(left, right, nodes, grid, disparities)
        shapes = partial(inflated_outlines, pair, self._rectification, disparities, clear=is_clear)
        return Frame(masks, saturated, (left, right), correlation, pair[0], cache(shapes))
