"""Dates and clock times, as loggers and spreadsheets write them in different countries."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, warn

HOUR, DAY = 3600, 86_400

# How each month's name begins in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    *("jan|jän|ene|gen", "feb|f[eé]v", "m[aä]r|mrz|mrt", "apr|avr|abr", "ma[yig]|mei"),
    *("jun|juin|giu", "jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ckut]t", "nov", "d[eéi][cz]"),
)
_RESPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"^(\d{4})(\d\d)(\d\d)[t_ ](\d\d):?(\d\d):?(\d\d)", r"\1-\2-\3 \4:\5:\6"),
        (r"^(\d+[-./]\d+[-./]\d+)[t_ ](\d\d?)([-.])(\d\d)\3(\d\d)", r"\1 \2:\4:\5"),
        (r"(\d+) ?[時时시] ?(\d+) ?[分분] ?([\d.]+) ?[秒초]", r"\1:\2:\3"),
        (r"(?:上午|午前|오전) ?([\d:.]+)", r"\1 am"),
        (r"(?:下午|午後|오후) ?([\d:.]+)", r"\1 pm"),
        # The day of the year in an IRIG time, and a spreadsheet's times beyond 24 hours.
        (r"^(\d{3}(?=:)|\d+(?=[:\d]+\.)):(?=\d\d:\d\d:\d\d)", r"\1 days "),
        (r"^1900-01-(\d\d) ", r"\1 days "),
    )
]
_CLOCK = re.compile(
    r"(?:(?P<days>\d{1,5}) days?,? )?(?<![\d:])(?P<first>\d{1,5}):(?P<second>[0-5]?\d)"
    r"(?::(?P<third>[0-5]?\d|60))?(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))?(?![\d:])"
    r"(?:\s*(?P<half>[ap])\.? ?m\b\.?)?"
    r"(?:\s*(?:z\b|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?(?!\d))?)"
)


class _Stamp(NamedTuple):
    date: str
    seconds: float
    """After that date's midnight, less the time zone's offset where one is written."""
    period: int
    """After how many seconds the clock starts again; 0 if 12:30 may be hours or minutes."""


def _stamp(cell: str, layout: str = "") -> _Stamp | None:
    text = " ".join(cell[:100].lower().split())
    for pattern, plain in _RESPELLINGS:
        text = pattern.sub(plain, text)
    if not (clock := _CLOCK.search(text)):
        return None
    day = f"{text[: clock.start()].removesuffix('t')} {text[clock.end() :]}".strip(" ,_")
    day = day if re.search(r"\d", day) else ""
    if day and not is_date(day):
        return None
    first, second, fraction = int(clock["first"]), int(clock["second"]), clock["fraction"] or ""
    if clock["half"]:
        first = first % 12 + 12 * (clock["half"] == "p")
    is_told = bool(clock["third"] or clock["half"] or day or re.search("h:m", layout))
    if not clock["third"] and (fraction or (not is_told and "m:s" in layout)):
        return _Stamp(day, 60 * first + second + float(f"0.{fraction}"), HOUR)
    seconds = HOUR * first + 60 * second + float(f"{clock['third'] or 0}.{fraction}")
    if clock["sign"]:
        offset = HOUR * int(clock["hours"]) + 60 * int(clock["minutes"] or 0)
        seconds -= offset if clock["sign"] == "+" else -offset
    return _Stamp(day, seconds + DAY * int(clock["days"] or 0), DAY if is_told else 0)


@lru_cache(maxsize=256)
def _readings(text: str) -> dict[str, int]:
    """The day's number by each order of day, month and year that makes a date of the text."""
    numbers = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text[:100]))
    words = re.findall(r"[^\W\d_]{3,}", text.lower())
    named = [at for word in words for at, start in enumerate(_MONTHS, 1) if re.match(start, word)]
    if named and len(numbers) == 2:
        # The last such word, since the weekdays mardi and martes begin as March does.
        numbers.insert(1, str(named[-1]))
        orders = ["dmy"]
    else:
        # No country that puts the month first writes points.
        orders = ["dmy", "ymd"] if "." in text else ["dmy", "mdy", "ymd"]
    if len(numbers) != 3:
        return {}
    found = {}
    for order in ["ymd"] if len(numbers[0]) == 4 else orders:
        year, month, day = (numbers[order.index(part)] for part in "ymd")
        if len(year) in (2, 4):
            with suppress(ValueError, OverflowError):
                century = 2000 if len(year) == 2 else 0
                found[order] = date(century + int(year), int(month), int(day)).toordinal()
    return found


def is_date(cell: str) -> bool:
    """Whether a cell holds a date, with no time of day."""
    return ":" not in cell and bool(_readings(cell))


def has_clock(cell: str) -> bool:
    """Whether a cell holds a time of day, with or without a date."""
    return _stamp(cell) is not None


def has_date_and_clock(cell: str) -> bool:
    return (stamp := _stamp(cell)) is not None and bool(stamp.date)


def _with_dates(stamps: list[_Stamp], where: Callable[[int], str], layout: str) -> Floats:
    readings = [_readings(stamp.date) for stamp in stamps]
    orders = ["dmy", "mdy", "ymd"]
    for at, reading in enumerate(readings):
        if not (orders := [order for order in orders if order in reading]):
            fault = "is not written as those above" if stamps[at].date else "is missing"
            raise InputError(f"{where(at)}: the date {fault}. Write it as 2024-01-31.")
    stated = "".join(re.findall(r"(d|m|y)\1+", layout)[:3])
    clock, times = np.array([stamp.seconds for stamp in stamps]), {}
    for order in [stated] if stated in orders else orders:
        days = np.array([reading[order] for reading in readings])
        times[order] = (days - days[0]) * DAY + (clock - clock[0])
    best = min(times, key=lambda order: np.abs(np.diff(times[order])).sum())
    rivals = [order for order in times if not np.array_equal(times[order], times[best])]
    if rivals:
        at = int(np.argmax(times[rivals[0]] != times[best]))
        cause = f"{where(at)}: day and month are ambiguous in {stamps[at].date!r}."
        remedy = 'Write dates as 2024-01-31, or head their column as in "date [dd/mm/yyyy]".'
        if np.abs(np.diff(times[best])).max() > DAY:
            raise InputError(f"{cause} {remedy}")
        if {best, *rivals} >= {"dmy", "mdy"}:
            first = {"d": "day", "m": "month", "y": "year"}[best[0]]
            warn(f"{cause} The {first} is taken first, so that the log has no pause. {remedy}")
    return np.asarray(times[best])


def elapsed(cells: Sequence[str], where: Callable[[int], str], layout: str = "") -> Floats:
    """Seconds from the first cell's time.

    `where` names a cell's place, for messages. `layout` is a heading's hint, such as "dd/mm/yyyy".

    >>> elapsed(["11:59:58 PM", "12:00:01.5 AM"], str).tolist()
    [0.0, 3.5]
    """
    stamps, layout = [], layout.lower()
    for at, cell in enumerate(cells):
        if (stamp := _stamp(cell, layout)) is None:
            raise InputError(
                f"{where(at)}: {cell[:40]!r} is not a time. Write it as "
                "2024-01-31 14:05:09, or delete the line."
            )
        stamps.append(stamp)
    if any(stamp.date for stamp in stamps):
        times = _with_dates(stamps, where, layout)
    elif periods := {stamp.period for stamp in stamps} - {0}:
        if any(not stamp.period for stamp in stamps) and periods == {HOUR}:
            return elapsed(cells, where, "mm:ss")
        times, period = np.array([stamp.seconds for stamp in stamps]), max(periods)
        turns = np.cumsum(np.diff(times, prepend=times[0]) < -period / 2)
        times = times - times[0] + period * turns
    else:
        raise InputError(
            f"{where(0)}: {cells[0]!r} may be hours and minutes, or minutes and "
            'seconds. Head the column "time [hh:mm]" or "time [mm:ss]".'
        )
    return np.round(times, 9)
