"""Phantom .cine files.

A file holds a header, a bitmap header, the camera's set-up, tagged blocks, a table of offsets and
the frames. The set-up has grown with each release, and states its own length.
"""

from bisect import bisect_left
from pathlib import Path
from typing import NamedTuple

import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.recordings.checks import check_size, damaged, unsupported, whole_frames
from napari_boiling.recordings.formats.binary import Bytes, mapped, unpack_pixels
from napari_boiling.recordings.formats.cine_table import LINEAR_COUNTS
from napari_boiling.recordings.recording import LONGEST_PAUSE, Recording

_REMEDY = "In Phantom Camera Control, save it as Cine Raw from a grey camera, or as 16-bit TIFF."
_JPEG, _MOSAIC = 1, 2
_PACKED_BITS = {256: 10, 1024: 12}
_GBRG, _RGGB = 3, 4
_STAMPS_OF_ALL, _STAMPS_OF_SAVED = 1001, 1002
_MOST_BLOCKS = 64
_LONGEST_ANNOTATION = 2**16
_TICK = 2.0**-32


class _Header(NamedTuple):
    compression: int
    version: int
    first_recorded: int
    recorded: int
    first_saved: int
    saved: int
    bitmap_at: int
    setup_at: int
    offsets_at: int
    trigger_time: int


class _Setup:
    """The camera's settings. One that the file is too old to have is 0."""

    def __init__(self, file: Bytes, header: _Header) -> None:
        mark, length = file.unpack("<2sH", header.setup_at + 140)
        self.length: int = length if mark == b"ST" else 140

        def field(code: str, offset: int) -> float:
            if offset + np.dtype(code).itemsize > self.length:
                return 0
            return float(file.unpack("<" + code, header.setup_at + offset)[0])

        whole_rate, exact_rate = field("I", 768) or field("H", 0), field("d", 10400)
        self.frame_rate = exact_rate if abs(exact_rate - whole_rate) < 1 else 0
        self.frame_rate = self.frame_rate or whole_rate
        self.exposure = field("I", 1568) / 1e9 or (field("I", 772) or field("H", 2)) / 1e6
        self.colour_filter = int(field("I", 808))
        self.bit_depth = int(field("I", 896))
        self.levels = int(field("i", 5732)), int(field("i", 5736))


class Cine(Recording):
    format = "Phantom cine"
    stamp_resolution = 1e-6

    def __init__(self, path: Path) -> None:
        self.path = path
        with mapped(path) as file:
            self._header = header = _Header(*file.unpack("<2HiIiI3IQ", 4))
            if header.compression == _JPEG:
                raise unsupported(path, "a JPEG-compressed cine", _REMEDY)
            if header.version > 1 or header.compression > _MOSAIC:
                variant = f"a cine of version {header.version}, compression {header.compression}"
                raise unsupported(path, variant, _REMEDY)
            setup = _Setup(file, header)
            self._read_layout(file, setup)
            present = bisect_left(range(header.saved), True, key=lambda i: self._is_lost(file, i))
            self.shape = (whole_frames(path, present, header.saved), *self.shape[1:])
            self._locate(file, 0)

            self.frame_rate, self.exposure = setup.frame_rate or None, setup.exposure or None
            self._stamps_at = self._find_stamps(file, header.setup_at + setup.length)
            self.trigger = self._find_trigger(file)

    def _read_layout(self, file: Bytes, setup: _Setup) -> None:
        columns, rows, _, depth, packing = file.unpack("<2i2HI", self._header.bitmap_at + 4)
        check_size(self.path, self._header.saved, rows, columns)
        if depth not in (8, 16, 24, 48) and packing not in _PACKED_BITS:
            raise unsupported(self.path, f"a cine of {depth} bits a pixel", _REMEDY)
        if packing and packing not in _PACKED_BITS:
            raise unsupported(self.path, f"a cine with pixel packing {packing}", _REMEDY)
        self._channels = 3 if depth in (24, 48) else 1
        self._bits: int = _PACKED_BITS.get(packing, depth // self._channels)
        is_mosaic = self._header.compression == _MOSAIC and self._channels == 1
        self._mosaic = setup.colour_filter if is_mosaic else 0
        if self._mosaic not in (0, _GBRG, _RGGB):
            raise unsupported(self.path, f"a raw cine with colour filter {self._mosaic}", _REMEDY)

        is_colour = self._mosaic or self._channels == 3
        self.shape = (self._header.saved, rows, columns, *((3,) if is_colour else ()))
        self.dtype = np.dtype(np.uint8 if self._bits == 8 else np.uint16)
        stated = setup.bit_depth if 8 <= setup.bit_depth <= self._bits else self._bits
        self.bit_depth = 12 if packing else stated
        self._frame_bytes: int = -(-rows * columns * self._channels * self._bits // 8)
        # As in a Windows bitmap, unpacked rows may be padded to four bytes.
        padding = 0 if self._bits % 8 else -(self._frame_bytes // rows) % 4 * rows
        self._sizes = (self._frame_bytes, self._frame_bytes + padding)

        black, white = setup.levels
        if self._bits == 10 and 0 <= black < white < len(LINEAR_COUNTS):
            black, white = int(LINEAR_COUNTS[black]), int(LINEAR_COUNTS[white])
        # A file that was saved at another depth may still state the levels of the camera's.
        if 0 <= black < 2 ** (self.bit_depth - 1) <= white < 2**self.bit_depth:
            self.black_level, self.white_level = black, white

    def _offset(self, file: Bytes, index: int) -> int | None:
        layout, size = ("<q", 8) if self._header.version else ("<I", 4)
        at = self._header.offsets_at + index * size
        return file.integer(layout, at) if file.holds(at, size) else None

    def _is_lost(self, file: Bytes, index: int) -> bool:
        offset = self._offset(file, index)
        if not offset or not file.holds(offset, 8):
            return True
        return not file.holds(offset, (self._annotation(file, offset) or 8) + self._frame_bytes)

    def _annotation(self, file: Bytes, offset: int) -> int | None:
        """The length of a frame's annotation, which ends in the frame's size. None if it is bad."""
        length = file.integer("<I", offset)
        is_whole = length >= 8 and file.holds(offset, length)
        if is_whole and file.integer("<I", offset + length - 4) in self._sizes:
            return length
        after = file.content[offset + 4 : offset + min(self._frame_bytes, _LONGEST_ANNOTATION) + 8]
        ends_elsewhere = any(size.to_bytes(4, "little") in after for size in self._sizes)
        return length if 8 <= length <= _LONGEST_ANNOTATION and not ends_elsewhere else None

    def _locate(self, file: Bytes, index: int) -> tuple[int, int]:
        """Where a frame's pixels start, after its annotation, and how many bytes they take."""
        offset = self._offset(file, index) or 0
        if (annotation := self._annotation(file, offset)) is None:
            stated = file.integer("<I", offset)
            raise damaged(self.path, f"frame {index} has a bad annotation length, {stated:,} bytes")
        start = offset + annotation
        if (size := file.integer("<I", start - 4)) not in self._sizes:
            raise damaged(self.path, f"frame {index} does not have the size that the header states")
        return start, size

    def _read(self, index: int) -> Array:
        with mapped(self.path) as file:
            data = file.read(*self._locate(file, index))
        rows, columns = self.shape[1:3]
        pixels = unpack_pixels(data, self._bits)
        # Packed frames are stored from the top row down, the others from the bottom row up.
        if self._bits % 8:
            pixels = pixels[: rows * columns * self._channels]
            frame = (LINEAR_COUNTS[pixels] if self._bits == 10 else pixels).reshape(rows, -1)
        else:
            frame = pixels.reshape(rows, -1)[::-1, : columns * self._channels]
        if self._channels == 3:
            return frame.reshape(rows, columns, 3)[..., ::-1]
        return _demosaic(frame, self._mosaic) if self._mosaic else frame

    def _find_stamps(self, file: Bytes, at: int) -> int | None:
        header = self._header
        skipped = {_STAMPS_OF_SAVED: 0, _STAMPS_OF_ALL: header.first_saved - header.first_recorded}
        for _ in range(_MOST_BLOCKS):
            if at + 8 > min(header.offsets_at, file.size):
                break
            size, tag = file.unpack("<IH", at)
            if size < 8 or not file.holds(at, size):
                break
            if tag in skipped and 0 <= skipped[tag] <= size // 8 - 1 - len(self):
                return at + 8 + 8 * skipped[tag]
            at += size
        return None

    def _find_trigger(self, file: Bytes) -> float | None:
        if self._stamps_at is not None and self._header.trigger_time:
            delay = (self._header.trigger_time - file.integer("<Q", self._stamps_at)) * _TICK
            if abs(delay) < LONGEST_PAUSE:
                return delay
        # The camera numbers its frames from the trigger.
        return -self._header.first_saved / self.frame_rate if self.frame_rate else None

    def read_stamps(self) -> Floats | None:
        if self._stamps_at is None:
            return None
        with mapped(self.path) as file:
            ticks = np.frombuffer(file.read(self._stamps_at, 8 * len(self)), "<i8")
        return np.asarray((ticks - ticks[0]) * _TICK, float)


def _demosaic(frame: Array, pattern: int) -> Array:
    import cv2

    code = cv2.COLOR_BayerGBRG2RGB if pattern == _GBRG else cv2.COLOR_BayerRGGB2RGB
    return cv2.cvtColor(np.ascontiguousarray(frame), code)
