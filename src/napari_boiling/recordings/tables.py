"""Tables of numbers, as people save them."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError
from napari_boiling.experiment.units import conversion
from napari_boiling.text import read_text


class Table:
    def __init__(self, path: Path, header: list[str], rows: list[list[str]]) -> None:
        self.path, self._rows = path, rows
        parts = [re.split(r"[\[\]]", cell + "[") for cell in header]
        self.names = tuple(part[0].strip().lower() for part in parts)
        self._units = [part[1] for part in parts]

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, name: str, *, aliases: Sequence[str] = ()) -> bool:
        return any(each in self.names for each in (name, *aliases))

    def column(self, name: str, unit: str | None = None, *, aliases: Sequence[str] = ()) -> Floats:
        found = [self.names.index(each) for each in (name, *aliases) if each in self.names]
        if not found:
            raise InputError(f"{self.path} has no column {name!r}.")
        scale, offset = conversion(self._units[found[0]], unit) if unit else (1.0, 0.0)
        return np.array([float(row[found[0]]) for row in self._rows]) * scale + offset


def read_table(path: Path) -> Table:
    header, *rows = csv.reader(read_text(path, 2**28).splitlines())
    return Table(path, header, rows)
