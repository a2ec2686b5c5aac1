"""Tables as CSV and xlsx, a piece at a time. Text is never written as a formula."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, count, islice
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

from napari_boiling.exports.request import Request
from napari_boiling.results import annotations
from napari_boiling.results.spreadsheet import as_csv, restored
from napari_boiling.results.store import Results

Pieces = Iterable[pd.DataFrame]
"""A table's rows in order, as at least one piece."""

SHEET_ROWS = 2**20 - 1
"""What a sheet holds below its header. A longer table goes on in further sheets."""

_PIECE_ROWS = 20_000


def write_csv(tables: Mapping[str, Pieces], request: Request) -> None:
    (pieces,) = tables.values()
    with request.file() as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for position, piece in enumerate(pieces):
            file.write(as_csv(piece, header=position == 0))


def _cell(sheet: Any, value: object) -> object:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        cell.data_type = "s"
        return cell
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    return None if pd.isna(value) else value


def _add_sheets(book: Workbook, name: str, pieces: Iterator[pd.DataFrame]) -> None:
    first = next(pieces)
    rows = (row for piece in chain([first], pieces) for row in piece.itertuples(False, None))
    for number in count(1):
        leading = list(islice(rows, 1))
        if number > 1 and not leading:
            return
        sheet = book.create_sheet(name[:31] if number == 1 else f"{name[:27]} {number}")
        sheet.freeze_panes = "A2"
        for row in chain([first.columns], leading, islice(rows, SHEET_ROWS - 1)):
            sheet.append([_cell(sheet, value) for value in row])


def write_xlsx(tables: Mapping[str, Pieces], request: Request) -> None:
    with request.file() as scratch:
        book = Workbook(write_only=True)
        for name, pieces in tables.items():
            _add_sheets(book, name, iter(pieces))
        book.save(scratch)


TABLE_WRITERS: dict[str, Callable[[Mapping[str, Pieces], Request], None]] = {
    "csv": write_csv,
    "xlsx": write_xlsx,
}


def stored_pieces(results: Results, name: str, format: str) -> Iterator[pd.DataFrame]:
    """For CSV the cells stay text, so that no digit changes."""
    path = results.table_path(name)
    if name == annotations.TABLE:
        yield annotations.stored_annotations(results)
        return
    if not path.stat().st_size > len("\r\n"):  # a table with no columns
        yield pd.DataFrame()
        return
    dtype = str if format == "csv" else None
    with pd.read_csv(
        path, chunksize=_PIECE_ROWS, keep_default_na=False, na_values=[""], dtype=dtype
    ) as pieces:
        for piece in pieces:
            texts = piece.select_dtypes(exclude=["number", "bool"])
            yield piece.assign(**texts.map(lambda x: restored(x) if isinstance(x, str) else x))
