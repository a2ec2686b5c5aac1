"""Annotations as a table with their measures: what is exported, imported, listed and plotted."""

import csv
import io
import re
import unicodedata
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from napari_boiling.arrays import Floats
from napari_boiling.edits.annotations import TAGS, Annotation
from napari_boiling.errors import InputError, warn
from napari_boiling.results.spreadsheet import restored
from napari_boiling.results.store import Results
from napari_boiling.text import read_text

TABLE = "annotations"
"""Among the results, a copy of the annotations as they were at the last run."""

_FRAMES = ("first_frame", "last_frame")
_TIMES = ("start [s]", "end [s]")
_TEXTS = ("tag", "note", "shape", "panel", "vertices [px]")
_MEASURES = ("length [m]", "area [m^2]", "angle [deg]", "length [px]", "area [px^2]")
COLUMNS = ("group", *_FRAMES, *_TIMES, *_TEXTS, *_MEASURES)
_LARGEST_FILE = 2**26


def annotation_row(
    group: str, annotation: Annotation, frames: range, times: Floats, pixel_size: float | None
) -> dict[str, object]:
    """Each vertex is written as its column and its row, as in the experiment file."""
    first, last, size = max(frames[0], 0), min(frames[-1], len(times) - 1), pixel_size or np.nan
    vertices = "; ".join(f"{column!r} {row!r}" for row, column in annotation.vertices)
    texts = annotation.tag, annotation.note, annotation.shape, annotation.panel, vertices
    length, area = annotation.length, annotation.area
    measures = length * size, area * size**2, annotation.angle, length, area
    values = group, first, last, times[first], times[last], *texts, *measures
    return dict(zip(COLUMNS, values, strict=True))


def measure_of(row: Mapping[str, float]) -> str:
    """A shape's size for people, in pixels where their size is unknown."""
    units = ((1e3, " mm"), (1e6, " mm²"), (1, "°"), (1, " px"), (1, " px²"))
    for column, (factor, unit) in zip(_MEASURES, units, strict=True):
        if np.isfinite(row[column]):
            return f"{row[column] * factor:.4g}{unit}"
    return ""


def _rows(path: Path) -> list[list[str]]:
    """A CSV or xlsx file as text. The reader of numeric tables would alter the notes."""
    try:
        if path.suffix.lower() == ".xlsx":
            sheet = pd.read_excel(
                path, engine="openpyxl", header=None, dtype=str, keep_default_na=False
            )
            return list(sheet.fillna("").to_numpy().tolist())
        text = read_text(path, _LARGEST_FILE, has_names=True)
        header = re.search(r"^.*first[ _]frame.*", text, re.IGNORECASE | re.MULTILINE)
        # A spreadsheet that writes decimal commas saves with semicolons.
        separator = max(",;\t", key=(header[0] if header else "").count)
        rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        return [list(map(restored, row)) for row in rows]
    except InputError:
        raise
    except (OSError, ValueError, KeyError, csv.Error, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} cannot be read as a table ({str(error).strip()}). Give a CSV or xlsx file."
        ) from error


def _name(heading: str) -> str:
    """Whatever its letter case, spaces and unit."""
    return "_".join(re.split(r"[\[(]", heading)[0].lower().split())


def _keyword(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().lower()


def _frame(cell: str) -> int:
    # Three zeros may be thousands.
    return int(re.sub(r"[.,]00?$", "", cell.strip()))


def _parse(cells: Mapping[str, str]) -> tuple[range, Annotation]:
    first = _frame(cells["first_frame"])
    last = _frame(cells["last_frame"]) if cells["last_frame"].strip() else first
    pairs, tag = filter(str.strip, cells["vertices"].split(";")), cells["tag"].strip()
    values = {
        # "Departure" would otherwise be a tag of the user's own, which no analysis takes.
        "tag": _keyword(tag) if _keyword(tag) in TAGS else tag,
        "note": cells["note"],
        "shape": _keyword(cells["shape"]),
        "panel": _keyword(cells["panel"]),
        "vertices": [pair.split()[::-1] for pair in pairs],
    }
    return range(first, last + 1), Annotation.model_validate(values)


def read_annotations(path: Path) -> Iterator[tuple[int, str, range, Annotation]]:
    """Each row's number, group, frames and annotation. Times and measures follow from these."""
    rows = enumerate(_rows(path), 1)
    headers = (list(map(_name, row)) for _, row in rows)
    if not (names := next((names for names in headers if "first_frame" in names), None)):
        raise InputError(f"{path} has no column first_frame. Use the columns of an export.")
    if unknown := [name for name in names if name and name not in map(_name, COLUMNS)]:
        warn(f"{path}: these columns are not those of an export, and are left out: {unknown}.")
    for number, row in rows:
        if not "".join(row).strip():
            continue
        if "".join(row[len(names) :]).strip():
            raise InputError(f"{path}, row {number}: it has more cells than the header has.")
        cells = defaultdict(str, zip(names, row, strict=False))
        try:
            yield number, _keyword(cells["group"]), *_parse(cells)
        except ValidationError as error:
            reason = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f"{path}, row {number}: {reason}. Correct the row.") from error
        except ValueError as error:
            raise InputError(f"{path}, row {number}: give frames as whole numbers.") from error


def stored_annotations(results: Results) -> pd.DataFrame:
    path = results.table_path(TABLE)
    header, *rows = _rows(path) if path.is_file() else [list(COLUMNS)]
    table = pd.DataFrame(rows, columns=header)
    numbers = (*_FRAMES, *_TIMES, *_MEASURES)
    return table.assign(
        **{name: pd.to_numeric(table[name]).astype(float) for name in numbers}
    ).astype(dict.fromkeys(_FRAMES, int))
