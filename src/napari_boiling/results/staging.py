"""Replacing finished results, so that at every moment they open whole: the old or the new.

The new ones are made in a hidden folder inside the old. Once they are whole, a mark there says
that they count, and their parts are moved into place. A failure puts the old parts back. After a
crash the mark remains: readers then look where `store.files_of` says, and the next run finishes
the move.
"""

import filecmp
import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from napari_boiling.atomic import make_writable, move, remove, replacing, write_file
from napari_boiling.errors import InputError
from napari_boiling.results.store import FIELDS, READY, TABLES, UNFINISHED

_DISCARDED = ".discarded"

Undo = list[Callable[[], None]]


def share(source: Path, target: Path, but: Collection[Path] = ()) -> None:
    """Copy a store, by hard links where the drive has them.

    That is safe because the store's files are only ever replaced, and never changed in place.
    """
    target.mkdir(parents=True, exist_ok=True)
    for item in source.iterdir():
        if item in but:
            continue
        if item.is_dir():
            share(item, target / item.name, but)
            continue
        try:
            os.link(item, target / item.name)
        except OSError:
            shutil.copyfile(item, target / item.name)
        make_writable(target / item.name)


def discard(folder: Path) -> None:
    """Remove a folder's unfinished results. What cannot be deleted now waits for the next run."""
    if (folder / UNFINISHED).exists():
        move(folder / UNFINISHED, folder / f"{_DISCARDED}-{uuid.uuid4().hex[:6]}")
    for old in folder.glob(f"{_DISCARDED}-*"):
        with suppress(OSError):
            remove(old)


def _put(source: Path, target: Path) -> None:
    """Make `target` a copy of `source`, or absent like it."""
    if not source.exists():
        remove(target)
        return
    filecmp.clear_cache()
    if not (target.exists() and filecmp.cmp(source, target, shallow=False)):
        make_writable(target)
        with replacing(target) as scratch:
            shutil.copyfile(source, scratch)


def _move_unless_there(source: Path, target: Path) -> None:
    if source.exists() and not target.exists():
        move(source, target)


def _move_in(folder: Path, undo: Undo) -> None:
    """Each step's undoing is noted before the step, and does no harm if that never happened."""
    new = folder / UNFINISHED
    old = new / f".old-{uuid.uuid4().hex[:6]}"
    (old / TABLES).mkdir(parents=True)
    tables = {Path(name).name for name in (new / READY).read_text("utf-8").splitlines()}
    tables |= {path.stem for path in new.glob(f"{TABLES}/[!.]*.csv")}
    # The tables go first, since they are what people have open.
    files = [Path(TABLES, f"{name}.csv") for name in sorted(tables)]
    files += sorted(Path(path.name) for path in new.glob("[!.]*") if path.is_file())
    for file in files:
        if (folder / file).exists():
            shutil.copyfile(folder / file, old / file)
    for file in files:
        undo.append(partial(_put, old / file, folder / file))
        _put(new / file, folder / file)
    if (new / FIELDS).exists():
        for source, target in ((folder, old), (new, folder)):
            undo.append(partial(_move_unless_there, target / FIELDS, source / FIELDS))
            _move_unless_there(source / FIELDS, target / FIELDS)


def publish(folder: Path, old_tables: Iterable[str]) -> None:
    """Put the folder's unfinished results, now whole, in the place of the old ones."""
    ready = folder / UNFINISHED / READY
    write_file(ready, "\n".join(old_tables).encode(), durable=True)
    undo: Undo = []
    try:
        _move_in(folder, undo)
    except BaseException:
        with suppress(OSError, InputError):
            for step in reversed(undo):
                step()
            remove(ready)
        raise
    with suppress(OSError):
        discard(folder)


def recover(folder: Path) -> None:
    """Finish the publishing that a crash cut short, if one did."""
    if (folder / UNFINISHED / READY).exists():
        _move_in(folder, [])
        discard(folder)
