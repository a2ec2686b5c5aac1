"""Finding the dates and clock times among a table's columns."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import warn
from napari_boiling.recordings.cells import Row
from napari_boiling.recordings.dates import (
    DAY,
    HOUR,
    elapsed,
    has_clock,
    has_date_and_clock,
    is_date,
)
from napari_boiling.recordings.numerals import NumberFormat, is_number

_DAY_NUMBERS = (25_569, 73_051)
"""A spreadsheet's numbers for the first days of 1970 and of 2100."""
_MILLISECONDS = ("ms", "msec", "millisecond", "milliseconds")


class Heading(NamedTuple):
    name: str
    unit: str | None


def _without_midnight(cell: str) -> str:
    """A workbook's date comes with a time of day."""
    return cell.removesuffix(" 00:00:00")


def join_stamps(cells: list[str], columns: int) -> list[str]:
    """Put together a date, a time and AM or PM that the spaces between cells have parted."""
    joined, halves = cells[:1], [cell for cell in cells if cell.upper() in ("AM", "PM")]
    has_one_heading = len(cells) - len(halves) > columns
    for cell in cells[1:]:
        if cell in halves or (has_one_heading and ":" in cell and is_date(joined[-1])):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


class TableClock:
    """A table's time of day: in one column, or with the date or the milliseconds in another."""

    def __init__(
        self, path: Path, headings: Sequence[Heading], rows: list[Row], numbers: NumberFormat
    ) -> None:
        self._path, self._headings, self._rows, self._numbers = path, headings, rows, numbers
        # The column called time comes first, wherever it stands.
        self._places = sorted(range(len(headings)), key=lambda at: headings[at].name != "time")
        self._date = self._find(lambda cell: is_date(_without_midnight(cell)), r"dat|day|^$")
        self._clock = self._find(has_clock, skip=self._date)
        if self._clock is None and self._date is not None:
            self._clock = self._find(re.compile(r"\d\d?\.\d\d\.\d\d").match, skip=self._date)

    def _cells(self, place: int, most: int | None = None) -> list[str]:
        rows = self._rows[:: max(1, len(self._rows) // most)] if most else self._rows
        return ["".join(row.cells[place : place + 1]) for row in rows]

    def _find(
        self, test: Callable[[str], object], name: str = "", skip: int | None = None
    ) -> int | None:
        """The first column whose cells mostly pass a test. A number must also have the name."""
        for place in self._places:
            cells = self._cells(place, 9)
            if cells[0].isdigit() and not re.search(name, self._headings[place].name):
                continue
            if place != skip and 2 * sum(bool(test(cell)) for cell in cells) > len(cells):
                return place
        return None

    def _values(self, place: int) -> Floats:
        cells = zip(self._cells(place), self._rows, strict=True)
        return np.array([self._numbers.parse(cell, row.line) for cell, row in cells])

    def _day_numbers(self) -> Floats | None:
        """Dates that lost their format in a spreadsheet, and count days with no unit."""
        columns = [
            self._values(at)
            for at, (name, unit) in enumerate(self._headings)
            if not unit
            and re.fullmatch(r"date|time|date.{0,3}time|time ?stamp", name)
            and all(map(is_number, self._cells(at, 9)))
            and not is_date(self._cells(at, 1)[0])
        ]
        days = np.sum(columns, axis=0)
        if not np.all((days > _DAY_NUMBERS[0]) & (days < _DAY_NUMBERS[1])):
            return None
        # Seconds since midnight have this size too, but come in longer or in round steps.
        is_round = np.allclose(days, days.round(4), rtol=0, atol=1e-9)
        return None if is_round or np.ptp(days) > 0.01 * len(days) else np.asarray(days)

    def exists(self) -> bool:
        return self._clock is not None or self._day_numbers() is not None

    def seconds(self) -> Floats:
        """From the first row."""
        if self._clock is None:
            days = self._day_numbers()
            assert days is not None
            warn(
                f"{self._path}: the times have no unit, and are read as a spreadsheet's count of "
                'days. If they are not, head their column as in "time [s]".'
            )
            # Fifteen digits of a day's number hold no more.
            return np.asarray(np.round((days - days[0]) * DAY, 4))
        cells, layout = self._cells(self._clock), self._headings[self._clock].unit or ""
        if self._date is not None and not has_date_and_clock(cells[0]):
            dates = map(_without_midnight, self._cells(self._date))
            cells = [f"{day} {cell}" for day, cell in zip(dates, cells, strict=True)]
            layout = f"{self._headings[self._date].unit or ''} {layout}"
        times = elapsed(cells, lambda at: f"{self._path}, line {self._rows[at].line}", layout)
        after = self._clock + 1
        if after < len(self._headings) and self._headings[after].name in _MILLISECONDS:
            parts = self._values(after) / 1000
            if np.all(times == times.round()) and np.all(parts < 1):
                times = times + parts - parts[0]
        self._warn_of_summer_time(np.diff(times))
        return times

    def _warn_of_summer_time(self, steps: Floats) -> None:
        usual = float(np.median(steps)) if len(steps) else HOUR
        if usual < HOUR / 4 and (at := np.flatnonzero(np.abs(steps - HOUR - usual) < usual)).size:
            warn(
                f"{self._path}, line {self._rows[at[0] + 1].line}: the time leaps by an hour. If "
                "the clocks were put forward, write the times with their zone, as in 03:00+02:00."
            )
