"""The experiment that is open in a viewer."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import napari
from napari.utils.notifications import show_info
from qtpy.QtCore import QObject, Qt, QTimer, Signal
from qtpy.QtWidgets import QApplication

from napari_boiling.edits.record import Edit
from napari_boiling.edits.store import EditStore
from napari_boiling.errors import InputError
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.source import Source
from napari_boiling.pipeline.processors import groups_of
from napari_boiling.results.store import Results, is_results
from napari_boiling_plugins.workspace.background import Background
from napari_boiling_plugins.workspace.document import Document
from napari_boiling_plugins.workspace.inputs import Inputs
from napari_boiling_plugins.workspace.journal import Journal
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.runner import Runner
from napari_boiling_plugins.workspace.stage import Stage

T = TypeVar("T")

_MILLISECONDS_BETWEEN_LOOKS = 500


class Workspace(QObject):
    opened = Signal()
    changed = Signal()
    """The settings have changed. `pipelines` follows a moment later, with `inspected`."""
    inspected = Signal()
    asked_for = Signal(str)
    """The step that holds this key should be shown."""
    said = Signal(str)
    """A message for the user, or nothing to withdraw the last."""

    def __init__(self, viewer: "napari.Viewer", parent: QObject) -> None:
        super().__init__(parent)
        self.viewer = viewer
        self.document: Document | None = None
        self.journal: Journal | None = None
        self.pipelines: dict[str, PipelineState] = {}
        self.background = Background(self)
        self.stage = Stage(viewer, self.background, self)
        self.runner = Runner(self)
        self.runner.ended.connect(self._take_results)
        self._inputs = Inputs()
        self._edit_files: set[str] = set()
        self._share, self._wants_run = 0.0, False
        self._stamps: object = None
        self._tags_tried: object = None
        self._watch = QTimer(self, interval=_MILLISECONDS_BETWEEN_LOOKS, timeout=self._take_changes)
        self._watch.start()
        self.background.changed.connect(self._run_if_wanted)
        QApplication.instance().applicationStateChanged.connect(self._look_at_disk)

    @property
    def experiment(self) -> Experiment:
        return self.document.file.experiment if self.document else Experiment()

    @property
    def results(self) -> Results | None:
        """The results, if all that they hold is complete and current."""
        kept = [pipeline for pipeline in self.pipelines.values() if pipeline.record]
        return kept[0].results if kept and all(pipeline.results for pipeline in kept) else None

    @property
    def busy(self) -> bool:
        return self.background.busy or self.runner.running

    @property
    def notices(self) -> list[str]:
        """About edits that are not saved or not applied. They stand until the cause is gone."""
        trouble = [self.journal.trouble] if self.journal and self.journal.trouble else []
        return trouble + [text for pipeline in self.pipelines.values() for text in pipeline.notices]

    @property
    def warnings(self) -> list[str]:
        """The warnings about the present settings, from previews and from current results."""
        stored = (text for pipeline in self.pipelines.values() for text in pipeline.stored_warnings)
        return [*self.background.warnings, *stored]

    def open(self, document: Document, share: float = 0.0) -> None:
        """The slider begins at this share of the recordings' time."""
        if self.journal and self.journal.unsaved and not self._keep(Journal.save):
            self.say(f"{document.file.path.name} was not opened.")
            return
        if document.earlier_draft:
            show_info(f"This is a fresh draft. The last one is kept as {document.earlier_draft}")
        self.background.warnings = []
        self.runner.cancel()
        self.stage.clear()
        self.stage.use({})
        self.stage.canvas.forget_looks()
        self.stage.time, self._share, self._wants_run = 0.0, share, False
        self.document, self.pipelines, self._inputs = document, {}, Inputs()
        self.journal = Journal(EditStore(document.file.path))
        self.said.emit("")
        self.opened.emit()
        self.changed.emit()
        self.stage.show_first_frame(self.experiment)
        self._inspect()

    def set(self, values: Mapping[str, Any]) -> bool:
        """Change settings by dotted key and save them. If they are refused, say why."""
        return self._revise(lambda document: document.changed(values))

    def use(self, values: Mapping[str, Any], key: str) -> None:
        """Like `set`, for settings that may hold layers' arrays, and show the step of `key`."""
        if self.document is None:
            self.start(values, key)
            return

        def finish(stored: Mapping[str, Any]) -> None:
            if self.document and self.document.file.path == document.file.path and self.set(stored):
                self.asked_for.emit(key)

        document = self.document
        work = partial(document.with_arrays_stored, values, self.background.progress)
        self.background.submit(f"store {key}", work, finish, self.say)

    def start(self, values: Mapping[str, Any], key: str = "", share: float = 0.0) -> None:
        """Open a new experiment with such settings. It is named after their first input."""
        inputs = (each.path if isinstance(each, Source) else each for each in values.values())
        first = next(path for path in inputs if isinstance(path, Path))

        def make() -> Document:
            draft = Document.new(first.absolute())
            return draft.changed(draft.with_arrays_stored(values, self.background.progress))

        def finish(document: Document) -> None:
            self.open(document, share)
            if key and self.document is document:
                self.asked_for.emit(key)

        self.background.submit("new experiment", make, finish, self.say)

    def save_as(self, path: Path) -> bool:
        """Go on in another file, which gets the edits too."""
        if not (self.journal and self._revise(lambda document: document.saved_as(path))):
            return False
        self.journal.store = EditStore(path.resolve())
        return self._keep(Journal.save)

    def edit(self, *edits: Edit) -> bool:
        """Save corrections or annotations, as one step to undo. False if they must wait."""
        return self._keep(lambda journal: journal.add(edits))

    def undo(self) -> None:
        self._keep(Journal.undo)

    def redo(self) -> None:
        self._keep(Journal.redo)

    def _keep(self, act: Callable[[Journal], None]) -> bool:
        if self.journal is None:
            return False
        try:
            act(self.journal)
        except InputError as error:
            self.say(error)
            return False
        self.said.emit("")
        self._inspect()
        return not self.journal.unsaved

    def _revise(self, revise: Callable[[Document], Document]) -> bool:
        if self.document is None:
            return False
        before = self.document.file
        try:
            self.document = revise(self.document)
        except InputError as error:
            self.say(error)
            return False
        self.said.emit("")
        self.changed.emit()
        # A default that is written out is the same setting, but may answer a warning.
        if self.experiment != before.experiment or self.document.file.text != before.text:
            self._inspect()
        return True

    def say(self, message: object) -> None:
        self.said.emit(str(message))

    def compute(
        self, name: str, group: str, work: Callable[[PipelineState], T], done: Callable[[T], None]
    ) -> None:
        """Do a control's slow work in the background. Bad input is shown in the dock."""

        def fail(error: InputError) -> None:
            # The user may have put it right while the work waited its turn.
            if pipeline and pipeline.experiment == self.experiment:
                self.say(error)

        if pipeline := self.pipelines.get(group):
            self.background.submit(name, lambda: work(pipeline), done, fail)

    def run_all(self) -> None:
        """Run each pipeline that lacks nothing."""
        # Setting nothing takes up what a text editor may have changed.
        if self.runner.running or not self.set({}) or self.document is None:
            return
        if self.journal and self.journal.unsaved and not self._keep(Journal.save):
            return
        unready = {name: None for name, pipeline in self.pipelines.items() if pipeline.problems}
        self.document = replace(self.document, shown_results=self.document.own_results)
        self.runner.start(self.document.file.changed(unready), self.document.own_results)

    def run_when_idle(self) -> None:
        """Run all once the first frame is shown, unless the results are current."""
        self._wants_run = True

    def _run_if_wanted(self) -> None:
        if self._wants_run and self.pipelines and not self.background.busy:
            self._wants_run = False
            if self.results is None:
                self.run_all()

    def _take_changes(self) -> None:
        """Notice that another window or an editor has changed the experiment or its results."""
        if self.document is None or self.runner.running or self.document.stamps() == self._stamps:
            return
        before, self._stamps = self.document.file, self.document.stamps()
        try:
            self.document = self.document.reread()
        except InputError as error:
            self.say(error)
            return
        if self.document.file.text != before.text:
            self.said.emit("")
            self.changed.emit()
        self._inspect()

    def _take_results(self, problem: str) -> None:
        if not problem:
            self._tags_tried = None
        self.said.emit(problem)
        self._inspect()
        self._look_at_disk()

    def _look_at_disk(self, state: object = Qt.ApplicationState.ApplicationActive) -> None:
        """Notice what other programs have changed, when the user comes back from them."""

        def start_afresh(changed: bool) -> None:
            if changed:
                self._inputs = Inputs()
                self._inspect()

        def take_edits(files: set[str]) -> None:
            if files != self._edit_files:
                self._inspect()

        self._take_changes()
        if self.document and self.journal and state == Qt.ApplicationState.ApplicationActive:
            if self.journal.unsaved:
                self._keep(Journal.save)
            self.background.submit("edits", self.journal.store.names, take_edits, self.say)
            self.background.submit("inputs", self._inputs.have_changed, start_afresh, self.say)

    def _inspect(self) -> None:
        if self.document is None or self.journal is None:
            return
        store, unsaved = self.journal.store, tuple(self.journal.unsaved)
        experiment, folder = self.experiment, self.document.shown_results
        self._stamps = self.document.stamps()
        inputs = self._inputs

        def inspect() -> tuple[dict[str, PipelineState], str]:
            results, problem = None, ""
            try:
                results = Results(folder) if is_results(folder) else None
            except InputError as error:
                problem = str(error)
            progress, self._edit_files = self.background.progress, store.names()
            contents = store.read(unsaved)
            return {
                name: PipelineState(experiment, name, inputs, results, contents, progress)
                for name in groups_of(experiment)
            }, problem

        warnings: list[str] = []
        done = partial(self._take_pipelines, warnings)
        self.background.submit("inspect", inspect, done, self.say, warnings)

    def _take_pipelines(
        self, warnings: list[str], found: tuple[dict[str, PipelineState], str]
    ) -> None:
        self.pipelines, problem = found
        self.background.warnings = warnings
        if problem:
            self.say(problem)
        if self._share and (
            clocks := [each.clock for each in self.pipelines.values() if each.clock]
        ):
            frames = clocks[0].frames
            self.stage.time = clocks[0].time_of(frames[round(self._share * (len(frames) - 1))])
        self._share = 0.0
        self.stage.use(self.pipelines)
        self._take_up_tags()
        self.inspected.emit()

    def _take_up_tags(self) -> None:
        """Bring the statistics up to date unasked, where that computes no frame."""
        ready = [each for each in self.pipelines.values() if not each.problems]
        tagged = {
            each.group: dict(each.processor.corrections.spans)
            for each in ready
            if each.lacks_only_tags
        }
        is_own = self.document and self.document.shown_results == self.document.own_results
        is_cheap = is_own and all(each.results or each.lacks_only_tags for each in ready)
        # A run that has failed on these tags, or was cancelled, is not tried again.
        if tagged and is_cheap and not self.runner.running and tagged != self._tags_tried:
            self._tags_tried = tagged
            self.run_all()

    def close(self) -> None:
        self.document = None
        self.runner.cancel()
        self.background.stop()
