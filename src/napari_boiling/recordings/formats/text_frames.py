"""Text matrices as one recording, with the times and frame numbers that their headers give."""

import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Floats, Integers
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.units import conversion
from napari_boiling.recordings.cadence import find_cadence
from napari_boiling.recordings.dates import elapsed, has_clock, has_date_and_clock
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.sequence import FileSequence
from napari_boiling.recordings.signatures import read_head
from napari_boiling.text import decode

_HEADER_BYTES = 4096
# As in "Time = 09:30:00.1", "# Frame: 8", "Time [ms];0,4" and "Frame 8".
_ENTRY = re.compile(
    r'^[#%" ]*([^\W\d][^=:,;\t\d\[("\n]{0,40})(?:[\[(](.{1,20}?)[\])])?[=:,;\t" ]*(.{0,60})$',
    re.MULTILINE,
)
_NEXT_ENTRY = re.compile(r"(?<=[\ds])[,;\t ]+(?=[^\W\d][\w .\[\]()]{0,30}[=:] )")
_TIME = re.compile(
    r"(rec|record(ing|ed)?|frame|image|rel(ative)?|abs(olute)?|elapsed|capture|irig|date(and)?)?"
    r"(time|timestamp)|(uhr)?zeit|date"
)
_DATE = re.compile(r"(rec|record(ing)?)?date|datum")
_NUMBER = re.compile(r"(frame|image|bild)(number|num|no|nr|index|id|count(er)?|nummer)?")
_QUANTITY = re.compile(r"([-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?) ?(\w*)")


def _header(file: Path) -> dict[str, str]:
    """Each entry's value, with the unit after it, by its name in bare small letters."""
    text = _NEXT_ENTRY.sub("\n", decode(read_head(file, _HEADER_BYTES)))
    entries = {}
    for name, unit, value in _ENTRY.findall(text):
        value = value.strip('",;\t ')
        is_plain = _QUANTITY.fullmatch(value) and value[-1].isdigit()
        name = re.sub(r"[\W_]", "", name.lower())
        value = f"{value} {unit}".strip() if is_plain else value
        # A bare T is a temperature, unless it is in seconds.
        entries["time" if name == "t" and value.endswith("s") else name] = value
    return entries


def _last_digit(cells: list[str]) -> float:
    """What the last written digit of a number or a clock is worth, in the most exact cell."""
    found = (re.search(r"(?:[.,]|:(?=\d{3}))(\d+)(?:[eE]([-+]?\d+))?(?![.\d])", c) for c in cells)
    return min((10.0 ** (int(f[2] or 0) - len(f[1])) for f in found if f), default=1.0)


class TextFrames(FileSequence):
    """Only the first lines of each file are read for this."""

    def __init__(
        self, path: Path, files: list[Path], open_file: Callable[[Path], Recording]
    ) -> None:
        super().__init__(path, files, open_file)
        self._stamps: Floats | None = None
        numbers = self._numbers()
        try:
            self._read_times()
        except InputError as error:
            warn(f"The times in the headers of {self.path} are not used: {error}")
        step = 1 if numbers is None else int(np.gcd.reduce(numbers))
        # An export may number the frames afresh, and leave the gaps to the names.
        if numbers is not None and (self.frame_numbers is None or numbers[-1] >= step * len(self)):
            self.frame_numbers = numbers // step
        if (stamps := self.timestamps) is not None:
            cadence = find_cadence(stamps, self.stamp_resolution, self.frame_numbers)
            self.frame_rate = float(f"{step / cadence.period:.7g}")
        elif step > 1:
            warn(
                f"{self.path} holds one frame in {step}, by the numbers in its headers. frame_rate "
                f"must be that of these frames: the camera's, divided by {step}."
            )

    @cached_property
    def _headers(self) -> list[dict[str, str]]:
        first = _header(self._files[0])
        if not any(_TIME.fullmatch(name) or _NUMBER.fullmatch(name) for name in first):
            return [first]
        return [_header(file) for file in self._files]

    def _entries(self, pattern: re.Pattern[str]) -> list[list[str]]:
        """For each name of this kind, its value in every file."""
        names = filter(pattern.fullmatch, self._headers[0])
        return [[header.get(name, "") for header in self._headers] for name in names]

    def _numbers(self) -> Integers | None:
        for cells in self._entries(_NUMBER):
            found = [re.match(r"-?\d{1,15}(?=$| of |/)", cell) for cell in cells]
            numbers = np.array([int(each[0]) for each in found if each])
            if len(numbers) == len(self) and np.ptp(numbers):
                if np.all(np.diff(numbers) > 0):
                    return np.asarray(numbers - numbers[0])
                warn(f"The frame numbers in the headers of {self.path} do not rise with the names.")
        return None

    def _read_times(self) -> None:
        parts = next(iter(self._entries(re.compile("ms"))), None)
        entries = [cells for cells in self._entries(_TIME) if parts or len(set(cells)) > 1]
        counted = (cells for cells in entries if _QUANTITY.fullmatch(cells[0]))
        if cells := next(counted, None):
            self._read_counted(cells)
        if self._stamps is None and (cells := next((c for c in entries if has_clock(c[0])), None)):
            self.stamp_resolution = _last_digit([cell[cell.find(":") :] for cell in cells])
            if (dates := self._entries(_DATE)) and not has_date_and_clock(cells[0]):
                cells = [f"{day} {cell}" for day, cell in zip(dates[0], cells, strict=True)]
            self._stamps = elapsed(cells, lambda at: self._files[at].name)
            if parts and self.stamp_resolution == 1:
                self._stamps = self._stamps + _values(parts)[0] / 1000
                self.stamp_resolution = _last_digit(parts) / 1000

    def _read_counted(self, cells: list[str]) -> None:
        values, unit = _values(cells)
        if unit:
            scale = conversion(unit, "s")[0]
            self._stamps, self.stamp_resolution = values * scale, _last_digit(cells) * scale
            return
        # Without a unit the times give no rate, but they still show the gaps.
        rises = np.all(np.diff(values) > 0)
        cadence = find_cadence(1e-3 * (values - values[0]) / np.ptp(values), 0) if rises else None
        if cadence is None or not cadence.is_steady:
            raise InputError('they are uneven, and have no unit. Write them as "Time = 0.4 ms".')
        self.frame_numbers = cadence.beats

    def read_stamps(self) -> Floats | None:
        return self._stamps


def _values(cells: list[str]) -> tuple[Floats, str]:
    found = [each for cell in cells if (each := _QUANTITY.fullmatch(cell))]
    if len(found) < len(cells) or len({each[2] for each in found}) > 1:
        raise InputError("some are missing, or in another unit. Export the frames again.")
    return np.array([float(each[1].replace(",", ".")) for each in found]), found[0][2]
