"""Finding every mistake in an experiment file and its inputs, without computing."""

import os
from functools import partial
from pathlib import Path

from napari_boiling.edits.store import Contents, EditStore
from napari_boiling.errors import InputError, blaming, collect, combine, noting, warn
from napari_boiling.experiment.file import read_leniently
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.settings import input_paths
from napari_boiling.pipeline.processors import groups_of, processor_for
from napari_boiling.processing import Processor
from napari_boiling.recordings.opening import input_files

NOTHING_TO_DO = InputError("there is nothing to process. Add a [stereo] or a [wall] table.")


def problems_of(processor: Processor, contents: Contents) -> list[InputError]:
    """A pipeline's mistakes. It also warns of the edits that cannot be applied."""
    if problems := processor.problems():
        return problems
    for notice in (*contents.notices, *processor.corrections.notices()):
        warn(notice)
    return []


def missing_inputs(experiment: Experiment) -> list[InputError]:
    """The results keep a fingerprint of every input, even of one that no pipeline reads."""

    def find(key: str, path: Path) -> None:
        with blaming(key):
            input_files(path)

    return collect(*(partial(find, *each) for each in input_paths(experiment)))


def check_experiment(experiment: str | os.PathLike[str]) -> list[str]:
    """Raise one `InputError` that lists every mistake, or return the warnings."""
    path, settings, problems = read_leniently(experiment)
    left_out = [problem.key or "" for problem in problems]
    notices: list[str] = []
    contents = EditStore(path).read()
    with noting(notices):
        for group in groups_of(settings):
            processor = processor_for(settings, group, edits=contents.edits)
            # What was left out for being wrong is now missing too, which is no news.
            problems += [
                problem
                for problem in problems_of(processor, contents)
                if not any(key.startswith(problem.key or "?") for key in left_out)
            ]
        problems = problems or missing_inputs(settings)
    if problems or not groups_of(settings):
        raise combine(problems or [NOTHING_TO_DO], path)
    return notices
