"""An experiment's edits on disk.

Each edit is a file of its own that appears whole or not at all, and is never changed or removed.
So a kill spoils nothing, two windows need no lock, and two stores merge by copying files.
"""

import json
import os
import secrets
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from napari_boiling.atomic import write_file
from napari_boiling.edits.record import FORMAT, Edit
from napari_boiling.errors import InputError

FOLDER = "edits"
_REVERT = "revert"


class Contents(NamedTuple):
    edits: tuple[Edit, ...] = ()
    """Those that count, oldest first."""
    notices: tuple[str, ...] = ()
    """Of files that cannot be read, and of edits that may be meant but are elsewhere."""


class EditStore:
    """The edits of one experiment file, which are in `edits/NAME` beside `NAME.toml`."""

    def __init__(self, experiment_file: Path) -> None:
        self.folder = experiment_file.parent / FOLDER / experiment_file.stem
        self._parsed: dict[str, Edit] = {}
        self._latest = 0

    def names(self) -> set[str]:
        """The files, which tell whether anything has changed."""
        try:
            names = os.listdir(self.folder)  # noqa: PTH208
        except (FileNotFoundError, NotADirectoryError):
            return set()
        except OSError as error:
            raise InputError(
                f"The edits in {self.folder} cannot be read ({error.strerror}). Check who may."
            ) from error
        return {name for name in names if name.endswith(".json") and not name.startswith(".")}

    def read(self, unsaved: Iterable[Edit] = ()) -> Contents:
        """What is on disk, together with `stamped` edits that are not yet."""
        found, notices = {edit.id: edit for edit in unsaved}, list[str]()
        if not (names := self.names()):
            notices = self._orphans()
        for name in sorted(names):
            try:
                edit = self._parse(name)
                found[edit.id] = edit
            except InputError:
                raise
            except (OSError, ValueError, RecursionError):
                notices.append(
                    f"The edit {self.folder / name} cannot be read, and is not applied. Restore "
                    "it from a backup, or delete it."
                )
        standing, reverted = [], set[str]()
        for _, edit in sorted(found.items(), reverse=True):
            if edit.id not in reverted:
                reverted.update(edit.reverts)
                standing.append(edit)
        return Contents(tuple(e for e in reversed(standing) if e.kind != _REVERT), tuple(notices))

    def add(self, edit: Edit) -> Edit:
        """Save an edit as the latest, and return it with its id."""
        stamped = self.stamped(edit)
        self.write(stamped)
        return stamped

    def stamped(self, edit: Edit) -> Edit:
        """An edit with an id that is later than all others."""
        # Another machine's clock may be ahead, and the order of strokes matters.
        stamps = [int(name[:16]) for name in self.names() if name[:16].isdecimal()]
        self._latest = 1 + max(time.time_ns() // 1000, self._latest, *stamps)
        return edit.model_copy(update={"id": f"{self._latest:016d}-{secrets.token_hex(4)}"})

    def write(self, stamped: Edit) -> None:
        self._write(f"{stamped.id}.json", stamped.model_dump_json().encode() + b"\n")

    def revert(self, *ids: str) -> Edit:
        """Take edits back. Reverting the record that this returns brings them back."""
        return self.add(reverting(*ids))

    def take_from(self, other: "EditStore") -> None:
        """Copy the edits that only `other` has."""
        for name in sorted(other.names() - self.names()):
            try:
                content = (other.folder / name).read_bytes()
            except OSError as error:
                raise InputError(
                    f"{other.folder / name} cannot be read ({error.strerror}). Check who may."
                ) from error
            self._write(name, content)

    def _orphans(self) -> list[str]:
        """Notices of the edits that a renamed experiment file may have left behind."""
        home = self.folder.parent.parent
        owners = {path.stem for path in home.glob("*.toml")}
        folders = {path.parent for path in self.folder.parent.glob("*/[0-9]*-*.json")}
        return [
            f"The edits in {folder} belong to no experiment file. If they are this one's, rename "
            f"that folder to {self.folder.name}."
            for folder in sorted(folders)
            if folder.name not in owners
        ]

    def _parse(self, name: str) -> Edit:
        if name not in self._parsed:
            values = json.loads((self.folder / name).read_bytes())
            if not isinstance(values, dict) or not {"format", "id"} <= values.keys():
                raise ValueError("not an edit")
            if values["format"] != FORMAT:
                raise InputError(
                    f"{self.folder / name} is an edit of format {values['format']}, and this "
                    f"release reads format {FORMAT}. Upgrade napari-boiling."
                )
            self._parsed[name] = Edit.model_validate(values)
        return self._parsed[name]

    def _write(self, name: str, content: bytes) -> None:
        write_file(self.folder / name, content, durable=True)


def reverting(*ids: str) -> Edit:
    """The record that does nothing but take these edits back."""
    return Edit(kind=_REVERT, reverts=ids)
