"""The main job: from an experiment file to a results folder."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from napari_boiling.errors import InputError, combine, noting, warn
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.experiment.schema import GROUPS
from napari_boiling.pipeline import receipt
from napari_boiling.pipeline import workers as pools
from napari_boiling.pipeline.annotating import annotation_table, copy_to_results
from napari_boiling.pipeline.checking import NOTHING_TO_DO, missing_inputs, problems_of
from napari_boiling.pipeline.chunks import Filler, unfinished_blocks
from napari_boiling.pipeline.cluster import cluster_workers
from napari_boiling.pipeline.planning import Plan, clear, copy_what_holds, plan, starting_point
from napari_boiling.pipeline.processors import groups_of, processor_for
from napari_boiling.processing import Cache, Frames, Processor, Progress, Summary
from napari_boiling.report.page import write_report
from napari_boiling.results import annotations, staging, writing
from napari_boiling.results.provenance import as_used
from napari_boiling.results.store import UNFINISHED, Results, StoredGroup, edits_of, is_results

# Starting a worker takes seconds, which a short run does not win back.
_CHUNKS_PER_WORKER = 4


@dataclass
class _Part:
    """One pipeline's share of a run."""

    processor: Processor
    cache: Cache
    notices: list[str] = field(default_factory=list)


def process(
    file: ExperimentFile,
    folder: Path,
    frames: Frames,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
    request: str | None,
) -> None:
    """Bring a results folder up to date. `request` goes into the receipt."""
    if file.path.parent == folder:
        raise InputError(f"{folder} holds the experiment file. Give another folder for results.")
    parts = _checked_parts(file)
    check_warnings = [notice for part in parts.values() for notice in part.notices]
    ranges = {name: _frame_range(frames, part.processor) for name, part in parts.items()}
    processors = [part.processor for part in parts.values()]
    with writing.claimed(folder):
        receipt.withdraw(folder)
        old = Results(folder)
        start, plans = starting_point(file, old, processors, ranges), {}
        for name, part in parts.items():
            with _about(file, part):
                state = part.cache, start.groups.get(name), ranges[name], part.notices
                plans[name] = plan(file, folder, part.processor, *state, progress)
        place = _prepare(file, old, start, processors, plans)
        for name, part in parts.items():
            with _about(file, part):
                if not plans[name].record.complete:
                    _compute(file, place, part, workers, scheduler, progress)
                    _summarise(place, part, progress)
        progress("Report", 0, 1)
        writing.seal(place)
        results = Results(place)
        copy_to_results(annotation_table(file.experiment, processors), results)
        write_report(results)
        if place != folder:
            staging.publish(folder, [*old.table_names, annotations.TABLE])
        receipt.leave(request, folder, check_warnings)
        progress("Report", 1, 1)


def _prepare(
    file: ExperimentFile,
    old: Results,
    start: Results,
    processors: list[Processor],
    plans: dict[str, Plan],
) -> Path:
    """Lay out the folder to work in. Finished results are never worked in, but replaced."""
    folder = place = old.folder
    is_current = set(plans) == set(start.groups) and all(p.record.complete for p in plans.values())
    if start is not old:
        place = start.folder
    else:
        staging.discard(folder)
        if not is_current and any(group.record.complete for group in old.groups.values()):
            place = folder / UNFINISHED
            copy_what_holds(old, plans)
    if not is_current:
        writing.reopen(place)
    for name in GROUPS:
        clear(place, name, plans.get(name), start.groups.get(name))
    used = as_used(file, folder, (planned.record.estimates for planned in plans.values()))
    replace(used, path=place / used.path.name).save()
    _lay_out(place, [(processor, plans[processor.group]) for processor in processors])
    if not is_results(place):  # only now can another run go on from it
        writing.mark_as_results(place)
    return place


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
    contents = edits_of(file).read()
    for name in groups_of(file.experiment):
        cache = Cache()
        parts[name] = _Part(processor_for(file.experiment, name, cache, contents.edits), cache)
        with noting(parts[name].notices):
            problems += problems_of(parts[name].processor, contents)
    with noting([], show=False):  # the pipelines have warned of what they read
        problems = problems or missing_inputs(file.experiment)
    if problems or not parts:
        raise combine(problems or [NOTHING_TO_DO], file.path)
    return parts


def _frame_range(frames: Frames, processor: Processor) -> tuple[int, int]:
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


def _lay_out(folder: Path, plans: list[tuple[Processor, Plan]]) -> None:
    """Make the new groups' empty arrays, and warn if filling them all may fill the disk."""
    needed = 0
    for processor, planned in plans:
        if planned.is_new:
            writing.create_group(folder, processor, planned.record, but=planned.kept_variables)
            sizes = writing.frame_bytes(processor)
            size = sum(sizes[name] for name in sizes.keys() - planned.kept_variables)
            needed += size * len(range(*planned.record.frames))
    if needed > (free := shutil.disk_usage(folder).free):
        warn(
            f"The results take up to {needed / 1e9:.1f} GB, and {folder} has {free / 1e9:.1f} GB "
            "free. If the disk fills, make room and run again to go on."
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
    record, blocks = stored.record, unfinished_blocks(stored)
    chunks = [chunk for block in blocks for chunk in block]
    total = len(range(*record.frames))
    done = total - sum(map(len, chunks))
    recorded = len(part.notices)

    def advance(count: int) -> None:
        nonlocal done, recorded
        if len(part.notices) > recorded:
            record.frame_warnings += part.notices[recorded:]
            recorded = len(part.notices)
            writing.write_record(folder, group, record)
        done += count
        progress(f"{group.capitalize()} frames", done, total)

    advance(0)
    count = min(workers or min(pools.core_count(), len(chunks) // _CHUNKS_PER_WORKER), len(blocks))
    if scheduler or count > 1:
        edits = part.processor.corrections.edits
        job = pools.Job(file.experiment, group, part.cache, folder, edits)
        with cluster_workers(scheduler) if scheduler else pools.local_workers(count) as lanes:
            pools.compute_in_lanes(job, blocks, lanes, advance)
    else:
        filler = Filler(folder, part.processor)
        for chunk in chunks:
            filler.fill(chunk, advance)


def _count_of_edits(group: str, stored: StoredGroup) -> Summary:
    if not (count := len(stored.record.edits)):
        return Summary()
    frames = int(stored.fields["edited"].sum()) if "edited" in stored.fields else 0
    fact = f"{count}, in {frames} of {stored.fields.sizes['time']} frames" if frames else f"{count}"
    return Summary(facts={f"{group.capitalize()} edits applied": fact})


def _summarise(folder: Path, part: _Part, progress: Progress) -> None:
    group = part.processor.group
    task = f"{group.capitalize()} statistics"
    progress(task, 0, 1)
    stored = StoredGroup(folder, group)
    for notice in part.processor.corrections.notices_of_part(range(*stored.record.frames)):
        warn(notice)
    summary = part.processor.summarise(stored.fields) | _count_of_edits(group, stored)
    record = stored.record.model_copy(update={"warnings": part.notices})
    writing.write_summary(folder, group, stored.fields, summary, record)
    progress(task, 1, 1)
