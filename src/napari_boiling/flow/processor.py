"""The pipeline for simulated and PIV fields."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import ClassVar

import numpy as np
import xarray as xr

from napari_boiling.arrays import Array, Floats
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.identity import RecordingIdentity
from napari_boiling.edits.record import Edit, Origin
from napari_boiling.errors import InputError, collect, required
from napari_boiling.experiment.flow import FlowAnalysis
from napari_boiling.experiment.schema import Experiment
from napari_boiling.flow.fields import Fields
from napari_boiling.flow.interface import INTERFACE
from napari_boiling.flow.summary import summarise_flow
from napari_boiling.processing import Axis, Cache, Progress, Summary, Variable, no_progress


class FlowProcessor:
    """A `Processor` whose frames are a file's fields, with y pointing away from the wall."""

    group: ClassVar[str] = "flow"

    def __init__(
        self, experiment: Experiment, cache: Cache | None = None, edits: Sequence[Edit] = ()
    ) -> None:
        self.settings = required(experiment.flow, "flow", "Add a [flow] table.")
        self._fluid, self._cache = experiment.fluid, cache or Cache()
        self.corrections = Corrections(self.group, edits, self._identity)

    def _identity(self) -> RecordingIdentity:
        """No edit changes these results, but a note belongs to one of their frames."""
        first = next(iter(next(self.frames(0, 1)).values()))
        digest = hashlib.sha256(first.tobytes()).hexdigest()[:16]
        origin = Origin(name=self.fields.path.name, shape=first.shape[-2:], digest=digest)
        return RecordingIdentity(origin, range(len(self.times)))

    @property
    def fields(self) -> Fields:
        settings = self.settings.model_copy(update={"analysis": FlowAnalysis()})
        return self._cache.get("flow.fields", settings, partial(Fields, settings), portable=False)

    def problems(self) -> list[InputError]:
        return collect(
            lambda: self.fields.coordinates, lambda: self.times, lambda: next(self.frames(0, 1))
        ) or collect(*(partial(self._check_scope, name) for name in ("profiles", "dryout")))

    def _check_scope(self, name: str) -> None:
        scope, key = getattr(self.settings.analysis, name), f"flow.analysis.{name}"
        grid = self.fields.coordinates
        rows = "z" if name == "dryout" and "z" in grid else "y"
        scope.mask((len(grid[rows]), len(grid["x"])), key)
        scope.frames(self.times, key)

    def prepare(self, progress: Progress = no_progress) -> None:
        """The frames share nothing that is slow."""

    @property
    def times(self) -> Floats:
        return self.fields.times

    def _unit(self, name: str) -> str:
        return "1" if self.settings.dimensionless else name

    @property
    def variables(self) -> Mapping[str, Variable]:
        dims, unit = self.fields.dims, self._unit("m/s")
        variables = {
            f"velocity_{axis}": Variable(dims, "float32", unit, f"Velocity along {axis}")
            for axis in self.fields.components
        }
        if self.fields.has_phase:
            wall = tuple(dim for dim in dims if dim != "y")
            variables["liquid_fraction"] = Variable(dims, "float32", "1", "Liquid fraction")
            variables["dry"] = Variable(wall, "bool", "1", "Vapor in the cells at the wall")
        return variables

    @property
    def axes(self) -> Mapping[str, Axis]:
        axes = {dim: Axis(x, self._unit("m")) for dim, x in self.fields.coordinates.items()}
        return axes | {"time": Axis(self.times, self._unit("s"))}

    def estimates(self) -> Mapping[str, object]:
        return self.fields.estimates()

    def frames(self, start: int, stop: int) -> Iterator[Mapping[str, Array]]:
        fields = self.fields
        for index in range(start, stop):
            frame: dict[str, Array] = {
                f"velocity_{axis}": fields.velocity(axis, index).astype(np.float32)
                for axis in fields.components
            }
            if fields.has_phase:
                frame["liquid_fraction"] = fields.liquid_fraction(index).astype(np.float32)
                frame["dry"] = frame["liquid_fraction"][..., -1, :] < INTERFACE
            yield frame

    def summarise(self, stored: xr.Dataset) -> Summary:
        return summarise_flow(stored, self.settings, self._fluid)
