"""The files behind a path, a pattern or a folder, in the order of their frames."""

import glob
import math
import os
import re
import time
from collections import defaultdict
from functools import lru_cache
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Integers
from napari_boiling.errors import InputError, listening, warn
from napari_boiling.paths import missing, without_prefix
from napari_boiling.recordings.signatures import (
    IMAGE_SUFFIXES,
    RECORDING_SUFFIXES,
    TEXT_SUFFIXES,
    UNSUPPORTED_SUFFIXES,
    is_zarr,
)
from napari_boiling.text import natural_order

PHOTRON_HEADERS = (".cihx", ".cih")
_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "icon\r")


def _numbers(files: list[Path]) -> list[float] | None:
    """The one number in which the names differ, if that is all in which they differ."""
    names = [file.as_posix().casefold() for file in files]
    before = os.path.commonprefix(names)  # noqa: RUF071
    before = re.sub(r"(?:[0-9]+\.)?[0-9]*$", "", before)
    # A hyphen that every name has is a sign only if another separator comes before it.
    before = re.sub(r"(?<=[_ =/])-$", "", before)
    after = os.path.commonprefix([name[::-1] for name in names])[::-1]  # noqa: RUF071
    after = after.lstrip("0123456789")
    middles = [name[len(before) : len(name) - len(after)] for name in names]
    return [float(each) for each in middles] if all(map(_NUMBER.fullmatch, middles)) else None


def in_frame_order(files: list[Path]) -> list[Path]:
    """Frame 2 before frame 10, and a camera's frames before its trigger, -2 and -1, before 0."""
    if (numbers := _numbers(files)) is None:
        return sorted(files, key=natural_order)
    return [file for _, file in sorted(zip(numbers, files, strict=True))]


def frame_numbers(files: list[Path]) -> Integers | None:
    """Each file's place in a steady count from 0, if the names hold such a count."""
    numbers = _numbers(files)
    if numbers is None or not all(each.is_integer() and abs(each) < 2**53 for each in numbers):
        return None
    counts = np.array(numbers, dtype=np.int64) - int(numbers[0])
    steps = np.diff(counts)
    step = steps.min()
    is_steady = step > 0 and not np.any(steps % step) and np.mean(steps == step) >= 0.5
    return counts // step if is_steady else None


def is_hidden(name: str) -> bool:
    """Whether a file is one that the system keeps for itself, and does not show."""
    return name.startswith(".") or name.lower() in _SYSTEM_FILES


def _is_visible(file: Path | os.DirEntry[str]) -> bool:
    return not is_hidden(file.name) and file.is_file()


def _has_two_counters(files: list[Path]) -> bool:
    """Whether names like cam1_007 and cam2_007 show several series in one folder."""
    fields = zip(*(_NUMBER.findall(file.name) for file in files), strict=True)
    varying = [count for field in fields if (count := len(set(field))) > 1]
    # Dates and times vary in several places too, but do not fill most of their combinations.
    return len(varying) > 1 and math.prod(varying) < 1.5 * len(files)


def _in_folder(folder: Path) -> list[Path]:
    # A folder's listing tells which entries are files, which spares thousands of look-ups.
    with os.scandir(folder) as entries:
        names = sorted(entry.name for entry in entries if _is_visible(entry))
    files = [file for name in names if (file := folder / name).suffix.lower() in RECORDING_SUFFIXES]
    series: dict[str, list[Path]] = defaultdict(list)
    for file in files:
        series[_NUMBER.sub("*", file.stem) + file.suffix.lower()].append(file)
    numbered = {pattern: members for pattern, members in series.items() if len(members) > 1}
    if len(numbered) == 1:
        ((pattern, members),) = numbered.items()
        if not _has_two_counters(members):
            suffix = members[0].suffix.lower()
            strays = sorted({file for file in files if file.suffix.lower() == suffix} - {*members})
            if strays:
                warn(f"{folder}: only {pattern} is read, and not others such as {strays[0].name}.")
            return members
    others = [file for file in files if file.suffix.lower() not in TEXT_SUFFIXES + PHOTRON_HEADERS]
    suffixes = {file.suffix.lower() for file in others}
    is_one_set = len(others) == 1 or (len(suffixes) == 1 and suffixes <= {*IMAGE_SUFFIXES})
    unread = UNSUPPORTED_SUFFIXES.keys() - RECORDING_SUFFIXES
    foreign = [file for name in names if (file := folder / name).suffix.lower() in unread]
    if foreign and not numbered and not others:
        return foreign[:1]  # opening it names the format, and the way to export it
    if not numbered and is_one_set:
        return others
    if not files:
        raise InputError(f"{folder} holds no images or recordings. Check the path.")
    listed = ", ".join(list(numbered or series)[:4])
    raise InputError(
        f"{folder} holds more than one series of frames: {listed}. "
        f'Name one file, or give a pattern such as "{folder.name}/left_*.png".'
    )


def frame_files(path: Path) -> list[Path]:
    """The files that hold a recording's frames, in order. A Zarr folder counts as one file."""
    try:
        modified = (path if path.exists() else path.parent).stat().st_mtime
    except OSError:
        return _list_frames(path)
    # Some file systems keep dates to two seconds, so a newer change may not show in them.
    if time.time() - modified < 3:
        return _list_frames(path)
    files, notices = _remembered(path.absolute(), path, modified)
    for notice in notices:
        warn(notice)
    return list(files)


@lru_cache(maxsize=8)
def _remembered(place: Path, path: Path, modified: float) -> tuple[list[Path], list[str]]:
    """Opening an experiment asks several times, and thousands of names take a second to sort."""
    notices: list[str] = []
    with listening(notices.append):
        return _list_frames(path), notices


def _list_frames(path: Path) -> list[Path]:
    try:
        if path.is_file() or is_zarr(path):
            return [path]
        if path.is_dir():
            return in_frame_order(_in_folder(path))
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from error
    if not re.search(r"[*?]", without_prefix(str(path))):
        raise missing(path)
    # Brackets are common in the names of folders, and rare as wildcards.
    matches = map(Path, glob.glob(str(path).replace("[", "[[]")))  # noqa: PTH207
    if files := [file for file in matches if _is_visible(file)]:
        return in_frame_order(files)
    raise InputError(f"no file matches {path}. Check the pattern.")


def beside(file: Path, suffixes: tuple[str, ...]) -> Path | None:
    """The file of the same name with one of these suffixes, in either letter case."""
    names = (file.with_suffix(case) for suffix in suffixes for case in (suffix, suffix.upper()))
    return next((name for name in names if name.is_file()), None)


def photron_header(file: Path) -> Path | None:
    """The header that Photron's software saved with this video, or with these numbered images."""
    digits = len(file.stem) - len(file.stem.rstrip("0123456789"))
    stems = (file.stem[: len(file.stem) - cut] for cut in range(digits + 1))
    headers = (beside(file.with_stem(stem), PHOTRON_HEADERS) for stem in stems if stem)
    return next((header for header in headers if header), None)
