"""One frame as a matrix of text, as thermal cameras' software exports it."""

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.errors import InputError, warn
from napari_boiling.recordings.cells import Row, first_gap, read_sheet
from napari_boiling.recordings.checks import check_size
from napari_boiling.recordings.numerals import NumberFormat, counts_up, is_missing, is_number
from napari_boiling.recordings.recording import Recording

# As in "Units = Temperature (C)", "TempUnit=°C" and "Temperature [K]".
_UNIT = re.compile(
    r"(?:(?i:units?)\b.*?[=:,(\[]|(?i:temperature)s? *(?:[(\[]|in ))\s*(?:°|º|(?i:deg) ?)?"
    r"(?i:(c)(?:elsius)?|(k)(?:elvin)?|(f)(?:ahrenheit)?)[)\],\s]*$"
)
_UNITS = ("degC", "K", "degF")


def _is_pixels(row: Row) -> bool:
    """Judged by a few cells. The first may be a label, such as "Frame 1"."""
    cells = row.cells[1 :: max(1, len(row.cells) // 8)]
    return 2 * sum(is_number(cell) or is_missing(cell) for cell in cells) > len(cells)


def _find_block(path: Path, rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The lines above the pixels, and the rows of pixels."""
    widths: Counter[int] = Counter()
    for row in filter(_is_pixels, rows):
        widths[len(row.cells)] += len(row.cells) ** 2
    width = max(widths, key=widths.__getitem__, default=0)
    inside = [at for at, row in enumerate(rows) if _is_pixels(row) and 2 * len(row.cells) > width]
    if len(inside) < 2:
        raise InputError(f"{path} holds no matrix of numbers. Export each frame as one CSV file.")
    stop = inside[-1] + 1
    if stop < len(rows) and is_number(rows[stop].cells[0]):
        stop += 1
    block = rows[inside[0] : stop]
    for row in block:
        if len(row.cells) != width:
            raise InputError(
                f"{path}, line {row.line} has {len(row.cells)} cells, and the others {width}. "
                "Export each frame whole, as a file of its own."
            )
    return rows[: inside[0]], block


def _check_one_frame(path: Path, block: list[Row]) -> None:
    breaks = [at for at, (a, b) in enumerate(pairwise(block), 1) if b.line > a.line + 1]
    heights = set(np.diff([0, *breaks, len(block)]))
    labels = sum(row.cells[0].lower().startswith("frame") for row in block)
    if labels > 1 or (breaks and len(heights) == 1 and heights != {1}):
        raise InputError(f"{path} seems to hold several frames. Export each as a file of its own.")
    if gap := first_gap(block):
        warn(f"{path}: line {gap} is blank, and is skipped. If it is a row of pixels, write NaN.")


def _without_rulers(block: list[Row]) -> list[Row]:
    """Leave out row and column numbers, and a column of labels."""
    top, corner = block[0].cells, block[0].cells[0]
    # Whole numbers that count up may be pixels, unless the pixels have decimals.
    has_decimals = any(re.search("[.,]", cell) for cell in block[-1].cells)
    if counts_up(top[1:]) and (not is_number(corner) or has_decimals):
        block = block[1:]
    left = [row.cells[0] for row in block]
    is_ruler = counts_up(left) and (not is_number(corner) or has_decimals)
    is_labels = not any(is_number(cell) or (cell and is_missing(cell)) for cell in left)
    return [Row(line, cells[1:]) for line, cells in block] if is_ruler or is_labels else block


class TextMatrix(Recording):
    format = "text matrix"
    dtype = np.dtype(np.float64)

    def __init__(self, path: Path) -> None:
        self.path = path
        rows, delimiter = read_sheet(path)
        header, block = _find_block(path, rows)
        _check_one_frame(path, block)
        block = _without_rulers(block)
        self.shape = (1, len(block), len(block[0].cells))
        check_size(path, *self.shape)
        numbers = NumberFormat(path, (cell for row in block for cell in row.cells), delimiter)
        self._pixels = np.array([numbers.parse_row(cells, line) for line, cells in block])
        stated = (_UNIT.search(",".join(row.cells)[:200]) for row in header)
        self.unit = next((_UNITS[(found.lastindex or 1) - 1] for found in stated if found), None)

    def _read(self, index: int) -> Array:
        return self._pixels
