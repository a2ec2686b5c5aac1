"""Annotations as a table with their measures: what is exported, imported, listed and plotted."""

import io
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from napari_boiling.arrays import Floats
from napari_boiling.edits.annotations import Annotation
from napari_boiling.errors import InputError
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


def read_cells(path: Path) -> pd.DataFrame:
    """A CSV or xlsx file as text, with empty cells as empty strings."""
    options = {"dtype": str, "keep_default_na": False}
    try:
        if path.suffix.lower() == ".xlsx":
            return pd.read_excel(path, engine="openpyxl", **options).fillna("")
        text = read_text(path, _LARGEST_FILE)
        # A spreadsheet that writes decimal commas saves with semicolons.
        separator = max(",;\t", key=text.partition("\n")[0].count)
        table = pd.read_csv(io.StringIO(text), sep=separator, index_col=False, **options)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} cannot be read as a table ({str(error).strip()}). Give a CSV or xlsx file."
        ) from error
    return table.fillna("").map(restored)


def _parse(cells: Mapping[str, str]) -> tuple[range, Annotation]:
    first = int(cells["first_frame"])
    last = int(cells.get("last_frame") or first)
    pairs = filter(str.strip, cells.get("vertices [px]", "").split(";"))
    values = {name: cells.get(name, "").strip() for name in ("tag", "shape", "panel")}
    more = {"note": cells.get("note", ""), "vertices": [pair.split()[::-1] for pair in pairs]}
    return range(first, last + 1), Annotation.model_validate({**values, **more})


def read_annotations(path: Path) -> Iterator[tuple[int, str, range, Annotation]]:
    """Each row's number, group, frames and annotation. Times and measures follow from these."""
    table = read_cells(path)
    if "first_frame" not in table:
        raise InputError(f"{path} has no column first_frame. Use the columns of an export.")
    for number, cells in enumerate(table.to_dict("records"), 2):
        if not any(cells.values()):
            continue
        try:
            yield number, cells.get("group", "").strip(), *_parse(cells)
        except ValidationError as error:
            reason = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f"{path}, row {number}: {reason}. Correct the row.") from error
        except ValueError as error:
            raise InputError(f"{path}, row {number}: give frames as whole numbers.") from error


def stored_annotations(results: Results) -> pd.DataFrame:
    path = results.table_path(TABLE)
    table = read_cells(path) if path.is_file() else pd.DataFrame(columns=COLUMNS)
    numbers = (*_FRAMES, *_TIMES, *_MEASURES)
    return table.assign(
        **{name: pd.to_numeric(table[name]).astype(float) for name in numbers}
    ).astype(dict.fromkeys(_FRAMES, int))
