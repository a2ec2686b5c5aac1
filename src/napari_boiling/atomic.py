"""Changing files so that a crash leaves the old version or the new one, never a part.

Windows refuses to replace or delete a file for as long as another program has it open, which a
virus scanner, the search index and OneDrive all do for a moment. So each change is tried again.
"""

import errno
import os
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from napari_boiling.errors import InputError
from napari_boiling.paths import any_length

_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.0)
"""Seconds between attempts."""
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _is_held(error: OSError) -> bool:
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def _retrying(action: Callable[[], object]) -> None:
    """Do something to a file, again and again while it is refused, for up to 2.6 s."""
    for pause in _PAUSES:
        try:
            action()
        except OSError as error:
            # On Windows a folder is not empty until its deleted files are closed.
            if not _is_held(error) and error.errno != errno.ENOTEMPTY:
                raise
            time.sleep(pause)
        else:
            return
    action()


def make_writable(path: Path) -> None:
    """Clear the read-only attribute, which OneDrive sets on folders and which forbids deleting."""
    with suppress(OSError):
        mode = path.lstat().st_mode
        if not mode & stat.S_IWUSR:
            path.chmod(mode | stat.S_IWUSR)


def move(source: Path, target: Path) -> None:
    """Rename in one step. A file takes the place of one that is there."""
    _retrying(lambda: source.replace(target))


def remove(path: Path) -> None:
    """Delete a file or a whole folder, if it is there."""
    if not os.path.lexists(path):
        return
    make_writable(path)
    # What a link or a junction points to is not ours.
    if path.is_dir() and path.resolve().parent == path.parent.resolve() and not path.is_symlink():
        for inner in path.iterdir():
            remove(inner)
        _retrying(path.rmdir)
    else:
        _retrying(lambda: path.unlink(missing_ok=True))


def replace_folder(source: Path, target: Path) -> None:
    """The older folder is deleted only once the new one has its place."""
    old = source.with_name(f"{source.name}.old")
    if target.exists():
        move(target, old)
    try:
        move(source, target)
    except OSError:
        if old.exists():
            move(old, target)
        raise
    with suppress(OSError):
        remove(old)


def write_failure(error: OSError, path: Path) -> InputError:
    """Why `path` could not be written, and what to do."""
    if _is_held(error):
        remedy = (
            "If it is open in another program, such as Excel, close it and try again. If it is "
            "read-only, choose another place."
        )
    elif error.errno in _FULL:
        remedy = "Make room or choose another place, then run again."
    elif error.errno == errno.ENAMETOOLONG:
        remedy = "Choose a shorter name."
    else:
        remedy = "Check that the drive is connected and try again, or choose another place."
    return InputError(f"{path} cannot be written ({error.strerror or error}). {remedy}")


@contextmanager
def _scratch_for(path: Path) -> Iterator[Path]:
    path = any_length(path)
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield scratch
        move(scratch, path)
    except BaseException:
        with suppress(OSError):
            remove(scratch)
        raise


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place once the block has finished."""
    try:
        with _scratch_for(path) as scratch:
            yield scratch
    except OSError as error:
        raise write_failure(error, path) from error


def write_file(path: Path, content: bytes, *, durable: bool = False) -> None:
    """`durable` waits for the disk, or a power cut could leave the name without the content."""

    def write(scratch: Path) -> None:
        with scratch.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())

    try:
        with _scratch_for(path) as scratch:
            _retrying(lambda: write(scratch))
    except OSError as error:
        raise write_failure(error, path) from error
