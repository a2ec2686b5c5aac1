"""What of earlier results a run keeps, and clearing away the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

import numpy as np

from napari_boiling.experiment.file import ExperimentFile, as_written
from napari_boiling.processing import Processor, Progress, Revisable
from napari_boiling.results import writing
from napari_boiling.results.fingerprint import differences, is_under, only_analysis, recipe_of
from napari_boiling.results.provenance import as_used
from napari_boiling.results.store import Record, StoredGroup


class Redo(Enum):
    NOTHING = auto()
    """Except for what an interrupted run left undone."""
    SUMMARY = auto()
    """And the frames that new or reverted edits affect."""
    LAST_STEPS = auto()
    EVERYTHING = auto()


@dataclass(frozen=True)
class Plan:
    redo: Redo
    record: Record


def _what_to_redo(
    processor: Processor, earlier: StoredGroup, changes: set[str], frames: tuple[int, int]
) -> Redo:
    if earlier.record.frames != frames:
        return Redo.EVERYTHING
    edited = earlier.record.edits != processor.corrections.spans
    if not (changes or edited):
        return Redo.NOTHING
    changes = {key for key in changes if not only_analysis([key], processor.group)}
    # An edit may act before the last steps, so those alone cannot take it up.
    if (changes or earlier.record.revising) and earlier.record.outdated(
        processor.corrections.spans
    ).any():
        return Redo.EVERYTHING
    if not changes:
        return Redo.SUMMARY
    # The last steps may look at the frame before, so that must be stored too.
    has_all = frames[0] == 0 and (earlier.record.revising or earlier.computed.all())
    late = processor.late_keys if isinstance(processor, Revisable) else ()
    is_late = has_all and all(is_under(key, late) for key in changes)
    return Redo.LAST_STEPS if is_late else Redo.EVERYTHING


def plan(
    file: ExperimentFile,
    folder: Path,
    processor: Processor,
    earlier: StoredGroup | None,
    frames: tuple[int, int],
    notices: Sequence[str],
    progress: Progress,
) -> Plan:
    """Decide, and do all that can fail on bad input. The folder is not touched."""
    group = processor.group
    recipe = recipe_of(file.experiment, group)
    redo = Redo.EVERYTHING
    if earlier:
        redo = _what_to_redo(processor, earlier, differences(recipe, earlier.record.recipe), frames)
        if redo is Redo.NOTHING:
            return Plan(redo, earlier.record)
    processor.prepare(progress)
    estimates = {
        key: as_written(key, found, folder) for key, found in processor.estimates().items()
    }
    kept = earlier.record if earlier and redo is not Redo.EVERYTHING else None
    record = Record(
        recipe=dict(recipe),
        recipe_as_used=dict(recipe_of(as_used(file, folder, [estimates]).experiment, group)),
        estimates=estimates,
        frames=frames,
        edits=dict(processor.corrections.spans),
        revising=redo is Redo.LAST_STEPS or bool(kept and kept.revising),
        warnings=list(notices),
        frame_warnings=kept.frame_warnings if kept else [],
    )
    return Plan(redo, record)


def clear(folder: Path, group: str, planned: Plan | None, earlier: StoredGroup | None) -> None:
    """Remove what is out of date, in an order that leaves no stale value marked as current."""
    if planned and planned.redo is Redo.NOTHING and planned.record.complete:
        return
    if earlier:
        writing.remove_summary(folder, group, earlier.record)
    if planned is None or planned.redo is Redo.EVERYTHING:
        writing.remove_group(folder, group)
        return
    if planned.redo is Redo.LAST_STEPS:
        writing.mark_uncomputed(folder, group, np.arange(len(range(*planned.record.frames))))
    elif earlier and (outdated := earlier.record.outdated(planned.record.edits)).any():
        writing.mark_uncomputed(folder, group, np.flatnonzero(outdated))
    writing.write_record(folder, group, planned.record)
