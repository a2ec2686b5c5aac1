"""Tables as CSV text, which a spreadsheet must not take for formulas."""

import csv
import io
import os
import re
from itertools import starmap

import numpy as np
import pandas as pd

# Apostrophes are matched too, so that taking one away always gives the text back.
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]|'*[\t\r\n]")
_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-inf")
_ROWS_AT_ONCE = 20_000


def _defused(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = value.replace("\0", "\ufffd")  # many readers end a cell, or the file, there
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _seconds(value: float) -> str:
    """Nine digits would run fast frames together on a clock that started hours before."""
    return f"{value:.9g}" if abs(value) < 1 else f"{round(value, 9):.15g}"


def _cells(name: object, column: pd.Series) -> list[object]:
    """pandas takes five times as long to format numbers."""
    cells: list[object] = column.tolist()
    if column.dtype == "float64" and str(name).endswith("[s]"):
        times, places = np.unique(column, return_inverse=True)
        cells = np.array([*map(_seconds, times.tolist())], object)[places].tolist()
    elif column.dtype.kind == "f":
        cells = [*map("%.9g".__mod__, column.to_numpy(float).tolist())]
    elif column.dtype.kind not in "iub":
        texts = {cell: _defused(cell) for cell in {c for c in cells if isinstance(c, str)}}
        cells = [texts[cell] if isinstance(cell, str) else cell for cell in cells]
    for row in np.flatnonzero(pd.isna(column.array)).tolist():
        cells[row] = ""
    return cells


def as_csv(table: pd.DataFrame, *, header: bool = True) -> str:
    """Text that a spreadsheet would run gets an apostrophe before it."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\r\n")
    if header:
        writer.writerow(map(_defused, table.columns))
    for start in range(0, len(table), _ROWS_AT_ONCE):
        piece = table.iloc[start : start + _ROWS_AT_ONCE]
        writer.writerows(zip(*starmap(_cells, piece.items()), strict=True))
    # A cell is quoted only for the characters of the line end, so both had to be in it.
    parts = text.getvalue().split('"')
    parts[::2] = (outside.replace("\r\n", os.linesep) for outside in parts[::2])
    return '"'.join(parts)


def restored(text: str) -> str:
    """A cell's text as `as_csv` was given it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text
