"""Numbers as they are written in different countries."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from napari_boiling.errors import InputError

_SEPARATORS = ".,'’ \xa0\u202f"
_NUMBER = re.compile(rf"[-+]?[.,]?\d[\d{_SEPARATORS}]*(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(rf"[-+]?[1-9]\d{{0,2}}([{_SEPARATORS}])\d{{3}}(?:\1\d{{3}})*(?!\1)([.,]\d+)?")
_IN_DOUBT = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING = ("", "nan", "-nan", "n/a", "na", "#n/a", "null", "-", "--")


def is_number(cell: str) -> bool:
    return len(cell) < 100 and _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def counts_up(cells: list[str]) -> bool:
    """Whether the cells count from 0 or 1, as the numbers of rows or columns do."""
    return any(cells == [str(first + at) for at in range(len(cells))] for first in (0, 1))


def _decimal_mark(cells: Iterable[str], delimiter: str | None) -> str | None:
    text = "\n".join(cells)

    def ending_in(mark: str) -> Iterable[str]:
        """The numbers whose last separator is this mark, and has no twin."""
        others = _SEPARATORS.replace(mark, "")
        pattern = rf"^[-+]?[\d{others}]*[{mark}]\d+(?:[eE][-+]?\d+)?$"
        return (found[0] for found in re.finditer(pattern, text, re.MULTILINE))

    if "," not in text or not any(ending_in(",")):
        return "."
    shown = [mark for mark in ",." if not all(map(_IN_DOUBT.fullmatch, ending_in(mark)))]
    # Spreadsheets separate with semicolons because the comma is their decimal mark.
    if not shown and delimiter == ";" and not any(ending_in(".")):
        return ","
    return shown[0] if len(shown) == 1 else None


class NumberFormat:
    """Reads numbers by the decimal mark that the other cells of their file show.

    1,234 is a little over one in Germany and a thousand times that in Britain. Where the file does
    not show it to be a decimal, it is refused.
    """

    def __init__(self, path: Path, cells: Iterable[str], delimiter: str | None) -> None:
        self._path, self._decimal = path, _decimal_mark(cells, delimiter)

    def parse(self, cell: str, line: int) -> float:
        """A cell's value, or NaN if it marks a missing one."""
        if is_missing(cell):
            return math.nan
        plain, where = cell, f"{self._path}, line {line}"
        if _IN_DOUBT.fullmatch(cell):
            whole, mark, rest = cell[:-4], cell[-4], cell[-3:]
            if mark != self._decimal:
                raise InputError(
                    f"{where}: {cell!r} may mean {whole}.{rest} or {whole}{rest}. "
                    "Save the file with decimal points and without thousands separators."
                )
        elif grouped := _GROUPED.fullmatch(cell):
            plain = cell.replace(grouped[1], "")
        with suppress(ValueError):
            if is_number(cell) and math.isfinite(value := float(plain.replace(",", "."))):
                return value
        raise InputError(f"{where}: {cell[:40]!r} is not a number. Correct it.")

    def parse_row(self, cells: list[str], line: int) -> list[float]:
        """The same for a whole row, and much faster where its cells are plain."""
        text = "\0".join(cells)
        if self._decimal and not re.search(f"[^-0-9\0{self._decimal}]", text):
            with suppress(ValueError):
                return list(map(float, text.replace(",", ".").split("\0")))
        return [self.parse(cell, line) for cell in cells]
