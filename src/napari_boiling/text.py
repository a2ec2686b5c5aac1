"""Reading a text file however it was saved, and sorting names as people do."""

import codecs
import re
from pathlib import Path

from napari_boiling.errors import InputError, warn
from napari_boiling.paths import missing

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_BEYOND_UNITS = re.compile(r"\w*[^\x00-\x7f\xa0°ºµ²³·×]\S{0,12}")


def decode(data: bytes, name: object = None) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or the Western Windows code page, with Unix line ends.

    No file says which code page it has. Given its `name`, this warns where the guess matters.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and (nulls := data[:200].count(0)) > len(data[:200]) // 3:
        encoding = "utf-16-le" if data[1:200:2].count(0) > nulls / 2 else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
        if name and (doubtful := _BEYOND_UNITS.search(text)):
            warn(
                f"{name} is not UTF-8, and was read in the Western Windows code page. If "
                f"{doubtful[0]!r} is not what you wrote, save it as UTF-8."
            )
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit: int, *, has_names: bool = False) -> str:
    """The text of a file of at most `limit` bytes. With `has_names`, its letters matter."""
    try:
        if (size := path.stat().st_size) > limit:
            raise InputError(
                f"{path} has {size:,} bytes, above the limit of {limit:,} for this kind of file. "
                "Check that it is the right one."
            )
        return decode(path.read_bytes(), path if has_names else None)
    except FileNotFoundError:
        raise missing(path) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from error


def natural_order(path: Path) -> list[str | int]:
    """A key that sorts frame_2 before frame_10, whatever the letters' case."""
    parts = re.split(r"([0-9]+)", path.as_posix().casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]
