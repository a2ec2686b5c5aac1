"""A step of a pipeline as the dock shows it, and how far along it is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

from qtpy.QtWidgets import QWidget

from napari_boiling.errors import InputError
from napari_boiling.experiment.schema import Experiment
from napari_boiling.results.fingerprint import only_analysis
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.sources import LayerSource, View
from napari_boiling_plugins.workspace.workspace import Workspace


class Controls(QWidget):
    """A step's own controls, below its settings."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace

    def activate(self) -> None:
        """The step's layers are now shown."""

    def deactivate(self) -> None:
        """They are about to go."""

    def take_click(self, panel: str, row: float, column: float) -> None:
        """A panel's pixel was clicked while the step was shown."""


@dataclass(frozen=True, eq=False)
class Step:
    title: str
    group: str
    hint: str
    """One or two sentences on what to do here."""
    keys: tuple[str, ...]
    """The dotted keys, or whole tables, that this step's form holds."""
    view: View
    layers: Mapping[str, Sequence[LayerSource]]
    """What can be shown, by the name in the Show list. The first is the default."""
    controls: tuple[Callable[[Workspace], Controls], ...] = ()
    shows_key: Callable[[Experiment, str], bool] = lambda experiment, key: True
    """Whether a key is in the form. Leave out what a control edits, or what does not apply."""
    prefixes: Mapping[str, str] = field(default_factory=dict)
    """A word to put before the labels under one of `keys`, where they are unclear alone."""
    applies: Callable[[Experiment], bool] = lambda experiment: True
    corrects: bool = False
    """Whether edits by hand come in here, so that they make this and the later steps stale."""


class State(Enum):
    MISSING = "needs input"
    WAITING = "waiting"
    READY = "not run"
    STALE = "stale"
    PARTIAL = "partial"
    DONE = "done"


def owner(steps: Sequence[Step], key: str | None) -> Step:
    """The step that holds a key: the one that names it most exactly, or else the first."""

    def match(step: Step) -> int:
        return max((len(own) for own in step.keys if f"{key}.".startswith(f"{own}.")), default=0)

    return max(steps, key=match)


def _first_to_read(steps: Sequence[Step], key: str) -> Step:
    """No step of a pipeline holds the fluid. The dry map reads it, and else only the summary."""
    group = steps[0].group
    if not key.startswith(group) and only_analysis([key], group):
        return steps[-1]
    return owner(steps, "wall.dry.threshold" if key.startswith("fluid") else key)


def status(
    steps: Sequence[Step], step: Step, pipeline: PipelineState, is_running: bool
) -> tuple[State, list[InputError]]:
    """The state of one of a pipeline's steps, with what it or an earlier step lacks."""
    so_far = steps[: steps.index(step) + 1]
    problems = [problem for problem in pipeline.problems if owner(steps, problem.key) in so_far]
    if own := [problem for problem in problems if owner(steps, problem.key) is step]:
        return State.MISSING, own
    changed = {_first_to_read(steps, key) for key in pipeline.changes}
    if pipeline.edits_changed and not (pipeline.lacks_only_tags and is_running):
        changed.add(next((each for each in steps if each.corrects), steps[-1]))
    if pipeline.record and changed.isdisjoint(so_far):
        return State.DONE if pipeline.record.complete else State.PARTIAL, []
    if problems:
        return State.WAITING, problems[:1]
    return State.STALE if pipeline.record else State.READY, []
