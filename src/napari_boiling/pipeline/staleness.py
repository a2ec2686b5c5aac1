"""Whether results still answer to an experiment file and its edits."""

from contextlib import suppress
from pathlib import Path

from napari_boiling.edits.corrections import Spans
from napari_boiling.edits.store import EditStore
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.file import load_experiment
from napari_boiling.experiment.schema import Experiment
from napari_boiling.pipeline.processors import processor_for
from napari_boiling.results.fingerprint import Recipe, recipe_of
from napari_boiling.results.store import Results, original_of


def _heating(experiment: Experiment) -> Recipe:
    """Without a wall no pipeline may read the heater's flux, but a campaign plots against it."""
    return recipe_of(experiment, "heater", digest=lambda path: "")


def is_stale(results: Results, source: Path) -> bool:
    """Whether running the experiment file `source` would change what is stored."""
    experiment, edits = load_experiment(source), EditStore(source).read().edits

    def spans(group: str) -> Spans:
        if not any(edit.group == group for edit in edits):  # and the pipeline need not be imported
            return {}
        return processor_for(experiment, group, edits=edits).corrections.spans

    return _heating(results.experiment) != _heating(experiment) or any(
        group.record.changes(recipe_of(experiment, name)) or group.record.edits != spans(name)
        for name, group in results.groups.items()
    )


def warn_if_stale(results: Results) -> None:
    # Results may outlive their experiment file and its recordings.
    with suppress(InputError, OSError):
        if is_stale(results, source := original_of(results.file)):
            warn(
                f"The results in {results.folder} are not those of {source} as it is now: its "
                "settings, inputs or edits differ. Run it again to take them in."
            )
