"""The experiment that is open in a viewer."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import napari
from napari.utils.notifications import show_info
from qtpy.QtCore import QObject, Qt, Signal
from qtpy.QtWidgets import QApplication

from napari_boiling.edits.record import Edit
from napari_boiling.edits.store import EditStore
from napari_boiling.errors import InputError
from napari_boiling.experiment.schema import Experiment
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

    def open(self, document: Document) -> None:
        if self.journal and self.journal.unsaved and not self._keep(Journal.save):
            self.say(f"{document.file.path.name} was not opened.")
            return
        if document.earlier_draft:
            show_info(f"This is a fresh draft. The last one is kept as {document.earlier_draft}")
        self.background.warnings = []
        self.runner.cancel()
        self.stage.clear()
        self.stage.use({})
        self.stage.time = 0.0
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
        # The run may remove what the layers are reading.
        if any(pipeline.stored and not pipeline.is_whole for pipeline in self.pipelines.values()):
            self._inspect()

    def _take_results(self, problem: str) -> None:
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
        inputs, readable = self._inputs, not self.runner.running

        def inspect() -> tuple[dict[str, PipelineState], str]:
            results, problem = None, ""
            try:
                results = Results(folder) if readable and is_results(folder) else None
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
        self.stage.use(self.pipelines)
        self.inspected.emit()

    def close(self) -> None:
        self.document = None
        self.runner.cancel()
        self.background.stop()
