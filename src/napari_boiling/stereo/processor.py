"""The stereo pipeline: from an experiment's recordings to a mesh for each frame."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cached_property, partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from napari_boiling.arrays import Array, Floats, Mask, ratio
from napari_boiling.edits.annotations import EVENT_TAG
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.identity import RecordingIdentity
from napari_boiling.edits.record import Edit
from napari_boiling.errors import InputError, blaming, collect, required
from napari_boiling.experiment.schema import Experiment
from napari_boiling.processing import (
    EDITED,
    Axis,
    Cache,
    Progress,
    StoredFrames,
    StoredStep,
    Summary,
    Variable,
    no_progress,
)
from napari_boiling.recordings.clock import frame_times, timing
from napari_boiling.recordings.selection import spread_frames
from napari_boiling.stereo.bodies.body import BODY_VARIABLES, body_axes, packed
from napari_boiling.stereo.bodies.closing import closed
from napari_boiling.stereo.calibration import (
    Calibration,
    calibrate,
    calibration_key,
    calibration_problems,
    calibration_summary,
)
from napari_boiling.stereo.corrections import BURST, MASK_KINDS, corrected_masks, reach_of
from napari_boiling.stereo.correlation import Correlation
from napari_boiling.stereo.grid import Grid
from napari_boiling.stereo.matcher import Matcher, ensemble_members, pair_source
from napari_boiling.stereo.meshing import select_triangles
from napari_boiling.stereo.pairs import Pair, rectify_pair
from napari_boiling.stereo.rectification import Rectification
from napari_boiling.stereo.survey import Search, Surveyed, plan_search
from napari_boiling.stereo.threads import for_frames
from napari_boiling.stereo.vapor import VaporMasks
from napari_boiling.stereo.views import Views, warn_of_mismatches

if TYPE_CHECKING:
    import xarray as xr

_GRID = ("row", "column")
_MASKS = {
    "vapor_mask": Variable(("view_row", "view_column"), "bool", "1", "Vapor in the left view"),
    "right_vapor_mask": Variable(
        ("right_row", "right_column"), "bool", "1", "Vapor in the right view"
    ),
}
_POINTS = {
    "disparity": Variable(_GRID, "float32", "px", "Left column minus right column, rectified"),
    "peak_ratio": Variable(_GRID, "float32", "1", "Highest correlation peak over the next"),
    "flags": Variable(_GRID, "uint16", "1", "Why a node is not a plain measurement"),
    "x": Variable(_GRID, "float32", "m", "x of the interface"),
    "y": Variable(_GRID, "float32", "m", "y of the interface"),
    "z": Variable(_GRID, "float32", "m", "z of the interface"),
    "depth_uncertainty": Variable(_GRID, "float32", "m", "Standard uncertainty of depth"),
    "ambiguous_fraction": Variable((), "float64", "1", "Share of the vapor with no clear match"),
    "lamp_fraction": Variable((), "float64", "1", "Share of the vapor that shows only lamps"),
    "matched_fraction": Variable((), "float64", "1", "Share of the vapor with a position"),
    "closed_fraction": Variable((), "float64", "1", "Share of the vapor in closed bodies"),
    "edited": EDITED,
    **BODY_VARIABLES,
}
VARIABLES = {
    **_MASKS,
    **_POINTS,
    "triangles": Variable(_GRID, "uint8", "1", "Bits of the cell's triangles that the mesh keeps"),
}
_MASK_KEYS = (
    "background",
    "left_background",
    "right_background",
    "mask",
    "right_mask",
    "mask_examples",
    "masking",
    "method",
)
_POINT_KEYS = ("disparity", "depth_range", "frame_rate", "bodies")
_SURVEYED_FRAMES = 8


class StereoProcessor:
    """The `Processor` of the `[stereo]` table."""

    group: ClassVar[str] = "stereo"
    steps: ClassVar[tuple[StoredStep, ...]] = (
        StoredStep(),  # the calibration
        StoredStep(tuple(f"stereo.{key}" for key in _MASK_KEYS), (*_MASKS,)),
        StoredStep(tuple(f"stereo.{key}" for key in _POINT_KEYS), (*_POINTS,)),
        StoredStep(("stereo.mesh", "stereo.start_time"), ("triangles",)),
    )
    stored = StoredFrames()

    def __init__(
        self, experiment: Experiment, cache: Cache | None = None, edits: Sequence[Edit] = ()
    ) -> None:
        self._experiment = experiment
        self._settings = required(experiment.stereo, "stereo", "Add a [stereo] table.")
        self._cache = cache or Cache()
        self._masks = VaporMasks(self._settings, self._cache)
        reach = reach_of(self._settings.disparity.ensemble_frames)
        self.corrections = Corrections(self.group, edits, self._identity, reach)

    def _identity(self) -> RecordingIdentity:
        def identify() -> RecordingIdentity:
            views = self.views
            recordings = filter(None, (views.recording, views.right_recording))
            return RecordingIdentity.of(*recordings, shape=views.shapes[0])

        return self._cache.get("stereo.identity", self._masks.views_key, identify)

    def problems(self) -> list[InputError]:
        found = collect(lambda: self.views)
        if not found:
            warn_of_mismatches(self._settings, self.views)
            found = collect(lambda: self.times) + self._masks.problems()
        return found + calibration_problems(self._settings, self._cache)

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
        key = self._calibration_key
        return self._cache.get("stereo.rectification", key, lambda: Rectification(self.calibration))

    @property
    def grid(self) -> Grid:
        """The nodes at which the views are matched."""
        return self._search().grid

    @property
    def times(self) -> Floats:
        rate, recording = self._settings.frame_rate, self.views.recording
        with blaming("stereo.frame_rate"):
            key = (self._masks.views_key, rate)
            times = self._cache.get("stereo.times", key, lambda: frame_times(recording, rate))
        return times + self._settings.start_time

    @property
    def variables(self) -> Mapping[str, Variable]:
        return VARIABLES

    @property
    def axes(self) -> Mapping[str, Axis]:
        (rows, columns), right = self.views.shapes
        return {
            "view_row": Axis(np.arange(rows), "px"),
            "view_column": Axis(np.arange(columns), "px"),
            "right_row": Axis(np.arange(right[0]), "px"),
            "right_column": Axis(np.arange(right[1]), "px"),
            "row": Axis(self.grid.rows, "px"),
            "column": Axis(self.grid.columns, "px"),
            **body_axes((rows, columns)),
        }

    def estimates(self) -> Mapping[str, object]:
        found = {**self._search().estimates, **self._masks.estimates()}
        if self._settings.frame_rate is None and (rate := timing(self.views.recording).rate):
            found["stereo.frame_rate"] = rate
        if self._settings.calibration.distortion is None and self.calibration.distortion:
            found["stereo.calibration.distortion"] = self.calibration.distortion
        return found

    def vapor_masks(self, index: int) -> tuple[Mask, Mask]:
        """Both views' masks, in their own pixels. They need no calibration."""
        edits = self.corrections.on(index, *MASK_KINDS)
        return corrected_masks(self._masks(index, self.views[index]), edits, index)

    def features(self, index: int) -> tuple[Floats, Floats]:
        """What is correlated of both views, in rectified pixels."""
        return self._matcher.frame(index, self.corrections).features

    def correlations(self, index: int) -> tuple[Correlation, Correlation]:
        """The correlation curves of a frame alone, and their mean over its ensemble."""
        ensemble = self._matcher.ensemble(index, self._members(index), self.corrections)
        return self._matcher.frame(index, self.corrections).correlation, ensemble

    def frames(self, start: int, stop: int) -> Iterator[Mapping[str, Array]]:
        matcher, reach = self._matcher, self._settings.disparity.ensemble_frames // 2

        def prepare_for(index: int, is_correlated: bool) -> None:
            if index + reach < len(self.views):
                matcher.frame(index + reach, self.corrections)
            if self._settings.bodies and is_correlated:
                matcher.frame(index, self.corrections).shapes()

        # What the next frame needs is worked out while this one is fitted and stored.
        with ThreadPoolExecutor(1) as ahead:
            previous = None
            for index in range(start, stop):
                if self.stored.has(index, "z"):
                    yield self._meshed({name: self.stored.read(index, name) for name in "xyz"})
                    continue
                prepared, follows = None, previous == index - 1
                if not follows:
                    correlate = partial(matcher.frame, corrections=self.corrections)
                    list(for_frames(correlate, self._members(index)))
                if index + 1 < stop:
                    prepared = ahead.submit(copy_context().run, prepare_for, index + 1, follows)
                previous = index
                yield self._meshed(self._points(index))
                if prepared:
                    prepared.result()

    def summarise(self, stored: "xr.Dataset") -> Summary:
        from napari_boiling.stereo.bodies.summary import summarise_bodies
        from napari_boiling.stereo.interface import summarise_interface

        bursts = self.corrections.of(BURST, EVENT_TAG)
        interface = summarise_interface(stored, self._experiment, bursts)
        bodies = summarise_bodies(stored, self._experiment, self._settings)
        return interface | bodies | calibration_summary(self.calibration)

    def _calibrate(self, progress: Progress) -> Calibration:
        settings, key = self._settings, self._calibration_key
        return self._cache.get(
            "stereo.calibration", key, lambda: calibrate(settings, progress), lasting=True
        )

    @cached_property
    def _calibration_key(self) -> Hashable:
        return calibration_key(self._settings)

    @property
    def _pairs_key(self) -> Hashable:
        return self._calibration_key, self._masks.key

    @property
    def _search_key(self) -> Hashable:
        matching = self._settings.disparity
        given = (self._settings.depth_range, matching.search_range, matching.window, matching.vapor)
        return self._pairs_key, given

    def _survey(self, progress: Progress) -> Surveyed:
        rectification = self.rectification

        def read(index: int) -> Pair:
            images = self.views[index]
            return rectify_pair(rectification, images, self._masks(index, images))

        def survey() -> Surveyed:
            chosen, pairs = spread_frames(len(self.views), _SURVEYED_FRAMES), []
            progress("Finding the window and the depth range", 0, len(chosen))
            for pair in for_frames(read, chosen):
                pairs.append(pair)
                progress("Finding the window and the depth range", len(pairs), len(chosen))
            return Surveyed(pairs)

        return self._cache.get("stereo.surveyed", self._pairs_key, survey, portable=False)

    def _search(self, progress: Progress = no_progress) -> Search:
        return self._cache.get(
            "stereo.search",
            self._search_key,
            lambda: plan_search(self._settings, self.rectification, lambda: self._survey(progress)),
        )

    @property
    def _matcher(self) -> Matcher:
        # One ensemble, the frame ahead of it, and slack for the order in which they were read.
        held = self._settings.disparity.ensemble_frames + 3

        def make() -> Matcher:
            source = self._cache.get(
                "stereo.pairs",
                (self._pairs_key, held),
                lambda: pair_source(self.views, self._found_masks, self.rectification, held),
                portable=False,
            )
            return Matcher(source, self.rectification, self._search(), held=held)

        return self._cache.get("stereo.matcher", (self._search_key, held), make, portable=False)

    def _found_masks(self, index: int, images: tuple[Array, Array]) -> tuple[Mask, Mask]:
        """Stored masks are corrected already, and painting them again changes nothing."""
        if self.stored.has(index, "vapor_mask"):
            return self.stored.read(index, "vapor_mask"), self.stored.read(
                index, "right_vapor_mask"
            )
        return self._masks(index, images)

    def _members(self, index: int) -> list[int]:
        return ensemble_members(self.times, index, self._settings.disparity.ensemble_frames)

    def _points(self, index: int) -> Mapping[str, Array]:
        """Every variable but the triangles. It is kept while only the mesh's settings move."""

        def triangulate() -> Mapping[str, Array]:
            matches = self._matcher.matches(
                index, members, self._settings.disparity, self.corrections
            )
            rectification, grid = self.rectification, self.grid
            known = np.isfinite(matches.disparity)
            (rows, columns), disparity = np.nonzero(known), matches.disparity[known]
            x, y, z, uncertainty = np.full((4, *known.shape), np.nan, np.float32)
            x[known], y[known], z[known] = rectification.triangulate(
                grid.rows[rows], grid.columns[columns], disparity
            ).T
            resolution = rectification.depth_resolution(disparity)
            uncertainty[known] = matches.uncertainty[known] * resolution
            frame = self._matcher.frame(index, self.corrections)
            left, right = frame.masks
            shapes = frame.shapes() if self._settings.bodies else []
            enclosed = ratio(
                sum(shape.rim.pixels for shape in shapes), int(np.count_nonzero(frame.left.mask))
            )
            return {
                "vapor_mask": left,
                "right_vapor_mask": right,
                "disparity": matches.disparity,
                "peak_ratio": matches.peak_ratio,
                "flags": matches.flags,
                "x": x,
                "y": y,
                "z": z,
                "depth_uncertainty": uncertainty,
                **matches.fractions(),
                "closed_fraction": np.minimum(enclosed, 1),
                "edited": np.asarray(self.corrections.is_edited(index)),
                **packed(
                    [closed(shape, matches, grid, rectification) for shape in shapes], left.shape
                ),
            }

        members, edits = self._members(index), self.corrections.affecting(index)
        settings = self._settings.disparity, self._settings.bodies
        key = (self._search_key, settings, index, tuple(members), edits)
        return self._cache.get("stereo.points", key, triangulate, portable=False)

    def _meshed(self, frame: Mapping[str, Array]) -> Mapping[str, Array]:
        points = np.stack([frame[name] for name in "xyz"], axis=-1)
        centres = np.array([camera.centre for camera in self.calibration.cameras])
        return {**frame, "triangles": select_triangles(points, centres, self._settings.mesh)}
