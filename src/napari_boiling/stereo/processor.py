"""The stereo pipeline: from an experiment's recordings to a mesh for each frame."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.errors import InputError, InputWarning, blaming, collect, required
from napari_boiling.experiment.schema import Experiment
from napari_boiling.processing import Axis, Memo, Progress, Summary, Variable, no_progress
from napari_boiling.recordings.clock import frame_times
from napari_boiling.stereo.calibration import (
    Calibration,
    calibrate,
    calibration_key,
    calibration_problems,
    calibration_summary,
)
from napari_boiling.stereo.correlation import Correlation, correlate, ensemble_mean
from napari_boiling.stereo.disparity import Matches, published_matches
from napari_boiling.stereo.features import published_features
from napari_boiling.stereo.grid import Grid
from napari_boiling.stereo.meshing import select_triangles, trim_regions
from napari_boiling.stereo.rectification import Rectification
from napari_boiling.stereo.survey import Pair, fitting_window, occupied_range
from napari_boiling.stereo.vapor import VaporMasks, spread_frames
from napari_boiling.stereo.views import Views

if TYPE_CHECKING:
    import xarray as xr

_GRID = ("row", "column")
VARIABLES = {
    "vapor_mask": Variable(("view_row", "view_column"), "bool", "1", "Vapor in the left view"),
    "disparity": Variable(_GRID, "float32", "pixel", "Left column minus right column, rectified"),
    "peak_ratio": Variable(_GRID, "float32", "1", "Highest correlation peak over the next"),
    "flags": Variable(_GRID, "uint16", "1", "Why a node is not a plain measurement"),
    "x": Variable(_GRID, "float32", "m", "x of the interface"),
    "y": Variable(_GRID, "float32", "m", "y of the interface"),
    "z": Variable(_GRID, "float32", "m", "z of the interface"),
    "depth_uncertainty": Variable(_GRID, "float32", "m", "Standard uncertainty of depth"),
    "triangles": Variable(_GRID, "uint8", "1", "Bits of the cell's triangles that the mesh keeps"),
}
_PUBLISHED_WINDOW = 30
_SURVEYED_FRAMES = 8


@dataclass(frozen=True)
class _Search:
    """Where and how widely to correlate, and which settings had to be estimated for that."""

    grid: Grid
    disparities: range
    estimates: Mapping[str, object]


@dataclass(frozen=True)
class _Frame:
    """What is known of a frame without its neighbours."""

    raw_mask: Mask
    pair: Pair
    features: tuple[Floats, Floats]
    correlation: Correlation


class StereoProcessor:
    """The `Processor` of the `[stereo]` table."""

    group: ClassVar[str] = "stereo"

    def __init__(self, experiment: Experiment, memo: Memo | None = None) -> None:
        self._experiment = experiment
        self._settings = required(experiment.stereo, "stereo", "Add a [stereo] table.")
        self._memo = memo or Memo()
        self._masks = VaporMasks(self._settings, self._memo)

    def problems(self) -> list[InputError]:
        found = collect(lambda: self.views)
        if not found:
            found = collect(lambda: self.times) + self._masks.problems()
        return found + calibration_problems(self._settings)

    def prepare(self, progress: Progress = no_progress) -> None:
        self._calibrate(progress)
        self._masks.prepare(progress)
        self._search(progress)

    @property
    def views(self) -> Views:
        return self._masks.views

    @property
    def calibration(self) -> Calibration:
        return self._calibrate(no_progress)

    @property
    def rectification(self) -> Rectification:
        key = calibration_key(self._settings)
        return self._memo.get("stereo.rectification", key, lambda: Rectification(self.calibration))

    @property
    def grid(self) -> Grid:
        """The nodes at which the views are matched."""
        return self._search().grid

    @property
    def times(self) -> Floats:
        rate, recording = self._settings.frame_rate, self.views.recording
        with blaming("stereo.frame_rate"):
            key = (self._masks.views_key, rate)
            times = self._memo.get("stereo.times", key, lambda: frame_times(recording, rate))
        return times + self._settings.start_time

    @property
    def variables(self) -> Mapping[str, Variable]:
        return VARIABLES

    @property
    def axes(self) -> Mapping[str, Axis]:
        rows, columns = self.views.shapes[0]
        return {
            "view_row": Axis(np.arange(rows), "pixel"),
            "view_column": Axis(np.arange(columns), "pixel"),
            "row": Axis(self.grid.rows, "pixel"),
            "column": Axis(self.grid.columns, "pixel"),
        }

    def estimates(self) -> Mapping[str, object]:
        found = dict(self._search().estimates)
        if self._settings.frame_rate is None and self.views.recording.frame_rate:
            found["stereo.frame_rate"] = self.views.recording.frame_rate
        return found

    def vapor_masks(self, index: int) -> tuple[Mask, Mask]:
        """Both views' masks, in their own pixels. They need no calibration."""
        return self._masks(index, self.views[index])

    def features(self, index: int) -> tuple[Floats, Floats]:
        """What is correlated of both views, in rectified pixels."""
        return self._frame(index).features

    def correlations(self, index: int) -> tuple[Correlation, Correlation]:
        """The correlation curves of a frame alone, and their mean over its ensemble."""
        times, reach = self.times, self._settings.disparity.ensemble_frames // 2
        near = range(max(index - reach, 0), min(index + reach + 1, len(times)))
        # The ensemble spans a time, so it does not reach further where frames were dropped.
        span = (reach + 0.5) * self._frame_interval()
        members = {k: self._frame(k) for k in near if abs(times[k] - times[index]) <= span}
        own = members.pop(index).correlation
        return own, ensemble_mean(own, [member.correlation for member in members.values()])

    def frames(self, start: int, stop: int) -> Iterator[Mapping[str, Array]]:
        rectification = self.rectification
        centres = np.array([camera.centre for camera in rectification.cameras])
        for index in range(start, stop):
            matches = self._matches(index)
            known = np.isfinite(matches.disparity)
            rows, columns = np.nonzero(known)
            disparity = matches.disparity[known]
            points = np.full((*known.shape, 3), np.nan, np.float32)
            points[known] = rectification.triangulate(
                self.grid.rows[rows], self.grid.columns[columns], disparity
            )
            uncertainty = matches.uncertainty.copy()
            uncertainty[known] *= rectification.depth_resolution(disparity)
            yield {
                "vapor_mask": self._frame(index).raw_mask,
                "disparity": matches.disparity,
                "peak_ratio": matches.peak_ratio,
                "flags": matches.flags,
                **dict(zip("xyz", np.moveaxis(points, -1, 0), strict=True)),
                "depth_uncertainty": uncertainty,
                "triangles": select_triangles(points, centres, self._settings.mesh),
            }

    def summarise(self, stored: "xr.Dataset") -> Summary:
        from napari_boiling.stereo.interface import summarise_interface

        parts = calibration_summary(self.calibration), summarise_interface(stored, self._experiment)
        return Summary(
            fields={name: item for part in parts for name, item in part.fields.items()},
            tables={name: item for part in parts for name, item in part.tables.items()},
            facts={name: item for part in parts for name, item in part.facts.items()},
        )

    def _calibrate(self, progress: Progress) -> Calibration:
        settings = self._settings
        key = calibration_key(settings)
        return self._memo.get("stereo.calibration", key, lambda: calibrate(settings, progress))

    def _frame_interval(self) -> float:
        return self._memo.get(
            "stereo.interval",
            (self._masks.views_key, self._settings.frame_rate),
            lambda: float(np.median(np.diff(self.times))) if len(self.views) > 1 else 0.0,
        )

    def _rectified(self, index: int) -> tuple[Mask, Pair]:
        images, rectification = self.views[index], self.rectification
        masks = self._masks(index, images)
        return masks[0], Pair(
            rectification.left(images[0]),
            rectification.right(images[1]),
            rectification.left(masks[0]) & rectification.seen[0],
            rectification.right(masks[1]) & rectification.seen[1],
        )

    @property
    def _search_key(self) -> Hashable:
        settings = self._settings
        given = (settings.depth_range, settings.disparity.search_range, settings.disparity.window)
        return calibration_key(settings), self._masks.key, given

    def _search(self, progress: Progress = no_progress) -> _Search:
        return self._memo.get("stereo.search", self._search_key, lambda: self._survey(progress))

    def _survey(self, progress: Progress) -> _Search:
        settings, rectification = self._settings, self.rectification
        published = settings.method == "published"
        window = settings.disparity.window or (_PUBLISHED_WINDOW if published else None)
        limits: tuple[float, float] | None = settings.disparity.search_range
        if limits is None and settings.depth_range is not None:
            limits = rectification.disparity_range(*settings.depth_range)
        estimates: dict[str, object] = {}
        if window is None or limits is None:
            chosen = spread_frames(len(self.views), _SURVEYED_FRAMES)
            pairs = []
            for done, index in enumerate(chosen):
                progress("Finding the window and depth range", done, len(chosen))
                pairs.append(self._rectified(index)[1])
            width = rectification.shape[1]
            tried = _whole(limits or (max(rectification.disparity_at_infinity + 1, -width), width))
            if window is None:
                window = estimates["stereo.disparity.window"] = fitting_window(pairs, tried)
            if limits is None:
                limits = occupied_range(pairs, window, tried)
                estimates["stereo.disparity.search_range"] = limits
        grid = Grid.for_window(rectification.shape, window, 10 if published else 5)
        return _Search(grid, _whole(limits), estimates)

    def _frame(self, index: int) -> _Frame:
        """Kept for as long as an ensemble needs it, and while only later steps' settings move."""
        size = self._settings.disparity.ensemble_frames + 1
        recent: Callable[[int], _Frame] = self._memo.get(
            "stereo.frames",
            (self._search_key, size),
            lambda: lru_cache(size)(self._correlate),
            portable=False,
        )
        return recent(index)

    def _correlate(self, index: int) -> _Frame:
        search = self._search()
        raw_mask, pair = self._rectified(index)
        if self._settings.method == "published":
            features = (
                published_features(pair.left, pair.left_mask),
                published_features(pair.right, pair.right_mask),
            )
        else:
            features = pair.features(search.grid)
        nodes = trim_regions(search.grid.sample(pair.left_mask))
        correlation = correlate(*features, nodes, search.grid, search.disparities)
        return _Frame(raw_mask, pair, features, correlation)

    def _matches(self, index: int) -> Matches:
        def match() -> Matches:
            return published_matches(self.correlations(index)[1])

        key = (self._search_key, self._settings.disparity, self._settings.frame_rate, index)
        return self._memo.get("stereo.matches", key, match, portable=False)


def _whole(limits: tuple[float, float]) -> range:
    """Whole disparities that reach one beyond the limits, since a peak needs two neighbours."""
    return range(math.floor(min(limits)) - 1, math.ceil(max(limits)) + 2)
