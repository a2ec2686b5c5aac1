"""Telling whether an edit was made on the recording that is in use now."""

import hashlib
from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Array
from napari_boiling.edits.record import Edit, Origin
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.selection import Selection
from napari_boiling.recordings.tables import Table


@dataclass(frozen=True)
class RecordingIdentity:
    """What a pipeline's edits are tied to."""

    origin: Origin
    frames: range
    """The file's frames that are in use."""

    @classmethod
    def of(
        cls, *recordings: Recording, shape: tuple[int, int] | None = None
    ) -> "RecordingIdentity":
        """Simultaneous recordings, known by their pixels, which outlast names and dates.

        `shape` is that of the view, where it is only a part of the first recording's frames.
        """
        first, digest = recordings[0], hashlib.sha256()
        for recording in recordings:
            whole = recording.whole if isinstance(recording, Selection) else recording
            cut = recording.cut if isinstance(recording, Selection) else None
            digest.update(repr((len(whole), cut, _start(recording) - _start(first))).encode())
            for index in (0, len(whole) // 2, len(whole) - 1):
                digest.update(_canonical(whole[index]))
        rows, columns = shape or first.shape[1:3]
        origin = Origin(name=first.path.name, shape=(rows, columns), digest=digest.hexdigest()[:16])
        return cls(origin, range(_start(first), _start(first) + len(first)))

    @classmethod
    def of_table(cls, table: Table, shape: tuple[int, int] = (1, 1)) -> "RecordingIdentity":
        """A table with a row for each frame. `shape` is that of the picture that a row makes."""
        digest = hashlib.sha256(table.path.read_bytes().replace(b"\r", b"")).hexdigest()[:16]
        return cls(Origin(name=table.path.name, shape=shape, digest=digest), range(len(table)))

    def misfit(self, edit: Edit) -> str | None:
        """Why an edit cannot be applied here, if it cannot."""
        then, now = edit.origin, self.origin
        if then is None:
            return "it names no recording"
        if then.shape != now.shape:
            return f"it was made on {_size(then)} pixels, and {now.name} has {_size(now)}"
        if then.digest == now.digest:
            return None
        if then.name == now.name:
            return f"{now.name} has since been replaced, cropped or turned"
        return f"it was made on {then.name}, not on {now.name}"


def _start(recording: Recording) -> int:
    return int(recording.frames.start) if isinstance(recording, Selection) else 0


def _canonical(values: Array) -> bytes:
    return bytes(np.nan_to_num(values.astype("<f4")).tobytes())


def _size(origin: Origin) -> str:
    return f"{origin.shape[1]} × {origin.shape[0]}"
