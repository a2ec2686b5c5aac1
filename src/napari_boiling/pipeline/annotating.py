"""An experiment's annotations in real units, out to a table and back."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from napari_boiling.atomic import remove, write_file
from napari_boiling.edits.annotations import Annotation, adding, annotations_of
from napari_boiling.edits.corrections import Corrections
from napari_boiling.edits.record import Edit
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.experiment.schema import Experiment
from napari_boiling.pipeline.processors import groups_of, processor_for
from napari_boiling.processing import Processor
from napari_boiling.results.annotations import COLUMNS, TABLE, annotation_row, read_annotations
from napari_boiling.results.spreadsheet import as_csv
from napari_boiling.results.stack import spacing
from napari_boiling.results.store import Results, edits_of


def _pixel_size(experiment: Experiment, processor: Processor) -> float | None:
    """Of the pictures on which shapes are drawn. Stereo's holds in the calibrated volume."""
    if processor.group == "wall" and experiment.wall and experiment.wall.recording:
        return experiment.wall.pixel_size
    with suppress(InputError):
        scaled = getattr(processor, "rectification", processor)
        if hasattr(scaled, "pixel_size"):
            return scaled.pixel_size and float(scaled.pixel_size)
        axes = [axis for name, axis in processor.axes.items() if name in ("y", "x")]
        steps = [step for axis in axes if axis.units == "m" and (step := spacing(axis))]
        if len(steps) == 2 and math.isclose(*steps, rel_tol=0.01):
            return float(np.mean(steps))
    return None


def annotation_table(experiment: Experiment, processors: Iterable[Processor]) -> pd.DataFrame:
    """In order of time, with each one's id as the index."""
    rows = {}
    for processor in processors:
        found = annotations_of(processor.corrections)
        has_sizes = any(np.isfinite([each.length, each.area]).any() for _, each in found)
        size = _pixel_size(experiment, processor) if has_sizes else None
        for placed, each in found:
            rows[placed.id] = annotation_row(
                processor.group, each, placed.frames, processor.times, size
            )
    table = pd.DataFrame(list(rows.values()), index=list(rows), columns=COLUMNS)
    return table.sort_values("start [s]", kind="stable")


def copy_to_results(table: pd.DataFrame, results: Results) -> bool:
    """Keep the table for the report and the figures. False if the results have it already."""
    path, content = results.table_path(TABLE), as_csv(table).encode() if len(table) else b""
    if content == (path.read_bytes() if path.is_file() else b""):
        return False
    if content:
        write_file(path, content)
    else:
        remove(path)
    return True


def _words(annotation: Annotation) -> Annotation:
    """Tables do not all keep line ends, control characters and the spaces around a text."""
    texts = {"tag": annotation.tag, "note": annotation.note}
    plain = {key: re.sub(r"[\s\0-\x1f\ufffd]+", " ", text).strip() for key, text in texts.items()}
    return annotation.model_copy(update=plain)


def imported(path: Path, corrections: Mapping[str, Corrections]) -> list[Edit]:
    """The edits that add a table's annotations, but for those that are there already."""
    known = {
        (group, range(max(placed.frames.start, 0), min(placed.frames.stop, count)), _words(each))
        for group, own in corrections.items()
        for placed, each in annotations_of(own)
        if (count := len(own.identity.frames))
    }
    edits = []
    for number, named, frames, annotation in read_annotations(path):
        group = named or (next(iter(corrections)) if len(corrections) == 1 else "")
        try:
            if group not in corrections:
                raise InputError(f"give the group as {' or '.join(corrections)}, not {named!r}.")
            if (key := (group, frames, _words(annotation))) not in known:
                known.add(key)
                edits.append(adding(corrections[group], annotation, frames))
        except InputError as error:
            raise InputError(f"{path}, row {number}: {error}") from error
    return edits


def write_annotations(table: pd.DataFrame, path: Path, *, overwrite: bool) -> None:
    from napari_boiling.exports.request import Request, format_of
    from napari_boiling.exports.tables import TABLE_WRITERS

    format = format_of(path, TABLE_WRITERS) or "csv"
    TABLE_WRITERS[format]({TABLE: [table]}, Request(path, format, overwrite))


def _processors(file: ExperimentFile) -> list[Processor]:
    contents = edits_of(file).read()
    groups = groups_of(file.experiment)
    return [processor_for(file.experiment, group, edits=contents.edits) for group in groups]


def export_annotations(
    experiment: str | os.PathLike[str], out: str | os.PathLike[str], *, overwrite: bool = False
) -> int:
    """Write an experiment's annotations as CSV or xlsx, and return how many there are."""
    file = ExperimentFile.open(Path(experiment).expanduser())
    processors = _processors(file)
    for notice in (text for each in processors for text in each.corrections.notices()):
        warn(notice)
    table = annotation_table(file.experiment, processors)
    write_annotations(table, Path(out).expanduser(), overwrite=overwrite)
    return len(table)


def import_annotations(experiment: str | os.PathLike[str], table: str | os.PathLike[str]) -> int:
    """Add the annotations of a CSV or xlsx file, and return how many were new.

    Nothing is added unless every row is right.
    """
    file = ExperimentFile.open(Path(experiment).expanduser())
    corrections = {each.group: each.corrections for each in _processors(file)}
    edits, store = imported(Path(table).expanduser(), corrections), edits_of(file)
    for edit in edits:
        store.add(edit)
    return len(edits)
