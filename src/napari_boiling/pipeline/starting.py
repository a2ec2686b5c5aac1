"""The start of one experiment's run, which imports the pipelines only if there is work to do."""

import os
from pathlib import Path

from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.paths import resolved
from napari_boiling.pipeline import receipt
from napari_boiling.processing import Frames, Progress, no_progress


def run_file(
    file: ExperimentFile,
    out: str | os.PathLike[str],
    frames: Frames = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Path:
    """Process one experiment. `jobs.run` describes the arguments."""
    folder = resolved(out)
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("Give either 1 or more workers, or a scheduler.")
    request = receipt.request_of(file, frames)
    if (warnings := receipt.warnings_if_done(request, folder)) is None:
        from napari_boiling.pipeline.running import process

        process(file, folder, frames, workers, scheduler, progress, request)
        return folder
    for warning in warnings:
        warn(warning)
    progress("Report", 1, 1)
    return folder
