"""Where each heater lies, and which column of a table is its own."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Array, Floats, Integers, Mask
from napari_boiling.errors import InputError
from napari_boiling.recordings.tables import Table, read_table

LARGEST_SIDE = 32


@dataclass(frozen=True)
class Layout:
    """The heaters in row-major order. A place that has none is bare substrate."""

    numbers: Integers
    rows: Integers
    columns: Integers
    dead: Mask
    series_resistance: Floats | None

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.rows.max()) + 1, int(self.columns.max()) + 1

    def image(self, values: Array, fill: float = np.nan) -> Array:
        """One value for each heater, at its place."""
        image = np.full(self.shape, fill, values.dtype)
        image[self.rows, self.columns] = values
        return image

    def heater_at(self, row: int, column: int) -> int | None:
        """The position, in this layout's order, of the heater at a place."""
        found = np.flatnonzero((self.rows == row) & (self.columns == column))
        return int(found[0]) if found.size else None

    def read(self, table: Table, unit: str) -> Floats:
        """(row, heater) values from the columns named "7", "H7", "heater 7" and the like.

        A heater without a column is NaN.
        """
        names: dict[int, str] = {}
        for name in table.names:
            match = re.search(r"\d+$", name)
            if match and names.setdefault(int(match[0]), name) != name:
                raise InputError(
                    f"the columns {names[int(match[0])]!r} and {name!r} of {table.path} both end "
                    "in the same heater's number. Remove or rename one."
                )
        if not names.keys() & set(self.numbers.tolist()):
            raise InputError(
                f"no column of {table.path} ends in the number of a heater in the layout. Name "
                f'them like "heater {self.numbers[0]} [{unit}]".'
            )
        if strangers := names.keys() - set(self.numbers.tolist()):
            raise InputError(
                f"{table.path} has the column {names[min(strangers)]!r}, and the layout has no "
                f"heater {min(strangers)}. Add the heater, or rename the column."
            )
        absent = np.full(len(table), np.nan)
        columns = [
            table.column(names[n], unit, gaps=True) if n in names else absent for n in self.numbers
        ]
        return np.column_stack(columns)


def read_layout(path: Path) -> Layout:
    table = read_table(path)
    numbers, rows, columns = (_whole(table, name) for name in ("heater", "row", "column"))
    rows, columns = rows - rows.min(), columns - columns.min()
    if max(rows.max(), columns.max()) >= LARGEST_SIDE:
        raise InputError(
            f"{path} spans more than {LARGEST_SIDE} rows or columns. Count them in heaters."
        )
    for what, values in (("number", numbers), ("place", rows * LARGEST_SIDE + columns)):
        repeated = np.setdiff1d(np.arange(len(values)), np.unique(values, return_index=True)[1])
        if repeated.size:
            raise InputError(
                f"heater {numbers[repeated[0]]} in {path} has the {what} of another. Correct it."
            )
    order = np.lexsort((columns, rows))
    dead = table.column("dead", gaps=True) > 0 if table.has("dead") else np.zeros(len(table), bool)
    name = "series resistance"
    series = table.column(name, "ohm")[order] if table.has(name) else None
    return Layout(numbers[order], rows[order], columns[order], dead[order], series)


def _whole(table: Table, name: str) -> Integers:
    values = table.column(name)
    if (wrong := np.flatnonzero(~(np.abs(values) < 1e9) | (values != values.round()))).size:
        raise InputError(
            f"{table.path} has {values[wrong[0]]:g} as {name} in row {wrong[0] + 1}. "
            "Give a whole number."
        )
    return values.astype(int)
