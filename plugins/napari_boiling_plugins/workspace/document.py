"""The open experiment file: where it and its results are, and saving each change."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from napari_boiling.atomic import replacing
from napari_boiling.edits.store import FOLDER, EditStore
from napari_boiling.errors import InputError
from napari_boiling.experiment.file import FILE_NAME, ExperimentFile
from napari_boiling.experiment.places import is_writable, results_folder, working_folder
from napari_boiling.experiment.settings import input_paths, value_at
from napari_boiling.experiment.source import Source
from napari_boiling.processing import Progress
from napari_boiling.recordings.memory import ArraySource
from napari_boiling.results.fingerprint import recipe_of
from napari_boiling.results.store import Results, edits_of, is_results, original_of
from napari_boiling.samples.catalogue import is_sample


def _holds_other_work(draft: ExperimentFile, edits: EditStore | None) -> bool:
    """Whether other settings or edits than a fresh draft's lie in its place."""
    if EditStore(draft.path).names() - (edits.names() if edits else set()):
        return True
    return draft.path.exists() and draft.path.read_text("utf-8", "replace") != draft.text


def _modified(path: Path) -> int | None:
    with suppress(OSError):
        return path.stat().st_mtime_ns
    return None


@dataclass(frozen=True)
class Document:
    """An experiment that is always on disk, so that no setting is lost.

    Samples, read-only files and new experiments are worked on as a draft in the user's own folder,
    until they are saved somewhere.
    """

    file: ExperimentFile
    shown_results: Path
    """The results to show, which until the first run may be others than `own_results`."""
    is_draft: bool = False
    is_new: bool = False
    """Whether the draft is all that there is of this experiment."""
    earlier_draft: Path | None = None
    """The last draft of the same original that holds other work, and so was left alone."""

    @classmethod
    def open(cls, path: Path) -> "Document":
        """Open an experiment file, a folder that has one, or a results folder."""
        folder = path if path.is_dir() else path.parent
        if is_results(folder):
            return cls._of_results(Results(folder))
        file = ExperimentFile.open(path)
        beside = results_folder(file.path)
        if is_writable(file.path) and not is_sample(file.path):
            return cls(file, beside)
        draft = cls._draft(file, file.path, edits_of(file))
        return replace(draft, shown_results=beside) if is_results(beside) else draft

    @classmethod
    def open_all(cls, paths: Sequence[Path]) -> "Document | None":
        """Open an experiment, results, or an experiment together with its results."""
        folders = [path for path in paths if is_results(path)]
        files = [path for path in paths if path not in folders]
        if len(folders) > 1 or len(files) > 1:
            raise InputError("A window holds one experiment. Open the others in their own.")
        if files and folders:
            return replace(cls.open(files[0]), shown_results=folders[0].resolve())
        return cls.open(paths[0]) if paths else None

    @classmethod
    def new(cls, recording: Path) -> "Document":
        empty = ExperimentFile.new(recording.with_name(FILE_NAME))
        draft = cls._draft(empty.changed({"name": recording.stem.strip("*_")}), recording)
        return replace(draft, is_new=True)

    @classmethod
    def _draft(
        cls, file: ExperimentFile, origin: Path, edits: EditStore | None = None
    ) -> "Document":
        first, earlier = working_folder(origin), None
        draft, numbers = file.moved(first / FILE_NAME), count(2)
        while _holds_other_work(draft, edits):
            earlier = draft.path
            draft = file.moved(first.with_name(f"{first.name}-{next(numbers)}") / FILE_NAME)
        if edits:
            EditStore(draft.path).take_from(edits)
        return cls(draft, results_folder(draft.path), is_draft=True, earlier_draft=earlier)

    @classmethod
    def _of_results(cls, results: Results) -> "Document":
        """The experiment file that was run, if it is unchanged, or else the results' own copy."""
        source = original_of(results.file)
        with suppress(InputError, OSError):
            if not is_results(source.parent):
                original = cls.open(source)
                if not any(
                    group.record.changes(recipe_of(original.file.experiment, name))
                    for name, group in results.groups.items()
                ):
                    return replace(original, shown_results=results.folder)
        own = results.file.changed({"provenance": None})
        draft = cls._draft(own, results.file.path, edits_of(results.file))
        return replace(draft, shown_results=results.folder)

    @property
    def own_results(self) -> Path:
        return results_folder(self.file.path)

    def changed(self, values: Mapping[str, Any]) -> "Document":
        """Apply changes on top of what is on disk, which a text editor may have changed too."""
        on_disk = self.file.path.exists() and not self.is_draft
        before = self.file.reread() if on_disk else self.file
        file = before.changed(values)
        if not on_disk or file.text != before.text:
            file.save()
        return replace(self, file=file)

    def stamps(self) -> tuple[object, ...]:
        """They change when the file, its edits or its results do."""
        places = self.file.path, self.file.path.parent / FOLDER, self.shown_results / FILE_NAME
        return tuple(map(_modified, places))

    def reread(self) -> "Document":
        """With what is on disk now."""
        return replace(self, file=self.file.reread()) if self.file.path.exists() else self

    def with_arrays_stored(self, values: Mapping[str, Any], progress: Progress) -> dict[str, Any]:
        """Settings in which each array has become a file beside the edits. This may take long."""
        folder = self.file.path.parent / FOLDER
        return {
            key: value.saved(folder, progress) if isinstance(value, ArraySource) else value
            for key, value in values.items()
        }

    def saved_as(self, path: Path) -> "Document":
        if is_results(path.parent):
            raise InputError(f"{path.parent} holds results, which runs replace. Save elsewhere.")
        file = self.file.moved(path)
        EditStore(file.path).take_from(EditStore(self.file.path))
        file = file.changed(self._painted_inputs_copied(file.path.parent))
        file.save()
        has_results = is_results(self.shown_results)
        return Document(file, self.shown_results if has_results else results_folder(file.path))

    def _painted_inputs_copied(self, folder: Path) -> dict[str, Path]:
        """Copy the inputs that were painted or taken from layers, and give their new places."""
        values, experiment = {}, self.file.experiment
        for key, path in input_paths(experiment):
            if path.parent == self.file.path.parent / FOLDER and path.is_file():
                is_table = isinstance(value_at(experiment, key), Source)
                copy = values[f"{key}.path" if is_table else key] = folder / FOLDER / path.name
                with replacing(copy) as scratch:
                    shutil.copyfile(path, scratch)
        return values
