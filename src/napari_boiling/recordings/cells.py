"""The cells of a text file or a workbook, however a spreadsheet or a person saved it."""

import csv
import re
import warnings
import zipfile
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from napari_boiling.errors import InputError, warn
from napari_boiling.recordings.checks import decoding, unsupported
from napari_boiling.recordings.numerals import is_number
from napari_boiling.recordings.signatures import read_head
from napari_boiling.text import read_text

MAX_TABLE_BYTES = 100_000_000
MAX_CELLS = 20_000_000

_SAMPLE_LINES = 60
# What is quoted, and a date with its time: the spaces in these separate nothing.
_ONE_CELL = re.compile(r'"[^"]*"|\d +\d+:[\d:]+(?:[.\d]* (?:[AP]M|\d{4}(?=,)))?')
# Typographic minus signs, invisible marks, and the wide forms of East Asian keyboards.
_TRANSLATION = str.maketrans({"−": "-", "\u200b": None, "\u200e": None, "\ufeff": None}) | {
    wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)
}


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without the spaces around them, or the empty ones at the end."""


class Sheet(NamedTuple):
    rows: list[Row]
    """Those that are not blank."""
    delimiter: str | None


def first_gap(rows: list[Row]) -> int | None:
    """The first blank line among these rows, unless the file is simply double-spaced."""
    gaps = [above.line + 1 for above, below in pairwise(rows) if below.line > above.line + 1]
    return gaps[0] if 0 < len(gaps) < len(rows) - 1 else None


def _delimiter(lines: list[str]) -> str | None:
    """What separates the cells: a character, " " for any spacing, or None in a single column."""
    last = (_ONE_CELL.sub("0", line[:2000]).strip(" ") for line in lines[-_SAMPLE_LINES:])
    sample = [line for line in last if re.search(r"(?:^|[\s,;|])[-+]?[.,]?\d", line)]

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    # A comma separates, and is no decimal mark, beside spacing, a point or another comma.
    has_separating_commas = mostly(r"\d ?,\s|,[-+\d]*,|\.\d*,|,[-+\d]*\.\d")
    for mark in ";|":
        if mostly(re.escape(mark)):
            return mark
    if mostly(r"[^,]\t"):
        return "\t"
    if mostly(r"\d +[-+]?[.\d]") and not has_separating_commas:
        return " "
    if not mostly(","):
        return None
    # 4,25 is one number if the heading above it is one cell.
    headings = [line for line in lines if not re.match(r'\s*"?[-+\d]', line)]
    is_one_column = headings and "," not in headings[-1] and not has_separating_commas
    return None if is_one_column and not mostly(",$") else ","


def _split_on_spaces(line: str) -> list[str]:
    if not re.search(r'["\[(]', line):
        return line.split()
    # A unit in brackets stays with the name before it.
    cells = re.findall(r'"([^"]*)"|([^\s\[(]+ ?(?:\[[^]]{,40}\]|\([^)]{,40}\))|\S+)', line)
    return [quoted or plain for quoted, plain in cells]


def _text_sheet(path: Path) -> Sheet:
    text = read_text(path, MAX_TABLE_BYTES)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as CSV or as .xlsx.")
    lines = (text if text.isascii() else text.translate(_TRANSLATION)).split("\n")
    if declared := re.fullmatch(r'"?sep=([,;|\t])\W*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter([line for line in lines if line.strip(' \t,;"')])
    if delimiter == " ":
        # NumPy's savetxt puts "# " before its header, which is not a column's name.
        split = (_split_on_spaces(re.sub(r"^([#%]) +", r"\1", line)) for line in lines)
        return Sheet(_rows(path, enumerate(split, 1)), delimiter)
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter or "\0", skipinitialspace=True)
    try:
        return Sheet(_rows(path, ((reader.line_num, cells) for cells in reader)), delimiter)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from error


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path} is above the limits for a table: {MAX_CELLS:,} cells and {MAX_TABLE_BYTES:,} "
        "bytes. Save only the part that is needed."
    )


def _rows(path: Path, numbered: Iterable[tuple[int, list[str]]]) -> list[Row]:
    rows, count = [], 0
    for line, raw in numbered:
        if (count := count + max(1, len(raw))) > MAX_CELLS:
            raise _too_large(path)
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
    return rows


def _workbook_sheet(path: Path) -> Sheet:
    import openpyxl

    with decoding(path), path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it cannot keep
        members = zipfile.ZipFile(file).infolist()
        if not any(member.filename.startswith("xl/") for member in members):
            raise unsupported(
                path, "an archive or an OpenDocument file", "Save it as CSV or .xlsx."
            )
        if sum(member.file_size for member in members) > 5 * MAX_TABLE_BYTES:
            raise _too_large(path)
        sheets = {}
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            lines = (list(map(_cell_text, row)) for row in sheet.iter_rows(values_only=True))
            rows = _rows(path, enumerate(lines, 1))
            if any(is_number(cell) for row in rows for cell in row.cells):
                sheets[sheet.title] = rows
    if len(sheets) > 1:
        warn(f"{path} has numbers on several sheets. Only {next(iter(sheets))!r} is read.")
    return Sheet(next(iter(sheets.values()), []), None)


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.17e}"  # a form that cannot be taken for thousands
    return "" if value is None else str(value).translate(_TRANSLATION)


def read_sheet(path: Path) -> Sheet:
    """The cells of a delimited text file, or of an .xlsx workbook's first sheet with numbers."""
    head = read_head(path) if path.is_file() else b""
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise unsupported(path, "an old or encrypted Excel workbook", "Save it as CSV or .xlsx.")
    return _workbook_sheet(path) if head.startswith(b"PK\x03\x04") else _text_sheet(path)
