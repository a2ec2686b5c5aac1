"""What of earlier results a run keeps, and clearing away the rest."""

from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from napari_boiling.atomic import write_file
from napari_boiling.errors import InputError
from napari_boiling.experiment.file import ExperimentFile, as_written
from napari_boiling.pipeline import calibrations
from napari_boiling.pipeline.reuse import steps_before, steps_of, still_holding, variables_of
from napari_boiling.processing import Cache, Processor, Progress
from napari_boiling.results import staging, writing
from napari_boiling.results.chunking import mark_computed
from napari_boiling.results.fingerprint import differences, recipe_of
from napari_boiling.results.provenance import as_used
from napari_boiling.results.store import FIELDS, UNFINISHED, Record, Results, StoredGroup


@dataclass(frozen=True)
class Plan:
    record: Record
    kept_variables: Set[str]
    """Those that the settings leave as they are. An edit may still change some of their frames."""
    is_new: bool
    """Whether a step is done again for every frame, so that the group is laid out anew."""


def starting_point(
    file: ExperimentFile,
    results: Results,
    processors: Sequence[Processor],
    frames: Mapping[str, tuple[int, int]],
) -> Results:
    """The results, or else their unfinished successors if more of those still holds."""

    def holding(candidate: Results) -> int:
        count = 0
        for processor in processors:
            stored = candidate.groups.get(group := processor.group)
            if stored and stored.record.frames == frames[group]:
                changes = differences(recipe_of(file.experiment, group), stored.record.recipe)
                is_current = not changes and stored.record.edits == processor.corrections.spans
                count += steps_before(processor, changes) + is_current
        return count

    with suppress(InputError):  # there are none, or they are damaged
        if holding(unfinished := Results(results.folder / UNFINISHED)) > holding(results):
            return unfinished
    return results


def plan(
    file: ExperimentFile,
    folder: Path,
    processor: Processor,
    cache: Cache,
    earlier: StoredGroup | None,
    frames: tuple[int, int],
    notices: Sequence[str],
    progress: Progress,
) -> Plan:
    """Decide, and do all that can fail on bad input. The folder is not touched."""
    group, edits = processor.group, dict(processor.corrections.spans)
    recipe = dict(recipe_of(file.experiment, group))
    calibration = calibrations.place_of(folder, processor, recipe)
    steps, checked = 0, list(notices)
    if earlier:
        before = earlier.record
        inputs = before.recipe, before.frames, before.edits, before.check_warnings
        if before.complete and inputs == (recipe, frames, edits, checked):
            return Plan(before, set(), is_new=False)
        calibrations.recall(calibration, cache)
    processor.prepare(progress)
    calibrations.remember(calibration, cache)
    if earlier and earlier.record.frames == frames and all(map(earlier.has, processor.variables)):
        steps = steps_before(processor, differences(recipe, earlier.record.recipe))
    estimates = {
        key: as_written(key, found, folder) for key, found in processor.estimates().items()
    }
    record = Record(
        recipe=recipe,
        recipe_as_used=dict(recipe_of(as_used(file, folder, [estimates]).experiment, group)),
        estimates=estimates,
        frames=frames,
        edits=edits,
        warnings=list(notices),
        check_warnings=checked,
    )
    if (kept := variables_of(processor, steps)) and earlier:
        record.kept = still_holding(processor, earlier, steps)
        record.frame_warnings = earlier.record.frame_warnings
    return Plan(record, kept, is_new=steps < len(steps_of(processor)))


def copy_what_holds(results: Results, plans: Mapping[str, Plan]) -> None:
    """Begin the results' successors, with what the plans keep."""
    new = results.folder / UNFINISHED
    for group, stored in results.groups.items():
        if planned := plans.get(group):
            arrays = {path for path in stored.path.iterdir() if path.is_dir()}
            redone = {path for path in arrays if path.name not in planned.kept_variables}
            staging.share(stored.path, new / FIELDS / group, but=redone if planned.is_new else ())
            for table in map(results.table_path, planned.record.tables):
                if table.is_file():
                    write_file(new / table.parent.name / table.name, table.read_bytes())


def clear(folder: Path, group: str, planned: Plan | None, earlier: StoredGroup | None) -> None:
    """Remove what is out of date, in an order that leaves no stale value marked as current."""
    if planned and planned.record.complete:
        return
    if earlier and (folder / FIELDS / group).exists():
        writing.remove_summary(folder, group, earlier.record)
    if planned is None or planned.is_new or earlier is None:
        writing.remove_group(folder, group, but=planned.kept_variables if planned else ())
        return
    if (outdated := earlier.record.outdated(planned.record.edits)).any():
        mark_computed(StoredGroup(folder, group), np.flatnonzero(outdated).tolist(), False)
    writing.write_record(folder, group, planned.record)
