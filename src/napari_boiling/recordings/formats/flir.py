"""FLIR's FFF frames: alone (.fff), in a row (.seq, .csq) or inside a radiometric JPEG.

A frame is a header, a directory and records. The header and each record have a byte order of
their own. The layout is that of ExifTool's FLIR tag tables.
"""

import re
import struct
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple

import imagecodecs
import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import warn
from napari_boiling.recordings.checks import (
    check_size,
    damaged,
    decoding,
    unsupported,
    whole_frames,
)
from napari_boiling.recordings.formats.binary import Bytes, mapped
from napari_boiling.recordings.radiometry import ZERO_CELSIUS, Atmosphere, Planck, Radiometry
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.signatures import FFF_HEADER, flir_segments

_IMAGE, _CAMERA = 1, 32
_HEADER_SIZE, _ENTRY_SIZE, _IMAGE_HEADER_SIZE = 64, 32, 32
_MOST_RECORDS = 1024
_LONGEST_GAP = 2**24
_SUBTYPE_ORDERS = {1: ">", 2: "<"}
_PNG, _JPEG_LS = b"\x89PNG", b"\xff\xd8\xff"
# A compressed image is padded, but a file may stop at its last one's end marker.
_PADDING, _JPEG_END = 16, re.compile(rb"\xff\xd9\0*\Z")


class _Record(NamedTuple):
    subtype: int
    at: int
    size: int


class _Frame(NamedTuple):
    image: _Record
    camera: _Record | None


def _directory(file: Bytes, start: int) -> tuple[dict[int, _Record], int] | None:
    """A frame's records by type, and where it ends. None if it is not whole."""
    if not file.holds(start, _HEADER_SIZE):
        return None
    order = "<" if file.read(start + 20, 1) != b"\0" else ">"
    offset, count = file.unpack(order + "2I", start + 24)
    if count > _MOST_RECORDS or not file.holds(start + offset, count * _ENTRY_SIZE):
        return None
    entries = file.read(start + offset, count * _ENTRY_SIZE)
    records: dict[int, _Record] = {}
    end = start + max(_HEADER_SIZE, offset + len(entries))
    for kind, subtype, at, size in struct.iter_unpack(order + "2H8x2I12x", entries):
        if 0 < start + at + size - file.size < _PADDING and _JPEG_END.search(
            file.content[-_PADDING:]
        ):
            size = file.size - start - at
        if kind:
            records.setdefault(kind, _Record(subtype, start + at, size))
            end = max(end, start + at + size)
    return (records, end) if end <= file.size else None


def _scan(file: Bytes) -> Iterator[_Frame | None]:
    """Every frame, with None for one that is not whole.

    Pixels can spell a header, so each frame is sought from the end of the last.
    """
    at = 0
    while found := FFF_HEADER.search(file.content, at, at + _LONGEST_GAP):
        if (directory := _directory(file, found.start())) is None:
            at = found.end()
            yield None
            continue
        records, at = directory
        if _IMAGE in records:
            yield _Frame(records[_IMAGE], records.get(_CAMERA))
    if file.size - at > _LONGEST_GAP or re.match(b"FFF?", file.content[at : at + 3]):
        yield None


def _order(file: Bytes, record: _Record) -> str:
    """A record starts with a small number, which shows its byte order."""
    return "<" if file.integer("<H", record.at) < 256 else ">"


def _size(file: Bytes, image: _Record) -> tuple[int, int]:
    columns, rows = file.unpack(_order(file, image) + "2H", image.at + 2)
    return rows, columns


def _camera_integer(file: Bytes, camera: _Record | None, code: str, offset: int) -> int:
    """A field of the camera's record, or 0 if the record is too old to have it."""
    if camera is None or offset + struct.calcsize(code) > camera.size:
        return 0
    return file.integer(_order(file, camera) + code, camera.at + offset)


def _radiometry(file: Bytes, camera: _Record | None) -> Radiometry | None:
    if camera is None or camera.size < 0x314:
        return None
    order = _order(file, camera)
    scene = file.unpack(order + "6f4xf", camera.at + 0x20)
    emissivity, distance, reflected, air, window, window_transmission, humidity = scene
    r1, b, f = file.unpack(order + "3f", camera.at + 0x58)
    o, r2, low, high = file.unpack(order + "if2H", camera.at + 0x308)
    if not all(value > 0 for value in (r1, r2, b, emissivity, window_transmission)):
        return None
    return Radiometry(
        Planck(r1, r2, b, f, o),
        Atmosphere(
            air - ZERO_CELSIUS,
            humidity / 100 if humidity > 2 else humidity,  # some files hold per cent
            *file.unpack(order + "5f", camera.at + 0x70),
        ),
        emissivity,
        distance,
        reflected - ZERO_CELSIUS,
        window - ZERO_CELSIUS,
        window_transmission,
        (low, high) if low < high else (0, 65535),
    )


def _smoother_order(frame: Array) -> Array:
    """The frame or its byte-swapped twin: in the wrong order, noise fills the high byte."""
    return min(frame, frame.byteswap(), key=lambda each: np.abs(np.diff(each.astype(int))).sum())


class Flir(Recording):
    format = "FLIR"
    dtype = np.dtype(np.uint16)
    bit_depth = 16
    stamp_resolution = 1e-3

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._open() as file:
            found = list(_scan(file))
            self._frames = [frame for frame in found if frame]
            if not self._frames or found[-1] is None:
                whole_frames(path, len(self._frames), None)
            if lost := found[:-1].count(None):
                warn(f"{path} has {lost} damaged frames, which are left out.")
            first = self._frames[0]
            self.shape = (len(self._frames), *_size(file, first.image))
            check_size(path, *self.shape)
            self.radiometry = _radiometry(file, first.camera)
            self.frame_rate = float(_camera_integer(file, first.camera, "H", 0x464)) or None

    def _open(self) -> AbstractContextManager[Bytes]:
        return mapped(self.path)

    def _read(self, index: int) -> Array:
        image = self._frames[index].image
        with self._open() as file:
            if _size(file, image) != self.shape[1:]:
                raise damaged(self.path, f"frame {index} is not the size of the first")
            order = _order(file, image)
            data = file.read(image.at + _IMAGE_HEADER_SIZE, image.size - _IMAGE_HEADER_SIZE)
        rows, columns = self.shape[1:]
        is_plain = len(data) == 2 * rows * columns
        if data.startswith((_PNG, _JPEG_LS)) and not (is_plain and image.subtype <= 2):
            frame = np.empty((rows, columns), np.uint16)
            with decoding(self.path, f"frame {index}"):
                if data.startswith(_JPEG_LS):
                    return imagecodecs.jpegls_decode(data, out=frame)
                # Most cameras, but not all, swap the bytes of their PNG.
                return _smoother_order(imagecodecs.png_decode(data, out=frame).byteswap())
        if not is_plain:
            raise unsupported(
                self.path,
                f"a FLIR file whose frame {index} is neither 16-bit, PNG nor JPEG-LS",
                "In FLIR Research Studio, export it as 32-bit TIFF or as one CSV file a frame.",
            )
        frame = np.frombuffer(data, order + "u2").reshape(rows, columns)
        is_disputed = _SUBTYPE_ORDERS.get(image.subtype, order) != order
        return _smoother_order(frame) if is_disputed else frame

    def radiometry_at(self, index: int) -> Radiometry | None:
        with self._open() as file:
            return _radiometry(file, self._frames[index].camera or self._frames[0].camera)

    def read_stamps(self) -> Floats | None:
        with self._open() as file:
            seconds, milliseconds = (
                np.array([_camera_integer(file, each.camera, "I", at) for each in self._frames])
                for at in (0x384, 0x388)
            )
        return np.add(seconds, (milliseconds & 0xFFFF) / 1000) if seconds.any() else None


class FlirJpeg(Flir):
    """The JPEG's own picture is only a coloured preview, and is ignored."""

    format = "FLIR radiometric JPEG"

    def _open(self) -> AbstractContextManager[Bytes]:
        with mapped(self.path) as file:
            return nullcontext(Bytes(self.path, b"".join(flir_segments(file.content))))
