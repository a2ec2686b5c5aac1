"""Paths as Windows has them: pasted, on mapped drives and network shares, and very long."""

import ntpath
import os
import re
from pathlib import Path

from napari_boiling.errors import InputError

_IS_WINDOWS = os.name == "nt"
_LONGEST_PLAIN = 160
"""Windows stops at 259 characters, and a campaign's results lie up to 100 below their folder."""


def without_prefix(path: str) -> str:
    r"""Take away the \\?\ that lifts Windows's limit on a path's length, with either slash."""
    return re.sub(r"^([\\/]{2})\?[\\/](?:(UNC[\\/])|)", lambda m: m[1] if m[2] else "", path)


def with_prefix(path: str) -> str:
    r"""An absolute Windows path in the form that has no limit on its length, if it needs that.

    >>> with_prefix("//lab/boiling/" + "x" * 300)[:21] == r"\\?\UNC\lab\boiling\x"
    True
    """
    plain = ntpath.normpath(without_prefix(path))
    if len(plain) <= _LONGEST_PLAIN:
        return plain
    return "\\\\?\\UNC" + plain[1:] if plain.startswith("\\\\") else "\\\\?\\" + plain


def any_length(path: str | os.PathLike[str]) -> Path:
    """The path made absolute, and usable however long it is. Links are not followed."""
    whole = Path(path).expanduser().absolute()
    return Path(with_prefix(str(whole))) if _IS_WINDOWS else whole


def resolved(path: str | os.PathLike[str]) -> Path:
    """The one name of a place: with links followed, and a mapped drive as its network share."""
    return any_length(any_length(path).resolve())


def relative_path(path: Path, folder: Path) -> str:
    """The way from `folder` to `path`, or the whole path if it is on another drive."""
    # Z:\run.tif and \\lab\boiling\results share no drive until both are resolved.
    for spelling in (os.fspath, os.path.realpath):
        ends = (without_prefix(spelling(each)) for each in (path, folder))
        try:
            return os.path.relpath(*ends).replace(os.path.sep, "/")
        except ValueError:
            continue
    return without_prefix(path.as_posix())


def missing(path: Path) -> InputError:
    drive = re.search(r"(?:^|[\\/])([A-Za-z]:)[\\/]", without_prefix(str(path)))
    if drive and not Path(f"{drive[1]}/").exists():
        return InputError(
            f"{path} does not exist: there is no drive {drive[1]} here. If it is a mapped one, "
            r"connect it, or give the share's own path, as in \\server\share\run.tif."
        )
    return InputError(f"{path} does not exist. Check the path.")
