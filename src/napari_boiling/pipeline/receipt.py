"""Recognising a run with nothing to do, before any pipeline's libraries are imported.

A finished run leaves a receipt: a digest of all that it was given and of the files that it left.
It only ever saves time. Without one that matches, `planning` decides what is still valid.
"""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from napari_boiling.atomic import remove, write_file
from napari_boiling.errors import InputError, noting
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.experiment.settings import input_paths
from napari_boiling.results.fingerprint import fingerprint
from napari_boiling.results.store import FIELDS, TABLES, UNFINISHED, edits_of
from napari_boiling.version import VERSION

_NAME = ".receipt"
# An array's folder takes a new date whenever one of its chunks is written or removed.
_PARTS = ("[!.]*.*", f"{TABLES}/*", f"{FIELDS}/*", f"{FIELDS}/*/*", UNFINISHED)


def request_of(file: ExperimentFile, frames: object) -> str | None:
    """All that a run is given, as text. None if an input cannot be read."""
    with suppress(InputError, OSError), noting([], show=False):
        inputs = [fingerprint(path) for _, path in input_paths(file.experiment)]
        edits, notices = edits_of(file).read()
        edited = [edit.model_dump_json() for edit in edits]
        return ascii((VERSION, str(file.path), file.text, frames, inputs, edited, notices))
    return None


def _digest(request: str, folder: Path) -> str:
    parts = sorted(path for pattern in _PARTS for path in folder.glob(pattern))
    stamps = [(str(path), (status := path.stat()).st_size, status.st_mtime_ns) for path in parts]
    return hashlib.sha256(ascii((request, stamps)).encode()).hexdigest()


def warnings_if_done(request: str | None, folder: Path) -> list[str] | None:
    """The warnings about the inputs, if this very run has been done and nothing has changed."""
    with suppress(OSError, ValueError, TypeError, RecursionError):
        digest, warnings = json.loads((folder / _NAME).read_bytes())
        if request and digest == _digest(request, folder):
            return [str(warning) for warning in warnings]
    return None


def withdraw(folder: Path) -> None:
    remove(folder / _NAME)


def leave(request: str | None, folder: Path, warnings: Sequence[str]) -> None:
    if request:
        with suppress(InputError, OSError):
            write_file(folder / _NAME, json.dumps([_digest(request, folder), warnings]).encode())
