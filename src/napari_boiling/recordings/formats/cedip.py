"""Cedip and FLIR Altair .ptw films: a header, then frames that each have a header of their own.

The offsets are those that pyradi quotes from the Altair reference guide.
"""

from pathlib import Path

import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.recordings.checks import check_size, damaged, unsupported, whole_frames
from napari_boiling.recordings.formats.binary import mapped
from napari_boiling.recordings.recording import Recording

_REMEDY = "In Altair or FLIR Research Studio, export it as one text file a frame, or as TIFF."
_LOCK_IN_MARK = np.array([1220, 3907, 1204, 2382], "<u2").tobytes()
_SHORTEST_HEADER = 411
_STAMP = "<4B76xBH"
_STAMP_AT, _STAMP_END = 80, 163
_DAY = 86_400


def _seconds(single: float) -> float | None:
    """A duration in single precision as it was typed: 0.01, and not 0.0099999998."""
    return float(f"{single:.7g}") if 1e-9 < single < _DAY else None


class Ptw(Recording):
    format = "Cedip PTW"
    dtype = np.dtype(np.uint16)
    stamp_resolution = 1e-6

    def __init__(self, path: Path) -> None:
        self.path = path
        with mapped(path) as file:
            self._start, self._header_size, _, pixels, claimed = file.unpack("<5I", 11)
            columns, rows, bits = file.unpack("<3H", 377)
            check_size(path, claimed, rows, columns)
            if self._start < _SHORTEST_HEADER or pixels not in (
                0,
                rows * columns,
                2 * rows * columns,
            ):
                raise damaged(path, "the sizes in its header disagree")
            if file.integer("<H", 277):
                raise unsupported(path, "a PTW film of rescaled values, not counts", _REMEDY)
            self._stride = self._header_size + 2 * rows * columns
            present = (file.size - self._start) // self._stride
            self.shape = (whole_frames(path, present, claimed), rows, columns)
            first_pixels = self._start + self._header_size
            if _LOCK_IN_MARK in file.content[first_pixels : first_pixels + 10]:
                raise unsupported(path, "a lock-in PTW film", _REMEDY)
            period, self.exposure = map(_seconds, file.unpack("<2f", 403))
        self.frame_rate = float(f"{1 / period:.6g}") if period else None
        self.bit_depth = bits if 8 <= bits <= 16 else None

    def _read(self, index: int) -> Array:
        with mapped(self.path) as file:
            at = self._start + index * self._stride + self._header_size
            data = file.read(at, self._stride - self._header_size)
        return np.frombuffer(data, "<u2").reshape(self.shape[1:])

    def read_stamps(self) -> Floats | None:
        if self._header_size < _STAMP_END:
            return None
        with mapped(self.path) as file:
            starts = range(self._start, self._start + len(self) * self._stride, self._stride)
            fields = np.array([file.unpack(_STAMP, start + _STAMP_AT) for start in starts])
        # Minute, hour, hundredth, second, thousandth and millionth of the time of day.
        seconds: Floats = fields @ [60, 3600, 1e-2, 1, 1e-3, 1e-6]
        return np.unwrap(seconds, period=_DAY)
