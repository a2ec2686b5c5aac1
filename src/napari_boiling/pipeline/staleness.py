"""Whether results still answer to an experiment file and its edits."""

from contextlib import suppress
from pathlib import Path

from napari_boiling.edits.store import EditStore
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.file import load_experiment
from napari_boiling.pipeline.processors import processor_for
from napari_boiling.results.fingerprint import recipe_of
from napari_boiling.results.store import Results, original_of


def is_stale(results: Results, source: Path) -> bool:
    """Whether running the experiment file `source` would change what is stored."""
    experiment, edits = load_experiment(source), EditStore(source).read().edits
    return any(
        group.record.changes(recipe_of(experiment, name))
        or group.record.edits != processor_for(experiment, name, edits=edits).corrections.spans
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
