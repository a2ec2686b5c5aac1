"""The main job: from an experiment file to a results folder."""

import os
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from napari_boiling.errors import InputError, InputWarning, combine
from napari_boiling.experiment.file import ExperimentFile, as_written
from napari_boiling.pipeline import workers as pools
from napari_boiling.pipeline.checking import NOTHING_TO_DO
from napari_boiling.pipeline.notices import noting
from napari_boiling.pipeline.processors import groups_of, processor_for
from napari_boiling.processing import Memo, Processor, Progress, no_progress
from napari_boiling.results import writing
from napari_boiling.results.fingerprint import recipe_of
from napari_boiling.results.provenance import as_used
from napari_boiling.results.report import write_report
from napari_boiling.results.store import COMPUTED, GROUPS, Record, Results, StoredGroup

# Starting a worker takes seconds, which a short run does not win back.
_CHUNKS_PER_WORKER = 4


@dataclass
class _Part:
    """One pipeline's share of a run."""

    processor: Processor
    memo: Memo
    notices: list[str] = field(default_factory=list)


def run(
    experiment: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    frames: slice | range | tuple[int | None, int | None] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Path:
    """Process an experiment file, and return the results folder. This is the `run` command.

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
    return run_file(ExperimentFile.open(experiment), out, frames, workers, scheduler, progress)


def run_file(
    file: ExperimentFile,
    out: str | os.PathLike[str],
    frames: slice | range | tuple[int | None, int | None] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Path:
    folder = Path(out).expanduser().resolve()
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("Give either 1 or more workers, or a scheduler.")
    if file.path.parent == folder:
        raise InputError(f"{folder} holds the experiment file. Give another folder for results.")
    parts = _checked_parts(file)
    ranges = {name: _frame_range(frames, part.processor) for name, part in parts.items()}
    with writing.claimed(folder):
        earlier = Results(folder).groups
        records = {}
        # All that can fail on bad input comes before anything is removed.
        for name, part in parts.items():
            kept = earlier.get(name)
            if kept and _is_current(kept, file, name, ranges[name]):
                records[name] = kept.record
            else:
                with _about(file, part):
                    records[name] = _new_record(file, folder, part, ranges[name], progress)
        writing.reopen(folder)
        for name in GROUPS:
            old = earlier[name].record if name in earlier else None
            if old is None or old is not records.get(name):
                writing.remove_group(folder, name, old)
        as_used(file, folder, (record.estimates for record in records.values())).save()
        for name, part in parts.items():
            with _about(file, part):
                if name not in earlier or earlier[name].record is not records[name]:
                    _check_space(folder, part.processor, len(range(*ranges[name])))
                    writing.create_group(folder, part.processor, records[name])
                if not records[name].complete:
                    _compute(file, folder, part, workers, scheduler, progress)
                    _summarise(folder, part, progress)
        progress("Report", 0, 1)
        writing.seal(folder)
        write_report(Results(folder))
        progress("Report", 1, 1)
    return folder


@contextmanager
def _about(file: ExperimentFile, part: _Part) -> Iterator[None]:
    """Keep a part's warnings, and name the file in the errors that name a key."""
    try:
        with noting(part.notices):
            yield
    except InputError as error:
        if error.key is None:
            raise
        raise combine([error], file.path) from error


def _checked_parts(file: ExperimentFile) -> dict[str, _Part]:
    parts, problems = {}, []
    for name in groups_of(file.experiment):
        memo = Memo()
        parts[name] = _Part(processor_for(file.experiment, name, memo), memo)
        with noting(parts[name].notices):
            problems += parts[name].processor.problems()
    if problems or not parts:
        raise combine(problems or [NOTHING_TO_DO], file.path)
    return parts


def _frame_range(
    frames: slice | range | tuple[int | None, int | None] | None, processor: Processor
) -> tuple[int, int]:
    count = len(processor.times)
    if isinstance(frames, slice | range):
        if frames.step not in (None, 1):
            raise InputError("frames must be consecutive. Leave out the step.")
        frames = frames.start, frames.stop
    first, last = frames or (None, None)
    start, stop = first or 0, count if last is None else min(last, count)
    if not 0 <= start < stop:
        raise InputError(
            f"Frames {start}:{'' if last is None else last} select nothing: the "
            f"{processor.group} recording has frames 0:{count}."
        )
    return start, stop


def _is_current(
    stored: StoredGroup, file: ExperimentFile, group: str, frames: tuple[int, int]
) -> bool:
    record = stored.record
    return record.frames == frames and record.recipe == recipe_of(file.experiment, group)


def _new_record(
    file: ExperimentFile, folder: Path, part: _Part, frames: tuple[int, int], progress: Progress
) -> Record:
    group = part.processor.group
    recipe = recipe_of(file.experiment, group)
    part.processor.prepare(progress)
    found = part.processor.estimates()
    estimates = {key: as_written(key, value, folder) for key, value in found.items()}
    return Record(
        recipe=dict(recipe),
        recipe_as_used=dict(recipe_of(as_used(file, folder, [estimates]).experiment, group)),
        estimates=estimates,
        frames=frames,
        warnings=part.notices,
    )


def _check_space(folder: Path, processor: Processor, frames: int) -> None:
    needed, free = writing.frame_bytes(processor) * frames, shutil.disk_usage(folder).free
    if needed > free:
        warnings.warn(
            f"The {processor.group} results take up to {needed / 1e9:.1f} GB, and {folder} has "
            f"{free / 1e9:.1f} GB free. If the disk fills, make room and run again to go on.",
            InputWarning,
            stacklevel=1,
        )


def _compute(
    file: ExperimentFile,
    folder: Path,
    part: _Part,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> None:
    group = part.processor.group
    stored = StoredGroup(folder, group)
    frames = range(*stored.record.frames)
    computed = np.asarray(stored.array(COMPUTED)[:])
    starts = range(0, len(frames), writing.CHUNK_FRAMES)
    chunks = [frames[at : at + writing.CHUNK_FRAMES] for at in starts if not computed[at]]
    done = len(frames) - sum(map(len, chunks))

    def advance(count: int) -> None:
        nonlocal done
        done += count
        progress(f"{group.capitalize()} frames", done, len(frames))

    part.processor.prepare(progress)
    advance(0)
    job = pools.Job(file.experiment, group, part.memo, folder, frames.start)
    count = min(workers or min(pools.core_count(), len(chunks) // _CHUNKS_PER_WORKER), len(chunks))
    if scheduler or count > 1:
        with pools.cluster_workers(scheduler) if scheduler else pools.local_workers(count) as lanes:
            pools.compute_in_lanes(job, chunks, lanes, advance)
    else:
        for chunk in chunks:
            pools.compute_chunk(job, part.processor, chunk, advance)


def _summarise(folder: Path, part: _Part, progress: Progress) -> None:
    group = part.processor.group
    task = f"{group.capitalize()} statistics"
    progress(task, 0, 1)
    stored = StoredGroup(folder, group)
    summary = part.processor.summarise(stored.fields)
    finished = {
        "tables": writing.write_summary(folder, group, stored.fields, summary),
        "facts": dict(summary.facts),
        "warnings": list(dict.fromkeys(stored.record.warnings + part.notices)),
        "complete": True,
    }
    writing.write_record(folder, group, stored.record.model_copy(update=finished))
    progress(task, 1, 1)
