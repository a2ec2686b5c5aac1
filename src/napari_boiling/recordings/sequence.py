"""A recording that is spread over numbered files."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError, warn
from napari_boiling.recordings.checks import whole_frames
from napari_boiling.recordings.files import frame_numbers
from napari_boiling.recordings.radiometry import Radiometry
from napari_boiling.recordings.recording import Recording


class FileSequence(Recording):
    """One frame a file, or TIFF stacks joined end to end. The first file sets the layout."""

    def __init__(
        self, path: Path, files: list[Path], open_file: Callable[[Path], Recording]
    ) -> None:
        self.path, self._files = path, files
        self._open = lru_cache(maxsize=2)(open_file)
        self._first = first = self._open(files[0])
        self.format, self.dtype = f"{first.format} sequence", first.dtype
        self.bit_depth, self.unit, self.radiometry = first.bit_depth, first.unit, first.radiometry
        self.frame_rate, self.exposure = first.frame_rate, first.exposure
        self.pixel_size, self.stamp_resolution = first.pixel_size, first.stamp_resolution

        self._starts: Sequence[int]
        if len(first) == 1:
            self._files = files[: whole_frames(path, self._count_whole(), len(files))]
            self._starts = range(len(self._files) + 1)
            numbers = frame_numbers(files)
            self.frame_numbers = None if numbers is None else numbers[: len(self._files)]
        elif first.format == "TIFF":
            self._starts = [0, *accumulate(len(self._open(file)) for file in files)]
            warn(f"{path} names {len(files)} TIFF stacks, which are joined as one recording.")
        else:
            raise InputError(
                f"{path} names {len(files)} recordings, such as {files[0].name}. Name one of them."
            )
        self.shape = (self._starts[-1], *first.shape[1:])

    def _count_whole(self) -> int:
        """An export or a copy that was interrupted leaves its last file unfinished."""
        try:
            last = self._open(self._files[-1])
            rows, columns = last[0].shape[:2]
        except InputError:
            return len(self._files) - 1
        lacks_rows = rows < self._first.shape[1] and columns == self._first.shape[2]
        return len(self._files) - (lacks_rows and last.format == "text matrix")

    def _find(self, index: int) -> tuple[Recording, int]:
        place = bisect_right(self._starts, index) - 1
        part = self._open(self._files[place])
        expected = (self._starts[place + 1] - self._starts[place], *self.shape[1:])
        if (part.shape, part.dtype, part.unit) != (expected, self.dtype, self.unit):
            raise InputError(
                f"{part.path} holds {_layout(part)}, but {self._first.path.name} holds "
                f"{_layout(self._first)}. Give a pattern that matches one recording's files."
            )
        return part, index - self._starts[place]

    def _read(self, index: int) -> Array:
        part, position = self._find(index)
        return part[position]

    def radiometry_at(self, index: int) -> Radiometry | None:
        part, position = self._find(index)
        return part.radiometry_at(position)

    def read_stamps(self) -> Floats | None:
        if self._first.read_stamps() is None:
            return None
        stamps = [self._open(file).read_stamps() for file in self._files]
        found = np.concatenate([each for each in stamps if each is not None])
        return found if len(found) == len(self) else None


def _layout(recording: Recording) -> str:
    size = " × ".join(map(str, recording.shape))
    return f"{size} values of {recording.dtype}" + (
        f" in {recording.unit}" if recording.unit else ""
    )
