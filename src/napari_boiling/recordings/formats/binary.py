"""Reading headers and packed pixels from bytes that may be cut short or wrong."""

import mmap
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.errors import InputError
from napari_boiling.recordings.checks import damaged


class Bytes:
    """A file's content, in which a read beyond the end is the file's fault."""

    def __init__(self, path: Path, content: bytes | mmap.mmap) -> None:
        self.path, self.content, self.size = path, content, len(content)

    def holds(self, offset: int, size: int) -> bool:
        return 0 <= offset <= offset + size <= self.size

    def read(self, offset: int, size: int) -> bytes:
        if not self.holds(offset, size):
            raise damaged(self.path, "it is truncated, or its header points beyond its end")
        return self.content[offset : offset + size]

    def unpack(self, layout: str, offset: int) -> tuple[Any, ...]:
        return struct.unpack(layout, self.read(offset, struct.calcsize(layout)))

    def integer(self, layout: str, offset: int) -> int:
        return int(self.unpack(layout, offset)[0])


@contextmanager
def mapped(path: Path) -> Iterator[Bytes]:
    """A file's bytes, of which only those that are used leave the disk.

    Readers map a file anew for each frame. Threads and processes then share nothing, and Windows
    lets the file be moved while it is on screen.
    """
    try:
        with path.open("rb") as file:
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from error
    except ValueError:
        raise damaged(path, "it is empty") from None
    with content:
        yield Bytes(path, content)


def unpack_pixels(data: bytes, bits: int) -> Array:
    """Pixels of 8 or 16 bits in little-endian order, or of 10 or 12 packed high bit first.

    >>> unpack_pixels(bytes.fromhex("abc123"), 12).tolist() == [0xABC, 0x123]
    True
    """
    if bits in (8, 16):
        return np.frombuffer(data, f"<u{bits // 8}")
    group_pixels, group_bytes = {10: (4, 5), 12: (2, 3)}[bits]
    padded = data + bytes(-len(data) % group_bytes)
    groups = np.frombuffer(padded, np.uint8).reshape(-1, group_bytes).astype(np.uint16)
    pixels = np.empty((len(groups), group_pixels), np.uint16)
    for place in range(group_pixels):
        byte, skipped = divmod(place * bits, 8)
        pair = groups[:, byte] << 8 | groups[:, byte + 1]
        pixels[:, place] = (pair >> (16 - bits - skipped)) & (2**bits - 1)
    return pixels.ravel()[: len(data) * 8 // bits]
