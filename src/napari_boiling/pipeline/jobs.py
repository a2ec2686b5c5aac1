"""`run` and `check`, for an experiment or a campaign of them."""

import os
from pathlib import Path

from napari_boiling.errors import noting
from napari_boiling.experiment.campaign import is_campaign
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.pipeline.checking import check_experiment
from napari_boiling.pipeline.starting import run_file
from napari_boiling.processing import Frames, Progress, no_progress


def run(
    experiment: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    frames: Frames = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Path:
    """Process an experiment or a campaign, and return the results folder: the `run` command.

    What `out` already holds from the same settings and inputs is kept, so that an interrupted
    run goes on where it stopped.

    Parameters
    ----------
    frames
        The first frame and the one after the last, counted in each recording. All by default.
    workers
        Local processes to use. By default, one for each core when the recording is long.
    scheduler
        The address of a Dask scheduler, whose workers then do the work.
    progress
        Called with what is being done, how much of it is done, and how much there is.
    """
    if is_campaign(Path(experiment)):
        from napari_boiling.pipeline.campaign import run_campaign

        return run_campaign(Path(experiment), Path(out), frames, workers, scheduler, progress)
    with noting([]):  # a calibration repeats its warnings wherever it is used
        return run_file(ExperimentFile.open(experiment), out, frames, workers, scheduler, progress)


def check(experiment: str | os.PathLike[str]) -> list[str]:
    """Raise one `InputError` that lists every mistake, or return the warnings.

    This is the `check` command. It takes an experiment or a campaign.
    """
    if is_campaign(path := Path(experiment)):
        from napari_boiling.pipeline.campaign import check_campaign

        return check_campaign(path)
    return check_experiment(path)
