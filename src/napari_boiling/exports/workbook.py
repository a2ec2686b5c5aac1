"""Tables as the sheets of an xlsx file. Text is never written as a formula."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

SHEET_ROWS = 2**20 - 1
"""What a sheet holds below its header. A longer table goes on in further sheets."""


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


def save_workbook(tables: Mapping[str, Iterable[pd.DataFrame]], path: Path) -> None:
    book = Workbook(write_only=True)
    for name, pieces in tables.items():
        _add_sheets(book, name, iter(pieces))
    book.save(path)
