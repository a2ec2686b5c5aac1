"""The pipeline for bubbles in one camera's view."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np
import xarray as xr

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.bubbles.analysis import KEY, analyse_bubbles, checked_wall_row
from napari_boiling.bubbles.splitting import split_bubbles
from napari_boiling.bubbles.tracking import track_bubbles
from napari_boiling.bubbles.wall_row import find_wall_row, top_of_dark_body
from napari_boiling.edits.corrections import Corrections, warn_of_lost
from napari_boiling.edits.paint import VAPOR_MASK, repaint
from napari_boiling.edits.record import Edit
from napari_boiling.edits.tracks import TRACK, correct_tracks
from napari_boiling.errors import InputError, collect, required
from napari_boiling.experiment.schema import Experiment
from napari_boiling.processing import EDITED, Axis, Cache, Progress, Summary, Variable, no_progress
from napari_boiling.recordings.selection import spread_frames
from napari_boiling.vapor.camera import CameraRecording

_WALL_FRAMES = 21


class BubbleProcessor:
    """A `Processor` whose frames are labelled bubbles. The summary tracks them."""

    group: ClassVar[str] = "bubbles"
    variables: Mapping[str, Variable] = {
        "bubble_labels": Variable(("y", "x"), "int32", "1", "Each bubble's label in its frame"),
        "bubble_count": Variable((), "int32", "1", "Bubbles in the whole image"),
        "edited": EDITED,
    }

    def __init__(
        self, experiment: Experiment, cache: Cache | None = None, edits: Sequence[Edit] = ()
    ) -> None:
        self.settings = required(experiment.bubbles, "bubbles", "Add a [bubbles] table.")
        self._cache = cache or Cache()
        self.camera = CameraRecording(self.settings, "bubbles", self._cache)
        reach = {VAPOR_MASK: (0, 0), TRACK: None}
        self.corrections = Corrections(self.group, edits, self.camera.identity, reach)

    def problems(self) -> list[InputError]:
        analysis = self.settings.analysis
        return self.camera.problems() or collect(
            lambda: analysis.scope.mask(self.camera.recording.shape[1:], f"{KEY}.scope"),
            lambda: analysis.scope.frames(self.times, f"{KEY}.scope"),
            lambda: checked_wall_row(analysis, self.camera.recording.shape[1]),
        )

    def prepare(self, progress: Progress = no_progress) -> None:
        self.camera.background(progress)

    @property
    def times(self) -> Floats:
        return self.camera.times

    @property
    def axes(self) -> Mapping[str, Axis]:
        return self.camera.axes()

    @property
    def pixel_size(self) -> float | None:
        return self.settings.pixel_size or self.camera.recording.pixel_size

    @property
    def wall_row(self) -> int | None:
        """None in a view from the top."""
        if self.settings.analysis.view == "top":
            return None
        if given := self.settings.analysis.wall_row:
            return given
        return self._cache.get("bubbles wall row", self.camera.mask_key, self._find_wall_row)

    def _find_wall_row(self) -> int:
        camera = self.camera
        count, rows, _ = camera.recording.shape
        lighting = camera.lighting()
        if lighting and lighting.polarity == "dark":
            rows = top_of_dark_body(lighting.background)
        frames = (split_bubbles(camera.vapor_mask(i)) for i in spread_frames(count, _WALL_FRAMES))
        return find_wall_row(rows, frames)

    def estimates(self) -> Mapping[str, object]:
        found = self.camera.estimates()
        if self.pixel_size != self.settings.pixel_size:
            found["bubbles.pixel_size"] = self.pixel_size
        if self.settings.analysis.wall_row is None and self.wall_row:
            found[f"{KEY}.wall_row"] = self.wall_row
        return found

    def vapor_mask(self, index: int) -> Mask:
        strokes = self.corrections.on(index, VAPOR_MASK)
        return repaint(self.camera.vapor_mask(index), strokes, index)

    def frames(self, start: int, stop: int) -> Iterator[Mapping[str, Array]]:
        for index in range(start, stop):
            mask, contrast = self.vapor_mask(index), self.camera.rims(index)
            labels = split_bubbles(mask, self.settings.splitting, contrast=contrast)
            yield {
                "bubble_labels": labels,
                "bubble_count": np.asarray(labels.max()),
                "edited": np.asarray(self.corrections.is_edited(index)),
            }

    def summarise(self, stored: xr.Dataset) -> Summary:
        # All frames are tracked whatever the scope, so that a track keeps its id.
        labels, times = stored["bubble_labels"].variable, stored["time"].values
        first = int(stored["frame"][0])
        settings = self.settings.analysis.model_copy(update={"wall_row": self.wall_row})
        frames = (labels[position].values for position in range(len(times)))
        sightings = track_bubbles(frames, times, settings.tracking, first_frame=first)
        edits = [
            edit
            for edit in self.corrections.of(TRACK)
            if first <= edit.frames.start and edit.frames.stop <= first + len(times)
        ]
        sightings, lost = correct_tracks(sightings, edits)
        warn_of_lost(lost)
        return analyse_bubbles(
            sightings,
            times,
            labels.shape[1:],
            settings,
            pixel_size=self.pixel_size,
            first_frame=first,
        )
