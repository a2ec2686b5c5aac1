"""The open experiment's annotations, for the plots, the report and the exports."""

from collections.abc import Callable, Iterable
from contextlib import suppress

import pandas as pd

from napari_boiling.edits.corrections import Corrections
from napari_boiling.errors import InputError
from napari_boiling.experiment.schema import Experiment
from napari_boiling.pipeline.annotating import annotation_table, copy_to_results
from napari_boiling.results.annotations import stored_annotations
from napari_boiling.results.store import Results, edits_of
from napari_boiling_plugins.workspace.branch import Branch
from napari_boiling_plugins.workspace.workspace import Workspace


def annotatable(workspace: Workspace) -> dict[str, Corrections]:
    """The corrections of each pipeline whose recording can be read and has a rate."""
    branches = workspace.branches.items()
    return {name: each.corrections for name, each in branches if each.corrections and each.clock}


def live_annotations(branches: Iterable[Branch]) -> pd.DataFrame:
    """Call this in the background."""
    ready = [branch for branch in branches if branch.corrections and branch.clock]
    experiment = ready[0].experiment if ready else Experiment()
    return annotation_table(experiment, (branch.processor for branch in ready))


def _follows(workspace: Workspace, results: Results) -> bool:
    """Results that are opened far from their edits or recordings keep their own annotations."""
    is_own = workspace.journal and edits_of(results.file).folder == workspace.journal.store.folder
    return bool(is_own) and all(branch.corrections for branch in workspace.branches.values())


def annotations_for(workspace: Workspace, results: Results) -> Callable[[], pd.DataFrame]:
    """The background job that gives the annotations to show on these results."""
    branches = list(workspace.branches.values())
    if _follows(workspace, results):
        return lambda: live_annotations(branches)
    return lambda: stored_annotations(results)


def with_new_annotations(workspace: Workspace, then: Callable[[], None]) -> None:
    """Bring what was annotated since the run into the results and their report, and go on."""
    results, branches = workspace.results, list(workspace.branches.values())
    if results is None or not _follows(workspace, results):
        then()
        return

    def update() -> None:
        from napari_boiling.report.page import write_report
        from napari_boiling.results.writing import claimed

        # Results that cannot be written to stay as they were run.
        with suppress(InputError), claimed(results.folder):
            if copy_to_results(live_annotations(branches), results):
                write_report(results)

    workspace.background.submit("report", update, lambda _: then(), workspace.say)
