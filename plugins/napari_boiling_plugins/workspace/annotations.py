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
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.workspace import Workspace


def annotatable(workspace: Workspace) -> dict[str, Corrections]:
    """The corrections of each pipeline whose recording can be read and has a rate."""
    pipelines = workspace.pipelines.items()
    return {name: each.corrections for name, each in pipelines if each.corrections and each.clock}


def live_annotations(pipelines: Iterable[PipelineState]) -> pd.DataFrame:
    """Call this in the background."""
    ready = [pipeline for pipeline in pipelines if pipeline.corrections and pipeline.clock]
    experiment = ready[0].experiment if ready else Experiment()
    return annotation_table(experiment, (pipeline.processor for pipeline in ready))


def _follows(workspace: Workspace, results: Results) -> bool:
    """Results that are opened far from their edits or recordings keep their own annotations."""
    is_own = workspace.journal and edits_of(results.file).folder == workspace.journal.store.folder
    return bool(is_own) and all(pipeline.corrections for pipeline in workspace.pipelines.values())


def annotations_for(workspace: Workspace, results: Results) -> Callable[[], pd.DataFrame]:
    """The background job that gives the annotations to show on these results."""
    pipelines = list(workspace.pipelines.values())
    if _follows(workspace, results):
        return lambda: live_annotations(pipelines)
    return lambda: stored_annotations(results)


def with_new_annotations(workspace: Workspace, then: Callable[[], None]) -> None:
    """Bring what was annotated since the run into the results and their report, and go on."""
    results, pipelines = workspace.results, list(workspace.pipelines.values())
    if results is None or not _follows(workspace, results):
        then()
        return

    def update() -> None:
        from napari_boiling.report.page import write_report
        from napari_boiling.results.writing import claimed

        # Results that cannot be written to stay as they were run.
        with suppress(InputError), claimed(results.folder):
            if copy_to_results(live_annotations(pipelines), results):
                write_report(results)

    workspace.background.submit("report", update, lambda _: then(), workspace.say)
