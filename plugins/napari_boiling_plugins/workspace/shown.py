"""What the window is showing, for the docks that are not tied to one step."""

from contextlib import suppress
from pathlib import Path

from napari_boiling.errors import InputError
from napari_boiling.experiment.settings import input_paths
from napari_boiling.results.store import Results
from napari_boiling.samples.catalogue import is_sample
from napari_boiling_plugins.workspace.workspace import Workspace


def shown_group(workspace: Workspace) -> str | None:
    """The pipeline whose recording is on the canvas."""
    stage = workspace.stage
    groups = [stage.view and stage.view.group, *(source.group for source in stage.sources)]
    return next((group for group in groups if group in workspace.pipelines), None)


def dialog_folder(workspace: Workspace) -> Path:
    """Where file dialogs begin: beside the experiment file or, for a draft, its first input."""
    if workspace.document and not workspace.document.is_draft:
        return workspace.document.file.path.parent
    first = next((path for _, path in input_paths(workspace.experiment)), None)
    return first.parent if first and not is_sample(first) else Path.cwd()


def last_results(workspace: Workspace) -> Results | None:
    """Finished results of the present settings, even if a tag has made their statistics stale."""
    kept = [pipeline for pipeline in workspace.pipelines.values() if pipeline.record]
    if workspace.results or not workspace.document:
        return workspace.results
    with suppress(InputError):
        if kept and all(pipeline.stored for pipeline in kept):
            return Results(workspace.document.shown_results)
    return None
