"""The pipeline for jet impingement."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import ClassVar

import numpy as np
import xarray as xr

from napari_boiling.arrays import Array, Floats
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.identity import RecordingIdentity
from napari_boiling.edits.record import Edit, Origin
from napari_boiling.errors import InputError, collect, required, warn
from napari_boiling.experiment.schema import Experiment
from napari_boiling.jet.clock import nearest_frames, shared_times
from napari_boiling.jet.operating_point import KEY, operating_point
from napari_boiling.jet.pressure import FEWEST_SAMPLES, Log, read_log
from napari_boiling.jet.summary import summarise_jet
from napari_boiling.processing import Axis, Cache, Progress, Summary, Variable, no_progress
from napari_boiling.vapor.camera import CameraRecording

# Without a camera, frames only give the viewer's slider somewhere to stop.
_FRAMES_OF_A_LOG = 500


class JetProcessor:
    """A `Processor` whose frames hold each camera's nearest vapor mask."""

    group: ClassVar[str] = "jet"

    def __init__(
        self, experiment: Experiment, cache: Cache | None = None, edits: Sequence[Edit] = ()
    ) -> None:
        self._experiment, self._cache = experiment, cache or Cache()
        self.settings = jet = required(experiment.jet, "jet", "Add a [jet] table.")
        self.views = {
            name: CameraRecording(camera, f"jet.{name}", self._cache)
            for name, camera in (("top", jet.top), ("side", jet.side))
            if camera.recording or camera.mask
        }
        self.corrections = Corrections(self.group, edits, self._identity)

    def _identity(self) -> RecordingIdentity:
        """No edit changes these results, but a note belongs to one of their frames."""
        first = next(iter(self.views.values()), None)
        origin = first.identity().origin if first else Origin(name="log", shape=(1, 1), digest="")
        return RecordingIdentity(origin, range(len(self.times)))

    @property
    def log(self) -> Log | None:
        settings = self.settings.pressure
        return self._cache.get(
            "jet.pressure", settings, partial(read_log, settings), portable=False
        )

    def problems(self) -> list[InputError]:
        problems = [problem for view in self.views.values() for problem in view.problems()]
        return (problems + collect(lambda: self.log)) or collect(
            self._check_clocks, *(partial(self._check_gap, name) for name in self.views)
        )

    def _check_gap(self, view: str) -> None:
        shape = self.views[view].recording.shape[1:]
        getattr(self.settings.analysis, view).mask(shape, f"{KEY}.{view}")

    def _check_clocks(self) -> None:
        records = [view.times for view in self.views.values()]
        records += [self.log.times] if self.log else []
        self.settings.analysis.frames(np.sort(np.concatenate([self.times, *records])), KEY)
        if max(times[0] for times in records) > min(times[-1] for times in records):
            warn("The jet's records share no moment. Check the start_time of each.")

    def prepare(self, progress: Progress = no_progress) -> None:
        for view in self.views.values():
            view.background(progress)

    @cached_property
    def times(self) -> Floats:
        if self.views:
            return shared_times([view.times for view in self.views.values()])
        remedy = "Name a view from the top, one from the side, or a pressure log."
        logged = required(self.log, "jet.top.recording", remedy).times
        return np.linspace(logged[0], logged[-1], min(len(logged), _FRAMES_OF_A_LOG))

    @property
    def variables(self) -> Mapping[str, Variable]:
        variables = {}
        for name in self.views:
            variables[f"{name}_mask"] = Variable(
                (f"{name}_y", f"{name}_x"), "bool", "1", f"Vapor, seen from the {name}"
            )
            variables[f"{name}_frame"] = Variable(
                (), "int32", "1", f"The {name} camera's frame, or -1 where it has none"
            )
        return variables

    @property
    def axes(self) -> Mapping[str, Axis]:
        return {k: v for name, view in self.views.items() for k, v in view.axes(f"{name}_").items()}

    def estimates(self) -> Mapping[str, object]:
        return {k: v for view in self.views.values() for k, v in view.estimates().items()}

    def _view_frames(self, name: str, start: int, stop: int) -> Iterator[dict[str, Array]]:
        view = self.views[name]
        mask_of = lru_cache(1)(view.vapor_mask)
        for index in nearest_frames(view.times, self.times)[start:stop]:
            mask = mask_of(int(index)) if index >= 0 else np.zeros(view.recording.shape[1:], bool)
            yield {f"{name}_mask": mask, f"{name}_frame": np.asarray(index, np.int32)}

    def frames(self, start: int, stop: int) -> Iterator[Mapping[str, Array]]:
        streams = [self._view_frames(name, start, stop) for name in self.views]
        for _ in range(start, stop):
            yield {name: values for stream in streams for name, values in next(stream).items()}

    def _log_during(self, first: int, last: int) -> Log | None:
        """The log, cut where a run leaves frames out; empty if too short for a spectrum."""
        if (log := self.log) is None:
            return None
        start = self.times[first] if first else -np.inf
        end = self.times[last + 1] if last + 1 < len(self.times) else np.inf
        kept = (log.times >= start) & (log.times < end)
        if kept.sum() < FEWEST_SAMPLES and not kept.all():
            kept[:] = False
        return Log(log.times[kept], log.pressure[kept])

    def summarise(self, stored: xr.Dataset) -> Summary:
        settings = self.settings.analysis
        clocks = {name: view.times for name, view in self.views.items()}
        point = operating_point(self._experiment, settings)
        log = self._log_during(*stored["frame"].values[[0, -1]])
        return summarise_jet(stored, clocks, log, settings, point)
