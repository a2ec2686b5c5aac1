"""The cells of a text file or a workbook, however a spreadsheet or a person saved it."""

import csv
import math
import re
import warnings
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from napari_boiling.errors import InputError
from napari_boiling.recordings.checks import decoding, unsupported, warn
from napari_boiling.recordings.signatures import read_head
from napari_boiling.text import read_text

MAX_TABLE_BYTES = 100_000_000
MAX_CELLS = 20_000_000

_SAMPLE_LINES = 60
_TRANSLATION = str.maketrans({"−": "-", "\u200b": None, "\u200e": None, "\ufeff": None})
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,'’ \xa0\u202f]*(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’ \xa0\u202f])\d{3}(?:\1\d{3})*(?!\1)([.,]\d+)?")
_IN_DOUBT = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING = ("", "nan", "-nan", "n/a", "na", "#n/a", "null", "-", "--")


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without the spaces around them, or the empty ones at the end."""


class Sheet(NamedTuple):
    rows: list[Row]
    """Those that are not blank."""
    delimiter: str | None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


class NumberFormat:
    """Reads numbers by the decimal mark that the other cells of their file show.

    1,234 is a little over one in Germany and a thousand times that in Britain. Where the file does
    not show which is meant, it is refused.
    """

    def __init__(self, path: Path, cells: Iterable[str], delimiter: str | None) -> None:
        self._path = path
        text = "\n".join(cells)
        has_comma = "," in text and re.search(r"^[-+\d.]*,\d+(?:[eE].*)?$", text, re.MULTILINE)
        shown = {mark for mark in ",." if has_comma and self._shows(mark, text)}
        # Spreadsheets separate with semicolons because the comma is their decimal mark.
        if (
            has_comma
            and not shown
            and delimiter == ";"
            and not re.search(r"^[-+\d]+\.\d+$", text, re.MULTILINE)
        ):
            shown = {","}
        self._decimal = "." if not has_comma else shown.pop() if len(shown) == 1 else None

    @staticmethod
    def _shows(mark: str, text: str) -> bool:
        pattern = rf"^[-+]?(?:[\d.,' \xa0\u202f]*\d)?[{mark}]\d+(?:[eE][-+]?\d+)?$"
        cells = (found[0] for found in re.finditer(pattern, text, re.MULTILINE))
        return any(cell.count(mark) == 1 and not _IN_DOUBT.fullmatch(cell) for cell in cells)

    def parse(self, cell: str, line: int) -> float:
        """A cell's value, or NaN if it marks a missing one."""
        if is_missing(cell):
            return math.nan
        plain = cell
        if _IN_DOUBT.fullmatch(cell):
            if cell[-4] != self._decimal:
                whole, rest = cell[:-4], cell[-3:]
                raise InputError(
                    f"{self._path}, line {line}: {cell!r} may mean {whole}.{rest} or {whole}{rest}. "
                    "Save the file with decimal points and without thousands separators."
                )
        elif grouped := _GROUPED.fullmatch(cell):
            plain = cell.replace(grouped[1], "")
        try:
            value = float(plain.replace(",", ".")) if is_number(cell) else math.nan
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(
                f"{self._path}, line {line}: {cell[:40]!r} is not a number. Correct it."
            )
        return value

    def parse_row(self, row: Row) -> list[float]:
        """The same for a whole row, and much faster where its cells are plain."""
        text = "\t".join(row.cells)
        if self._decimal and not re.search(rf"[^-0-9\t{self._decimal}]", text):
            with suppress(ValueError):
                return list(map(float, text.replace(",", ".").split("\t")))
        return [self.parse(cell, row.line) for cell in row.cells]


def _delimiter(lines: list[str]) -> str | None:
    """What separates the cells: a character, " " for any spacing, or None in a single column."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines[-_SAMPLE_LINES:]]
    bare = [line for line in bare if re.search(r"(?:^|[\s,;|])[-+]?[.,]?\d", line)]

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in bare) > len(bare)

    for mark in ";|\t":
        if mostly(re.escape(mark)) and not (
            mark == "\t" and mostly(r"^\s*[^\s,]*,.*,\S*\s*$") and not mostly(r"\d\t+[-+\d]")
        ):
            return mark
    if mostly(r"\d +[-+]?[.\d]") and not mostly(r", |,\S*,|\.\d*,|,\d*\."):
        return " "
    if not mostly(","):
        return None
    # 4,25 is one number if the heading above it is one cell.
    headings = [line for line in lines if not re.match(r'\s*"?[-+\d]', line)]
    is_one_column = headings and "," not in headings[-1] and not mostly(r",.*,|\.|, |,$")
    return None if is_one_column else ","


def _split_on_spaces(line: str) -> list[str]:
    """A unit in brackets stays with the name before it."""
    cells = re.findall(r'"([^"]*)"|([^\s\[(]+\s*(?:\[[^]]*\]|\([^)]*\))|\S+)', line.lstrip("#% "))
    return [quoted or plain for quoted, plain in cells]


def _text_sheet(path: Path) -> Sheet:
    text = read_text(path, MAX_TABLE_BYTES)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as CSV or as .xlsx.")
    lines = (text if text.isascii() else text.translate(_TRANSLATION)).split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter([line for line in lines if line.strip(' \t,;"')])
    if len(lines) + text.count(delimiter or "\0") // (4 if delimiter == " " else 1) > MAX_CELLS:
        raise _too_large(path)
    if delimiter == " ":
        split = (
            [line] if re.match(r"\s*#\s*\d", line) else _split_on_spaces(line) for line in lines
        )
        return Sheet(_rows(enumerate(split, 1)), delimiter)
    reader = csv.reader(
        (line + "\n" for line in lines),
        delimiter=delimiter or "\0",
        skipinitialspace=True,
        strict=False,
    )
    try:
        return Sheet(_rows((reader.line_num, cells) for cells in reader), delimiter)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from error


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path} is above the limits for a table: {MAX_CELLS:,} cells and {MAX_TABLE_BYTES:,} "
        "bytes. Save only the part that is needed."
    )


def _rows(numbered: Iterable[tuple[int, list[str]]]) -> list[Row]:
    rows = []
    for line, raw in numbered:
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
        sheets, budget = {}, MAX_CELLS
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            lines = []
            for values in sheet.iter_rows(values_only=True):
                if (budget := budget - len(values) - 1) < 0:
                    raise _too_large(path)
                lines.append([_cell_text(value) for value in values])
            rows = _rows(enumerate(lines, 1))
            if any(is_number(cell) for row in rows for cell in row.cells):
                sheets[sheet.title] = rows
    if len(sheets) > 1:
        warn(f"{path} has numbers on several sheets. Only {next(iter(sheets))!r} is read.")
    return Sheet(next(iter(sheets.values()), []), None)


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.17e}"
    return "" if value is None else str(value).translate(_TRANSLATION)


def read_sheet(path: Path) -> Sheet:
    """The cells of a delimited text file, or of an .xlsx workbook's first sheet with numbers."""
    head = read_head(path) if path.is_file() else b""
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise unsupported(path, "an old or encrypted Excel workbook", "Save it as CSV or .xlsx.")
    return _workbook_sheet(path) if head.startswith(b"PK\x03\x04") else _text_sheet(path)
