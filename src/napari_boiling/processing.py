"""What the stereo and wall pipelines offer to `run`, the store and the viewer."""

import threading
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeVar, runtime_checkable

from napari_boiling.arrays import Array, Floats
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.record import Edit
from napari_boiling.errors import InputError, noting, warn
from napari_boiling.experiment.schema import Experiment

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

T = TypeVar("T")

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how much of it is done, and how much there is.

It may raise to cancel the work.
"""

Frames = slice | range | tuple[int | None, int | None] | None
"""The first frame to process and the one after the last."""


def no_progress(task: str, done: int, total: int) -> None:
    """The `Progress` of a caller that shows none."""


@dataclass(frozen=True)
class Variable:
    """One quantity that a pipeline gives for every frame."""

    dims: tuple[str, ...]
    """Its dimensions within a frame: none for a series, two for a field."""
    dtype: str
    units: str
    description: str


EDITED = Variable((), "bool", "1", "Frame was corrected by hand")
"""The series `edited` of each pipeline whose frames can be corrected."""


@dataclass(frozen=True)
class Axis:
    """The positions along one dimension of the fields."""

    values: Array
    units: str


@dataclass(frozen=True)
class Summary:
    """What a pipeline draws from all its frames together."""

    fields: Mapping[str, "xr.DataArray"] = field(default_factory=dict)
    """Stored beside the frames' variables. Each has `units` and `long_name` attributes."""
    tables: Mapping[str, "pd.DataFrame"] = field(default_factory=dict)
    """Written as tables/NAME.csv. Headers have the form "name [unit]"."""
    facts: Mapping[str, str] = field(default_factory=dict)
    """Headline figures for the report, each a label and a value with its unit."""

    def __or__(self, other: "Summary") -> "Summary":
        return Summary(
            {**self.fields, **other.fields},
            {**self.tables, **other.tables},
            {**self.facts, **other.facts},
        )


@dataclass(frozen=True)
class _Entry:
    key: Hashable
    value: Any
    warnings: list[str]
    portable: bool
    lasting: bool


class Cache:
    """Slow results, each kept until the settings that it depends on change.

    The viewer hands one cache to every new processor, so that moving a threshold does not
    calibrate the cameras again, and `run` sends it to its workers. A value's warnings are repeated
    whenever it is used, since they hold for as long as it does.
    """

    def __init__(self) -> None:
        self._entries: dict[str, _Entry] = {}
        self._locks: dict[str, threading.RLock] = {}

    def get(
        self,
        name: str,
        key: Hashable,
        compute: Callable[[], T],
        *,
        portable: bool = True,
        lasting: bool = False,
    ) -> T:
        """The value kept under `name`, computed again if `key` differs from last time.

        `portable=False` keeps a value, such as an open file, out of the copy that workers get.
        `lasting=True` hands a calibration on to later runs: only the pipeline's first step may bear
        on it.
        """
        with self._locks.setdefault(name, threading.RLock()):
            entry = self._entries.get(name)
            if entry is not None and entry.key == key:
                for warning in entry.warnings:
                    warn(warning)
            else:
                with noting(warnings := list[str]()):
                    entry = self._entries[name] = _Entry(
                        key, compute(), warnings, portable, lasting
                    )
            value: T = entry.value
            return value

    def lasting_entries(self) -> dict[str, _Entry]:
        return {name: entry for name, entry in self._entries.copy().items() if entry.lasting}

    def __getstate__(self) -> dict[str, Any]:
        portable = {name: entry for name, entry in self._entries.copy().items() if entry.portable}
        return {"_entries": portable, "_locks": {}}


class Processor(Protocol):
    """One pipeline, set up for one experiment. Constructing it reads and computes nothing.

    Every member raises `InputError` for bad input, and warns of doubtful input with
    `InputWarning`.
    """

    group: ClassVar[str]
    """The pipeline's table in the experiment file, and its group in the results."""
    corrections: Corrections
    """Its share of `edits`. They change no estimate, so each affects only the frames near it."""

    def __init__(
        self, experiment: Experiment, cache: Cache | None = None, edits: Sequence[Edit] = ()
    ) -> None: ...

    def problems(self) -> list[InputError]:
        """Every mistake that can be found without computing, each with its key."""

    def prepare(self, progress: Progress = no_progress) -> None:
        """Put into the cache what all frames share. Other members do so too when they need it."""

    @property
    def times(self) -> Floats:
        """Each frame's time on the shared clock, in seconds."""

    @property
    def variables(self) -> Mapping[str, Variable]: ...

    @property
    def axes(self) -> Mapping[str, Axis]:
        """Every dimension that `variables` names, and "time" where that is not in seconds."""

    def estimates(self) -> Mapping[str, object]:
        """The settings that were left out and found, by dotted key, as the schema holds them."""

    def frames(self, start: int, stop: int) -> Iterator[Mapping[str, Array]]:
        """Each frame's `variables`. The values do not depend on `start` or `stop`."""

    def summarise(self, stored: "xr.Dataset") -> Summary:
        """Statistics of the stored frames, which are lazy: memory must not grow with length.

        The frames are consecutive, and the coordinate `frame` has their index in the recording.
        """


@dataclass(frozen=True)
class StoredStep:
    """A stretch of a pipeline that can be done again from what the steps before it stored."""

    keys: tuple[str, ...] = ()
    """The keys, or whole tables, that no earlier step reads. The first step has all the rest."""
    variables: tuple[str, ...] = ()


class StoredFrames:
    """What still holds of an earlier run's frames. Here, nothing."""

    def has(self, index: int, name: str) -> bool:
        return False

    def read(self, index: int, name: str) -> Array:
        raise KeyError(name)


@runtime_checkable
class Stepwise(Protocol):
    """A processor of several steps. Any other counts as one step."""

    steps: ClassVar[tuple[StoredStep, ...]]
    stored: StoredFrames
    """Set after `prepare`. `frames` takes from it what it has, and may leave that out."""
