"""Finding every mistake in an experiment file and its inputs, without computing."""

import os

from napari_boiling.errors import InputError, combine
from napari_boiling.experiment.file import read_leniently
from napari_boiling.pipeline.notices import noting
from napari_boiling.pipeline.processors import groups_of, processor_for

NOTHING_TO_DO = InputError("there is nothing to process. Add a [stereo] or a [wall] table.")


def check_experiment(experiment: str | os.PathLike[str]) -> list[str]:
    """Raise one `InputError` that lists every mistake, or return the warnings."""
    path, settings, problems = read_leniently(experiment)
    left_out = [problem.key or "" for problem in problems]
    notices: list[str] = []
    with noting(notices):
        for group in groups_of(settings):
            # What was left out for being wrong is now missing too, which is no news.
            problems += [
                problem
                for problem in processor_for(settings, group).problems()
                if not any(key.startswith(problem.key or "?") for key in left_out)
            ]
    if problems or not groups_of(settings):
        raise combine(problems or [NOTHING_TO_DO], path)
    return notices
