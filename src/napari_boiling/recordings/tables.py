"""Tables of numbers, as people save them: with titles, units, blank rows and decimal commas."""

import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.units import conversion
from napari_boiling.recordings.cells import Row, first_gap, read_sheet
from napari_boiling.recordings.dates import has_clock
from napari_boiling.recordings.numerals import NumberFormat, counts_up, is_missing, is_number
from napari_boiling.recordings.table_clock import Heading, TableClock, join_stamps

_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[(.*)\]|\((.*)\)|\{(.*)\})")
_FAULTY_VALUE = re.compile(r"^[-+]?\.?\d|\d[.,]\d+$|^(?:#?n/?an?|-?inf(?:inity)?|#.*[!?])$", re.I)
_UNITLESS = ("-", "–", "px", "pixel", "pixels", "a.u.", "au", "count", "counts", "%")
_DIMENSIONS = ("m", "s", "degC", "V", "A", "W", "W/m^2")
_SAMPLE_ROWS = 200


def _is_unit(text: str) -> bool:
    for target in _DIMENSIONS if text and text.lower() not in _UNITLESS else ():
        try:
            conversion(text, target)
        except InputError:
            continue
        return True
    return text.lower() in _UNITLESS


def _plain(name: str) -> str:
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip(" #%:")


def _heading(cell: str) -> Heading:
    """A name and its unit, as in "x [mm]", "x (mm)", "x/mm", "x in mm" or "x_mm"."""
    cell = " ".join(cell.split())[:200]
    if match := _BRACKETED.fullmatch(cell):
        return Heading(_plain(match[1]), "".join(filter(None, match.groups()[1:])).strip() or None)
    for gap in re.finditer(r"(?<=\w)(?: in |, ?| ?/ ?|[ _])", cell, re.IGNORECASE):
        if _is_unit(cell[gap.end() :]):
            return Heading(_plain(cell[: gap.start()]), cell[gap.end() :])
    return Heading(_plain(cell), None)


class Table:
    """Columns of numbers, found by name in any letter case."""

    def __init__(
        self, path: Path, headings: list[Heading], rows: list[Row], numbers: NumberFormat
    ) -> None:
        self.path, self._headings, self._rows, self._numbers = path, headings, rows, numbers
        self.names = tuple(heading.name for heading in headings if heading.name) or ("",)
        """In lower case and without units. A lone column without a heading is called ""."""

    def __len__(self) -> int:
        return len(self._rows)

    def _places(self, name: str, aliases: Sequence[str]) -> list[int]:
        for wanted in map(_plain, (name, *aliases)):
            if places := [at for at, each in enumerate(self._headings) if each.name == wanted]:
                return places
        return []

    def _place(self, name: str, aliases: Sequence[str]) -> int:
        if self.names == ("",):
            return len(self._headings) - 1
        places = self._places(name, aliases)
        if not places:
            listed = ", ".join(map(repr, self.names[:20]))
            raise InputError(
                f"{self.path} has no column {name!r}, only {listed}. Name it in the header."
            )
        if len(places) > 1:
            raise InputError(f"{self.path} has {len(places)} columns {name!r}. Rename all but one.")
        return places[0]

    def has(self, name: str, *, aliases: Sequence[str] = ()) -> bool:
        return bool(self._places(name, aliases))

    def unit(self, name: str, *, aliases: Sequence[str] = ()) -> str | None:
        """The unit that the header gives a column, if any."""
        return self._headings[self._place(name, aliases)].unit

    @cached_property
    def _clock(self) -> TableClock | None:
        """None if the table has no times of day, or has plain numbers with a unit as its time."""
        for place in self._places("time", ()):
            first = "".join(self._rows[0].cells[place : place + 1])
            if is_number(first) and _is_unit(self._headings[place].unit or ""):
                return None
        clock = TableClock(self.path, self._headings, self._rows, self._numbers)
        return clock if clock.exists() else None

    @property
    def has_times(self) -> bool:
        """Whether there is a column time, or one of any name that holds times of day."""
        return self.has("time") or self._clock is not None

    def times(self) -> Floats:
        """Seconds from the first row."""
        if self._clock:
            return self._clock.seconds()
        times = self.column("time", "s")
        return times - float(times[0])

    def column(
        self, name: str, unit: str | None = None, *, aliases: Sequence[str] = (), gaps: bool = False
    ) -> Floats:
        """A column's values in `unit`, or as they are written if that is None.

        With `gaps`, a cell that is empty or holds a word such as OPEN is NaN, and no error.
        Dates and times of day, asked for as the time in seconds, count from the first row.
        """
        if (name, unit) == ("time", "s") and self._clock:
            warn(f"{self.path} has times of day. Its first row is taken as 0 s.")
            return self.times()
        place = self._place(name, aliases)
        values = np.empty(len(self))
        for index, (line, cells) in enumerate(self._rows):
            cell = "".join(cells[place : place + 1])
            is_gap = gaps and not re.search(r"^[^#]*\d", cell)
            values[index] = math.nan if is_gap else self._numbers.parse(cell, line)
            if math.isnan(values[index]) and not gaps:
                raise InputError(
                    f"{self.path}, line {line}: {name or 'the row'} has no value. "
                    "Fill it in, or delete the line."
                )
        if unit is None:
            return values
        if (stated := self._headings[place].unit) is None:
            raise InputError(
                f'{self.path}: the column {name!r} has no unit. Head it as in "{name} [{unit}]", '
                "with the unit that it is in."
            )
        try:
            scale, offset = conversion(stated, unit)
        except InputError as error:
            raise InputError(
                f"{self.path}, column {name!r}: {error} Correct the header."
            ) from error
        return values * scale + offset


def _numeric_columns(rows: list[Row]) -> list[int]:
    """The columns that hold a number in most of the rows that hold any."""
    sample = rows[:: max(1, len(rows) // _SAMPLE_ROWS)]
    found = [[at for at, cell in enumerate(row.cells) if is_number(cell)] for row in sample]
    counts = Counter(at for places in found for at in places)
    return sorted(at for at, count in counts.items() if 2 * count > sum(map(bool, found)))


def _picked(row: Row, columns: list[int]) -> list[str]:
    return [row.cells[at] if at < len(row.cells) else "" for at in columns]


def _is_data(row: Row, columns: list[int]) -> bool:
    cells = _picked(row, columns)
    numbers = sum(map(is_number, cells))
    words = len(cells) - numbers - sum(map(is_missing, cells))
    return 2 * numbers > len(cells) and words <= len(cells) // 8


def _numbers_its_columns(row: Row) -> bool:
    """Whether a row is a header like "time, 1, 2, 3"."""
    return not is_number(row.cells[0]) and len(row.cells) > 3 and counts_up(row.cells[1:])


def _has_values(row: Row, columns: list[int]) -> bool:
    """Whether a row at the edge of the data is a faulty part of it, which must not be lost."""
    cells = _picked(row, columns)
    return not _is_comment(row) and any(_FAULTY_VALUE.search(cell) for cell in cells)


def _is_comment(row: Row) -> bool:
    return re.match(r"#(?![A-Z/0]{3})|%|//", row.cells[0]) is not None


def _by_clock(rows: list[Row], data: list[int]) -> tuple[int, int]:
    """Where the data start and stop. In a log, a time of day marks a sample better than numbers.

    The title "Samples, 100" has a number, and a sample whose one reading failed has none.
    """
    start, stop = data[0], data[-1] + 1
    middle = data[len(data) // 2]
    places = [at for at, cell in enumerate(rows[middle].cells) if has_clock(cell)][:1]

    def is_sample(index: int) -> bool:
        row = rows[index]
        return not _is_comment(row) and any(map(has_clock, _picked(row, places)))

    if places:
        start = next((index for index in data if is_sample(index)), start)
        while start and is_sample(start - 1):
            start -= 1
        while stop < len(rows) and is_sample(stop):
            stop += 1
    return start, stop


def _headings(path: Path, above: list[Row], columns: list[int]) -> list[Heading]:
    """From the last row above the numbers, or the last two if one holds the units."""
    above = [row for row in above if not re.fullmatch(r"[-=+ ]{3,}", row.cells[0])]
    if not above:
        return []
    names, units = above[-1].cells, []
    last = [cell for cell in _picked(above[-1], columns) if cell]
    like_units = sum(cell[0] in "[(" or _is_unit(cell) for cell in last)
    if len(above) > 1 and all(_picked(above[-2], columns)) and 2 * like_units >= len(last):
        names, units = above[-2].cells, names
    headings = []
    for cell, below in zip_longest(names, units, fillvalue=""):
        name, unit = _heading(cell)
        below = below[1:-1].strip() if below.startswith(("[", "(")) else below
        if unit and below not in ("", "-", unit):
            raise InputError(f"{path} gives {name} two units, {unit} and {below}. Delete one.")
        headings.append(Heading(name, unit or below or None))
    return headings


def read_table(path: str | os.PathLike[str]) -> Table:
    """Read a delimited text file or an .xlsx workbook, with a header above its numbers."""
    path = Path(path)
    rows, delimiter = read_sheet(path)
    columns = _numeric_columns(rows)
    data = [index for index, row in enumerate(rows) if _is_data(row, columns)]
    if not data:
        raise InputError(f"{path} holds no rows of numbers. Check that it is the right file.")
    start, stop = _by_clock(rows, data)
    while start and _has_values(rows[start - 1], columns):
        start -= 1
    if _numbers_its_columns(rows[start]) and 0 in columns:
        start += 1
    while stop < len(rows) and _has_values(rows[stop], columns):
        stop += 1
    headings = _headings(path, rows[:start], columns)
    body = [row for row in rows[start:stop] if not _is_comment(row)]
    if footer := [row for row in rows[stop:] if not _is_comment(row)]:
        warn(f"{path}: line {footer[0].line} and those below are not numbers, and are left out.")

    if len(columns) == 1 and start and (gap := first_gap(rows[start - 1 : stop])):
        warn(f"{path}: line {gap} is blank, and is skipped. If a value is missing, fill it in.")

    if not headings:
        if len(columns) > 1:
            raise InputError(f"{path} has no header. Name its columns on a line above the numbers.")
        headings = [Heading("", None)] * (columns[0] + 1)
    if delimiter == " " and len(body[0].cells) > len(headings):
        body = [Row(line, join_stamps(cells, len(headings))) for line, cells in body]
    for line, cells in body:
        # Spaces leave no trace of an empty cell, so its neighbours would slip into its column.
        has_slipped = delimiter == " " and len(cells) != len(headings)
        if has_slipped or any(map(is_number, cells[len(headings) :])):
            raise InputError(
                f"{path}, line {line} has {len(cells)} cells, but the header has {len(headings)}. "
                "Name every column, and separate the cells with semicolons or tabs."
            )
    numbers = NumberFormat(path, (cell for row in body for cell in row.cells), delimiter)
    return Table(path, headings, body, numbers)
